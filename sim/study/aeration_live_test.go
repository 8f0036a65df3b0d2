package study

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

const liveStrategy = "recommended"

// overOPCUA is the study's PLC program with a real server above it, in lockstep.
type overOPCUA struct {
	linePLC
	t      *testing.T
	plc    *plc.PLC
	server *server.Server
	clock  *clock.Scaled
	study  *supervised
	due    time.Time
	steps  int
}

// resumed is a law that starts where the study's has got to.
type resumed struct {
	control.Law
	state control.State
}

func (r resumed) Restore(saved []byte) (control.State, error) {
	if saved == nil {
		return r.state, nil
	}
	return r.Law.Restore(saved)
}

func serveOverOPCUA(t *testing.T, from *supervised, rig benchmark.Rig) *overOPCUA {
	t.Helper()
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	o := &overOPCUA{linePLC: from.linePLC, t: t, study: from, due: from.due, clock: clock.NewScaled(from.frame.Now.Add(-probesKnownFor), 0)}
	o.plc = plc.New(plc.Options{Now: o.clock.Now})
	for name, value := range o.variables() {
		o.plc.Add(plc.Node{Name: name, Writable: true, Value: *value})
	}
	must(o.plc.Listen("127.0.0.1:0"))
	t.Cleanup(func() { must(o.plc.Close()) })

	types := aeration.Strategies()
	for i, original := range types {
		types[i].Build = func(setup control.Setup) (control.Law, []control.Problem) {
			law, problems := original.Build(setup)
			return resumed{law, from.state}, problems
		}
	}
	text := bytes.Replace(aerationPlant, []byte("opc.tcp://127.0.0.1:4840"), []byte(o.plc.Endpoint()+"\n    interval: 50 ms"), 1)
	file, err := plantfile.Parse(bytes.Replace(text, []byte(liveStrategy+":\n"), []byte(liveStrategy+":\n    mode: auto\n"), 1), "aeration.yaml", types)
	must(err)
	o.server, err = server.Open(t.Context(), server.Options{File: file, DataDir: t.TempDir(), Clock: o.clock})
	must(err)
	o.showProbes(rig)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { o.server.Run(ctx) })
	t.Cleanup(func() {
		stop()
		running.Wait()
		must(o.server.Close())
	})
	o.awaitValues()
	o.stepServer()
	return o
}

const probesKnownFor = 12 * time.Hour

// showProbes lets the checks see the probes' noise before control starts, as on a plant that has been running.
func (o *overOPCUA) showProbes(rig benchmark.Rig) {
	earlier := o.linePLC
	rig.Day -= probesKnownFor.Hours() / hoursPerDay
	for range probesKnownFor / settlingPeriod {
		earlier.scanProbes(&rig)
		for name, value := range earlier.variables() {
			id, _ := o.server.Tags.Lookup(name)
			o.server.Sensors.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: *value, Quality: historian.Good}}})
		}
		rig.Day += settlingPeriod.Hours() / hoursPerDay
		o.clock.Advance(settlingPeriod)
	}
}

func (o *overOPCUA) awaitValues() {
	testenv.Eventually(o.t, func() error {
		for name := range o.variables() {
			id, _ := o.server.Tags.Lookup(name)
			if sample := o.server.Tags.Get(id); !sample.Good() || float32(sample.Value) != float32(o.plc.Value(name)) {
				return fmt.Errorf("%s has not arrived: %+v", name, sample)
			}
		}
		return nil
	})
}

// stepServer changes a parameter that is not in use, since a change steps the controller at once.
func (o *overOPCUA) stepServer() {
	o.steps++
	change := runner.Change{Author: runner.Author{Actor: "test"}, Params: map[string]any{"air.safe": 60.0 + float64(o.steps%2)}}
	if err := o.server.Controllers.Change(o.t.Context(), liveStrategy, change); err != nil {
		o.t.Fatal(err)
	}
}

func (o *overOPCUA) Period() float64           { return o.study.Period() }
func (o *overOPCUA) Clone() benchmark.Strategy { return o }

func (o *overOPCUA) Decide(r *benchmark.Rig, dt float64) bsm1.Handles {
	o.scanProbes(r)
	if now := instant(r.Day); !now.Before(o.due) {
		o.due = now.Add(o.study.law.Period())
		variables := o.variables()
		for _, w := range o.study.inputs {
			o.plc.Set(w.reading.Tag, *variables[w.reading.Tag])
		}
		o.awaitValues()
		o.clock.Advance(now.Sub(o.clock.Now()))
		o.stepServer()
		for _, w := range o.study.outputs {
			*variables[w.reading.Tag] = o.plc.Value(w.reading.Tag)
		}
	}
	return o.handles(dt)
}

// Each five minutes of the plant waits for a subscription, so only a long run does the study's whole week.
func TestTheServerGetsTheStudysResultOverOPCUA(t *testing.T) {
	testenv.OnlyInCI(t)
	ctx, weather, days := t.Context(), influent.Dry(), 0.5
	trial := &benchmark.Trial{Rig: benchmark.NewRig(bsm1.Steady(), 1), Strategy: strategyNamed(t, liveStrategy, nil)}
	trial.Rig.Precise, trial.Rig.Noisy = true, true
	var err error
	if testing.Short() {
		days = 1.0 / 24
		_, err = trial.Run(ctx, weather, days)
	} else if trial, err = benchmark.Prepare(ctx, trial.Rig, trial.Strategy, weather); err == nil {
		_, err = trial.Run(ctx, weather, 7)
	}
	if err != nil {
		t.Fatal(err)
	}
	if testenv.Long() {
		days = 7
	}

	score := func(trial *benchmark.Trial) map[string]float64 {
		samples, err := trial.Run(ctx, laterBy{weather, 7}, days)
		if err != nil {
			t.Fatal(err)
		}
		return ScoreRow("", benchmark.Evaluate(samples)).Figures
	}
	want := score(trial.Clone())
	live := serveOverOPCUA(t, trial.Strategy.(*supervised), trial.Rig)
	got := score(&benchmark.Trial{Rig: trial.Rig, Strategy: live})
	for _, key := range []string{"aeration_kwh_d", "pumping_kwh_d", "cost_eur_d", "eqi", "nh4", "tn"} {
		if t.Logf("%s: %.6g live, %.6g in the study", key, got[key], want[key]); !(math.Abs(got[key]/want[key]-1) <= 0.003) {
			t.Errorf("%s differs by more than 0.3 %%", key)
		}
	}
	if live.plc.Writes("recycle.flow_sp") == 0 {
		t.Error("the server wrote no recycle flow")
	}
}
