package lab

import (
	"fmt"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// The notes on columns, in their order.
const (
	unmapped = iota
	unitless
	atNoon
	notLab
	risingOnly
	ownRecord
	severalResults
	gappy
	otherQualifier
	notDetermined
)

var columnNotes = []string{
	unmapped:       "Columns that go to no tag",
	unitless:       "Columns without a unit, read in that of their tag",
	atNoon:         "Lab results without a time of day, placed at noon unless the day has one already or noon is yet to come",
	notLab:         "Daily values that go into an instrument's history, though a lab tag fits",
	risingOnly:     "Numbers that only rise, as a meter reading does, but go to a flow",
	ownRecord:      "Rotifer's own record is never overwritten, so later values are left out",
	severalResults: "Results without a time of day, left out because their day has several others",
	gappy:          "Long stretches without a value, left as gaps",
	otherQualifier: "Results that are stored with the same number and another qualifier, which stay unless stored values are replaced",
	notDetermined:  "Cells with ND among numbers far above any detection limit, taken as having no result",
}

// remarks gives, for each note that applies to the feed's column, what to say of it.
func (f *feed) remarks(say func(note int, applies bool, text string)) {
	isLab, counted := f.def.Kind == tags.Lab, func(count int) string { return fmt.Sprintf("%d in %s", count, f.Name) }
	_, notFlow := units.Between(f.def.Unit, "m3/d")
	say(unitless, f.Unit == "" && f.def.Unit != "", f.Name+" as "+f.def.Unit)
	say(atNoon, f.DateOnly && isLab, f.Name)
	say(notLab, f.lab != "", f.Name+" to "+f.Tag+", not "+f.lab)
	say(risingOnly, f.rising && notFlow == nil, f.Name)
	say(ownRecord, f.tally.Recorded > 0 && !isLab, f.Tag+" since "+f.run.desk.spell(f.until))
	say(severalResults, f.tally.Recorded > 0 && isLab, counted(f.tally.Recorded))
	say(gappy, f.gaps > 0, counted(f.gaps))
	say(otherQualifier, f.requalified > 0 && f.run.Conflicts != "replace", counted(f.requalified))
	say(notDetermined, f.undetermined > 0, counted(f.undetermined))
}

func (r *run) outcome() Outcome {
	o := Outcome{Notes: []string{}, Questions: []sheet.Question{}}
	said := make([][]string, len(columnNotes))
	for i, f := range r.feeds {
		if f == nil {
			said[unmapped] = append(said[unmapped], r.columns[i].Name)
			continue
		}
		t := f.tally
		o.Tally = Tally{o.New + t.New, o.Same + t.Same, o.Differing + t.Differing, o.Implausible + t.Implausible, o.Recorded + t.Recorded}
		o.Columns = append(o.Columns, Imported{
			Column: f.Name, Tag: f.Tag, Tally: t, Gaps: f.gaps,
			Min: rounded(f.convert.Apply(f.Min)), Max: rounded(f.convert.Apply(f.Max)), Unit: f.def.Unit,
		})
		o.Closed += f.closed
		f.remarks(func(note int, applies bool, text string) {
			if applies {
				said[note] = append(said[note], text)
			}
		})
	}
	for note, texts := range said {
		if len(texts) > 0 {
			o.Notes = append(o.Notes, columnNotes[note]+": "+someOf(texts)+".")
		}
	}
	if o.Implausible > 0 {
		if r.Implausible == "" {
			q := r.odd
			q.Text = fmt.Sprintf("%s (values like it: %d); mend the file or the unit, or leave such values out", q.Text, o.Implausible)
			o.Questions = append(o.Questions, q)
		} else {
			o.Notes = append(o.Notes, fmt.Sprintf("Implausible values, left out: %d (first in row %d: %s).", o.Implausible, r.odd.Row, r.odd.Text))
		}
	}
	if o.Differing > 0 && r.Conflicts == "" {
		o.Questions = append(o.Questions, sheet.Question{
			Text: fmt.Sprintf("%s (values that differ: %d)", r.conflict, o.Differing), Option: "conflicts", Choices: []string{"keep", "replace"},
		})
	}
	if len(r.replaced) > mostReplaced {
		r.replaced = r.replaced[:mostReplaced]
		o.Notes = append(o.Notes, fmt.Sprintf("The old values of only the first %d replaced lab results are kept on record.", mostReplaced))
	}
	if o.Summary = o.summary(r.Conflicts); o.Closed > 0 {
		o.Summary += fmt.Sprintf("; gaps closed: %d", o.Closed)
	}
	return o
}

func (t Tally) summary(conflicts string) string {
	parts := []string{fmt.Sprintf("%d new", t.New)}
	for _, part := range []struct {
		count int
		what  string
	}{
		{t.Same, "stored already"},
		{t.Differing, map[string]string{"": "different from those stored", "keep": "different and not taken", "replace": "replaced"}[conflicts]},
		{t.Implausible, "implausible"},
		{t.Recorded, "within Rotifer's own record"},
	} {
		if part.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.count, part.what))
		}
	}
	return strings.Join(parts, ", ")
}

func someOf(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
