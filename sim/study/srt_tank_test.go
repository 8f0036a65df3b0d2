package study

import (
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

// A quarter of each tank goes out of service with its sludge, so the true age dips until that has grown again.
func TestTheEstimateAndTheForecastHoldWhenATankGoesOut(t *testing.T) {
	rig := sludge.New(constantLoad{}, sludge.YearStart(), 1)
	rig.Bind(append([]string{"waste_flow"}, usualSignals...)...)
	set := func(params control.Values) {
		t.Helper()
		if err := rig.Set(params); err != nil {
			t.Fatal(err)
		}
	}
	set(control.Values{"strategy": "dynamic", "setpoint": 7.0, "wasting": "continuous", "max_flow": 40.0})
	rig.Run(30)
	set(control.Values{"out_of_service.volume": rig.Plant.Volume() / 4})
	for k := range rig.Plant.Volumes {
		rig.Plant.Volumes[k] *= 0.75
	}
	days := rig.Run(4)
	outlook, err := srt.Forecast(rig.Law, rig.State, 26)
	if err != nil {
		t.Fatal(err)
	}
	days = append(days, rig.Run(26)...)
	for i, day := range days {
		// Losing a quarter of the sludge can cost a quarter of its age at most.
		if estimate := day.Record.Estimate.Float(); !(math.Abs(estimate/7-1) < 0.05 && day.Age > 0.75*7) || i == 29 && day.Age < 0.95*7 {
			t.Errorf("day %d: the true age is %.2f d, and the estimate %.2f d", i, day.Age, estimate)
		}
	}
	if foreseen, truth := outlook.Days[25].MLSS, days[29].MLSS; math.Abs(foreseen/truth-1) > 0.15 {
		t.Errorf("MLSS was forecast at %.0f mg/L, and came to %.0f", foreseen, truth)
	}
}
