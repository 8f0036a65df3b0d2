package modbus

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	schemeTCP    = "modbus.tcp"
	schemeTunnel = "modbus.rtu+tcp"
	schemeSerial = "modbus.rtu"
)

// wire is what all units on one line have in common.
type wire struct {
	scheme, address string
	pause           time.Duration // before each request
	baud, stopBits  int
	parity          string
}

// settings are a source's keys.
type settings struct {
	wire
	unit         byte
	interval     time.Duration
	timeout      time.Duration
	maxRegisters int
}

// Protocol implements source.Driver.
func (Driver) Protocol() *plantfile.Protocol {
	r := &keyReader{}
	return &plantfile.Protocol{
		Schemes: []string{schemeTCP, schemeTunnel, schemeSerial},
		CheckEndpoint: func(endpoint string) error {
			_, err := parseEndpoint(endpoint)
			return err
		},
		ReadSource: r.readSource, ReadAddress: r.readAddress,
	}
}

func parseEndpoint(endpoint string) (wire, error) {
	scheme, rest, _ := strings.Cut(endpoint, "://")
	w := wire{scheme: strings.ToLower(scheme), address: rest}
	if w.scheme == schemeSerial {
		if !strings.HasPrefix(rest, "/") && !strings.HasPrefix(strings.ToUpper(rest), "COM") || strings.Contains(rest, "?") {
			return w, errors.New("write a serial port like modbus.rtu:///dev/ttyUSB0 or modbus.rtu://COM3, and its speed as `baud`")
		}
		return w, nil
	}
	u, err := url.Parse(endpoint)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return w, errors.New("write a host and a port, like modbus.tcp://192.0.2.20:502, and the unit as `unit_id`")
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), "502"), 10, 16)
	if err != nil || port == 0 {
		return w, errors.New("a port is from 1 to 65535; Modbus usually has 502")
	}
	w.address = net.JoinHostPort(strings.ToLower(u.Hostname()), strconv.FormatUint(port, 10))
	return w, nil
}

// keyReader remembers the entries of one plant file, to find those that clash.
type keyReader struct {
	document *section.Document
	lines    map[string]plantfile.Source // the first source at each address
	written  map[cell]plantfile.Tag
}

// cell is one register or coil of a plant.
type cell struct {
	line    string
	unit    byte
	table   table
	address int
}

func (r *keyReader) readSource(m *section.Mapping, s *plantfile.Source) {
	if r.document != m.Document() {
		*r = keyReader{m.Document(), map[string]plantfile.Source{}, map[cell]plantfile.Tag{}}
	}
	w, _ := parseEndpoint(s.Endpoint) // CheckEndpoint has reported it
	w.pause = m.Get("pause").Duration(0, 0, time.Second)
	if w.scheme == schemeSerial {
		w.baud = integerOr(m.Get("baud"), 19200, 1200, 921600)
		w.parity = m.Get("parity").Choice("even", "even", "odd", "none")
		w.stopBits = integerOr(m.Get("stop_bits"), 1, 1, 2)
	}
	lowestUnit := 1 // on RTU, 0 addresses every unit at once
	if w.scheme == schemeTCP {
		lowestUnit = 0
	}
	s.Interval = m.Get("interval").Duration(time.Second, 50*time.Millisecond, time.Hour)
	s.Settings = settings{
		wire: w, interval: s.Interval,
		unit:         byte(integerOr(m.Get("unit_id"), 1, lowestUnit, math.MaxUint8)),
		timeout:      m.Get("timeout").Duration(time.Second, 50*time.Millisecond, 3*time.Second),
		maxRegisters: integerOr(m.Get("max_registers"), maxRegisters, 1, maxRegisters),
	}
	if first, shared := r.lines[w.address]; !shared {
		r.lines[w.address] = *s
	} else if first.Settings.(settings).wire != w {
		m.Get("endpoint").Errorf("%s is on this line too; give both the same scheme, `pause`, `baud`, `parity` and `stop_bits`", first.Name)
	}
}

// integerOr reads a whole number, which may be hexadecimal as in many register maps.
func integerOr(n section.Node, fallback, least, most int) int {
	if bits, isHex := hexadecimal(n); isHex {
		if bits < uint64(least) || bits > uint64(most) {
			n.Errorf("expected a whole number from %d to %d", least, most)
			return fallback
		}
		return int(bits)
	}
	if value, ok := n.Integer(least, most); ok {
		return value
	}
	return fallback
}

func hexadecimal(n section.Node) (uint64, bool) {
	if n.IsList() || n.IsMapping() {
		return 0, false
	}
	digits, prefixed := strings.CutPrefix(strings.ToLower(n.Text()), "0x")
	bits, err := strconv.ParseUint(digits, 16, 64)
	return bits, prefixed && err == nil
}

