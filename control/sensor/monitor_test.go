package sensor_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
)

const (
	scan = 5 * time.Second
	day  = 24 * time.Hour
)

// probe feeds a monitor as OPC UA does: a reading only when it changes.
type probe struct {
	*testing.T
	sensor.Monitor
	limits sensor.Limits
	now    time.Time
	shown  sensor.Reading
	random *rand.Rand
	others []float64
	twins  bool

	alarms, withheld int // scans, since the last want
}

type signal func(elapsed time.Duration) float64

func steady(value float64) signal { return func(time.Duration) float64 { return value } }

func newProbe(t *testing.T, kind control.Signal, top float64) *probe {
	return &probe{
		T: t, limits: sensor.Defaults(kind).Ranged(0, top), now: time.Date(2026, 3, 14, 0, 0, 0, 0, time.UTC),
		shown: sensor.Reading{Value: -1}, random: rand.New(rand.NewPCG(1, 2)), //nolint:gosec // seeded noise
	}
}

// mlss has read about 3000 mg/L for an hour.
func mlss(t *testing.T) *probe {
	p := newProbe(t, control.MixedLiquor, 10_000)
	p.run(time.Hour, p.noisy(3000, 0.02))
	return p
}

func (p *probe) noisy(value, share float64) signal {
	return func(time.Duration) float64 { return value * (1 + share*p.random.NormFloat64()) }
}

func (p *probe) send(r sensor.Reading) {
	p.now = p.now.Add(scan)
	at := sensor.Moment{Now: p.now, Delay: time.Second}
	if r != p.shown {
		p.shown = r
		p.Observe(&p.limits, at, r)
	}
	verdict := p.Compare(&p.limits, at, p.others, p.twins)
	if verdict.Confirmed {
		p.alarms++
	}
	if !verdict.Usable() {
		p.withheld++
	}
}

func (p *probe) run(length time.Duration, value signal) {
	for elapsed := time.Duration(0); elapsed < length; elapsed += scan {
		p.send(sensor.Reading{Value: value(elapsed)})
	}
}

// want checks that the finding holds and is alarmed, or that none does.
func (p *probe) want(finding sensor.Finding) {
	p.Helper()
	if got := p.Verdict(&p.limits); got != (sensor.Verdict{Finding: finding, Confirmed: finding != ""}) {
		p.Fatalf("got %+v, want %q. %v", got, finding, p.Evidence(&p.limits))
	}
	p.alarms, p.withheld = 0, 0
}

// wantQuiet checks that nothing was alarmed or withheld.
func (p *probe) wantQuiet() {
	p.Helper()
	if p.alarms+p.withheld > 0 {
		p.Fatalf("%d scans alarmed and %d withheld", p.alarms, p.withheld)
	}
}

func TestABadReadingIsWithheldAtOnceAndAlarmedIfItLasts(t *testing.T) {
	for finding, r := range map[sensor.Finding]sensor.Reading{
		sensor.BadStatus:       {Value: 3000, Status: sensor.Failed},
		sensor.UncertainStatus: {Value: 3000, Status: sensor.Doubtful},
		sensor.NotANumber:      {Value: math.NaN()},
		sensor.OutOfRange:      {Value: 10_400}, // NE 43 ends at 103.125 %
		sensor.AtZero:          {Value: 0},
		sensor.AtFullScale:     {Value: 10_000},
		sensor.Jumped:          {Value: 1500},
	} {
		t.Run(string(finding), func(t *testing.T) {
			p := mlss(t)
			p.send(r)
			if got := p.Verdict(&p.limits); got.Finding != finding || got.Usable() || got.Confirmed {
				t.Fatalf("the first reading gave %+v", got)
			}
			for range 4 {
				p.send(r)
			}
			p.want(finding)
			p.run(15*time.Second, p.noisy(3000, 0.02))
			p.want("")
		})
	}
}

