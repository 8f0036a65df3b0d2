// Package historian stores and reads the history of a plant's tags.
package historian

import "fmt"

// Quality says how far a value can be trusted. The zero Quality is Bad.
type Quality uint8

// These numbers are stored; they never change.
const (
	Bad       Quality = 0
	Uncertain Quality = 1
	Good      Quality = 2
)

// String returns "bad", "uncertain" or "good".
func (q Quality) String() string {
	switch q {
	case Good:
		return "good"
	case Uncertain:
		return "uncertain"
	default:
		return "bad"
	}
}

// MarshalText implements encoding.TextMarshaler.
func (q Quality) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (q *Quality) UnmarshalText(text []byte) error {
	for _, known := range []Quality{Bad, Uncertain, Good} {
		if known.String() == string(text) {
			*q = known
			return nil
		}
	}
	return fmt.Errorf("unknown quality %q", text)
}
