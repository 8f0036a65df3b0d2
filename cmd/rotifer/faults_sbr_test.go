//go:build linux

package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/plc"
	model "github.com/rotifer-scada/rotifer/sim/sbr"
)

// A small batch and short phases, so that a cycle takes about half an hour.
const shortCycle = `
  batch:
    type: sbr
    mode: auto
    in_control: batch.in_control
    area: 707 m2
    volume: {min: 4870 m3, max: 4948 m3}
    fill: {time: 4 min, last: 30 m3}
    recipe: fixed
    fixed: {anoxic: 1 min, aerobic: 2 min}
    settle: {min: 5 min, time: 5 min}
    decant: {max_tss: 5000 mg/L}
    sludge_age: 5 d
    waste: {flow: 504 m3/h, cycles_per_day: 24}
    storm: {delay: 2 h}
    plc: {feedback_time: 4 min}
`

// batchWorks is two modelled reactors behind the rig's PLC.
type batchWorks struct {
	*rig
	*model.Plant
	inputs, outputs []model.Signal
	scanned         time.Time
	still           [2]time.Duration
}

func batchTag(reactor int, side string, s model.Signal) string {
	return fmt.Sprintf("r%d.%s.%s", reactor+1, side, s.Port)
}

func newBatchWorks(t *testing.T) *batchWorks {
	w := &batchWorks{rig: newRig(t, true), Plant: model.NewPlant(2, model.Sludge(model.Case(2)))}
	w.OwnBlowers, w.controllers = true, shortCycle
	wire := func(side string, signals []model.Signal) (wired []model.Signal) {
		w.controllers += "    " + side + ":\n"
		for _, s := range signals {
			if strings.HasPrefix(s.Port, "blower") {
				continue
			}
			for i := range w.Reactors {
				w.add(plc.Node{Name: batchTag(i, side, s), Unit: s.Unit, Writable: s.Set != nil})
			}
			w.controllers += fmt.Sprintf("      %s: [%s, %s]\n", s.Port, batchTag(0, side, s), batchTag(1, side, s))
			wired = append(wired, s)
		}
		return wired
	}
	w.inputs, w.outputs = wire("inputs", model.Measurements()), wire("outputs", model.Commands())
	w.add(plc.Node{Name: "batch.in_control", Type: plc.Boolean, Writable: true})
	for i := range w.Reactors {
		w.Reactors[i].Tank.Layers[0].Volume = 4870
	}
	w.show()
	return w
}

func (w *batchWorks) show() {
	for i := range w.Reactors {
		for _, s := range w.inputs {
			w.plc.Set(batchTag(i, "inputs", s), s.Get(&w.Reactors[i]))
		}
	}
	w.scanned = w.levers.plantTime()
}

// advance runs the reactors under whatever the PLC holds, and fails if that is unsafe.
func (w *batchWorks) advance(span time.Duration) {
	w.t.Helper()
	w.Supervised = w.plc.Value("batch.in_control") != 0
	for i := range w.Reactors {
		for _, s := range w.outputs {
			s.Set(&w.Reactors[i], w.plc.Value(batchTag(i, "outputs", s)))
		}
	}
	sewage := model.Case(2)
	w.Advance(span.Seconds(), 500, &sewage)
	w.scan(span, false)
	w.show()
	for i, r := range w.Reactors {
		if w.still[i] += span; r.Tank.Count == 1 {
			w.still[i] = 0
		}
		// Real time passes too, which the model does not see.
		const leastSettling = 4 * time.Minute
		on := r.Running
		if (on.Decanter || on.WastePump) && w.still[i] < leastSettling || r.Tank.Volume() > model.MaxVolume || r.Totals.Trips > 0 || on.Inlet && w.Reactors[1-i].Running.Inlet {
			w.t.Fatalf("reactor %d holds %g m3, has been still for %v and runs %+v", i+1, r.Tank.Volume(), w.still[i], on)
		}
	}
}

func (w *batchWorks) step(p *process) bool {
	w.t.Helper()
	ok := p.until(func() error { return w.inStep(p, "batch", w.scanned) })
	if c, err := p.controller("batch"); ok && err == nil && len(c.Alerts) > 0 {
		w.t.Fatalf("at %v: %+v", w.scanned, c.Alerts)
	}
	return ok
}

func killsInAnSBR(t *testing.T) {
	const scan = 40 * time.Second
	w, scans, allScans := newBatchWorks(t), 0, times(45, 600)
	killedIn := map[sbr.Phase]int{}
	w.killRepeatedly(times(4, 200), func(p *process, upTo float64) float64 {
		if !w.step(p) {
			return -1
		}
		if float64(scans) < upTo*float64(allScans) {
			w.advance(scan)
			scans++
		}
		return float64(scans) / float64(allScans)
	}, func() {
		for _, r := range w.Reactors {
			killedIn[r.Phase]++
		}
		if w.plc.Value("batch.in_control") != 0 {
			w.advance(5 * time.Second) // under the dead server's last commands
		}
	})

	// Every cycle is whole and in order, and what it says was decanted really was.
	p := w.launch()
	var cycles []sbr.Cycle
	for len(cycles) == 0 || w.Reactors[0].Phase >= sbr.Decant && w.Reactors[0].Phase != sbr.Wait || w.Reactors[0].Phase == sbr.Idle {
		if scans++; !w.step(p) || scans > allScans+200 {
			t.Fatalf("no cycle ends:\n%s", p.said())
		}
		w.advance(scan)
		cycles = w.finishedCycles(p)
	}
	decanted := 0.0
	for i, cycle := range cycles {
		var phases []string
		for _, span := range cycle.Spans {
			if span.Phase != sbr.Wait && span.Phase != sbr.Idle {
				phases = append(phases, span.Phase.String())
			}
		}
		order := strings.Join(phases, " ")
		if strings.ReplaceAll(order, "fill anoxic aerobic ", "") != "settle decant waste" || cycle.Number != i+1 {
			t.Errorf("cycle %d went %s: %+v", i+1, order, cycle)
		}
		decanted += cycle.Decanted
	}
	really := w.Reactors[0].Totals.Effluent.Volume
	t.Logf("%d cycles decanted %.1f m3, and %.1f are recorded; phases at the kills: %v", len(cycles), really, decanted, killedIn)
	if math.Abs(decanted/really-1) > 0.01 {
		t.Error("the records are not within 1 % of what was decanted")
	}
	w.checkLosses()
	w.checkStores()
}

// finishedCycles are those of reactor 1.
func (w *batchWorks) finishedCycles(p *process) (cycles []sbr.Cycle) {
	var list struct {
		Cycles []struct {
			Unit int
			sbr.Cycle
		}
	}
	must(w.t, p.get("/sbr/batch/cycles?from=2026-05-03T00:00:00Z&to=2026-05-06T00:00:00Z", &list))
	for _, c := range list.Cycles {
		if c.Unit == 0 && c.Complete {
			cycles = append(cycles, c.Cycle)
		}
	}
	return cycles
}
