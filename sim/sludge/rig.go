// Package sludge runs the sludge age controller on the BSM1 plant, through
// noisy instruments, and keeps the true figures that no real plant can know.
package sludge

import (
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

const (
	controlStep = 15 * time.Minute
	stepsPerDay = int(24 * time.Hour / controlStep)
	returnLag   = 12 * time.Hour
	oxygen      = 2 // mg/L in the aerated tanks
)

// Rig is the plant, its instruments and a controller. It is a value: a copy runs on independently.
type Rig struct {
	Plant    bsm1.Plant
	Influent influent.Source
	Now      time.Time
	Seed     uint64
	// FromReactor draws the waste from the last tank, as Garrett's method needs.
	FromReactor bool
	// FixedReturn keeps the return flow at the benchmark's value. Otherwise it rises
	// with the inflow in wet weather, as it did in the paper's plant.
	FixedReturn bool
	// Hand, if positive, takes the pump out of auto and holds this flow, in m3/d.
	Hand float64
	// Error, if set, gives the factor by which an input reads wrong; NaN fails it.
	Error func(input string, now time.Time) float64
	// Instead replaces some of the solids probes, by input. Each is given the true value.
	Instead map[string]func(truth float64, now time.Time) control.Reading

	Law   control.Law
	State control.State

	setup    control.Setup
	handles  bsm1.Handles
	blowers  [bsm1.Tanks]block.PIDState
	inflow   block.Filter
	waste    float64
	age      float64
	boundP   bsm1.Phosphorus
	sample   labSample
	reported labSample
}

// Day is one day's truth, beside what the controller recorded.
type Day struct {
	Record srt.DayRecord
	// Age is the model's own dynamic SRT: eq. 6 of Vrečko et al. with the day's
	// true mean solids in all tanks and its true production, which is wasted and
	// effluent solids plus the change in the tanks and the settler.
	Age         float64
	MLSS        float64
	Wasted      float64  // kg
	Ammonium    float64  // in the effluent, weighted by flow
	EffluentTSS float64  // likewise
	Alarms      []string // the keys of those that stand at the day's end
	// Figures are the record's, with the day's lab results and the true settler mass.
	Figures methods.Day
}

// New returns the benchmark plant at rest, at midnight UTC.
func New(source influent.Source, start time.Time, seed uint64) Rig {
	r := Rig{Plant: bsm1.Steady(), Influent: source, Now: start, Seed: seed, handles: bsm1.OpenLoop(), age: 7.3}
	r.boundP = bsm1.UsualPhosphorus(&r.Plant)
	return r
}

// Bind names the controller's inputs. Call it before Set.
func (r *Rig) Bind(inputs ...string) {
	r.setup = control.Setup{Inputs: map[string][]control.Binding{}, Params: r.setup.Params}
	for _, key := range inputs {
		r.setup.Inputs[key] = []control.Binding{{Tag: key, Min: math.Inf(-1), Max: math.Inf(1)}}
	}
}

// Set changes some of the controller's parameters.
func (r *Rig) Set(params control.Values) error {
	merged := control.Values{"volume": r.Plant.Volume()}
	maps.Copy(merged, r.setup.Params)
	maps.Copy(merged, params)
	r.setup.Params = merged
	law, problems := srt.Type().Build(r.setup)
	if len(problems) > 0 {
		return fmt.Errorf("%s: %s", problems[0].Key, problems[0].Message)
	}
	r.Law = law
	var err error
	if r.State == nil {
		r.State, err = law.Restore(nil)
	}
	return err
}

// Run simulates whole days.
func (r *Rig) Run(days int) []Day {
	out := make([]Day, days)
	frame := control.Frame{Inputs: control.Readings{}}
	for key := range r.setup.Inputs {
		frame.Inputs[key] = make([]control.Reading, 1)
	}
	r.control(frame, r.Influent.At(influent.Day(r.Now)))
	for i := range out {
		day, sums, production := &out[i], composite{}, -r.Plant.AllSolids()
		var decision control.Decision
		for range stepsPerDay {
			in := r.Influent.At(influent.Day(r.Now.Add(controlStep / 2)))
			wasted, escaped := r.advance(in)
			day.Wasted, production = day.Wasted+wasted, production+wasted+escaped
			day.MLSS += r.Plant.MLSS() / float64(stepsPerDay)
			sums.add(r, in)
			r.takeSamples()
			decision = r.control(frame, in)
			for _, record := range decision.Records {
				day.Record, _ = record.Data.(srt.DayRecord)
			}
		}
		r.age += 1 - r.age*(production+r.Plant.AllSolids())/(day.MLSS*r.Plant.Volume()/1000)
		day.Age, day.Ammonium, day.Figures = r.age, sums.ammonium.Value(), sums.figures(r, day.Record.Figures)
		day.EffluentTSS = sums.effluentTSS.Value()
		for _, alert := range decision.Alerts {
			day.Alarms = append(day.Alarms, alert.Key)
		}
	}
	return out
}

// advance moves the plant on by one control step, and returns the kg that left it.
func (r *Rig) advance(in bsm1.Influent) (wasted, escaped float64) {
	const minutes = int(controlStep / time.Minute)
	p, before := &r.Plant, r.Plant.AllSolids()
	r.inflow = r.inflow.Step(in.Flow, returnLag.Hours(), controlStep.Hours())
	if r.handles.Return = bsm1.OpenLoop().Return; !r.FixedReturn {
		r.handles.Return = block.Clamp(r.inflow.Value, r.handles.Return, bsm1.MaxReturn)
	}
	for range minutes {
		for k := 2; k < bsm1.Tanks; k++ {
			r.blowers[k], r.handles.KLa[k] = benchmark.OxygenLoop().Step(r.blowers[k], oxygen, p.Tank[k][bsm1.SO], 144, bsm1.Minute)
		}
		if r.handles.Waste = r.waste; r.FromReactor {
			r.handles.Waste = 0
			wasted += r.drawFromReactor(r.waste * bsm1.Minute)
		}
		wasted += p.WasteSolids(r.handles) * bsm1.Minute
		escaped += p.EffluentSolids(in, r.handles) * bsm1.Minute
		p.Advance(bsm1.Minute, in, r.handles)
	}
	days := controlStep.Hours() / 24
	r.boundP = r.boundP.After(in, days, (wasted+escaped)/before)
	r.Now = r.Now.Add(controlStep)
	return wasted, escaped
}

func (r *Rig) drawFromReactor(volume float64) (kg float64) {
	const last = bsm1.Tanks - 1
	tank := &r.Plant.Tank[last]
	kg = volume * tank.TSS() / 1000
	for _, c := range [...]int{bsm1.XI, bsm1.XS, bsm1.XBH, bsm1.XBA, bsm1.XP, bsm1.XND} {
		tank[c] *= 1 - volume/r.Plant.Volumes[last]
	}
	return kg
}

func (r *Rig) control(frame control.Frame, in bsm1.Influent) control.Decision {
	frame.Now, frame.Mode = r.Now, control.Auto
	if r.Hand > 0 {
		frame.Mode = control.Manual
	}
	for key, readings := range frame.Inputs {
		readings[0] = r.read(key, in)
	}
	var decision control.Decision
	r.State, decision = r.Law.Step(r.State, frame)
	if flow := decision.Outputs["waste_flow_setpoint"][0]; r.Hand > 0 {
		r.waste = r.Hand
	} else if !math.IsNaN(flow) {
		r.waste = 24 * flow
	}
	return decision
}

// scatter is 1 with a normal error of the given size, the same for the same stream and moment.
func (r *Rig) scatter(stream int64, size float64) float64 {
	return 1 + size*noise.Normal(noise.Key(r.Seed, stream), r.Now.Unix())
}
