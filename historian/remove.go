package historian

import "github.com/rotifer-scada/rotifer/historian/internal/series"

// Remove deletes a sample if its time still has that value and quality. It goes
// before a sample that is added for the same time later in this import.
func (w *Importer) Remove(tag string, sample Sample) error {
	t := w.admit(tag, sample.Time)
	if t != nil {
		t.removals = append(t.removals, sample.point())
	}
	return w.err
}

// removeParts deletes points from whichever part has them.
func removeParts(store series.Writer, parts []importedPart, points []series.Point, tell journal) error {
	for i := range parts {
		removed, err := series.Remove(store, parts[i].Info, points)
		if err != nil {
			return err
		}
		if len(removed) > 0 {
			parts[i].include(points)
			tell.of(removed, true)
		}
	}
	return nil
}

// journal is ImportOptions.Journal for one tag. Nil tells nobody.
type journal func(p series.Point, removed bool)

func (tell journal) of(points []series.Point, removed bool) {
	for i := 0; tell != nil && i < len(points); i++ {
		tell(points[i], removed)
	}
}
