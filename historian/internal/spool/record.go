package spool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Record is what arrived between two flushes. Even an empty one says that the
// process was alive.
type Record struct {
	// Seq rises, in jumps between runs. Prev is the Seq of the record before,
	// by which a reader notices a missing one.
	Seq, Prev int64
	Alive     int64
	Extras
	Points []byte // made by AppendPoint
}

// Extras is the rare part of a record.
type Extras struct {
	// Names gives the series that the store may not know yet.
	Names map[int32]string `json:"names,omitempty"`
	// Labels gives those of them that have been described, and any that has changed.
	Labels     map[int32]series.Label `json:"labels,omitempty"`
	Renames    []series.Rename        `json:"renames,omitempty"`
	ClockSteps *series.ClockSteps     `json:"clock_steps,omitempty"` // if they have changed
	Events     []series.Event         `json:"events,omitempty"`
}

// A record is: magic, CRC-32C of the rest, length of the body, version, then
// the body: identity, Seq, Prev, Alive, length of the extras, extras, points.
const (
	version    = 1
	headerSize = 13
	fixedSize  = 36
)

var (
	magic      = []byte("\xf7RSP")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian

	errDamaged = errors.New("damaged spool record")
)

// HasExtras reports whether the record holds anything but points.
func (e *Extras) HasExtras() bool {
	return len(e.Names)+len(e.Labels)+len(e.Renames)+len(e.Events) > 0 || e.ClockSteps != nil
}

func (r *Record) appendTo(buf []byte, identity int64) ([]byte, error) {
	var extras []byte
	if r.HasExtras() {
		var err error
		if extras, err = json.Marshal(r.Extras); err != nil {
			return nil, err
		}
	}
	start := len(buf)
	buf = le.AppendUint32(append(buf, magic...), 0)
	buf = append(le.AppendUint32(buf, uint32(fixedSize+len(extras)+len(r.Points))), version)
	for _, field := range []int64{identity, r.Seq, r.Prev, r.Alive} {
		buf = le.AppendUint64(buf, uint64(field))
	}
	buf = append(append(le.AppendUint32(buf, uint32(len(extras))), extras...), r.Points...)
	le.PutUint32(buf[start+4:], crc32.Checksum(buf[start+8:], castagnoli))
	return buf, nil
}

// decode reads the record at the start of data. Its Points share that memory.
func decode(data []byte) (r Record, identity int64, size int, err error) {
	if len(data) < headerSize || !bytes.HasPrefix(data, magic) || int64(le.Uint32(data[8:])) > int64(len(data)-headerSize) {
		return r, 0, 0, errDamaged
	}
	size = headerSize + int(le.Uint32(data[8:]))
	if crc32.Checksum(data[8:size], castagnoli) != le.Uint32(data[4:]) {
		return r, 0, 0, errDamaged
	}
	if data[12] > version {
		return r, 0, 0, fmt.Errorf("a newer Rotifer wrote the spool (format %d; this one reads up to %d)", data[12], version)
	}
	body := data[headerSize:size]
	if len(body) < fixedSize || int64(le.Uint32(body[32:])) > int64(len(body)-fixedSize) {
		return r, 0, 0, errDamaged
	}
	r.Seq, r.Prev, r.Alive = int64(le.Uint64(body[8:])), int64(le.Uint64(body[16:])), int64(le.Uint64(body[24:]))
	end := fixedSize + int(le.Uint32(body[32:]))
	if end > fixedSize && json.Unmarshal(body[fixedSize:end], &r.Extras) != nil {
		return r, 0, 0, errDamaged
	}
	r.Points = body[end:]
	return r, int64(le.Uint64(body)), size, nil
}

// Pack appends a point whose time is given as a distance from base.
func Pack(buf []byte, p series.Point, base int64) []byte {
	head := (p.T-base)<<3 | int64(p.Q)
	if single := float32(p.V); float64(single) == p.V {
		return le.AppendUint32(binary.AppendVarint(buf, head|4), math.Float32bits(single))
	}
	return le.AppendUint64(binary.AppendVarint(buf, head), math.Float64bits(p.V))
}

// Unpack reads what Pack wrote, and returns the rest of buf.
func Unpack(buf []byte, base int64) (p series.Point, rest []byte, ok bool) {
	head, n := binary.Varint(buf)
	if n <= 0 || head&3 > int64(series.Good) {
		return p, nil, false
	}
	p.T, p.Q, buf = base+head>>3, uint8(head&3), buf[n:]
	switch {
	case head&4 != 0 && len(buf) >= 4:
		p.V = float64(math.Float32frombits(le.Uint32(buf)))
		return p, buf[4:], true
	case head&4 == 0 && len(buf) >= 8:
		p.V = math.Float64frombits(le.Uint64(buf))
		return p, buf[8:], true
	}
	return p, nil, false
}

// AppendPoint adds a point to a record's Points. previous is the time of the
// point before it there, or zero for the first.
func AppendPoint(points []byte, id int32, p series.Point, previous int64) []byte {
	return Pack(binary.AppendUvarint(points, uint64(id)), p, previous)
}

// EachPoint visits the record's points, as far as they make sense.
func (r *Record) EachPoint(visit func(id int32, p series.Point)) {
	var p series.Point
	for buf := r.Points; len(buf) > 0; {
		id, n := binary.Uvarint(buf)
		if n <= 0 || id > math.MaxInt32 {
			return
		}
		var ok bool
		if p, buf, ok = Unpack(buf[n:], p.T); !ok {
			return
		}
		visit(int32(id), p)
	}
}
