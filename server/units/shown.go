package units

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// Replaced lists the units that the system shows as some other unit.
func (s System) Replaced() []string { return slices.Sorted(maps.Keys(shownAs[s])) }

// displayAs is Display, with another unit in place of one that it would choose.
func (s System) displayAs(unit, usual, wanted string) (string, Conversion) {
	shown, c := s.Display(unit)
	if other, err := Between(unit, wanted); shown == usual && shown != unit && err == nil {
		return wanted, other
	}
	return shown, c
}

// DisplayPlantFlow is Display for the flow into or out of a plant, which is in MGD where a pump's is in gpm.
func (s System) DisplayPlantFlow(unit string) (string, Conversion) {
	return s.displayAs(unit, "gpm", "MGD")
}

// DisplayUpTo is Display for amounts no larger than most. A volume of less than
// half a million gallons, such as a day's wasting, is in gallons rather than MG.
func (s System) DisplayUpTo(most float64, unit string) (string, Conversion) {
	if shown, c := s.Display(unit); math.Abs(c.Apply(most)) >= 0.5 {
		return shown, c
	}
	return s.displayAs(unit, "MG", "gal")
}

// Show converts one quantity.
func (s System) Show(value float64, unit string) (float64, string) {
	shown, c := s.DisplayUpTo(value, unit)
	return c.Apply(value), shown
}

var writtenQuantity = regexp.MustCompile(`(^|[\s(\[])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?) ([A-Za-z][A-Za-z\d/]*)`)

// Reword converts the quantities in a text that Rotifer wrote and stored, such as
// "from 12 m3/h to 20 m3/h". It is not for what people typed, where "2 in" may be words.
func (s System) Reword(text string) string {
	return writtenQuantity.ReplaceAllStringFunc(text, func(written string) string {
		parts := writtenQuantity.FindStringSubmatch(written)
		value, _ := strconv.ParseFloat(parts[2], 64)
		value, unit := s.Show(value, parts[3])
		if unit == parts[3] {
			return written
		}
		// Stored values have seven digits, so at six one typed in this unit comes back as it was typed.
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64)
		return parts[1] + strconv.FormatFloat(value, 'f', -1, 64) + " " + unit
	})
}
