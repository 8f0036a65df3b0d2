package permit

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// NoFigure stands where there is no number.
const NoFigure = "–"

// Decimals is how many give a value three significant digits.
func Decimals(value float64) int {
	if value == 0 || math.IsNaN(value) {
		return 0
	}
	return min(max(2-int(math.Floor(math.Log10(math.Abs(value)*1.0005))), 0), 9)
}

// Spell writes a computed figure with three significant digits, or all its whole ones.
func Spell(value float64) string { return fixed(value, Decimals(value)) }

// Exact writes a number that a person gave, without the noise of conversions.
func Exact(value float64) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 9, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64)
}

func fixed(value float64, decimals int) string {
	if math.IsNaN(value) {
		return NoFigure
	}
	text := strconv.FormatFloat(round(value, decimals), 'f', decimals, 64)
	if whole, _, _ := strings.Cut(text, "."); value >= 1e4 {
		for i := len(whole) - 3; i > 0; i -= 3 {
			text = text[:i] + "," + text[i:]
		}
	}
	return text
}

// round takes a half up, also where the nearest float lies just below it.
func round(value float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(value*scale*(1+1e-12)) / scale
}

// spell adds digits where three would put the figure on the other side of its limit.
func (l Limit) spell(value float64) string {
	decimals := l.Decimals
	if exact := Exact(value); decimals < 0 && len(exact) <= 6 && (l.Statistic == DailyMax || l.Statistic == DailyMin) {
		return exact // most likely one result, with the lab's own digits
	}
	if decimals < 0 {
		for decimals = Decimals(value); decimals < 9 && l.beyond(round(value, decimals), l.Bound) != l.beyond(value, l.Bound); {
			decimals++
		}
	}
	return fixed(value, decimals)
}

// WithUnit puts a unit to a number, as people write it.
func WithUnit(number, unit string) string { return strings.TrimSpace(number + " " + UnitLabel(unit)) }

// UnitLabel turns "m3/d" into "m³/d".
func UnitLabel(unit string) string { return typesetter.Replace(unit) }

var typesetter = strings.NewReplacer("m3", "m³", "deg", "°", "[", "", "]", "")

// Count gives "1 sample" or "3 samples".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
