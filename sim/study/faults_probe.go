package study

import (
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/fault"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

const (
	probeScan  = 15 * time.Second
	labScatter = 0.04
)

// probeKind is an instrument of the simulated plant.
type probeKind struct {
	name   string
	signal control.Signal
	top    float64
	// Its noise has a standard deviation of share times the value, plus floor.
	share, floor float64
	// slow marks what the process cannot change at once, so that a jump convicts the probe.
	slow, lab bool
	// twin compares it with a second figure, as `agrees_with` does.
	twin  bool
	truth func(*bsm1.Plant, bsm1.Influent, bsm1.Handles) float64
}

func (k probeKind) sigma(truth float64) float64 { return k.share*truth + k.floor }

func probeKinds() []probeKind {
	type (
		p  = *bsm1.Plant
		in = bsm1.Influent
		h  = bsm1.Handles
	)
	tank := func(k, component int) func(p, in, h) float64 {
		return func(plant p, _ in, _ h) float64 { return plant.Tank[k][component] }
	}
	returned := func(_ p, _ in, handles h) float64 { return handles.Return / 24 }
	return []probeKind{
		{name: "mlss", signal: control.MixedLiquor, top: 10_000, share: 0.03, slow: true, lab: true,
			truth: func(plant p, _ in, _ h) float64 { return plant.Tank[bsm1.Tanks-1].TSS() }},
		{name: "waste_tss", signal: control.SludgeSolids, top: 20_000, share: 0.03, slow: true, lab: true,
			truth: func(plant p, _ in, _ h) float64 { return plant.Underflow().TSS() }},
		{name: "temperature", signal: control.Temperature, top: 40, floor: 0.05, slow: true,
			truth: func(plant p, _ in, _ h) float64 { return plant.Temperature }},
		{name: "inflow", signal: control.Inflow, top: 3000, share: 0.02,
			truth: func(_ p, sewage in, _ h) float64 { return sewage.Flow / 24 }},
		{name: "oxygen", signal: control.Oxygen, top: 10, share: 0.01, floor: 0.02, truth: tank(4, bsm1.SO)},
		{name: "ammonium", signal: control.Ammonium, top: 50, share: 0.02, floor: 0.03, truth: tank(4, bsm1.SNH)},
		{name: "nitrate", signal: control.Nitrate, top: 20, share: 0.02, floor: 0.03, truth: tank(1, bsm1.SNO)},
		{name: "effluent_tss", signal: control.EffluentSolids, top: 1000, share: 0.03,
			truth: func(plant p, _ in, _ h) float64 { return plant.Effluent().TSS() }},
		// A channel that is 1 m deep when dry, and rises with the flow as over a weir.
		{name: "level", signal: control.Level, top: 5, floor: 0.01,
			truth: func(_ p, sewage in, _ h) float64 { return 1 + math.Pow(sewage.Flow/18446, 2.0/3) }},
		{name: "return_flow", signal: control.PumpedFlow, top: 2500, share: 0.02, truth: returned},
		{name: "return_flow_with_setpoint", signal: control.PumpedFlow, top: 2500, share: 0.02, twin: true, truth: returned},
	}
}

// trueSignals runs the plant for some days, and returns each kind's true value by the minute.
func trueSignals(kinds []probeKind, source influent.Source, start time.Time, days int) [][]float64 {
	const runIn, oxygen, returnLagDays = 20, 2, 0.5
	plant, handles := bsm1.Steady(), bsm1.OpenLoop()
	var blowers [bsm1.Tanks]block.PIDState
	var inflow block.Filter
	signals := make([][]float64, len(kinds))
	for minute := -runIn * 1440; minute <= days*1440+1; minute++ {
		in := source.At(influent.Day(start) + float64(minute)*bsm1.Minute)
		inflow = inflow.Step(in.Flow, returnLagDays, bsm1.Minute)
		handles.Return = block.Clamp(inflow.Value, bsm1.OpenLoop().Return, bsm1.MaxReturn)
		for k := 2; k < bsm1.Tanks; k++ {
			blowers[k], handles.KLa[k] = benchmark.OxygenLoop().Step(blowers[k], oxygen, plant.Tank[k][bsm1.SO], 144, bsm1.Minute)
		}
		plant.Advance(bsm1.Minute, in, handles)
		for i := 0; minute >= 0 && i < len(kinds); i++ {
			signals[i] = append(signals[i], kinds[i].truth(&plant, in, handles))
		}
	}
	return signals
}

// checkedProbe is an instrument and its checks, fed as the server feeds them. A copy goes on independently.
type checkedProbe struct {
	kind    probeKind
	seed    uint64
	limits  sensor.Limits
	monitor sensor.Monitor
	fault   fault.Fault // none if its Kind is empty

	shown   sensor.Reading
	sound   float64 // what it would show without the fault
	results []sensor.LabResult
	pending sensor.LabResult
}

func newCheckedProbe(kind probeKind, seed uint64) checkedProbe {
	limits := sensor.Defaults(kind.signal).Ranged(0, kind.top)
	if kind.twin { // as in the server
		limits.Steady = 0
	}
	return checkedProbe{kind: kind, seed: seed, limits: limits, shown: sensor.Reading{Value: -1}}
}

func (p *checkedProbe) inject(c faultCase, now time.Time) {
	p.fault = fault.Fault{Kind: c.kind, Size: c.size, Start: now, Max: p.kind.top, Seed: noise.Key(p.seed, now.Unix())}
}

func (p *checkedProbe) scan(truth float64, now time.Time) sensor.Verdict {
	p.sound = block.Clamp(truth+p.kind.sigma(truth)*noise.Normal(p.seed, now.Unix()), 0, p.kind.top)
	reading := sensor.Reading{Value: p.sound}
	if p.fault.Kind != "" {
		var admitted bool
		if reading.Value, admitted = p.fault.Apply(p.sound, now); admitted {
			reading.Status = sensor.Failed
		}
	}
	at := sensor.Moment{Now: now, Delay: time.Second}
	if reading == p.shown { // OPC UA sends only changes
		p.monitor.Tick(&p.limits, at)
	} else {
		p.shown = reading
		p.monitor.Observe(&p.limits, at, reading)
	}
	if p.kind.twin {
		p.monitor.Compare(&p.limits, at, []float64{truth}, true)
	}
	if p.kind.lab && now.Unix()%3600 == 0 {
		p.labRound(truth, now)
	}
	return p.monitor.Verdict(&p.limits)
}

// labRound samples at 09:00 on Monday, Wednesday and Friday, and reports at 15:00.
func (p *checkedProbe) labRound(truth float64, now time.Time) {
	switch day := now.Weekday(); {
	case day != time.Monday && day != time.Wednesday && day != time.Friday:
	case now.Hour() == 9:
		p.pending = sensor.LabResult{Sampled: now, Probe: p.shown.Value, Lab: truth * (1 + labScatter*noise.Normal(noise.Key(p.seed, 1), now.Unix()))}
	case now.Hour() == 15 && !math.IsNaN(p.pending.Probe):
		p.results = append(slices.Clone(p.results[max(len(p.results)-1, 0):]), p.pending)
		p.monitor.CompareLab(&p.limits, p.results)
	}
}
