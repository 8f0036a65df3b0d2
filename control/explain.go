package control

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Explanation tells an operator why the outputs are what they are.
type Explanation struct {
	Summary     Text           `json:"summary"`               // one sentence: what it is doing now
	Steps       []Line         `json:"steps"`                 // the equations, with today's numbers
	Limits      []Text         `json:"limits,omitempty"`      // the limits that bind
	Substituted []Substitution `json:"substituted,omitempty"` // the inputs that it does without
	Remarks     []Remark       `json:"remarks,omitempty"`
}

// Remark is what a person should know about a parameter's value: that something
// else applies in its place, or that it does harm.
type Remark struct {
	Param string `json:"param"`
	Text  Text   `json:"text"`
}

// Line is one step of a calculation.
type Line struct {
	Label string `json:"label"`
	Text  Text   `json:"text"`
}

// Substitution names a missing input and what stands in for it.
type Substitution struct {
	Input string `json:"input"`
	Why   string `json:"why"`
	Using Text   `json:"using"`
}

// Quantity is a number with its unit.
type Quantity struct {
	Value float64
	Unit  string
}

// Q is shorthand for a Quantity in a Text.
func Q(value float64, unit string) Quantity { return Quantity{value, unit} }

// String gives three significant digits or all whole ones: "7.5 d", "13,333 kg/d".
func (q Quantity) String() string {
	if math.IsNaN(q.Value) || math.IsInf(q.Value, 0) {
		return "unknown"
	}
	decimals := 0
	if size := math.Abs(q.Value); size > 0 && size < 100 {
		decimals = min(2-int(math.Floor(math.Log10(size))), 6)
	}
	digits := strconv.FormatFloat(math.Abs(q.Value), 'f', decimals, 64)
	if decimals > 0 {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	} else {
		for i := len(digits) - 3; i > 0; i -= 3 {
			digits = digits[:i] + "," + digits[i:]
		}
	}
	if q.Value < 0 && digits != "0" {
		digits = "-" + digits
	}
	return strings.TrimSpace(digits + " " + q.Unit)
}

// PlantFlow is the flow into or out of a plant, in m3/h, in a Text. Where flows
// are converted it becomes a flow per day: MGD, while a pump's is in gpm.
type PlantFlow float64

func (f PlantFlow) in(convert func(Quantity) Quantity) Quantity {
	if daily := convert(Q(24*float64(f), "m3/d")); daily.Unit != "m3/d" {
		return daily
	}
	return convert(Q(float64(f), "m3/h"))
}

// Text is a sentence whose quantities can be shown in the reader's units.
type Text struct {
	format string
	args   []any
}

// Textf formats like fmt.Sprintf, later. Give a Quantity, a PlantFlow or a Text the verb %v.
func Textf(format string, args ...any) Text { return Text{format, args} }

// In renders the text with each quantity passed through convert.
func (t Text) In(convert func(Quantity) Quantity) string {
	args := make([]any, len(t.args))
	for i, arg := range t.args {
		switch arg := arg.(type) {
		case Quantity:
			args[i] = convert(arg)
		case PlantFlow:
			args[i] = arg.in(convert)
		case Text:
			args[i] = arg.In(convert)
		default:
			args[i] = arg
		}
	}
	return fmt.Sprintf(t.format, args...)
}

// String renders the text in the law's own units.
func (t Text) String() string { return t.In(func(q Quantity) Quantity { return q }) }

// MarshalJSON encodes the text as a string.
func (t Text) MarshalJSON() ([]byte, error) { return json.Marshal(t.String()) }
