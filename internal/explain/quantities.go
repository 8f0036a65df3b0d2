package explain

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

var writtenQuantity = regexp.MustCompile(`(^|[\s(])(-?\d+(?:,\d{3})*(?:\.\d+)?) ([A-Za-z][A-Za-z\d/]*)`)

// Quantities converts the quantities in a sentence that was a control.Text, and is kept as a string.
func Quantities(sentence string, convert func(value float64, unit string) (float64, string)) string {
	return writtenQuantity.ReplaceAllStringFunc(sentence, func(written string) string {
		parts := writtenQuantity.FindStringSubmatch(written)
		value, _ := strconv.ParseFloat(strings.ReplaceAll(parts[2], ",", ""), 64)
		value, unit := convert(value, parts[3])
		if unit == parts[3] || parts[3] == "in" { // as in "reactor 2 in settle"
			return written
		}
		return parts[1] + control.Q(value, unit).String()
	})
}