func TestAJumpFromAPerfectlyConstantValue(t *testing.T) {
	for _, before := range []time.Duration{scan, time.Minute, 20 * time.Hour} {
		for _, to := range []float64{1250, 3750} {
			p := newProbe(t, control.MixedLiquor, 10_000)
			p.run(before, steady(2500))
			p.wantQuiet()
			p.run(25*time.Second, steady(to))
			p.want(sensor.Jumped)
		}
	}
}

func TestAFouledProbeIsNotBelievedHoweverLongItLies(t *testing.T) {
	p := mlss(t)
	p.run(3*day, p.noisy(1500, 0.02))
	if scans := int(3 * day / scan); p.withheld != scans {
		t.Errorf("%d of %d readings were withheld", p.withheld, scans)
	}
	p.want(sensor.Jumped)
	if level, departed := p.Believed(); !departed || math.Abs(level-3000) > 60 {
		t.Errorf("it believes %v", level)
	}
	p.Accept(&p.limits)
	p.want("")
	p.run(time.Hour, p.noisy(1500, 0.02))
	p.wantQuiet()
}

func TestASwingOfTheProcessDoesNotAcquitAProbe(t *testing.T) {
	p := newProbe(t, control.SludgeSolids, 20_000)
	p.run(time.Hour, p.noisy(6000, 0.02))
	// It reads half as much again, while the sludge thins to 4000 mg/L.
	p.run(6*time.Hour, func(elapsed time.Duration) float64 { return p.noisy(9000-500*elapsed.Hours(), 0.02)(0) })
	p.want(sensor.Jumped)
	p.run(time.Minute, p.noisy(4000, 0.02))
	p.want("")
}

func TestARunaway(t *testing.T) {
	p := mlss(t)
	p.run(20*time.Minute, func(elapsed time.Duration) float64 { return 3000 - 75*elapsed.Minutes() })
	p.want(sensor.TooFast)
}

func TestFrozen(t *testing.T) {
	p := mlss(t)
	p.run(9*time.Minute, steady(3010))
	p.wantQuiet()
	p.run(3*time.Minute, steady(3010))
	p.want(sensor.Frozen)
	p.run(scan, p.noisy(3000, 0.02))
	p.want("")

	p = newProbe(t, control.MixedLiquor, 10_000)
	p.run(23*time.Hour, steady(2500))
	p.wantQuiet()
	p.run(2*time.Hour, steady(2500))
	p.want(sensor.Frozen)
}

func TestSpikesAreWithheldAndAlarmedOnlyIfFrequent(t *testing.T) {
	p := mlss(t)
	for spike := 1; spike <= 3; spike++ {
		if p.alarms > 0 || p.withheld != spike-1 {
			t.Fatalf("before spike %d: %d scans alarmed and %d withheld", spike, p.alarms, p.withheld)
		}
		p.run(scan, steady(5500))
		p.run(5*time.Minute, p.noisy(3000, 0.02))
	}
	p.want(sensor.Spiking)
	p.run(time.Hour, p.noisy(3000, 0.02))
	p.want("")
}

func TestNoise(t *testing.T) {
	p := mlss(t)
	p.run(5*time.Minute, p.noisy(3000, 0.2))
	p.want(sensor.Noisy)
	p.run(90*time.Minute, p.noisy(3000, 0.02))
	p.want("")
}

func TestAnAnalyserThatDropsOutToZero(t *testing.T) {
	p := newProbe(t, control.Ammonium, 100)
	p.run(time.Hour, p.noisy(30, 0.02)) // its habits are not learnt yet
	p.run(6*time.Hour, steady(0))
	p.want(sensor.Jumped)
	p.run(time.Minute, p.noisy(25, 0.02))
	p.want("")
}

func TestAFlowThatComesInBurstsAlarmsOnce(t *testing.T) {
	p := newProbe(t, control.Inflow, 8000)
	p.run(day+time.Hour, p.noisy(3000, 0.01))
	bursts := func(time.Duration) float64 { return 1000 + 4000*p.random.Float64() }
	p.run(time.Hour, bursts)
	if p.alarms == 0 {
		t.Error("the change of behaviour went unreported")
	}
	p.want(sensor.Noisy)
	p.Accept(&p.limits)
	p.want("")
	p.run(day, p.noisy(6000, 0.01))
	p.run(time.Hour, bursts)
	p.wantQuiet()
}

