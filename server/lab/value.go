package lab

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// clockSlack lets a time through that a clock a little ahead of ours calls now.
const clockSlack = time.Minute

// earliest is before any plant's records, and after what a mistyped year gives.
var earliest = time.Date(1900, 1, 2, 0, 0, 0, 0, time.UTC)

// bounds returns the values that a tag can have.
func bounds(def tags.Def) tags.Range {
	if def.Range != nil {
		return *def.Range
	}
	if _, err := units.Between(def.Unit, "mg/L"); err == nil && def.Kind == tags.Lab {
		return tags.Range{Min: 0, Max: math.MaxFloat64}
	}
	return tags.Range{Min: -math.MaxFloat64, Max: math.MaxFloat64}
}

// outside says why a value is not within the tag's bounds.
func outside(def tags.Def, value float64) string {
	name := cmp.Or(def.Description, def.Name)
	switch {
	case def.Range != nil:
		return fmt.Sprintf("%s is outside the range of %s, %s to %s", amount(value, def.Unit), name, amount(def.Range.Min, ""), amount(def.Range.Max, def.Unit))
	case value < 0:
		return fmt.Sprintf("%s is negative, which %s cannot be", amount(value, def.Unit), name)
	}
	return "the value for " + name + " is too large"
}

// rounded drops what a conversion adds, so that 3.3 g/L and 3300 mg/L are the same result.
func rounded(value float64) float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
	return value
}

func amount(value float64, unit string) string {
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', 8, 64) + " " + unit)
}

// conversionTo takes no unit for the tag's own.
func conversionTo(def tags.Def, unit string) (units.Conversion, error) {
	if unit == "" || unit == "-" || strings.EqualFold("["+unit+"]", def.Unit) {
		return units.Same(), nil
	}
	return units.FromHeading(unit, def.Unit)
}
