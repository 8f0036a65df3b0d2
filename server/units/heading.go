package units

import (
	"cmp"
	"regexp"
	"strings"
)

// FromHeading is Between for a unit as people write it above a column, in any
// case and with words: "MG/L", "Gallons per day", "F".
func FromHeading(written, want string) (Conversion, error) {
	lower := headingPhrases.Replace(strings.ToLower(typography.Replace(written)))
	if unit, ok := caseless[lower]; ok {
		written = unit
	}
	c, err := Between(hundredML.Replace(written), want)
	if err == nil {
		return c, nil
	}
	spelled := headingWord.ReplaceAllStringFunc(lower, func(word string) string {
		return cmp.Or(headingSymbols[word], spellings[word], word)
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
	headingWord    = regexp.MustCompile(`\pL[\pL\d]*`)
	headingPhrases = strings.NewReplacer(
		" per ", "/", "deg ", "deg", "degrees ", "deg", "1,000 ", "1000 ", "million gal", "mgal", "cu m", "m3", "cu ft", "ft3", "sq ft", "ft2",
		"std units", "su", "std. units", "su", "standard units", "su", "ph units", "su", "% sat", "%", "%sat", "%", "no./", "#/", "colonies", "col",
	)
	hundredML = strings.NewReplacer("/100ML", "/100 mL", "/100 ML", "/100 mL")
	// caseless units mean one thing at a plant, whatever their case says.
	caseless = map[string]string{
		"mg/l": "mg/L", "ml/l": "mL/L", "ml/g": "mL/g", "ml/d": "ML/d", "ml/day": "ML/d",
		"ms/cm": "mS/cm", "ms/m": "mS/m", "mj/cm2": "mJ/cm2", "mw/cm2": "mW/cm2",
	}
	headingSymbols = func() map[string]string {
		known := map[string]string{"j": "d", "mv": "mV", "ma": "mA", "us": "uS", "ts": "TSS"}
		for _, name := range strings.Fields(ions + " N P O2 H2O Hg CaCO3 Cl2 COD BOD BOD5 TSS VSS SS DS") {
			known[strings.ToLower(name)] = name
		}
		return known
	}()
)
