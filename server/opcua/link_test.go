package opcua

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// bothWays runs a test with a subscription and with polling.
func bothWays(t *testing.T, test func(t *testing.T, sourceKeys string)) {
	t.Parallel()
	for _, keys := range []string{", poll: false", ", poll: true"} {
		t.Run(keys[2:], func(t *testing.T) {
			t.Parallel()
			test(t, keys)
		})
	}
}

func TestValuesAndStatusArrive(t *testing.T) {
	bothWays(t, func(t *testing.T, keys string) {
		p := simulate(t, plc.Options{},
			plc.Node{Name: "Raw", Type: plc.Int16, Value: 13824}, plc.Node{Name: "Word", Type: plc.Int16, Value: -32766},
			plc.Node{Name: "Run", Type: plc.Boolean, Value: 1}, plc.Node{Name: "MLSS", Value: 2.5})
		r := newRig(t, clock.Wall{}, nil).load(unsecured(p)+keys,
			"level: Raw, scale: 0.5, offset: -12", "bit0: Word, bit: 0", "bit1: Word, bit: 1", "bit15: Word, bit: 15",
			"bit16: Word, bit: 16", "run: Run", "mlss: ns=2;s=MLSS").run()
		for tag, want := range map[string]float64{"level": 6900, "bit0": 0, "bit1": 1, "bit15": 1, "run": 1, "mlss": 2.5} {
			r.Good(tag, want)
		}
		r.Bad("bit16", "has 16 bits")

		p.SetStatus("MLSS", plc.SensorFailure)
		if s := r.Bad("mlss", "BadSensorFailure"); s.Offline || s.Status != 0x808C0000 {
			t.Errorf("a failed sensor gives %+v", s)
		}
		p.SetStatus("MLSS", plc.Uncertain)
		r.Await("mlss", "uncertain", func(s tags.Sample) bool { return s.Quality == historian.Uncertain && s.Value == 2.5 })
		const goodLocalOverride = 0x00960000
		p.SetStatus("MLSS", goodLocalOverride)
		r.Good("mlss", 2.5)
	})
}

func TestChangesWithinOnePublicationAllCount(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "Flow", Value: 10})
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), "flow: Flow, deadband: 2").run()
	r.Good("flow", 10)
	for _, value := range []float64{11, 11.5, 12, 1, 0.5, 0} {
		p.Set("Flow", value)
	}
	r.Good("flow", 0)
	if got := r.Values("flow"); got != "[10 12 1 0]" {
		t.Errorf("the tag showed %s", got)
	}
}

func TestPLCDownAtStartThenRestartedTwentyTimes(t *testing.T) {
	bothWays(t, func(t *testing.T, keys string) {
		p := simulate(t, plc.Options{}, plc.Node{Name: "A"}, plc.Node{Name: "SP", Writable: true})
		p.Drop()
		r := newRig(t, clock.Wall{}, nil).load(unsecured(p)+keys, "a: A", "indexed: ns=2;s=A", "sp: SP, writable: true").run()
		r.Problem("cannot reach " + p.Endpoint())
		for round := 1.0; round <= 20; round++ {
			if err := r.write("sp", -round); !errors.Is(err, gate.ErrOffline) {
				t.Fatalf("writing without a link: %v", err)
			}
			p.Set("A", round)
			p.Restore()
			r.Good("a", round)
			r.Good("indexed", round)
			if err := r.write("sp", round); err != nil {
				t.Fatal(err)
			}
			p.Drop()
			if s := r.Bad("a", "no link to plc"); !s.Offline {
				t.Fatalf("without a link the tag is %+v", s)
			}
			p.MoveNamespace()
		}
		if p.Writes("SP") != 20 || p.Value("SP") != 20 || r.Status().Losses < 20 {
			t.Errorf("%d writes left %v, with %d losses; want 20 of each", p.Writes("SP"), p.Value("SP"), r.Status().Losses)
		}
	})
}

