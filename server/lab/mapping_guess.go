package lab

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func wordsOf(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func plainName(text string) string { return strings.Join(wordsOf(text), " ") }

// synonyms gives one word for the trade's several, and none for those that say nothing.
var synonyms = map[string]string{
	"waste": "was", "sas": "was", "surplus": "was", "return": "ras", "ss": "tss", "solids": "tss", "suspended": "tss",
	"eff": "effluent", "effl": "effluent", "fe": "effluent", "inf": "influent", "infl": "influent", "raw": "influent",
	"bod5": "bod", "ammonia": "nh4", "ammonium": "nh4", "nh3": "nh4", "nitrate": "no3", "phosphorus": "p", "tp": "p", "temperature": "temp",
	"lab": "", "sludge": "", "final": "",
}

// meaningsOf returns a text's different words, with one for each set of synonyms.
func meaningsOf(text string) (meanings []string) {
	for _, word := range wordsOf(text) {
		if same, known := synonyms[word]; known {
			word = same
		}
		if word != "" && !slices.Contains(meanings, word) {
			meanings = append(meanings, word)
		}
	}
	return meanings
}

// tagIndex finds tags by the words of their names and descriptions.
type tagIndex struct {
	defs   []tags.Def
	named  map[string]int // -1 where two tags share the name
	byWord map[string][]int
	labOf  func(instrument string) string
}

func (d *Desk) newTagIndex() tagIndex {
	x := tagIndex{defs: d.Targets(), named: map[string]int{}, byWord: map[string][]int{}, labOf: d.cfg.LabOf}
	for i, def := range x.defs {
		if _, shared := x.named[plainName(def.Name)]; shared {
			x.named[plainName(def.Name)] = -1
		} else {
			x.named[plainName(def.Name)] = i
		}
		for _, word := range meaningsOf(def.Name + " " + def.Description) {
			x.byWord[word] = append(x.byWord[word], i)
		}
	}
	return x
}

func (x tagIndex) names() []string {
	names := make([]string, len(x.defs))
	for i, def := range x.defs {
		names[i] = def.Name
	}
	return names
}

func (x tagIndex) called(name string) (tags.Def, bool) {
	if i, known := x.named[plainName(name)]; known && i >= 0 {
		return x.defs[i], true
	}
	return tags.Def{}, false
}

// isSampled reports whether a series has the pace of lab results, not of an instrument.
func isSampled(s sheet.Series) bool {
	const labPace = 6 * time.Hour
	return s.Step == 0 || s.Step >= labPace
}

// byName returns the tag that a series names. A daily "WAS TSS" is the lab's, though
// a probe may be called was.tss; only the tag's very spelling sends it to the probe.
func (x tagIndex) byName(s sheet.Series) string {
	def, known := x.called(s.Label)
	if !known || strings.EqualFold(s.Label, def.Name) && strings.Contains(def.Name, ".") {
		return def.Name
	}
	switch lab, sure := x.labInPlaceOf(def, s); {
	case lab == "":
		return def.Name
	case sure:
		return lab
	}
	return ""
}

// labInPlaceOf returns the lab tag that suits a series better than an instrument
// does, and whether the plant file pairs the two.
func (x tagIndex) labInPlaceOf(def tags.Def, s sheet.Series) (lab string, paired bool) {
	if def.Kind == tags.Lab || !isSampled(s) {
		return "", false
	}
	if x.labOf != nil {
		if lab := x.labOf(def.Name); lab != "" {
			return lab, true
		}
	}
	if twin, known := x.called("lab " + def.Name); known && twin.Kind == tags.Lab {
		return twin.Name, true
	}
	if likely, known := x.called(x.likeliest(s)); known && likely.Kind == tags.Lab {
		return likely.Name, false
	}
	return "", false
}

// guess names, for each column that nobody has decided on, the one likeliest free tag.
func (x tagIndex) guess(table *sheet.Table, columns []Column, taken map[string]string) {
	for i := range columns {
		c := &columns[i]
		if c.Chosen == "" && c.Guess == "" {
			c.Guess = x.likeliest(table.Series[i])
			if def, known := x.called(c.Guess); known {
				if lab, _ := x.labInPlaceOf(def, table.Series[i]); lab != "" {
					c.Guess = lab
				}
			}
		}
		if _, gone := taken[c.Guess]; gone || c.Chosen != "" {
			c.Guess = ""
		} else if c.Guess != "" {
			taken[c.Guess] = c.Name
		}
	}
}

// likeliest returns the tag that has every word of a series' name, and a unit that
// fits. Among several it prefers the kind that suits the series' pace, then those
// with the words of the heading above it, and then the shortest name; a tie gives none.
func (x tagIndex) likeliest(s sheet.Series) string {
	words, hits, ofGroup := meaningsOf(s.Label), map[int]int{}, map[int]int{}
	for _, word := range words {
		for _, i := range x.byWord[word] {
			hits[i]++
		}
	}
	for _, word := range meaningsOf(s.Group) {
		for _, i := range x.byWord[word] {
			ofGroup[i]++
		}
	}
	best, bestCost, found := "", 0, false
	for i, count := range hits {
		def := x.defs[i]
		if count < len(words) || def.Writable || def.Sampled {
			continue
		}
		if _, err := conversionTo(def, s.Unit); err != nil {
			continue
		}
		cost := len(wordsOf(def.Name)) - 10*ofGroup[i]
		if isSampled(s) != (def.Kind == tags.Lab) {
			cost += 1000
		}
		switch {
		case !found || cost < bestCost:
			best, bestCost, found = def.Name, cost, true
		case cost == bestCost:
			best = ""
		}
	}
	return best
}
