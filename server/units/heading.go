package units

import (
	"regexp"
	"strings"
)

// FromHeading is Between for a unit as people write it above a column, in any
// case and with words: "MG/L", "Gallons per day", "F".
func FromHeading(written, want string) (Conversion, error) {
	c, err := Between(written, want)
	if err == nil {
		return c, nil
	}
	spelled := headingWord.ReplaceAllStringFunc(headingPhrases.Replace(strings.ToLower(typography.Replace(written))), func(word string) string {
		if symbol, ok := headingSymbols[word]; ok {
			return symbol
		}
		return word
	})
	// Without case, only the dimension tells mg from MG, a million gallons.
	for _, unit := range []string{spelled, strings.Replace(spelled, "mg", "MG", 1)} {
		if c, err := Between(unit, want); err == nil {
			return c, nil
		}
	}
	return Conversion{}, err
}

var (
	headingWord    = regexp.MustCompile(`\pL+\d?`)
	headingPhrases = strings.NewReplacer(
		" per ", "/", "deg ", "deg", "degrees ", "deg", "1000 gal", "kgal", "1,000 gal", "kgal", "million gal", "mgal",
		"cu m", "m3", "cu ft", "ft3", " as n", "", " as p", "",
	)
	headingSymbols = map[string]string{
		"c": "degC", "f": "degF", "degc": "degC", "degf": "degF", "mld": "MLD", "mgal": "MG", "mgallons": "MG", "kgallons": "kgal",
		"gallons": "gal", "gallon": "gal", "gals": "gal", "cbm": "m3", "kl": "m3", "cmd": "m3/d", "lps": "L/s", "mgl": "mg/L",
		"litre": "L", "litres": "L", "liter": "L", "liters": "L", "pounds": "lb", "ppd": "lb/d",
		"hrs": "h", "mins": "min", "minutes": "min", "tag": "d", "dag": "d", "j": "d", "uur": "h",
		"kw": "kW", "kwh": "kWh", "kpa": "kPa", "ntu": "NTU", "fnu": "FNU", "ph": "pH", "su": "pH", "mv": "mV", "nm3": "Nm3", "hz": "Hz", "us": "uS",
		"n": "N", "p": "P", "o2": "O2", "tss": "TSS", "ts": "TSS", "ds": "DS",
	}
)