func TestFrozenPLC(t *testing.T) {
	t.Parallel()
	if worst := realPace.probe + realPace.patience; worst >= 10*time.Second {
		t.Errorf("a frozen link may look live for %v", worst)
	}
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	r := newRig(t, clock.Wall{}, nil)
	r.driver.pace.patience = time.Second
	r.load(unsecured(p), "a: A").run().Good("a", 1)
	p.Freeze()
	if s := r.Bad("a", "no link"); !s.Offline || time.Since(s.SourceTime) < time.Second {
		t.Errorf("the gap must begin when the PLC was last heard, not when that was noticed: %+v", s)
	}
	p.Restore()
	r.Good("a", 1)
}

func TestRemovedNodeIsNamedAndComesBack(t *testing.T) {
	bothWays(t, func(t *testing.T, keys string) {
		p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1}, plc.Node{Name: "B", Value: 2})
		r := newRig(t, clock.Wall{}, nil).load(unsecured(p)+keys, "a: A", "b: B", "elsewhere: nsu=urn:other;s=A").run()
		r.Bad("elsewhere", "no namespace urn:other")
		r.Good("b", 2)
		p.Remove("B")
		if s := r.Bad("b", "no node nsu=urn:rotifer:sim;s=B"); s.Offline {
			t.Error("a missing node is not a lost link")
		}
		if missing := r.Status().Missing; len(missing) != 2 || missing[0].Tag != "b" {
			t.Errorf("missing: %+v", missing)
		}
		p.Set("A", 3)
		r.Good("a", 3)
		p.Add(plc.Node{Name: "B", Value: 4})
		r.Good("b", 4)
		if got := r.Values("a"); got != "[1 3]" {
			t.Errorf("the other tag showed %s", got)
		}
	})
}

func TestPLCClockMisplacesNothing(t *testing.T) {
	t.Parallel()
	start := time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)
	for _, off := range []time.Duration{0, 2 * time.Hour, -2 * time.Hour, -56 * 365 * 24 * time.Hour} {
		plantClock := clock.NewScaled(start, 0)
		// The stamp is made three seconds before it is heard.
		stamps := clock.NewScaled(start.Add(off), 0)
		p := simulate(t, plc.Options{Now: stamps.Now}, plc.Node{Name: "A"})
		r := newRig(t, plantClock, nil)
		r.driver.pace.probe = time.Hour
		r.load(unsecured(p), "a: A").run().Good("a", 0)
		if got := r.Status().ClockOffset; got != off {
			t.Errorf("offset %v, want %v", got, off)
		}
		plantClock.Advance(time.Minute)
		stamps.Advance(57 * time.Second)
		p.Set("A", 1)
		if s, want := r.Good("a", 1), start.Add(57*time.Second); !s.Time.Equal(want) || !s.SourceTime.Equal(want) {
			t.Errorf("with the PLC %v off, the change is placed at %v, want %v", off, s.Time, want)
		}
		// The PLC's clock loses an hour, which no probe has seen yet.
		plantClock.Advance(3 * time.Hour)
		stamps.Advance(2 * time.Hour)
		p.Set("A", 2)
		if s := r.Good("a", 2); !s.Time.Equal(plantClock.Now()) {
			t.Errorf("after a step of the PLC's clock the change is placed at %v, want %v", s.Time, plantClock.Now())
		}
	}
}

func TestClockOffsetFollowsAStepOfEitherClock(t *testing.T) {
	t.Parallel()
	start := time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)
	ours, theirs := clock.NewScaled(start, 0), clock.NewScaled(start, 0)
	p := simulate(t, plc.Options{Now: theirs.Now}, plc.Node{Name: "A"})
	var duringProbe atomic.Int64
	keys := meddle(t, p.Endpoint(), meddler{response: func(response any) any {
		if read, ok := response.(*ua.ReadResponse); ok && read.Results[0].Value.Type() == ua.TypeIDDateTime {
			ours.Advance(time.Duration(duringProbe.Swap(0)))
		}
		return response
	}})
	r := newRig(t, ours, nil).load(keys, "a: A").run()
	r.Good("a", 0)
	for i, step := range []struct{ ours, theirs, offset time.Duration }{
		{12 * time.Hour, 0, -12 * time.Hour}, {0, 13 * time.Hour, time.Hour}, {-24 * time.Hour, 0, 25 * time.Hour}, {0, -25 * time.Hour, 0},
	} {
		before := r.Status().ClockOffset
		theirs.Advance(step.theirs)
		duringProbe.Store(int64(step.ours))
		if got := r.AwaitStatus("another offset", func(s source.Status) bool { return s.ClockOffset != before }); got.ClockOffset != step.offset || !got.HasClock {
			t.Fatalf("after %+v the offset is %v", step, got.ClockOffset)
		}
		p.Set("A", float64(i+1))
		if s := r.Good("a", float64(i+1)); !s.SourceTime.Equal(ours.Now()) {
			t.Errorf("after %+v a change is stamped %v, want %v", step, s.SourceTime, ours.Now())
		}
	}
}