func TestWhatIsNoFault(t *testing.T) {
	within := func(elapsed, cycle time.Duration) float64 { return (elapsed % cycle).Hours() }
	for name, c := range map[string]struct {
		kind  control.Signal
		top   float64
		value func(*probe, time.Duration) float64
	}{
		"a pump that stands still for most of the day": {control.PumpedFlow, 250, func(p *probe, e time.Duration) float64 {
			if within(e, day) < 4 {
				return p.noisy(120, 0.02)(e)
			}
			return 0
		}},
		"a stopped pump's meter with an offset": {control.PumpedFlow, 250, func(p *probe, e time.Duration) float64 {
			if e < time.Hour {
				return p.noisy(120, 0.02)(e)
			}
			return -0.4
		}},
		"a flow held exactly at its set-point": {control.PumpedFlow, 250, func(*probe, time.Duration) float64 { return 120 }},
		"a valve wide open":                    {control.Position, 100, func(*probe, time.Duration) float64 { return 100 }},
		"a temperature in tenths of a degree": {control.Temperature, 40, func(_ *probe, e time.Duration) float64 {
			return math.Round(140+4*math.Sin(e.Hours()/24*2*math.Pi)) / 10
		}},
		"an analyser that reports every 15 minutes": {control.Ammonium, 50, func(_ *probe, e time.Duration) float64 {
			return 6 + 5*math.Sin(e.Truncate(15*time.Minute).Hours()/24*2*math.Pi)
		}},
		"MLSS washed into the settlers by a storm": {control.MixedLiquor, 10_000, func(p *probe, e time.Duration) float64 {
			return p.noisy(3000-1000*min(max(e.Hours()-30, 0)/3, 1), 0.03)(e)
		}},
		"a batch reactor's oxygen": {control.BatchAnalyte, 10, func(p *probe, e time.Duration) float64 {
			if hour := within(e, 6*time.Hour); hour > 2 && hour < 4 {
				return p.noisy(2, 0.05)(e)
			}
			return 0
		}},
		"a batch reactor's solids, mixed and settled": {control.BatchSolids, 20_000, func(p *probe, e time.Duration) float64 {
			if within(e, 6*time.Hour) < 4 {
				return p.noisy(4000, 0.03)(e)
			}
			return 15
		}},
		"a batch reactor's level": {control.Level, 8, func(_ *probe, e time.Duration) float64 { return 5 + min(within(e, 6*time.Hour), 1) }},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProbe(t, c.kind, c.top)
			p.run(2*day+6*time.Hour, func(elapsed time.Duration) float64 { return c.value(p, elapsed) })
			p.wantQuiet()
		})
	}
}

func TestOtherProbes(t *testing.T) {
	creep := func(elapsed time.Duration) float64 { return 3000 + 200*elapsed.Hours() }
	for finding, others := range map[sensor.Finding][]float64{sensor.Disagrees: {3000}, sensor.Outvoted: {3000, 3050}, "": {3000, 3900}} {
		p := mlss(t)
		p.others, p.twins = others, true
		p.run(5*time.Hour, creep)
		if p.want(finding); p.Verdict(&p.limits).Usable() != (finding != sensor.Outvoted) {
			t.Errorf("%q: usable is %v", finding, p.Verdict(&p.limits).Usable())
		}
	}

	p := mlss(t) // in another tank, which always holds more
	p.others = []float64{4200}
	p.run(5*time.Hour, p.noisy(3000, 0.02))
	p.wantQuiet()
}

