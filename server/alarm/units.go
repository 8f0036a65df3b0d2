package alarm

import "github.com/rotifer-scada/rotifer/internal/explain"

// InUnits returns the condition with the quantities in its texts converted. The
// texts of a rule are the plant file's, and stay as their author wrote them.
func (c Condition) InUnits(convert func(value float64, unit string) (float64, string)) Condition {
	if c.Kind == SensorFault || c.Kind == Controller || c.Kind == WriteFailed {
		for _, text := range []*string{&c.Message, &c.Cause, &c.Consequence, &c.Response} {
			*text = explain.Quantities(*text, convert)
		}
	}
	return c
}