func TestOutageStaysAGap(t *testing.T) {
	t.Parallel()
	c := clock.NewScaled(time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC), 0)
	p := simulate(t, plc.Options{Now: c.Now}, plc.Node{Name: "A"})
	r := newRig(t, c, nil).load(unsecured(p), "a: A").run()
	r.Good("a", 0)
	p.Drop()
	r.Bad("a", "no link")
	c.Advance(time.Minute)
	p.Set("A", 1)
	c.Advance(time.Hour)
	p.Restore()
	if s := r.Good("a", 1); !s.Time.Equal(c.Now()) {
		t.Errorf("the value resumes at %v, want %v", s.Time, c.Now())
	}
}

func TestReloadToAnotherEndpoint(t *testing.T) {
	t.Parallel()
	p, other := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1}), simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 7})
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), "a: A").run()
	r.Good("a", 1)
	r.load(unsecured(other), "a: A").Good("a", 7)
}

func TestSourcesAreIndependent(t *testing.T) {
	t.Parallel()
	node := plc.Node{Name: "SP", Writable: true}
	north, south := simulate(t, plc.Options{}, node), simulate(t, plc.Options{}, node)
	withMeterOn := func(source string) *plantfile.File {
		file, err := plantfile.Parse(fmt.Appendf(nil, `
plant: {name: Test, timezone: UTC}
sources: {north: {%s, interval: 50 ms}, south: {%s, interval: 50 ms}}
tags:
  north.sp: {source: north, node: "ns=2;s=SP", writable: true}
  south.sp: {source: south, node: "ns=2;s=SP", writable: true}
  meter:    {source: %s, node: "ns=2;s=SP"}`, unsecured(north), unsecured(south), source), "plant.yaml", nil)
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	r := newRig(t, clock.Wall{}, nil).apply(withMeterOn("south")).run()
	r.Good("north.sp", 0)
	r.Good("meter", 0)
	south.Freeze()
	if err := r.write("north.sp", 5); err != nil || north.Value("SP") != 5 {
		t.Fatalf("writing beside a frozen source: %v", err)
	}
	r.apply(withMeterOn("north")).Good("meter", 5)
	south.Drop()
	r.Bad("south.sp", "no link to south")
	if got := r.Values("meter"); got != "[0 NaN 5]" || south.Writes("SP") != 0 {
		t.Errorf("the moved tag showed %s, and the other PLC had %d writes", got, south.Writes("SP"))
	}
}

func TestThreeThousandTags(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{})
	lines := make([]string, 3000) // three times what the simulator takes in a request
	for i := range lines {
		p.Add(plc.Node{Name: fmt.Sprint("V", i), Value: float64(i)})
		lines[i] = fmt.Sprintf("v%d: V%d", i, i)
	}
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), lines...).run()
	for i := range lines {
		r.Good(fmt.Sprint("v", i), float64(i))
	}
}

func TestSecurityIsNeverLoweredSilently(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A"})
	r := newRig(t, clock.Wall{}, nil).load("endpoint: "+p.Endpoint(), "a: A").run()
	if status := r.Problem("does not offer `security: encrypt`"); !strings.Contains(status.Problem, "`security: none`") {
		t.Errorf("the problem does not say what is offered: %s", status.Problem)
	}
	r.load(unsecured(p)+", username: operator1", "a: A").Problem("takes no username login")
}
