package modbus

import (
	"fmt"
	"math"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// table is one of a unit's four tables. Its value is the function that reads it.
type table byte

const (
	coil table = iota + 1
	discrete
	holding
	input
)

func (t table) String() string {
	return [...]string{coil: "coil", discrete: "discrete", holding: "holding", input: "input"}[t]
}

func (t table) hasBits() bool { return t == coil || t == discrete }

// prefix is the digit that manuals put before a register's number.
func (t table) prefix() int { return [...]int{coil: 0, discrete: 1, holding: 4, input: 3}[t] }

// span is adjacent registers or bits, by their addresses on the wire.
type span struct {
	table        table
	first, count int
}

func (s span) end() int { return s.first + s.count }

func (s span) String() string { return fmt.Sprintf("%s %d", s.table, s.first) }

// numbered gives the first address as manuals do, which count from 1.
func (s span) numbered() string {
	return fmt.Sprintf("number %d, or %d%04d", s.first+1, s.table.prefix(), s.first+1)
}

// with returns the smallest span that holds both.
func (s span) with(other span) span {
	first := min(s.first, other.first)
	return span{s.table, first, max(s.end(), other.end()) - first}
}

// size is how many bytes of data an answer has.
func (s span) size() int {
	if s.table.hasBits() {
		return (s.count + 7) / 8
	}
	return 2 * s.count
}

// contents is what a read of a span gave.
type contents struct {
	span
	data []byte
}

// bitsAt returns a value within the contents, with its most significant bit first.
func (c contents) bitsAt(s span, o order) uint64 {
	offset := s.first - c.first
	if c.table.hasBits() {
		return uint64(c.data[offset/8] >> (offset % 8) & 1)
	}
	return o.join(c.data[2*offset : 2*(offset+s.count)])
}

// status is a register that says whether a value is valid. Its count is zero if there is none.
type status struct {
	span
	mask uint16
	good patterns
}

// fault says why the value is not valid, or is empty. Bits outside the mask stay
// out of it, or each change of theirs would be a new sample.
func (s *status) fault(c contents) string {
	if held := c.bitsAt(s.span, abcd) & uint64(s.mask); !s.good.has(held) {
		return fmt.Sprintf("its status, %s, is 0x%04X", s.span, held)
	}
	return ""
}

// place is a tag's address, and how to read what is there.
type place struct {
	unit byte
	span
	meaning
}

// meaning is how to read a value, which many tags have in common.
type meaning struct {
	format
	markers patterns // that mean "no value"
	status  status
}

// String has the unit, because two units on a line have the same endpoint.
func (p place) String() string {
	if p.table.hasBits() {
		return fmt.Sprintf("unit %d %s", p.unit, p.span)
	}
	return fmt.Sprintf("unit %d %s %s", p.unit, p.span, p.format)
}

// reading judges a value by its own bits. A negative bit takes them all.
func (m *meaning) reading(bits uint64, bit int) source.Reading {
	raw := m.kind.number(bits)
	switch {
	case m.markers.has(bits):
		return source.Reading{Quality: historian.Bad, Reason: fmt.Sprintf("the device shows 0x%04X, its marker for no value", bits)}
	case math.IsNaN(raw) || math.IsInf(raw, 0):
		return source.Reading{Quality: historian.Bad, Reason: fmt.Sprintf("the device shows %g, which is no value", raw)}
	case bit >= 0:
		raw = float64(bits >> bit & 1)
	}
	return source.Reading{Raw: raw, Quality: historian.Good}
}
