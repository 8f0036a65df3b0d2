package sludge

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

// The long run follows Vrečko et al. (2025): it starts in early summer, and is
// cold from day 175 to day 325.
const (
	YearDays    = 425
	WarmAge     = 6.5
	ColdAge     = 8.5
	settleDays  = 150
	coldFromDay = 175
	coldToDay   = 325
)

// YearStart is day 0 of the long run.
func YearStart() time.Time { return time.Date(2025, time.June, 1, 0, 0, 0, 0, time.UTC) }

// YearInfluent has seasons, load swings, showers, storms and two long rains in the cold.
func YearInfluent(seed uint64) influent.Generator {
	g, start := influent.Natural(seed), influent.Day(YearStart())
	g.Events = []influent.Rain{{Start: start + 205, Days: 12, Flow: 14000, Flush: 2000}, {Start: start + 280, Days: 9, Flow: 16000, Flush: 1500}}
	return g
}

// Setpoint gives the long run's set-point on a day.
func Setpoint(day int) float64 {
	if day >= coldFromDay && day < coldToDay {
		return ColdAge
	}
	return WarmAge
}

// Strategy is one way to set the controller up.
type Strategy struct {
	Name                     string
	Inputs                   []string
	Params                   control.Values
	FromReactor, FixedReturn bool
}

// Settled returns the plant on day 0 of the long run, after months under the
// strategy's own control at the warm set-point.
func Settled(s Strategy, source influent.Source, seed uint64) (Rig, error) {
	r := New(source, YearStart().AddDate(0, 0, -settleDays), seed)
	r.FromReactor, r.FixedReturn = s.FromReactor, s.FixedReturn
	r.Bind(append([]string{"waste_flow"}, s.Inputs...)...)
	params := control.Values{"setpoint": WarmAge, "batch_starts": "08:00", "max_flow": 900.0 / 24, "max_mass_flow": 250.0}
	for key, value := range s.Params {
		params[key] = value
	}
	if err := r.Set(params); err != nil {
		return Rig{}, err
	}
	r.Run(settleDays)
	return r, nil
}

// RunYear takes a settled plant through the long run.
func RunYear(r Rig) ([]Day, error) {
	date := func(day int) string { return YearStart().AddDate(0, 0, day).Format("01-02") }
	winter := control.Values{"from": date(coldFromDay), "until": date(coldToDay - 1), "setpoint": ColdAge}
	if err := r.Set(control.Values{"seasons": []control.Values{winter}}); err != nil {
		return nil, err
	}
	return r.Run(YearDays), nil
}

// Score sums up a long run.
type Score struct {
	Error, Bias                     float64 // of the true age from the set-point, d
	Ammonium, AmmoniumSD, PeakDaily float64 // of the daily means
	MLSS, PeakMLSS                  float64
	Swing                           float64 // mean change of wasting from day to day, % of mean wasting
}

// Evaluate scores the days of a long run.
func Evaluate(days []Day) Score {
	var s Score
	var squares, wasted float64
	n := float64(len(days))
	for i, day := range days {
		off := day.Age - Setpoint(i)
		s.Error, s.Bias = s.Error+math.Abs(off)/n, s.Bias+off/n
		s.Ammonium, squares, s.PeakDaily = s.Ammonium+day.Ammonium/n, squares+day.Ammonium*day.Ammonium/n, max(s.PeakDaily, day.Ammonium)
		s.MLSS, s.PeakMLSS = s.MLSS+day.MLSS/n, max(s.PeakMLSS, day.MLSS)
		wasted, s.Swing = wasted+day.Wasted, s.Swing+math.Abs(day.Wasted-days[max(i-1, 0)].Wasted)
	}
	s.AmmoniumSD, s.Swing = math.Sqrt(squares-s.Ammonium*s.Ammonium), 100*s.Swing/wasted
	return s
}
