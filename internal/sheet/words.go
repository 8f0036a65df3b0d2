package sheet

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

func set(words string) map[string]bool {
	s := map[string]bool{}
	for _, word := range strings.Fields(words) {
		s[word] = true
	}
	return s
}

var (
	missingMarks = set(`- -- --- ? . * x / na n/a n.a. n.a nan null nil none n/d ns n.s. nr nm nt
		inf -inf +inf infinity -infinity missing error err invalid nodata n.v.t. k.a. n.b. \n 1.#inf -1.#ind 1.#qnan`)
	// limitWords stand for a result beyond a method's limits.
	limitWords = func() map[string]qualifier.Kind {
		kinds := map[string]qualifier.Kind{"tntc": qualifier.TooNumerous, "too numerous to count": qualifier.TooNumerous}
		for word := range strings.SplitSeq("nd,n.d.,n.n.,bdl,brl,<lod,<loq,<dl,<mdl,<rl,<bg,<nwg,not detected,non-detect,nondetect,non detect", ",") {
			kinds[word] = qualifier.NotDetected
		}
		return kinds
	}()
	states = map[string]float64{"true": 1, "false": 0, "on": 1, "off": 0}

	dateFillers = set(`st nd rd th er of at de del d r g um le den h 年 月 日 년 월 일 г
		mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday
		mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag
		lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo
		ma wo vr za zo maandag dinsdag woensdag donderdag vrijdag zaterdag zondag`)

	zoneOffsets = map[string]int64{
		"Z": 0, "ZULU": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
		"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
	}

	// Words of column names.
	dateWords    = set(`date dates datetime timestamp datum fecha dato dátum дата 日期 日付 zeitstempel zeitpunkt`)
	timeWords    = set(`time zeit uhrzeit tijd heure hora ora tid čas czas время 時刻 时间 hour day dag jour dia día data ts t`)
	timeFillers  = set(`sample sampled sampling collected collection local utc gmt cet cest mez mesz est edt cst cdt mst mdt pst pdt of and in stamp string serial excel unix epoch`)
	summaryWords = set(`total totals subtotal sum average avg mean median min max minimum maximum count stdev sd limit limits permit target
		summe gesamt mittel mittelwert totaal gemiddelde moyenne promedio media totale`)

	bareUnits = set(`- -- % c f k degc degf d h s min day days m cm mm ft in l ml m3 m³ kg g mg t lb lbs gal kgal mgal mgd mld gpm gpd
		cfs cfm scfm ppm ppb ntu fnu ph su s.u. kw kwh mwh bar mbar kpa psi mv v a hz rpm
		hr hrs hours mins minutes std sec gallons gals pounds ppd lps cbm gph lpm psig inh2o cfu mpn`)
	compoundUnit = regexp.MustCompile(`^(?:[°º] ?[cf]|℃|℉|deg ?[cf]|[\pL%][\pL\pN³²^ .-]{0,11}(?:/[\pL\pN³²^ ·*()]{1,9}){1,2})$`)
	otherUnits   = regexp.MustCompile(`^(?:(?:#|no\.|col|kbe|ufc)/100 ?ml|mj/cm[2²]|mw/cm[2²]|in\.? ?(?:h2o|w\.?c\.?)|std\.? units|[mµu]g/l (?:as )?[\w-]{1,6})$`)
	unitStart    = regexp.MustCompile(`^(?:[°º℃℉%]|deg|(?:[µμumkn]?(?:g|l|m|s|mol|wh)|t|lbs?|[km]?gal(?:lons|s)?|hrs?|hours|min|ft|cfu|mpn|meq)(?:[^\pL]|$|(?:o2|n|p|tss)[^\pL]))`)
)

// months are in English, German, Dutch, French, Spanish, Italian, Portuguese,
// the Scandinavian languages, Slovene and Polish.
var months = [12]string{
	"january januar jänner januari janvier enero gennaio janeiro stycznia styczeń",
	"february februar februari février fevrier febrero febbraio fevereiro lutego luty",
	"march märz maerz mrz mrt maart mars marzo março marts marec marca",
	"april avril abril aprile kwietnia kwiecień",
	"may mai mei mayo maggio maio maj maja",
	"june juni juin junio giugno junho junij czerwca czerwiec",
	"july juli juillet julio luglio julho julij lipca lipiec",
	"august augustus août aout agosto augusti avgust sierpnia sierpień",
	"september septembre septiembre settembre setembro września wrzesień",
	"october oktober octobre octubre ottobre outubro października październik",
	"november novembre noviembre novembro listopada",
	"december dezember décembre decembre diciembre dicembre dezembro desember grudnia grudzień", //nolint:misspell // French without its accent
}

// monthsByPrefix holds -1 for an abbreviation of two months.
var monthsByPrefix = func() map[string]int {
	found := map[string]int{}
	for i, names := range months {
		for _, name := range strings.Fields(names) {
			for letters := []rune(name); len(letters) >= 3; letters = letters[:len(letters)-1] {
				if prefix := string(letters); found[prefix] == 0 || found[prefix] == i+1 {
					found[prefix] = i + 1
				} else {
					found[prefix] = -1
				}
			}
		}
	}
	return found
}()

func monthNamed(word string) int { return monthsByPrefix[word] }

