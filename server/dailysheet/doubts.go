package dailysheet

import (
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/sheet"
)

// finalSolids is the most that a final effluent usually has, in mg/L. A primary effluent has more.
const finalSolids = 50

// checkEffluent leaves out solids that may well be those of the primary effluent.
func (r *reader) checkEffluent(named bool) {
	s := r.sources[effluentTSS]
	if s == nil || named || s.Apply(r.rawMean(effluentTSS)) <= finalSolids {
		return
	}
	first := r.table.Series[s.columns[0]]
	if m := meaningOf(first.Group + " " + first.Label); m.final || m.doubt == 0 && s.Apply(first.Min) <= finalSolids {
		r.note("Column %s averages %.3g %s, which is high for a final effluent; check that it is one.", r.namesOf(s.columns), r.rawMean(effluentTSS), s.unit)
		return
	}
	_ = r.doubt(effluentTSS, "no column is plainly the final effluent: %s averages %.3g %s, as a primary effluent does. If it is the final one, add --column %q",
		r.namesOf(s.columns), r.rawMean(effluentTSS), s.unit, effluentTSS.name+"="+first.Name)
}

// checkPumpRate keeps the rate of a pump that runs now and then from being taken for the whole day.
func (r *reader) checkPumpRate(settled bool) error {
	s := r.sources[wasteFlow]
	if s == nil || r.pumpRate() || r.probed(wasteFlow) || !isPumpUnit(s.unit) {
		return nil
	}
	for _, c := range slices.Concat(r.table.Unread, r.table.Series) {
		m := meaningOf(c.Label)
		isTime := m.what == runTime || m.timer || quantityOf(c.Unit) == runTime && m.place == waste
		if !settled && isTime && !m.foreign && (m.place == waste || m.place == 0 && m.doubt == 0) && c.Count+c.Missing > 0 {
			return fmt.Errorf(`column %q seems to say how long the waste pump ran, and cannot be used as it stands. Give the hours in one column and name it with `+
				`--column "waste_time=HEADER" (and --unit waste_time=h), or add --column waste_time=none if the pump runs all day`, c.Name)
		}
	}
	r.note("The waste flow %s is taken to run all day; if the pump runs for less, give waste_time in a column or with --assume.", r.namesOf(s.columns))
	return nil
}

// loneRunTime takes a column such as "Run time (h)" for the waste pump's, if no other could be.
func (r *reader) loneRunTime(taken map[int]bool) {
	var found []int
	for i, s := range r.table.Series {
		if isLoneRunTime(s) && !taken[i] {
			found = append(found, i)
		}
	}
	if len(found) == 1 {
		r.sources[wasteTime] = &source{columns: found}
	}
}

func isLoneRunTime(s sheet.Series) bool {
	m := meaningOf(s.Group + " " + s.Label)
	return m.what == runTime && m.place == 0 && m.doubt == 0 && !m.foreign && quantityOf(s.Unit) == runTime
}
