package opcua

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// qualityOf reads the two top bits alone: GoodLocalOverride, say, is not zero.
func qualityOf(status ua.StatusCode) historian.Quality {
	switch status >> 30 {
	case 0:
		return historian.Good
	case 1:
		return historian.Uncertain
	default:
		return historian.Bad
	}
}

func failed(status ua.StatusCode) bool { return qualityOf(status) == historian.Bad }

// code strips a status of its flags, such as queue overflow.
func code(status ua.StatusCode) ua.StatusCode { return status &^ 0xFFFF }

func statusName(status ua.StatusCode) string {
	if known, ok := ua.StatusCodes[code(status)]; ok {
		return strings.TrimPrefix(known.Name, "Status")
	}
	return fmt.Sprintf("status 0x%08X", uint32(status))
}

// gone reports whether a status means that there is no such node.
func gone(status ua.StatusCode) bool {
	return code(status) == ua.StatusBadNodeIDUnknown || code(status) == ua.StatusBadNodeIDInvalid
}

func typeName(t ua.TypeID) string {
	switch t {
	case ua.TypeIDExtensionObject:
		return "Structure"
	case ua.TypeIDNull:
		return ""
	default:
		return strings.Replace(strings.TrimPrefix(t.String(), "TypeID"), "Uint", "UInt", 1)
	}
}

func isNumber(t ua.TypeID) bool { return t >= ua.TypeIDBoolean && t <= ua.TypeIDDouble }

// element asks for a tag's value: of an array only the tag's element, unless whole is set.
func element(node *ua.NodeID, w *source.Wiring, whole bool) *ua.ReadValueID {
	read := attribute(node, ua.AttributeIDValue)
	if w.Index >= 0 && !whole {
		read.IndexRange = strconv.Itoa(w.Index)
	}
	return read
}

// refusesRange reports whether a server would not cut an element out. The whole
// value then serves, or shows what is wrong with the tag's `index`.
func refusesRange(status ua.StatusCode) bool {
	return slices.Contains([]ua.StatusCode{ua.StatusBadIndexRangeInvalid, ua.StatusBadIndexRangeNoData, ua.StatusBadNotSupported, ua.StatusBadNotImplemented}, code(status))
}

// readingOf converts the server's answer to element, but for its time.
func readingOf(w *source.Wiring, whole bool, from *ua.DataValue) source.Reading {
	r := source.Reading{Quality: qualityOf(from.Status), Status: uint32(code(from.Status))}
	if r.Quality != historian.Good {
		r.Reason = "the PLC reports " + statusName(from.Status)
	}
	if r.Quality == historian.Bad {
		return r // whatever number came with it
	}
	if t := from.Value.Type(); (t == ua.TypeIDString || t == ua.TypeIDLocalizedText) && !from.Value.Has(ua.VariantArrayValues) && w.Index < 0 && w.Bit < 0 {
		r.Text = new(textOf(from.Value))
		return r
	}
	var err error
	index := w.Index
	if index > 0 && !whole && lengthOf(from.Value) == 1 { // a server may ignore the range, and send it all
		index = 0
	}
	if r.Raw, err = number(from.Value, index, w.Bit); err != nil {
		r.Quality, r.Reason, r.Unusable = historian.Bad, err.Error(), true
	}
	return r
}

func lengthOf(variant *ua.Variant) int {
	if value := reflect.ValueOf(variant.Value()); value.Kind() == reflect.Slice {
		return value.Len()
	}
	return 0
}

// number takes a value, an element of it, or a bit of either. An index or bit of
// -1 takes the whole.
func number(variant *ua.Variant, index, bit int) (float64, error) {
	if single, ok := variant.Value().(float32); ok && index < 0 && bit < 0 {
		return float64(single), nil // by far the most common
	}
	value := reflect.ValueOf(variant.Value())
	switch {
	case !value.IsValid():
		return 0, errors.New("the PLC sent no value")
	case variant.Type() == ua.TypeIDExtensionObject:
		return 0, errors.New("the node is a structure; use the node of one of its members")
	case !isNumber(variant.Type()) && (variant.Type() != ua.TypeIDByteString || index < 0):
		return 0, fmt.Errorf("the node holds a %s, not a number", typeName(variant.Type()))
	case value.Kind() != reflect.Slice && index >= 0:
		return 0, errors.New("the node is not an array; remove `index`")
	case value.Kind() != reflect.Slice:
	case index < 0:
		return 0, fmt.Errorf("the node is an array of %d; choose an element with `index`", value.Len())
	case index >= value.Len():
		return 0, fmt.Errorf("the array has %d elements, counted from 0, so there is no index %d", value.Len(), index)
	default:
		value = value.Index(index)
	}
	if bit >= 0 {
		return bitOf(value, bit)
	}
	switch {
	case value.CanFloat():
		return value.Float(), nil
	case value.CanInt():
		return float64(value.Int()), nil
	case value.CanUint():
		return float64(value.Uint()), nil
	case value.Kind() != reflect.Bool:
		return 0, errors.New("the node is an array of several dimensions, which is not supported")
	case value.Bool():
		return 1, nil
	default:
		return 0, nil
	}
}

