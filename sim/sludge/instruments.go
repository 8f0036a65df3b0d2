package sludge

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// The sizes of the errors, as shares of the true value.
const (
	probeNoise  = 0.03 // of each solids reading
	probeWander = 0.01 // of a solids probe's calibration, over days
	meterNoise  = 0.02
	labError    = 0.04
)

// labSample is the grab samples of one morning.
type labSample struct {
	taken                       time.Time
	mlss, wasteTSS, effluentTSS float64
}

func (r *Rig) wasteTSS() float64 {
	if r.FromReactor {
		return r.Plant.Tank[bsm1.Tanks-1].TSS()
	}
	return r.Plant.Solids[bsm1.Layers-1]
}

// takeSamples samples at 09:00 and reports at 15:00.
func (r *Rig) takeSamples() {
	switch hour, minute, _ := r.Now.Clock(); {
	case minute != 0:
	case hour == 9:
		r.sample = labSample{r.Now, r.Plant.Tank[bsm1.Tanks-1].TSS() * r.scatter(20, labError), r.wasteTSS() * r.scatter(21, labError), r.Plant.Solids[0] * r.scatter(22, labError)}
	case hour == 15:
		r.reported = r.sample
	}
}

func (r *Rig) read(input string, in bsm1.Influent) control.Reading {
	var truth float64
	probe := func(stream int64, value float64) float64 {
		const wanderDays = 4
		truth = value
		return value * r.scatter(stream, probeNoise) * (1 + probeWander*noise.Smooth(noise.Key(r.Seed, stream+10), influent.Day(r.Now)/wanderDays))
	}
	reading := control.Reading{Tag: input, Time: r.Now, Value: math.NaN()}
	switch input {
	case "mlss":
		reading.Value = probe(0, r.Plant.Tank[bsm1.Tanks-1].TSS())
	case "waste_tss":
		reading.Value = probe(1, r.wasteTSS())
	case "effluent_tss":
		reading.Value = probe(2, r.Plant.Solids[0])
	case "waste_flow":
		reading.Value = r.waste / 24 * r.scatter(3, meterNoise)
	case "influent_flow":
		reading.Value = in.Flow / 24 * r.scatter(4, meterNoise)
	case "return_flow":
		reading.Value = r.handles.Return / 24 * r.scatter(5, meterNoise)
	case "effluent_flow":
		reading.Value = (in.Flow - r.waste) / 24 * r.scatter(6, meterNoise)
	case "temperature":
		reading.Value = r.Plant.Temperature
	case "settler_mass":
		reading.Value = r.Plant.SettlerMass() * r.scatter(7, probeNoise)
	case "lab_mlss":
		reading.Value, reading.Time = r.reported.mlss, r.reported.taken
	case "lab_waste_tss":
		reading.Value, reading.Time = r.reported.wasteTSS, r.reported.taken
	case "lab_effluent_tss":
		reading.Value, reading.Time = r.reported.effluentTSS, r.reported.taken
	}
	if instead := r.Instead[input]; instead != nil {
		return instead(truth, r.Now)
	}
	if r.Error != nil {
		reading.Value *= r.Error(input, r.Now)
	}
	reading.Good = !reading.Time.IsZero() && !math.IsNaN(reading.Value)
	return reading
}

// composite is a day's composite samples, weighted by flow where there is one.
type composite struct{ ammonium, effluentTSS, influentP, effluentP, reactorP, wasteP, settler block.Mean }

func (c *composite) add(r *Rig, in bsm1.Influent) {
	content := r.boundP.Content(&r.Plant)
	c.ammonium = c.ammonium.Add(r.Plant.Effluent()[bsm1.SNH], in.Flow)
	c.effluentTSS = c.effluentTSS.Add(r.Plant.Solids[0], in.Flow)
	c.influentP = c.influentP.Add(in.TotalP(), in.Flow)
	c.effluentP = c.effluentP.Add(content*r.Plant.Solids[0], in.Flow)
	c.reactorP = c.reactorP.Add(content*r.Plant.MLSS(), 1)
	c.wasteP = c.wasteP.Add(content*r.wasteTSS(), r.waste)
	c.settler = c.settler.Add(r.Plant.SettlerMass(), 1)
}

func (c *composite) figures(r *Rig, day methods.Day) methods.Day {
	analysed := func(stream int64, value float64) methods.Figure {
		return methods.Of(value * r.scatter(stream, labError))
	}
	day.SettlerMass = methods.Of(c.settler.Value())
	day.Lab = methods.Solids{MLSS: methods.Of(r.sample.mlss), WasteTSS: methods.Of(r.sample.wasteTSS), EffluentTSS: methods.Of(r.sample.effluentTSS)}
	day.Phosphorus = methods.Phosphorus{
		InfluentTotal: analysed(30, c.influentP.Value()), EffluentTotal: analysed(31, bsm1.SolubleP+c.effluentP.Value()), EffluentSoluble: analysed(32, bsm1.SolubleP),
		ReactorParticulate: analysed(33, c.reactorP.Value()), WasteParticulate: analysed(34, c.wasteP.Value()),
	}
	return day
}
