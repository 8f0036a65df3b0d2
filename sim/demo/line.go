package demo

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

func linePart() part {
	return part{
		name: "line", files: []string{"line.yaml", "aeration.yaml", "permit.yaml", "daily.yaml"}, history: 91 * day, runIn: 20 * day,
		changes: []change{
			{ago: 111 * day, controller: "sludge", params: map[string]any{"setpoint": 7.5}, reason: "Start of the simulated history"},
			switchAir(111, "constant_do", "Start of the simulated history"),
			{ago: 64 * day, controller: "sludge", params: map[string]any{"max_flow": "5 m3/h"}, reason: "The thickener is under repair"},
			{ago: 58 * day, controller: "sludge", params: map[string]any{"max_flow": "50 m3/h"}, reason: "The thickener is back"},
			switchAir(56, "self_optimising", "A trial"),
			switchAir(42, "volume", "A trial"),
			{ago: 38 * day, controller: "sludge", params: map[string]any{"setpoint": "9 d"}, reason: "A margin for the nitrifiers"},
			switchAir(28, "constant_do", "A baseline for the next trial"),
			switchAir(16, "ammonia", "A trial"),
		},
		new: func() process {
			return &line{Plant: bsm1.Steady(), Air: benchmark.AirLoops{FullKLa: 240}, Handles: bsm1.OpenLoop()}
		},
	}
}

// What the PLC holds by itself. Flows are in m3/h.
const (
	localOxygen  = 1.5
	localRecycle = 2300
	localReturn  = 770
	localWaste   = 12

	pumpLag = 4 * time.Second
)

// zone names the tags of a tank that has air.
type zone struct {
	tank                              int
	oxygen, setpoint, leastAir, valve string
	localSetpoint                     float64
}

func zoneOf(tank int, name string, localSetpoint float64) zone {
	return zone{tank, name + ".do", name + ".do_sp", name + ".least_air", name + ".valve", localSetpoint}
}

var zones = [...]zone{
	zoneOf(1, "zone2", 0), zoneOf(2, "zone3", localOxygen), zoneOf(3, "zone4", localOxygen), zoneOf(4, "zone5", localOxygen),
}

// line is the benchmark's continuous plant, with a PLC that holds DO and flows.
type line struct {
	Plant     bsm1.Plant
	Air       benchmark.AirLoops
	Handles   bsm1.Handles
	BoundP    bsm1.Phosphorus
	Composite composite
	Sampled   int // the day of the year of the last lab sample

	LocalAir, LocalRecycle bool // the PLC is on its own set-points
}

func (l *line) start(m *memory) {
	m.set("thickener.ready", 1)
	l.showLocal(m)
}

func (*line) stride(ago time.Duration) time.Duration {
	switch {
	case ago > 14*day:
		return 15 * time.Minute
	case ago > day:
		return 5 * time.Minute
	}
	return time.Minute
}

func (l *line) advance(m *memory, dt time.Duration) {
	l.showLocal(m)
	l.runPumps(m, dt)
	steps := max(math.Ceil(dt.Minutes()), 1)
	days := dt.Hours() / 24 / steps
	end := influent.Day(m.now)
	in := m.weather.At(end - days*steps/2)
	supervised := m.follows("air.in_control")
	for left := steps - 1; left >= 0; left-- {
		for _, z := range zones {
			setpoint, leastAir := z.localSetpoint, 0.0
			if supervised {
				setpoint, leastAir = m.get(z.setpoint), m.get(z.leastAir)
			}
			oxygen := read(m, z.oxygen, l.Plant.Tank[z.tank][bsm1.SO], 0.01, 0.005, end-left*days)
			l.Handles.KLa[z.tank] = l.Air.Step(z.tank, setpoint, oxygen, leastAir, days)
		}
		l.Plant.Advance(days, in, l.Handles)
	}
	l.bindPhosphorus(in, days*steps)
	l.measure(m, in, end)
	l.meter(m, in, end)
	l.Composite.add(l.Plant.Effluent(), in.Flow*days*steps)
	l.sampleEffluent(m)
	l.sample(m)
}

func (l *line) bindPhosphorus(in bsm1.Influent, days float64) {
	p := &l.Plant
	if l.BoundP == 0 {
		l.BoundP = bsm1.UsualPhosphorus(p)
	}
	l.BoundP = l.BoundP.After(in, days, days*(p.WasteSolids(l.Handles)+p.EffluentSolids(in, l.Handles))/p.AllSolids())
}

