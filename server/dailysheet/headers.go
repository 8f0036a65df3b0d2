package dailysheet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/units"
)

// place and quantity are the two halves of a header, as in "WAS" and "flow".
type (
	place    uint8
	quantity uint8
)

// Of two in one header the later wins: "reactor influent" is influent.
const (
	reactor place = iota + 1
	settler
	influent
	effluent
	returned
	waste
)

const (
	flow quantity = iota + 1
	solids
	mass
	runTime
	warmth
	bod
	phosphorus
	phosphate
)

// meaning is what the words of a header say.
type meaning struct {
	place   place
	what    quantity
	foreign bool // about something else, as a target or the digester is
	final   bool // the plant's last effluent
	meter   bool // it may be a running total
	timer   bool // when something starts or stops
	doubt   int  // words that are not known
}

var vocabulary = func() map[string]meaning {
	known := map[string]meaning{}
	for words, m := range map[string]meaning{
		"reactor bioreactor aeration aerator bio ml liquor ditch belebung belebungsbecken bb beluchting aération biologique aireación": {place: reactor},
		"settler clarifier clarifiers blanket":                                                                                                                       {place: settler},
		"influent inf infl inlet raw sewage incoming zulauf entrée entrada afluente ingresso":                                                                        {place: influent},
		"final fe fin outfall nk nkb nachklärung nachklärbecken":                                                                                                     {place: effluent, final: true},
		"effluent eff effl outlet discharge treated ablauf sortie salida efluente uscita":                                                                            {place: effluent},
		"ras return returned rs rücklauf rücklaufschlamm retourslib recirculation recirculées recirculación":                                                         {place: returned},
		"was sas waste wasted wasting wastage surplus excess üs ues überschussschlamm überschuss üss spuislib surplusslib extraction extraites purga purgado supero": {place: waste},

		"flow flows flowrate q volume vol menge durchfluss debiet débit caudal portata volumen": {what: flow},
		"tss ss ts solids conc concentration afs mes sst":                                       {what: solids},
		"mass inventory": {what: mass},
		"time runtime duration hours minutes hrs elapsed laufzeit dauer betriebszeit betriebsstunden looptijd draaitijd draaiuren durée temps tiempo duración horas": {what: runTime},
		"temperature temp temperatur temperatuur":           {what: warmth}, //nolint:misspell // Dutch
		"bod cbod bsb bzv dbo":                              {what: bod},
		"p tp phosphorus phosphorous phos ptot pges":        {what: phosphorus},
		"po op ortho orthophosphate phosphate srp solublep": {what: phosphate},

		"meter reading readings totalizer totaliser totalized cumulative counter odometer zähler zählerstand stand meterstand teller compteur index contador lectura": {meter: true},
		"start started stop stopped on off end beginn ende": {timer: true},

		"mlss tsbb sslm": {place: reactor, what: solids}, "wasss wastss xw xwas": {place: waste, what: solids},
		"rasss rastss xr xras rss": {place: returned, what: solids}, "xe ess efftss": {place: effluent, what: solids},
		"qw qwas wasflow": {place: waste, what: flow}, "qr qras rasflow": {place: returned, what: flow},
		"qi qin qinf inflow": {place: influent, what: flow}, "qe qout qeff outflow": {place: effluent, what: flow},

		`total tot avg average mean daily day per of the in at plant sludge activated mixed suspended particulate rate pump run
		 tank basin lab water wastewater process value pv secondary sec composite grab pumped pumping pumpe pomp pompe bomba schlamm slib boues lodos fango de des du`: {},
		`target setpoint sp set goal desired required recommended limit permit min max minimum maximum peak removal removed
		 vss mlvss volatile dissolved tds soluble settleable svi ssv load loading primary digester digested thickener thickened twas
		 cake hauled septage air ambient outside blower polymer speed level depth ph do cod age srt mcrt ratio ytd mtd
		 bypass recycle internal pri prim prm primaries pe pc pst ps settled intermediate trickling daf
		 vk vkb vorklärung vorklärbecken primärschlamm vbt voorbezinking primaire primario`: {foreign: true},
	} {
		for _, word := range strings.Fields(words) {
			known[word] = m
		}
	}
	return known
}()