// wordsOf also splits "VarName" and "OPCQuality".
func wordsOf(text string) (words []string) {
	letters := []rune(text[:min(len(text), maxNameBytes)])
	start := 0
	for i := 0; i <= len(letters); i++ {
		isLetter := i < len(letters) && unicode.IsLetter(letters[i])
		startsWord := isLetter && i-start >= 2 && unicode.IsUpper(letters[i]) &&
			(unicode.IsLower(letters[i-1]) || i+2 < len(letters) && unicode.IsLower(letters[i+1]) && unicode.IsLower(letters[i+2]))
		if isLetter && !startsWord {
			continue
		}
		if i > start {
			words = append(words, strings.ToLower(string(letters[start:i])))
		}
		if start = i; !isLetter {
			start++
		}
	}
	return words
}

func hasWord(text string, among map[string]bool) bool {
	for _, word := range wordsOf(text) {
		if among[word] {
			return true
		}
	}
	return false
}

// onlyWords reports whether a name, less its bracket, has one of the words and
// nothing else but fillers.
func onlyWords(name string, among ...map[string]bool) bool { return wordsWithin(name, nil, among...) }

// wordsWithin is onlyWords with further fillers.
func wordsWithin(name string, fillers map[string]bool, among ...map[string]bool) bool {
	name, _, _ = strings.Cut(strings.ReplaceAll(name, "[", "("), "(")
	found := false
next:
	for _, word := range wordsOf(name) {
		for _, words := range among {
			if words[word] {
				found = true
				continue next
			}
		}
		if !timeFillers[word] && !fillers[word] {
			return false
		}
	}
	return found
}

// namesTime is true of "Sample time" but not of "Run time", nor of a date with a T in it.
func namesTime(name string) bool {
	return onlyWords(name, dateWords, timeWords) && !isDate(cell{text: name})
}

func looksLikeUnit(text string) bool {
	text = strings.ToLower(strings.Trim(text, "()[] "))
	if len(text) > 64 {
		return false
	}
	text = strings.TrimPrefix(strings.TrimPrefix(strings.ReplaceAll(text, " per ", "/"), "in "), "1000 ")
	return bareUnits[text] || otherUnits.MatchString(text) || len(text) <= 32 && compoundUnit.MatchString(text) && unitStart.MatchString(text)
}

var (
	bracketed  = regexp.MustCompile(`^(.*\S)[ _]*(?:\(([^()]*(?:\([^()]*\))?)\)|\[([^\[\]]*)\])$`)
	spelledOut = regexp.MustCompile(`(?i)^(.+?)[ _]((?:[µμumk]?g|[µμum]s|m3|m³|ml|l|t|lbs?|gal)(?:[ _](?:O2|N|P))?)[ _](?:per[ _])?(l|m3|m³|c?m|d|day|h|s|min|g)$`)
)

// splitUnit finds the unit in "MLSS (mg/L)", "MLSS [g/l]", "MLSS, mg/L" or "TSS_mg_per_l".
func splitUnit(name string) (label, unit string) {
	if parts := bracketed.FindStringSubmatch(name); parts != nil {
		if unit = strings.TrimSpace(parts[2] + parts[3]); looksLikeUnit(unit) || clockFormat.MatchString(unit) || strings.ContainsAny(unit, "/%") {
			return strings.TrimRight(parts[1], " _"), withoutIn(unit)
		}
	}
	if parts := spelledOut.FindStringSubmatch(name); parts != nil {
		return parts[1], strings.ReplaceAll(parts[2], "_", " ") + "/" + parts[3]
	}
	for at := range len(name) {
		if unit = name[at+1:]; at > 0 && (name[at] == ' ' || name[at] == '_') && looksLikeUnit(unit) &&
			(strings.ContainsAny(unit, "/%°") || hasWord(unit, suffixUnits) || strings.HasPrefix(unit, "in ")) && !strings.ContainsAny(unit, "()[]") {
			return strings.TrimSuffix(strings.TrimRight(name[:at], " ,_"), " in"), withoutIn(unit)
		}
	}
	return name, ""
}

// withoutIn takes the preposition from "in m³", and leaves the inch in "in H2O".
func withoutIn(unit string) string {
	if rest, ok := strings.CutPrefix(unit, "in "); ok && looksLikeUnit(rest) {
		return rest
	}
	return unit
}

// suffixUnits cannot be mistaken for the last word of a name.
var suffixUnits = set(`mgd mld gpm gpd cfs scfm ppm ntu degc degf kwh kg lb lbs gal gph psig`)

// amountUnits are those in which the rows of one day add up.
var amountUnits = set(`m3 m³ cbm l ml gal gals gallons kgal mgal mg kg t lb lbs pounds kwh mwh h hr hrs hours std min mins minutes`)

var unitSpellings = strings.NewReplacer(" ", "", "³", "3", "²", "2", "^", "", "μ", "u", "µ", "u", "°", "", "deg", "", "(", "", ")", "", "[", "", "]", "")

func sameUnit(a, b string) bool {
	return a == b || unitSpellings.Replace(strings.ToLower(a)) == unitSpellings.Replace(strings.ToLower(b))
}

// list quotes the first few names.
func list(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, quoted(name))
	}
	if len(names) > most {
		shown = append(shown, "and more")
	}
	return strings.Join(shown, ", ")
}
