package modbus

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

// kind is a type of value.
type kind struct {
	name          string
	bits          int
	signed, float bool
}

var (
	boolean = kind{name: "bit", bits: 1}
	kinds   = []kind{
		{"int16", 16, true, false}, {"uint16", 16, false, false}, {"int32", 32, true, false}, {"uint32", 32, false, false},
		{"int64", 64, true, false}, {"uint64", 64, false, false}, {"float32", 32, true, true}, {"float64", 64, true, true},
	}
)

func (k kind) mask() uint64 { return math.MaxUint64 >> (64 - k.bits) }

func (k kind) number(pattern uint64) float64 {
	switch {
	case k.float && k.bits == 32:
		return float64(math.Float32frombits(uint32(pattern)))
	case k.float:
		return math.Float64frombits(pattern)
	case k.signed:
		return float64(int64(pattern<<(64-k.bits)) >> (64 - k.bits))
	}
	return float64(pattern)
}

// pattern is the reverse of number, for a value that nearest has returned.
func (k kind) pattern(number float64) uint64 {
	switch {
	case k.float && k.bits == 32:
		return uint64(math.Float32bits(float32(number)))
	case k.float:
		return math.Float64bits(number)
	}
	return uint64(int64(number)) & k.mask()
}

// parse returns a number's pattern, exact even where a float64 would round it.
func (k kind) parse(text string) (pattern uint64, ok bool) {
	switch {
	case k.float:
		number, err := strconv.ParseFloat(text, k.bits)
		return k.pattern(number), err == nil
	case k.signed:
		number, err := strconv.ParseInt(text, 10, k.bits)
		return uint64(number) & k.mask(), err == nil
	}
	pattern, err := strconv.ParseUint(text, 10, k.bits)
	return pattern, err == nil
}

// nearest rounds to a value of this kind, staying from low to high.
func (k kind) nearest(raw, low, high float64) (float64, error) {
	const (
		exactBits = 53   // of a float64
		slack     = 1e-6 // a scaled limit may fall just short of a whole number
	)
	value, least, most := raw, -math.MaxFloat64, math.MaxFloat64
	switch {
	case k == boolean && raw != math.Trunc(raw):
		value = math.NaN() // half a command is not rounded to "on"
	case !k.float:
		value = min(max(math.Round(raw), math.Ceil(low-slack)), math.Floor(high+slack))
		least, most = 0, math.Ldexp(1, min(k.bits, exactBits))-1
		if k.signed {
			least = -math.Ldexp(1, min(k.bits-1, exactBits))
			most = -least - 1
		}
		least = max(least, low-slack)
	case k.bits == 32:
		least, most = -math.MaxFloat32, math.MaxFloat32
		if value = float64(float32(raw)); value > high && raw <= most {
			value = float64(math.Nextafter32(float32(raw), -math.MaxFloat32))
		} else if value < low && raw >= least {
			value = float64(math.Nextafter32(float32(raw), math.MaxFloat32))
		}
	}
	if value >= least && value <= most {
		return value, nil
	}
	return 0, fmt.Errorf("%g does not fit the type %s", raw, k.name)
}

// order is the order of a value's bytes on the wire, with A the most significant.
// A value of four words has all four reversed where one of two has those swapped.
type order string

const (
	abcd order = "ABCD"
	cdab order = "CDAB"
	badc order = "BADC"
	dcba order = "DCBA"
)

var orders = []order{abcd, cdab, badc, dcba}

func (o order) swapsBytes() bool { return o == badc || o == dcba }

// shift says where in a value of so many words the i-th on the wire belongs.
func (o order) shift(i, words int) int {
	if o == cdab || o == dcba {
		return 16 * i
	}
	return 16 * (words - 1 - i)
}

func (o order) word(w uint16) uint16 {
	if o.swapsBytes() {
		return bits.ReverseBytes16(w)
	}
	return w
}

func (o order) join(data []byte) (pattern uint64) {
	words := len(data) / 2
	for i := range words {
		pattern |= uint64(o.word(binary.BigEndian.Uint16(data[2*i:]))) << o.shift(i, words)
	}
	return pattern
}

func (o order) split(pattern uint64, words int) (data []byte) {
	for i := range words {
		data = binary.BigEndian.AppendUint16(data, o.word(uint16(pattern>>o.shift(i, words))))
	}
	return data
}

// format is how registers hold a value.
type format struct {
	kind  kind
	order order
}

func (f format) String() string {
	if f.kind.bits <= 16 && f.order == abcd {
		return f.kind.name
	}
	return f.kind.name + " " + string(f.order)
}
