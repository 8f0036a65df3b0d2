package report

import (
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server/srtdays"
)

// reactor is a batch reactor with its whole, fully observed cycles.
type reactor struct {
	key, name string
	setpoint  float64 // the present one; NaN for none
	cycles    []cycle
}

type cycle struct {
	end           time.Time
	days          float64
	held, leaving float64 // kg, and kg in the whole cycle
	wasted        float64
}

// totals adds up the cycles that ended in [from, to).
func (r reactor) totals(from, to time.Time) (sum cycle, count int) {
	for _, c := range r.cycles {
		if !c.end.Before(from) && c.end.Before(to) {
			sum.days, sum.held, sum.leaving, sum.wasted = sum.days+c.days, sum.held+c.held*c.days, sum.leaving+c.leaving, sum.wasted+c.wasted
			count++
		}
	}
	return sum, count
}

func (sum cycle) age() float64 {
	if !(sum.leaving > 0) {
		return math.NaN()
	}
	return sum.held / sum.leaving
}

func (f *facts) reactorColumns() []column {
	var columns []column
	for _, r := range f.reactors {
		columns = append(columns, newColumn(r.key, r.name, "d", 1, !f.hasLine, nil, func(d srtdays.Day) (float64, string) {
			sum, count := r.totals(d.Start, d.End)
			if count == 0 {
				return math.NaN(), "No fully observed cycle ended on this day."
			}
			return sum.age(), fmt.Sprintf("%s held for %s, over %s that left in %s.",
				f.show(sum.held/sum.days, "kg"), f.show(sum.days, "d"), f.show(sum.leaving, "kg"), counted(count, "cycle"))
		}))
	}
	return columns
}

func (f *facts) addReactors() {
	days := f.period.Days
	t := Table{Title: "Batch reactors", Columns: []string{"Reactor", "Total SRT, d", "Set-point now, d", "Cycles", "Wasted"}}
	for _, r := range f.reactors {
		sum, count := r.totals(days[0].Start, days[len(days)-1].End)
		cycles, wasted, basis := fmt.Sprint(count), f.show(sum.wasted/1000, "t"), "total SRT over "+counted(count, "cycle")
		if count == 0 { // it may well have run, unseen
			cycles, wasted, basis = noFigure, noFigure, "no whole cycle is on record"
		}
		t.Rows = append(t.Rows, []string{r.name, Fixed(new(sum.age()), 1), Fixed(&r.setpoint, 1), cycles, wasted})
		if !f.hasLine {
			f.Headlines = append(f.Headlines, Headline{r.name, f.show(sum.age(), "d"), basis})
			f.Verdict = "Each reactor's sludge age is the solids that it held over those that left it, in the cycles that were fully observed."
		}
	}
	f.addTable(t)
}