func (l *line) runPumps(m *memory, dt time.Duration) {
	run := func(flow *float64, name string, local, commanded float64) {
		want := 24 * local
		if m.follows(name) {
			want = 24 * commanded
		}
		if *flow = want + (*flow-want)*math.Exp(-float64(dt)/float64(pumpLag)); math.Abs(*flow-want) < 1 {
			*flow = want
		}
	}
	run(&l.Handles.Internal, "recycle.in_control", localRecycle, m.get("recycle.flow_sp"))
	run(&l.Handles.Return, "air.in_control", localReturn, m.get("ras.flow_sp"))
	run(&l.Handles.Waste, "was.in_control", localWaste, m.get("was.run")*m.get("was.flow_sp"))
}

func (l *line) measure(m *memory, in bsm1.Influent, now float64) {
	p, effluent := &l.Plant, l.Plant.Effluent()
	for _, probe := range [...]struct {
		tag                 string
		value, share, floor float64
	}{
		{"influent.flow", in.Flow / 24, 0.01, 0},
		{"influent.nh4", in.Mix[bsm1.SNH], 0.015, 0.05},
		{"water.temperature", p.Temperature, 0, 0.02},
		{"aeration.mlss", p.Tank[bsm1.Tanks-1].TSS(), 0.008, 0},
		{"zone2.no3", p.Tank[1][bsm1.SNO], 0.015, 0.02},
		{"zone3.nh4", p.Tank[2][bsm1.SNH], 0.015, 0.02},
		{"zone5.nh4", p.Tank[4][bsm1.SNH], 0.015, 0.02},
		{"blower.power", p.Power(l.Handles).Aeration / 24, 0.004, 0},
		{"recycle.flow", l.Handles.Internal / 24, 0.005, 0},
		{"ras.flow", l.Handles.Return / 24, 0.005, 0},
		{"was.flow", l.Handles.Waste / 24, 0.005, 0},
		{"was.tss", p.Underflow().TSS(), 0.008, 0},
		{"effluent.flow", max(in.Flow-l.Handles.Waste, 0) / 24, 0.01, 0},
		{"effluent.nh4", effluent[bsm1.SNH], 0.015, 0.01},
		{"effluent.no3", effluent[bsm1.SNO], 0.01, 0.02},
		{"effluent.tss", effluent.TSS(), 0.02, 0.1},
	} {
		read(m, probe.tag, probe.value, probe.share, probe.floor, now)
	}
	for _, z := range zones {
		m.set(z.valve, l.Air.Valve(z.tank))
	}
}

// read measures a value with noise: a share of it, and a floor in its unit.
func read(m *memory, tag string, value, share, floor, now float64) float64 {
	const drawsPerDay = 24 * 60 * 4
	return m.measure(tag, value+(share*value+floor)*noise.Linear(m.cell(tag).seed, now*drawsPerDay))
}

// samplingHour is when the solids are near their daily mean.
const samplingHour = 11

func isLabDay(t time.Time) bool {
	return t.Weekday() == time.Monday || t.Weekday() == time.Wednesday || t.Weekday() == time.Friday
}

// sample is the lab's round.
func (l *line) sample(m *memory) {
	if m.now.Hour() != samplingHour || l.Sampled == m.now.YearDay() || !isLabDay(m.now) {
		return
	}
	l.Sampled = m.now.YearDay()
	var load, phosphorus, flow float64 // of the day's composite sample
	for hour := range 24 {
		in := m.weather.At(influent.Day(m.now) - float64(hour)/24)
		biodegradable := in.Mix[bsm1.SS] + in.Mix[bsm1.XS] + 0.92*in.Mix[bsm1.XBH]
		load, phosphorus, flow = load+0.65*biodegradable*in.Flow, phosphorus+in.TotalP()*in.Flow, flow+in.Flow
	}
	content := l.BoundP.Content(&l.Plant)
	for i, result := range [...]struct {
		tag          string
		value, round float64
	}{
		{"lab.mlss", l.Plant.Tank[bsm1.Tanks-1].TSS(), 10},
		{"lab.was_tss", l.Plant.Underflow().TSS(), 10},
		{"lab.effluent_tss", l.Plant.Effluent().TSS(), 1},
		{"lab.influent_bod", load / flow, 1},
		{"lab.influent_p", phosphorus / flow, 0.1},
		{"lab.effluent_p", bsm1.SolubleP + content*l.Plant.Effluent().TSS(), 0.01},
		{"lab.effluent_soluble_p", bsm1.SolubleP, 0.01},
		{"lab.reactor_p", content * l.Plant.MLSS(), 1},
		{"lab.was_p", content * l.Plant.Underflow().TSS(), 1},
	} {
		scatter := 1 + 0.025*noise.Normal(uint64(i), m.now.Unix())
		m.sample(result.tag, math.Round(result.value*scatter/result.round)*result.round)
	}
}
