package dailysheet

import (
	"fmt"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/sheet"
)

// findMeters finds the columns that hold a meter's running total, not each day's amount.
func (r *reader) findMeters(stated []string) error {
	var given []*input
	for _, name := range stated {
		in, err := inputNamed("meter", name)
		if err != nil {
			return err
		}
		given = append(given, in)
	}
	for _, in := range inputs {
		s := r.sources[in]
		switch asked := slices.Contains(given, in); {
		case asked && (s == nil || !s.total):
			return fmt.Errorf("--meter %s: no column gives that input as an amount, such as m3 or hours", in.name)
		case s == nil || in.what != flow && in != wasted && in != wasteTime || s.ofInfluent:
		case asked || s.total && r.allColumns(s, func(c sheet.Series) bool { return r.isMeter(in, c) }):
			s.meter = true
			r.note("Column %s was read as a meter's running total: each day has its rise since the reading before.", r.namesOf(s.columns))
		case r.tooLarge(in) && r.allColumns(s, sheet.Series.OnlyRises):
			err := r.doubt(in, "column %s only rises and is too large for %s, as a meter's running total would be. If it is one, give it the unit of an amount with --unit %s=UNIT",
				r.namesOf(s.columns), s.unit, in.name)
			if err != nil {
				return err
			}
		case s.total && slices.ContainsFunc(s.columns, func(i int) bool {
			c := r.table.Series[i]
			return c.OnlyRises() && (c.Rises >= fewRises || meaningOf(c.Label).meter)
		}):
			r.note("Column %s only rises, and was read as each day's amount; if it is a meter reading, add --meter %s.", r.namesOf(s.columns), in.name)
		}
	}
	return nil
}

func (r *reader) allColumns(s *source, test func(sheet.Series) bool) bool {
	return !slices.ContainsFunc(s.columns, func(i int) bool { return !test(r.table.Series[i]) })
}

// fewRises in a row happen by chance.
const fewRises = 4

func (r *reader) isMeter(in *input, c sheet.Series) bool {
	named := meaningOf(c.Label).meter
	switch {
	case named && fromProbe(c) && c.Rises >= 2*c.Falls && c.Rises >= fewRises: // it is reset each day
		return true
	case !c.OnlyRises():
		return false
	case named:
		return r.tooLarge(in) || c.Rises >= fewRises || c.Max > 2*c.Min && c.Rises > 1
	}
	return r.tooLarge(in) || c.Rises > fewRises && 2*c.Rises > c.Count && c.Max > 4*c.Min
}

// tooLarge reports whether an input, taken as it stands, is beyond what a plant has in a day.
func (r *reader) tooLarge(in *input) bool {
	// In reactor volumes: wasting more leaves a sludge age below a day, and an inflow of more leaves half an hour.
	const mostWaste, mostFlow = 0.5, 50
	s := r.sources[in]
	daily := s.Apply(r.rawMean(in))
	switch {
	case in == wasteTime:
		return daily > 24
	case in == wasteFlow && r.pumpRate():
		return false
	case in == wasteFlow && r.volume > 0:
		return daily > mostWaste*r.volume
	case in == wasted: // in kg, of which a reactor holds some four in each m3
		return r.volume > 0 && daily > 4*r.volume
	}
	return r.volume > 0 && daily > mostFlow*r.volume
}

// meter turns running totals into each day's amount.
type meter struct {
	last   *sheet.Value
	fallen bool // the readings since last lie below it
	// amounts has NaN for a day that the meter does not account for.
	amounts map[int]float64
	low     sheet.Value
}

// longestGap is how many days one rise may be spread over.
const longestGap = 7

func (m *meter) add(v sheet.Value, probe bool) {
	switch {
	case math.IsNaN(v.Mean):
		return
	case m.last == nil:
		if m.amounts = map[int]float64{}; probe && v.Time.Hour() > 0 {
			m.amounts[days.Number(v.Time)] = math.NaN()
		}
	case v.Mean >= m.last.Mean: // also after one false reading, which must not count twice
		m.credit(*m.last, v, v.Mean-m.last.Mean)
	case !m.fallen:
		m.fallen, m.low = true, v
		return
	default:
		restart := math.NaN() // what passed before it wrapped or was replaced is not known
		if probe && m.low.Mean < m.last.Mean/10 {
			restart = m.low.Mean
		}
		m.credit(*m.last, m.low, restart)
		m.last, m.fallen = new(m.low), false
		m.add(v, probe)
		return
	}
	m.last, m.fallen = &v, false
}

// credit spreads an amount over the days after one reading's, up to the next one's.
func (m *meter) credit(from, to sheet.Value, amount float64) {
	last := days.Number(to.Time)
	if to.Time.Sub(from.Time) < probeStep {
		last = days.Number(to.Time.Add(-1)) // a reading at midnight ends the day before
	}
	first := min(days.Number(from.Time)+1, last)
	if last-first >= longestGap {
		first, amount = last, math.NaN()
	}
	for day := first; day <= last; day++ {
		m.amounts[day] += amount / float64(last-first+1)
	}
}

// on returns a day's amount, or NaN. The last day of a logger's file counts only if it is nearly whole.
func (m *meter) on(day int, probe bool) float64 {
	amount, known := m.amounts[day]
	if !known || probe && day == days.Number(m.last.Time) && float64(m.last.Time.Hour()) < 24*leastCoverage {
		return math.NaN()
	}
	return amount
}