var (
	wordStart  = regexp.MustCompile(`(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll}{3})`)
	word       = regexp.MustCompile(`\pL+|\d+`)
	inPhrases  = regexp.MustCompile(`\b(?:sol|soluble|dissolved)[ ._-]*(?:reactive )?(?:p|phosphorus)\b|\bpo4`)
	afterFlow  = regexp.MustCompile(`^(flow|q|tss|bod|tp)[ _](in|out)$`)
	directions = map[string]string{"in": " influent", "out": " effluent"}
)

func wordsOf(label string) []string {
	label = strings.NewReplacer("pH", "ph", "cBOD", "BOD", ".", " ", "BOD5", "BOD", "bod5", "bod").Replace(label)
	label = strings.ToLower(wordStart.ReplaceAllString(label, "$1$3 $2$4"))
	if parts := afterFlow.FindStringSubmatch(label); parts != nil {
		label = parts[1] + directions[parts[2]]
	}
	return word.FindAllString(inPhrases.ReplaceAllString(strings.ReplaceAll(label, "_", " "), " solublep "), -1)
}

func meaningOf(label string) (m meaning) {
	for _, w := range wordsOf(label) {
		part, known := vocabulary[w]
		if !known {
			m.doubt++
		}
		m.place, m.what, m.foreign = max(m.place, part.place), max(m.what, part.what), m.foreign || part.foreign
		m.final, m.meter, m.timer = m.final || part.final, m.meter || part.meter, m.timer || part.timer
	}
	return m
}

// quantityOf tells what a unit measures, where that is one thing.
func quantityOf(unit string) quantity {
	for _, q := range []struct {
		what quantity
		unit string
	}{{flow, flowUnit}, {flow, "m3"}, {mass, "kg/d"}, {mass, "kg"}, {solids, concentrationUnit}, {runTime, "h"}, {runTime, "h/d"}} {
		if _, err := units.FromHeading(unit, q.unit); err == nil && unit != "" {
			return q.what
		}
	}
	return 0
}

// recognise returns the input that a column gives, or nil, and how doubtful that is.
func recognise(s sheet.Series) (*input, int) {
	m := meaningOf(s.Label)
	// The heading above may say the rest, or that an effluent is not the plant's.
	group := meaningOf(s.Group)
	m.foreign = m.foreign || group.foreign && (m.place == 0 || m.place == effluent && !m.final)
	m.place, m.what = cmp.Or(m.place, group.place), cmp.Or(m.what, group.what)
	switch measured := quantityOf(s.Unit); {
	case m.timer && measured != runTime:
		return nil, 0
	case m.what == 0 && m.place == waste && measured == runTime:
		m.what = runTime
	case m.what == 0 && m.place == returned && (s.Unit == "%" || s.Unit == ""):
		m.what = flow
	case m.what == 0 && m.doubt == 0 && (measured != solids || m.place >= returned), measured == mass && m.what <= solids:
		m.what = measured
	}
	switch {
	case m.what == flow && m.place == 0 && m.doubt == 0:
		m.place, m.doubt = influent, 1
	case m.what == warmth && m.place != reactor:
		m.place, m.doubt = reactor, m.doubt+2+int(m.place)
	}
	i := slices.IndexFunc(inputs, func(in *input) bool { return in.place == m.place && in.what == m.what })
	if i < 0 || m.foreign {
		return nil, 0
	}
	if m.meter { // a column with each day's amount is better
		m.doubt++
	}
	if m.place == effluent && !m.final {
		m.doubt++
	}
	return inputs[i], m.doubt
}

// parallel reports whether columns differ only by a number, letter or side, as those of parallel lines do.
func parallel(columns []sheet.Series) bool {
	stems, labels := map[string]bool{}, map[string]bool{}
	for _, s := range columns {
		words := wordsOf(s.Label)
		labels[strings.Join(words, " ")] = true
		stems[s.Unit+" "+strings.Join(slices.DeleteFunc(words, lineName.MatchString), " ")] = true
	}
	return len(stems) == 1 && len(labels) == len(columns)
}

var lineName = regexp.MustCompile(`^(?:\d\d?|[a-h]|north|south|east|west)$`)
