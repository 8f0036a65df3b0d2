package permit

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// readAnalyses gives each tag that a limit reads its Analysis. sound says that no limit was dropped for a fault.
func (r *reader) readAnalyses(n section.Node, sound bool) {
	r.Analyses = map[string]permit.Analysis{}
	for name, tag := range r.defs {
		r.Analyses[name] = permit.Analysis{Label: cmp.Or(tag.Description, name), Unit: tag.Unit, Measures: guessSubstance(tag)}
	}
	for name, entry := range n.Entries() {
		tag, known := entry.Resolve(name)
		a, limited := r.Analyses[name]
		if known && !limited && sound {
			entry.Errorf("no limit reads %s; to report it, add one with `max: report`", name)
		}
		m := entry.Fields()
		a.Label = cmp.Or(m.Get("title").Text(), a.Label)
		a.Code, a.Type, a.Schedule = m.Get("code").Text(), m.Get("type").Text(), readSchedule(m.Get("samples"))
		a.Measures = m.Get("measures").Choice(a.Measures, "ammonium", "nitrogen", "tss", "cod", "bod", "other")
		for key, value := range map[string]*float64{"detection_limit": &a.DetectionLimit, "too_numerous": &a.TooNumerous} {
			if number := m.Get(key); known {
				var ok bool
				if *value, ok = number.Amount(tag.Unit); ok && *value < math.SmallestNonzeroFloat64 {
					number.Errorf("it must be above zero")
				}
			}
		}
		m.Done()
		r.Analyses[name] = a
	}
}

var schedule = regexp.MustCompile(`^([1-9]\d{0,2})\s*(?:per |a |/)\s*([a-z]+)$`)

func readSchedule(n section.Node) permit.Schedule {
	text, ok := n.Scalar()
	if !ok {
		return permit.Schedule{}
	}
	parts := schedule.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil || !slices.Contains(permit.SchedulePeriods, parts[2]) {
		n.Errorf(`write it like "2 per week", with one of: %s`, strings.Join(permit.SchedulePeriods, ", "))
		return permit.Schedule{}
	}
	samples, _ := strconv.Atoi(parts[1])
	if most := map[string]int{"day": 24, "week": 7, "month": 28, "quarter": 90, "year": 365}[parts[2]]; samples > most {
		n.Errorf("there can be at most %d per %s, since a day counts once unless the schedule is by the day", most, parts[2])
	}
	return permit.Schedule{Samples: samples, Per: parts[2]}
}

// words returns those of a tag's name and description, in lower case.
func words(tag tags.Def) map[string]bool {
	set := map[string]bool{}
	for _, word := range strings.FieldsFunc(strings.ToLower(tag.Name+" "+tag.Description), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) }) {
		set[word] = true
	}
	return set
}

// guessSubstance reads from a tag's words which of the controllers' effluent limits it concerns.
func guessSubstance(tag tags.Def) string {
	set := words(tag)
	has := func(list string) bool {
		return slices.ContainsFunc(strings.Fields(list), func(word string) bool { return set[word] })
	}
	switch {
	case has("influent inlet raw upstream downstream river unionized unionised kjeldahl tkn"), strings.HasSuffix(tag.Name, "_in"), strings.HasSuffix(tag.Name, ".in"):
		return ""
	case has("nh4 nh4n nh₄ nh3 nh3n nh₃ ammonia ammonium"):
		return "ammonium"
	case has("tn ntot") || has("total") && has("n nitrogen") && !has("inorganic"):
		return "nitrogen"
	case has("tss ss") || has("suspended effluent") && has("solids") && !has("dissolved settleable volatile"):
		return "tss"
	case has("cod"):
		return "cod"
	case has("bod bod5 bod₅ bod7 cbod cbod5"):
		return "bod"
	}
	return ""
}