func TestAFlowAgainstItsSetpoint(t *testing.T) {
	p := newProbe(t, control.PumpedFlow, 250)
	p.others, p.twins = []float64{60}, true
	p.run(time.Hour, p.noisy(60, 0.02))
	p.others[0] = 120
	p.run(time.Hour, func(elapsed time.Duration) float64 { return p.noisy(120-60*math.Exp(-elapsed.Minutes()), 0.02)(0) })
	p.wantQuiet()
	p.run(30*time.Second, p.noisy(80, 0.02))
	p.want(sensor.Disagrees)
}

func TestTheLab(t *testing.T) {
	results := func(p *probe, probe float64, labs ...float64) {
		var list []sensor.LabResult
		for i, lab := range labs {
			list = append(list, sensor.LabResult{Sampled: p.now.Add(time.Duration(i-len(labs)) * time.Second), Lab: lab, Probe: probe})
		}
		p.CompareLab(&p.limits, list)
		p.run(time.Minute, p.noisy(probe, 0.02))
	}
	for _, c := range []struct {
		labs []float64
		want sensor.Finding
	}{
		{[]float64{3100, 2900}, ""},
		{[]float64{3100, 3700}, ""},
		{[]float64{2400, 3700}, ""},
		{[]float64{3700, 3800}, sensor.Drifted},
		{[]float64{3700, 3800, 3100}, ""},
		{[]float64{3100, 310}, sensor.LabDiffers},
	} {
		p := mlss(t)
		results(p, 3000, c.labs...)
		p.want(c.want)
	}

	p := mlss(t)
	p.run(time.Hour, p.noisy(2000, 0.02))
	p.want(sensor.Jumped)
	results(p, 2000, 2050)
	p.want("")
}

func TestAProbeThatComesBackFromCleaning(t *testing.T) {
	for value, finding := range map[float64]sensor.Finding{3200: "", 1500: sensor.Jumped} {
		p := mlss(t)
		p.Pause()
		p.now = p.now.Add(5 * time.Hour)
		p.Tick(&p.limits, sensor.Moment{Now: p.now})
		p.want("")
		p.run(time.Minute, p.noisy(value, 0.02))
		p.want(finding)
	}
}

func TestSwitchingTheJumpCheckOffAndOn(t *testing.T) {
	p := mlss(t)
	p.limits.Step = 0
	p.run(time.Hour, p.noisy(1500, 0.02))
	p.limits.Step = 0.18
	p.run(time.Hour, p.noisy(1500, 0.02))
	p.wantQuiet()
}

// Whatever it is fed, a monitor can be stored, and a restored one judges alike.
func TestAnyReadingsSurviveARestart(t *testing.T) {
	odd := []float64{0, -0.01, 1e-320, 100, 1e13, -1e300, math.Inf(1), math.NaN()}
	for _, kind := range sensor.Signals() {
		for _, limits := range []sensor.Limits{sensor.Defaults(kind), sensor.Defaults(kind).Ranged(0, 100)} {
			p := newProbe(t, kind, 100)
			for range 400 {
				var restored sensor.Monitor
				stored, err := json.Marshal(p.Monitor)
				if err != nil || json.Unmarshal(stored, &restored) != nil {
					t.Fatalf("%s: %v", kind, err)
				}
				r := sensor.Reading{Value: 20 + 10*p.random.Float64()}
				if p.random.IntN(6) == 0 {
					r.Value = odd[p.random.IntN(len(odd))]
				}
				p.now = p.now.Add(time.Duration(p.random.IntN(1200)-60) * time.Second) // the clock is set back at times
				at := sensor.Moment{Now: p.now}
				verdict := p.Observe(&limits, at, r)
				if again := restored.Observe(&limits, at, r); again != verdict || verdict.Usable() && !(math.Abs(r.Value) < 1e13) {
					t.Fatalf("%s: %v gave %+v, and %+v after a restart", kind, r.Value, verdict, again)
				}
				if text := p.Evidence(&limits).String() + p.Ending(&limits).String(); strings.Contains(text, "%!") {
					t.Fatal(text)
				}
			}
		}
	}
}