// readSpan reads the one key that names a table and an address in it.
func readSpan(m *section.Mapping) (s span, key section.Node) {
	for _, t := range []table{holding, input, coil, discrete} {
		switch n := m.Get(t.String()); {
		case !n.Present():
		case key.Present():
			n.Errorf("`%s` is given too; an address is in one table", s.table)
		default:
			s, key = span{t, integerOr(n, 0, 0, math.MaxUint16), 1}, n
		}
	}
	if !key.Present() {
		m.Errorf("give the address as `holding`, `input`, `coil` or `discrete`, counted from 0")
	}
	return s, key
}

func (r *keyReader) readAddress(m *section.Mapping, s plantfile.Source, tag *plantfile.Tag) section.Node {
	keys, _ := s.Settings.(settings)
	p := place{unit: keys.unit, meaning: meaning{format: format{boolean, abcd}}}
	var key section.Node
	if p.span, key = readSpan(m); p.table.hasBits() {
		for _, name := range []string{"type", "order", "bit", "no_value"} {
			if m.Get(name).Present() {
				m.Get(name).Errorf("`%s` is a single bit, which has no `%s`", p.table, name)
			}
		}
	} else {
		p.format = readFormat(m)
		p.count, p.markers = p.kind.bits/16, readMarkers(m.Get("no_value"), p.kind)
	}
	p.status = readStatus(m.Get("status"))
	if m.Get("index").Present() {
		m.Get("index").Errorf("Modbus has no arrays; give the element's own address")
	}
	if !key.Present() {
		return m.Absent()
	}
	if p.end() > math.MaxUint16+1 {
		key.Errorf("a value of type %s here would end beyond the last address, 65535", p.kind.name)
	}
	tag.Place = p
	if m.Get("writable").Flag() {
		r.claim(key, keys.address, *tag)
	}
	return key
}

// claim lets no two tags write one register, whatever their types and sources.
func (r *keyReader) claim(key section.Node, line string, tag plantfile.Tag) {
	p := tag.Place.(place)
	if p.table == input || p.table == discrete {
		key.Errorf("only `holding` and `coil` can be written")
		return
	}
	for address := p.first; address < p.end(); address++ {
		c := cell{line, p.unit, p.table, address}
		// The plant file's reader reports the very same address twice in one source.
		if other, taken := r.written[c]; taken && (other.Source != tag.Source || other.Place.String() != p.String()) {
			key.Errorf("%s writes %s %d too; an address has one writable tag", other.Name, p.table, address)
			return
		}
		r.written[c] = tag
	}
}

func readFormat(m *section.Mapping) format {
	names := make([]string, len(kinds))
	for i, k := range kinds {
		names[i] = k.name
	}
	f := format{kinds[slices.Index(names, m.Get("type").Choice("uint16", names...))], section.Choose(m.Get("order"), abcd, orders)}
	if f.kind.bits == 16 { // one word has no order of words, so each meaning gets one spelling
		f.order = map[bool]order{false: abcd, true: badc}[f.order.swapsBytes()]
	}
	if n := m.Get("bit"); n.Present() && f.kind.float {
		n.Errorf("only an integer has bits")
	} else if bit, _ := n.Integer(0, 63); bit >= f.kind.bits {
		n.Errorf("%s has the bits 0 to %d", f.kind.name, f.kind.bits-1)
	}
	return f
}

// readMarkers takes a hexadecimal marker as the value's bits, and any other as its number.
func readMarkers(n section.Node, k kind) (markers patterns) {
	for _, item := range n.Items() {
		bits, isHex := hexadecimal(item)
		fits := bits <= k.mask()
		if !isHex {
			bits, fits = k.parse(item.Text())
		}
		if !fits {
			item.Errorf("%s is not a value of type %s", item.Text(), k.name)
		}
		markers = markers.with(bits)
	}
	return markers
}

func readStatus(n section.Node) (s status) {
	if !n.Present() {
		return s
	}
	m := n.Fields()
	defer m.Done()
	s.span, _ = readSpan(m)
	s.mask = uint16(integerOr(m.Get("mask"), math.MaxUint16, 1, math.MaxUint16))
	for _, item := range m.Require("good").Items() {
		good := uint16(integerOr(item, 0, 0, math.MaxUint16))
		if good&^s.mask != 0 {
			item.Errorf("0x%04X has bits outside the mask, 0x%04X; write it as it stands in the register", good, s.mask)
		}
		s.good = s.good.with(uint64(good))
	}
	return s
}

// patterns is a list of bit patterns, kept as a string so that a place is comparable.
type patterns string

func (p patterns) with(bits uint64) patterns {
	return patterns(binary.BigEndian.AppendUint64([]byte(p), bits))
}

func (p patterns) has(bits uint64) bool {
	for ; p != ""; p = p[8:] {
		if binary.BigEndian.Uint64([]byte(p[:8])) == bits {
			return true
		}
	}
	return false
}
