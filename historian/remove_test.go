package historian_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// change runs an import, and returns a function that takes it back by its journal.
func (p *plant) change(o historian.ImportOptions, tag string, fill func(*historian.Importer) error) (undo func()) {
	var added, removed []historian.Sample
	o.Journal = func(_ string, s historian.Sample, gone bool) {
		if gone {
			removed = append(removed, s)
		} else {
			added = append(added, s)
		}
	}
	_, err := p.Import(p.ctx, o, fill)
	p.must(err)
	return func() {
		_, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) error {
			for _, s := range added {
				p.must(w.Remove(tag, s))
			}
			for _, s := range removed {
				p.must(w.Add(tag, s))
			}
			return nil
		})
		p.must(err)
	}
}

func journalTakesAnImportBack(t *testing.T, p *plant) {
	p.setClock(30 * day)
	before := samples(good(0, 1), good(2*day, 3), gap(4*day), good(20*day, 7), gap(21*day))
	p.load(historian.ImportOptions{}, "flow", before...)
	figures := p.figures("flow", 0, 30*day)

	undo := p.change(historian.ImportOptions{Replace: true}, "flow", func(w *historian.Importer) error {
		p.must(w.Remove("flow", gap(4*day)))
		p.must(w.Remove("flow", good(20*day, 8))) // another value is stored
		for i := range 3000 {                     // several blocks
			p.must(w.Add("flow", good(2*day+time.Duration(i)*90*time.Second, 100)))
		}
		return w.Gap("flow", at(6*day))
	})
	want(t, "samples after the import", len(p.all("flow")), 3004)
	undo()
	want(t, "samples", p.all("flow"), before, exact)
	want(t, "figures from rollups", p.figures("flow", 0, 30*day), figures, near)
}

func expiredImportIsTakenBack(t *testing.T, p *plant) {
	undo := p.change(historian.ImportOptions{}, "flow", func(w *historian.Importer) error {
		for since := time.Duration(0); since < 25*day; since += day {
			p.must(w.Add("flow", good(since, 5)))
			p.must(w.Add("flow", good(since+time.Second, 6)))
		}
		return w.Gap("flow", at(25*day))
	})
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: 10 * day, Rollups: 20 * day} })
	p.setClock(30 * day)
	p.must(p.Expire(p.ctx))
	want(t, "coverage of a day of rollups", p.figures("flow", 15*day, 16*day)[3], 1.0)
	undo()
	want(t, "figures", p.figures("flow", 0, 30*day), []float64{nan, nan, nan, 0}, near)
}
