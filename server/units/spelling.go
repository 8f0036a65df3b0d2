package units

import (
	"fmt"
	"strings"
)

// unknown is the error for a symbol that is not in the table. It suggests only
// another spelling of the same unit: gph and gpd differ by a letter, and by 24 times.
func unknown(symbol string) error {
	lower := strings.ToLower(symbol)
	if doubt, ok := ambiguous[lower]; ok {
		return fmt.Errorf("unknown unit %q; write %s", symbol, doubt)
	}
	// A capital M may mean a million, and a small one a thousandth.
	if meant, ok := spellings[lower]; ok && (symbol[0] == meant[0] || !hasMetricPrefix(meant)) {
		return fmt.Errorf("unknown unit %q; did you mean %q?", symbol, meant)
	}
	return fmt.Errorf(`unknown unit %q; for a label that is never converted write "[%s]"`, symbol, symbol)
}

func hasMetricPrefix(symbol string) bool {
	_, known := symbols[symbol[1:]]
	return known && (symbol[0] == 'm' || symbol[0] == 'M')
}

var ambiguous = map[string]string{
	"ton": "t for 1000 kg, or give short tons in lb", "tons": "t for 1000 kg, or give short tons in lb",
	"mg": "mg for milligrams, or MG for million gallons", "ml": "mL for millilitres, or ML for megalitres",
	"mw": "mW for milliwatts, or MW for megawatts", "mj": "mJ for millijoules, or MJ for megajoules",
}

// spellings gives the symbol for a name in lower case.
var spellings = func() map[string]string {
	all := map[string]string{}
	for symbol := range symbols {
		// Short symbols are other units in another case: a is a year, and mM is millimolar.
		if lower := strings.ToLower(symbol); len(symbol) > 2 && symbol > all[lower] {
			all[lower] = symbol
		}
	}
	for symbol, names := range map[string]string{
		"degC": "c celsius", "degF": "f fahrenheit", "%": "percent pct",
		"m3": "m3 cbm", "m2": "m2 sqm", "ft3": "ft3 cuft", "ft2": "ft2 sqft", "L": "litre litres liter liters ltr",
		"gal": "gallon gallons gals", "kgal": "kgallons kgals", "MG": "mgal mgallons", "m3/d": "cmd m3d", "m3/h": "cmh m3h", "mg/L": "mgl",
		"kg": "kg kgs kilogram kilograms", "g": "gram grams", "lb": "lb pound pounds",
		"m": "metre metres meter meters", "ft": "ft foot feet", "in": "inch inches",
		"s": "secs second seconds", "min": "mins minute minutes", "h": "hr hrs std stunden uur heures horas", "d": "tag tage dag jour jours", "y": "yr yrs",
		"kW": "kw", "hp": "hp", "Hz": "hz", "pH": "ph", "SU": "su", "Pa": "pa", "A": "amp amps", "V": "volt volts",
	} {
		for _, name := range strings.Fields(names) {
			all[name] = symbol
		}
	}
	return all
}()