func bitOf(value reflect.Value, bit int) (float64, error) {
	switch {
	case !value.CanInt() && !value.CanUint():
		return 0, errors.New("only an integer has bits; remove `bit`")
	case bit >= value.Type().Bits():
		return 0, fmt.Errorf("the node has %d bits, counted from 0, so there is no bit %d", value.Type().Bits(), bit)
	case value.CanInt():
		return float64(value.Int() >> bit & 1), nil
	default:
		return float64(value.Uint() >> bit & 1), nil
	}
}

// maxExact is the largest of the whole numbers that a float64 can count.
const maxExact = 1 << 53

var integerTypes = map[ua.TypeID]struct {
	low, high float64
	native    reflect.Type
}{
	ua.TypeIDSByte:  {math.MinInt8, math.MaxInt8, reflect.TypeFor[int8]()},
	ua.TypeIDByte:   {0, math.MaxUint8, reflect.TypeFor[uint8]()},
	ua.TypeIDInt16:  {math.MinInt16, math.MaxInt16, reflect.TypeFor[int16]()},
	ua.TypeIDUint16: {0, math.MaxUint16, reflect.TypeFor[uint16]()},
	ua.TypeIDInt32:  {math.MinInt32, math.MaxInt32, reflect.TypeFor[int32]()},
	ua.TypeIDUint32: {0, math.MaxUint32, reflect.TypeFor[uint32]()},
	ua.TypeIDInt64:  {-maxExact, maxExact, reflect.TypeFor[int64]()},
	ua.TypeIDUint64: {0, maxExact, reflect.TypeFor[uint64]()},
}

// encode returns the value of type t that is nearest to raw. Rounding does not
// carry it outside low to high.
func encode(t ua.TypeID, raw, low, high float64) (*ua.Variant, error) {
	integer, isInteger := integerTypes[t]
	switch {
	case t == ua.TypeIDBoolean && (raw == 0 || raw == 1):
		return ua.NewVariant(raw == 1)
	case t == ua.TypeIDDouble && math.Abs(raw) <= math.MaxFloat64:
		return ua.NewVariant(raw)
	case t == ua.TypeIDFloat && math.Abs(raw) <= math.MaxFloat32:
		single := float32(raw)
		if float64(single) > high {
			single = math.Nextafter32(single, -math.MaxFloat32)
		} else if float64(single) < low {
			single = math.Nextafter32(single, math.MaxFloat32)
		}
		return ua.NewVariant(single)
	case isInteger:
		const slack = 1e-6 // for a limit such as 0.3 / 0.1, which falls just short of 3
		low, high = math.Ceil(low-slack), math.Floor(high+slack)
		whole := min(max(math.Round(raw), low), high)
		if low <= high && whole >= integer.low && whole <= integer.high {
			return ua.NewVariant(reflect.ValueOf(whole).Convert(integer.native).Interface())
		}
	}
	return nil, fmt.Errorf("%g does not fit the node's type, %s", raw, typeName(t))
}

// nearest is encode as a number.
func nearest(t ua.TypeID, raw, low, high float64) (float64, error) {
	variant, err := encode(t, raw, low, high)
	if err != nil {
		return 0, err
	}
	return number(variant, -1, -1)
}

// writableType picks the type to write from a node's DataType and its present
// value. The value decides where the DataType is a vendor's, such as WORD.
func writableType(dataType, value *ua.DataValue) (ua.TypeID, error) {
	t := value.Value.Type()
	if declared, ok := dataType.Value.Value().(*ua.NodeID); ok && declared.Namespace() == 0 && declared.IntID() <= uint32(ua.TypeIDDouble) && declared.IntID() > 0 {
		t = ua.TypeID(declared.IntID()) //nolint:gosec // bounded above
	}
	switch {
	case value.Value.Has(ua.VariantArrayValues):
		return 0, errors.New("the node is an array, which cannot be written")
	case t == ua.TypeIDNull:
		return 0, errors.New("the node's type is not known until it has a value")
	case !isNumber(t):
		return 0, fmt.Errorf("the node holds a %s, not a number", typeName(t))
	}
	return t, nil
}
