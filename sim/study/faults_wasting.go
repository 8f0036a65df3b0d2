package study

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/fault"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

// wastingCase is a fault that lasts for one plant day.
type wastingCase struct {
	faultCase
	input    string
	strategy sludge.Strategy
}

func wastingCases() []wastingCase {
	paper, recommended := sludge.Strategy{Name: "mass", Inputs: solidsProbes}, recommendedWasting()
	credulous := sludge.Strategy{Name: "mass without max_mass_change", Inputs: solidsProbes, Params: control.Values{"max_mass_change": 100.0}}
	return []wastingCase{
		{faultCase{fault.Step, -0.5}, "mlss", credulous},
		{faultCase{fault.Step, -0.5}, "mlss", recommended},
		{faultCase{fault.Step, -0.5}, "mlss", paper},
		{faultCase{fault.Step, -0.3}, "mlss", recommended},
		{faultCase{fault.Step, 0.5}, "mlss", recommended},
		{faultCase{fault.Step, -0.1}, "mlss", recommended},
		{faultCase{fault.FullScale, 0}, "mlss", recommended},
		{faultCase{fault.Noise, 0.3}, "mlss", recommended},
		{faultCase{fault.Step, -0.5}, "waste_tss", recommended},
		{faultCase{fault.Step, 0.5}, "waste_tss", recommended},
	}
}

// wastingEffect is the change of the solids truly wasted, in per cent of a run
// without the fault, on the day of the fault and on the next.
type wastingEffect struct{ checked, unchecked [2]float64 }

func effectsOnWasting(seed int, cases []wastingCase) ([]wastingEffect, error) {
	key := uint64(seed) //nolint:gosec // seeds count from 1
	settled := map[string]sludge.Rig{}
	effects := make([]wastingEffect, len(cases))
	for i, c := range cases {
		rig, known := settled[c.strategy.Name]
		if !known {
			var err error
			if rig, err = sludge.Settled(c.strategy, sludge.YearInfluent(key), key); err != nil {
				return nil, err
			}
			rig.Run(seed % 7) // each seed on another day of the week
			settled[c.strategy.Name] = rig
		}
		sound := c
		sound.faultCase = faultCase{}
		without := wastedAround(rig, sound, true)
		checked, unchecked := wastedAround(rig, c, true), wastedAround(rig, c, false)
		for day := range without {
			effects[i].checked[day] = 100 * (checked[day]/without[day] - 1)
			effects[i].unchecked[day] = 100 * (unchecked[day]/without[day] - 1)
		}
	}
	return effects, nil
}

// wastedAround runs a sound day, the faulty day and the next, and returns the kg wasted on the last two.
func wastedAround(rig sludge.Rig, c wastingCase, checked bool) [2]float64 {
	var p checkedProbe
	for _, kind := range probeKinds() {
		if kind.name == c.input {
			p = newCheckedProbe(kind, noise.Key(rig.Seed, 99))
		}
	}
	begin, scanned, before := rig.Now.AddDate(0, 0, 1), rig.Now.Add(-probeScan), 0.0
	p.inject(c.faultCase, begin)
	// The law steps every quarter of an hour; the checks see every scan in between.
	rig.Instead = map[string]func(float64, time.Time) control.Reading{c.input: func(truth float64, now time.Time) control.Reading {
		from, step := cmp.Or(before, truth), now.Sub(scanned)
		for before = truth; scanned.Before(now); {
			if scanned = scanned.Add(probeScan); !scanned.Before(begin.AddDate(0, 0, 1)) {
				p.fault.Kind = ""
			}
			p.scan(truth+(from-truth)*float64(now.Sub(scanned))/float64(step), scanned)
		}
		return control.Reading{Tag: c.input, Time: now, Value: p.shown.Value, Good: !checked || p.monitor.Verdict(&p.limits).Usable()}
	}}
	days := rig.Run(3)
	return [2]float64{days[1].Wasted, days[2].Wasted}
}

func wastingTable(bySeed [][]wastingEffect) Table {
	t := Table{Key: "wasting", Title: "Change of wasting from a fault that lasts a day, in the worst run", Columns: []Column{
		{"same_day_pct", "Checked: that day", "%", 1}, {"next_day_pct", "Next day", "%", 1},
		{"unchecked_same_day_pct", "Unchecked: that day", "%", 1}, {"unchecked_next_day_pct", "Next day", "%", 1},
	}}
	for i, c := range wastingCases() {
		figures := map[string]float64{}
		for _, effects := range bySeed {
			e := effects[i]
			for column, change := range [...]float64{e.checked[0], e.checked[1], e.unchecked[0], e.unchecked[1]} {
				if key := t.Columns[column].Key; math.Abs(change) >= math.Abs(figures[key]) {
					figures[key] = change
				}
			}
		}
		t.Rows = append(t.Rows, Row{c.input + " " + c.String() + ", " + c.strategy.Name, figures})
	}
	return t
}
