package aeration

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func TestADoubtNeverImprovesTheEffluentsRecord(t *testing.T) {
	r := meterRig(t)
	run := func(hours int, ammonium control.Reading) {
		for range 60 * hours {
			r.now = r.now.Add(time.Minute)
			inputs := readingsOf(r.in)
			inputs["effluent_ammonium"][0] = ammonium
			r.state, r.last = r.law.Step(r.state, control.Frame{Now: r.now, Mode: r.mode, Inputs: inputs})
		}
	}
	r.step(0)
	run(7, control.Measured(0.6))
	run(2, control.Reading{Value: 8, Doubted: true})
	r.says("8 mg/L, which the checks doubt")
	run(1, control.Reading{Value: 3, Doubted: true})
	run(3, control.Reading{Value: 0.3, Doubted: true})
	run(1, control.Reading{Value: 40})

	today, _ := Today(r.state)
	d := today.Strategies["strategies1"].Effluent["effluent_ammonium"]
	r.near("mean", d.Mean.Value(), (7*0.6+2*8+3)/10, 1e-9)
	r.near("hours over the limit", d.Over.Sum, 2, 1e-9)
	r.near("hours doubted", d.Doubted, 3, 1e-9)
	r.near("hours left out", d.LeftOut, 4, 1e-9)
}
