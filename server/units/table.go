package units

import "strings"

// The base dimensions. Per cent is one of its own, so that a valve opening is
// never taken for a bare ratio.
const (
	mass = iota
	length
	duration
	temperature
	percent
	money
	baseCount
)

type dimension [baseCount]int

// measure is a unit as a multiple of the SI one.
type measure struct {
	scale float64
	dim   dimension
	// kind sets apart what converts to nothing else, such as NTU or normal m3.
	kind string
}

const (
	secondsPerDay = 86400
	usGallon      = 3.785411784e-3
	pound         = 0.45359237
	foot          = 0.3048
	cubicFoot     = foot * foot * foot
	acre          = 43560 * foot * foot
	psi           = 6894.757293168
	// The conventional pressures under a metre of water and of mercury.
	metreOfWater   = 9806.65
	metreOfMercury = 133322.387415
	// A standard cubic foot is at 68 degF, a normal cubic metre at 0 degC.
	standardToNormal = 273.15 / 293.15
)

const ions = "NH3 NH4 NO2 NO3 PO4 P2O5"

var symbols = buildSymbols()

func buildSymbols() map[string]measure {
	table := map[string]measure{}
	add := func(dim dimension, kind string, scales map[string]float64) {
		for symbol, scale := range scales {
			table[symbol] = measure{scale, dim, kind}
		}
	}
	add(dimension{}, "", map[string]float64{"1": 1})
	add(dimension{mass: 1}, "", map[string]float64{
		"ng": 1e-12, "ug": 1e-9, "mg": 1e-6, "g": 1e-3, "kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3,
		"lb": pound, "lbs": pound, "klb": 1e3 * pound,
	})
	add(dimension{length: 1}, "", map[string]float64{
		"um": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1, "km": 1e3, "in": foot / 12, "ft": foot, "yd": 3 * foot,
	})
	add(dimension{length: 2}, "", map[string]float64{"ha": 1e4, "acre": acre, "sf": foot * foot})
	add(dimension{length: 3}, "", map[string]float64{
		"mL": 1e-6, "ml": 1e-6, "L": 1e-3, "l": 1e-3, "kL": 1, "kl": 1, "ML": 1e3, "Ml": 1e3, "cf": cubicFoot,
		"gal": usGallon, "kgal": 1e3 * usGallon, "MG": 1e6 * usGallon, "Mgal": 1e6 * usGallon,
	})
	add(dimension{duration: 1}, "", map[string]float64{
		"ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600,
		"d": secondsPerDay, "day": secondsPerDay, "days": secondsPerDay,
		"week": 7 * secondsPerDay, "weeks": 7 * secondsPerDay,
		"y": 365.25 * secondsPerDay, "year": 365.25 * secondsPerDay, "years": 365.25 * secondsPerDay,
	})
	add(dimension{length: 3, duration: -1}, "", map[string]float64{
		"MGD": 1e6 * usGallon / secondsPerDay, "mgd": 1e6 * usGallon / secondsPerDay, "MLD": 1e3 / secondsPerDay,
		"gpm": usGallon / 60, "GPM": usGallon / 60, "gpd": usGallon / secondsPerDay, "GPD": usGallon / secondsPerDay,
		"gph": usGallon / 3600, "GPH": usGallon / 3600, "lps": 1e-3, "lpm": 1e-3 / 60, "lph": 1e-3 / 3600,
		"cfs": cubicFoot, "cfm": cubicFoot / 60, "CFM": cubicFoot / 60, "acfm": cubicFoot / 60, "cfh": cubicFoot / 3600, "cfd": cubicFoot / secondsPerDay,
	})
	add(dimension{length: 3}, "normal", map[string]float64{"Nm3": 1, "scf": standardToNormal * cubicFoot})
	add(dimension{length: 3, duration: -1}, "normal", map[string]float64{
		"scfm": standardToNormal * cubicFoot / 60, "SCFM": standardToNormal * cubicFoot / 60, "scfh": standardToNormal * cubicFoot / 3600,
	})
	add(dimension{mass: 1, length: -3}, "", map[string]float64{"ppm": 1e-3, "ppb": 1e-6})
	add(dimension{mass: 1, duration: -1}, "", map[string]float64{"ppd": pound / secondsPerDay})
	add(dimension{mass: 1, length: -1, duration: -2}, "", map[string]float64{
		"Pa": 1, "hPa": 1e2, "kPa": 1e3, "mbar": 1e2, "bar": 1e5, "MPa": 1e6, "psi": psi,
		"psig": psi, "psid": psi, "barg": 1e5, "mbarg": 1e2, "kPag": 1e3,
		"mmH2O": metreOfWater / 1000, "cmH2O": metreOfWater / 100, "mH2O": metreOfWater, "inH2O": metreOfWater * foot / 12, "ftH2O": metreOfWater * foot,
		"mmHg": metreOfMercury / 1000, "inHg": metreOfMercury * foot / 12,
	})
	// A plant's gauges read against the air, so these differ from them by the day's weather.
	add(dimension{mass: 1, length: -1, duration: -2}, "absolute", map[string]float64{"psia": psi, "bara": 1e5, "mbara": 1e2, "kPaa": 1e3})
	add(dimension{mass: 1, length: 2, duration: -3}, "", map[string]float64{"uW": 1e-6, "mW": 1e-3, "W": 1, "kW": 1e3, "MW": 1e6, "hp": 745.69987158227})
	add(dimension{mass: 1, length: 2, duration: -2}, "", map[string]float64{
		"Wh": 3600, "kWh": 3.6e6, "MWh": 3.6e9, "mJ": 1e-3, "J": 1, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "mWs": 1e-3, "BTU": 1055.05585262,
	})
	add(dimension{temperature: 1}, "", map[string]float64{"degC": 1, "K": 1, "degF": 5.0 / 9})
	add(dimension{percent: 1}, "", map[string]float64{"%": 1})
	for _, currency := range []string{"EUR", "USD", "GBP", "CHF", "SEK", "NOK", "DKK", "PLN", "CAD", "AUD"} {
		add(dimension{money: 1}, currency, map[string]float64{currency: 1})
	}
	add(dimension{}, "volt", map[string]float64{"mV": 1e-3, "V": 1, "kV": 1e3})
	add(dimension{}, "ampere", map[string]float64{"mA": 1e-3, "A": 1})
	add(dimension{}, "siemens", map[string]float64{"uS": 1e-6, "mS": 1e-3, "dS": 0.1, "S": 1, "umho": 1e-6, "umhos": 1e-6, "mmho": 1e-3, "mmhos": 1e-3})
	add(dimension{}, "mole", map[string]float64{"umol": 1e-6, "mmol": 1e-3, "mol": 1})
	add(dimension{}, "equivalent", map[string]float64{"meq": 1e-3, "mval": 1e-3, "eq": 1})
	add(dimension{}, "apparent power", map[string]float64{"VA": 1, "kVA": 1e3})
	add(dimension{}, "reactive power", map[string]float64{"var": 1, "kvar": 1e3, "kVAR": 1e3})
	add(dimension{}, "pH", map[string]float64{"pH": 1, "SU": 1, "S.U.": 1, "s.u.": 1})
	// Permits hold a colony count and a most probable number against the same limit.
	for _, count := range strings.Fields("CFU cfu MPN mpn # col org KBE UFC ufc NMP NPP kve") {
		add(dimension{}, "organisms", map[string]float64{count: 1})
	}
	// A result as the whole ion is a multiple of one as N or P, and must not pass for it.
	for _, ion := range strings.Fields(ions) {
		add(dimension{}, ion, map[string]float64{"as" + ion: 1})
	}
	for _, alone := range []string{"NTU", "FNU", "Hz", "rpm"} {
		add(dimension{}, alone, map[string]float64{alone: 1})
	}
	return table
}

// descriptions name the common dimensions in messages, by an example unit.
var descriptions = []struct{ unit, name string }{
	{"d", "a time"}, {"m3", "a volume"}, {"m3/h", "a flow"}, {"mg/L", "a concentration"},
	{"kg", "a mass"}, {"kg/d", "a mass flow"}, {"degC", "a temperature"}, {"m", "a length"},
	{"kPa", "a pressure"}, {"kW", "a power"}, {"kWh", "an energy"}, {"%", "a percentage"},
	{"Nm3/h", "an air flow at normal conditions"}, {"", "a bare number"},
	{"psia", "an absolute pressure"}, {"CFU/L", "a count of organisms in a volume"},
}

// System is a set of units for display.
type System string

// The systems in which pages can be shown.
const (
	Metric System = "metric"
	US     System = "us"
)

var shownAs = map[System]map[string]string{
	US: {
		"m3": "MG", "ML": "MG", "m3/d": "MGD", "ML/d": "MGD", "MLD": "MGD", "m3/h": "gpm", "L/s": "gpm", "l/s": "gpm", "Nm3/h": "scfm",
		"g/L": "mg/L", "g/l": "mg/L", "g/m3": "mg/L", "kg/m3": "mg/L",
		"kg": "lb", "t": "lb", "kg/d": "lb/d", "t/d": "lb/d", "kg/h": "lb/h", "d/t": "d/lb",
		"degC": "degF", "m": "ft", "cm": "in", "mm": "in", "m2": "ft2", "kPa": "psi", "bar": "psi", "mbar": "psi",
		"kWh/m3": "kWh/MG", "kWh/kg": "kWh/lb",
	},
	Metric: {
		"gal": "m3", "kgal": "m3", "MG": "m3", "Mgal": "m3", "MGD": "m3/d", "mgd": "m3/d", "gpd": "m3/d", "GPD": "m3/d",
		"gpm": "m3/h", "GPM": "m3/h", "cfs": "m3/h", "cfm": "m3/h", "scfm": "Nm3/h", "SCFM": "Nm3/h",
		"lb": "kg", "lbs": "kg", "klb": "t", "lb/d": "kg/d", "lb/h": "kg/h",
		"degF": "degC", "ft": "m", "in": "mm", "psi": "kPa", "hp": "kW",
	},
}
