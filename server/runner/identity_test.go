package runner_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// afterEdit runs a test twice: with the edit reloaded, and with it found at a start.
func afterEdit(t *testing.T, test func(s *site, apply func(a *server, text string) *server)) {
	t.Run("reload", func(t *testing.T) {
		onSite(t, func(s *site) {
			test(s, func(a *server, text string) *server {
				s.forget()
				s.must(a.reload(text))
				s.pass(10 * time.Second)
				return a
			})
		})
	})
	t.Run("restart", func(t *testing.T) {
		onSite(t, func(s *site) {
			test(s, func(a *server, text string) *server {
				s.pass(time.Second)
				s.forget()
				return s.start("a", a.crash(), text)
			})
		})
	})
}

func TestARenamedControllerGoesOnAsItWas(t *testing.T) {
	for name, renamed := range map[string]string{
		"known by its outputs": edit(beating, "  pump:\n", "  waste:\n"),
		"with its tags":        edit(beating, "  pump:\n", "  waste:\n", "  run: ", "  start: ", "run: run", "run: start", "  sp: ", "  flow: ", "flow: sp", "flow: flow"),
		"declared, and moved":  edit(beating, "  pump:\n", "  waste:\n    formerly: pump\n", "s=run", "s=run2", "s=sp", "s=sp2"),
	} {
		t.Run(name, func(t *testing.T) {
			afterEdit(t, func(s *site, apply func(*server, string) *server) {
				a := s.start("a", "", beating)
				s.must(a.Act(s.t.Context(), "pump", control.Command{Action: "prime"}, runner.Author{}))
				a.change("pump", runner.Change{Mode: control.Off, Params: map[string]any{"flow": 50.0}})
				a = apply(a, renamed)
				s.wrote()
				a.is("waste", control.Off, "")
				status := a.status("waste")
				records, err := a.Records(s.t.Context(), "waste", "prime", time.Time{}, time.Now())
				if state, _ := status.State.(pumpState); err != nil || state.Primed != 1 || len(records) != 1 || status.Params.Number("flow") != 50 {
					s.t.Errorf("state %+v, %d records (%v), %v m3/h", state, len(records), err, status.Params.Number("flow"))
				}
			})
		})
	}
}

func TestARenameInAutoNeverStopsThePump(t *testing.T) {
	afterEdit(t, func(s *site, apply func(*server, string) *server) {
		apply(s.start("a", "", beating), edit(beating, "  pump:\n", "  waste:\n")).is("waste", control.Auto, "")
		s.wrote()
		s.beatenBy("a")
	})
}

func TestControllersThatSwapNamesKeepTheirPumps(t *testing.T) {
	afterEdit(t, func(s *site, apply func(*server, string) *server) {
		a := s.start("a", "", beating+secondPump)
		a.change("pump", runner.Change{Mode: control.Off})
		a = apply(a, edit(beating, "  pump:\n", "  second:\n")+edit(secondPump, "second", "pump"))
		s.wrote()
		a.is("second", control.Off, "")
		a.is("pump", control.Auto, "")
	})
}

func TestOutputsThatWereDrivenBeforeAreNotStartedByTheFile(t *testing.T) {
	t.Run("put back", func(t *testing.T) {
		afterEdit(t, func(s *site, apply func(*server, string) *server) {
			a := apply(s.start("a", "", beating), withoutControllers(beating))
			s.wrote("a:run=0")
			apply(a, beating).is("pump", control.Advisory, "out of the plant file")
			s.wrote()
		})
	})
	t.Run("another type", func(t *testing.T) {
		afterEdit(t, func(s *site, apply func(*server, string) *server) {
			a := s.start("a", "", beating)
			a.change("pump", runner.Change{Mode: control.Off})
			apply(a, withoutControllers(beating)+flowLoop).is("loop", control.Advisory, "pump may have driven")
			s.wrote()
		})
	})
}

// The PLC counts in L/s throughout.
const inLitres, inCubicMetres = "unit: L/s, range: [0, 50]", "unit: m3/h, scale: 3.6, range: [0, 180]"

func TestAManualValueKeepsItsMeaning(t *testing.T) {
	for name, c := range map[string]struct {
		tag, alert string
		manual     float64
	}{
		"another unit and scale": {inCubicMetres, "", 14.4},
		"another label alone":    {"unit: m3/h, range: [0, 50]", "does not fit", math.NaN()},
		"another scale alone":    {"unit: L/s, scale: 0.5, range: [0, 50]", "does not fit", math.NaN()},
		"a narrower range":       {"unit: L/s, range: [0, 3]", "does not fit", math.NaN()},
	} {
		t.Run(name, func(t *testing.T) {
			afterEdit(t, func(s *site, apply func(*server, string) *server) {
				a := s.start("a", "", beating)
				a.change("pump", runner.Change{Mode: control.Manual, Manual: map[string]float64{"sp": 4}})
				a = apply(a, edit(beating, inLitres, c.tag))
				s.wrote()
				a.is("pump", control.Manual, c.alert)
				if got := a.status("pump").Outputs[1].Manual; fmt.Sprintf("%.6g", got) != fmt.Sprint(c.manual) {
					s.t.Errorf("the manual value is %v, want %v", got, c.manual)
				}
			})
		})
	}
}

func TestInAutoThePLCGetsNoOtherNumberUnannounced(t *testing.T) {
	for tag, alert := range map[string]string{inCubicMetres: "", "unit: m3/h, range: [0, 180]": "would get other numbers"} {
		afterEdit(t, func(s *site, apply func(*server, string) *server) {
			a := apply(s.start("a", "", beating), edit(beating, inLitres, tag))
			if a.is("pump", map[bool]control.Mode{true: control.Auto, false: control.Advisory}[alert == ""], alert); s.get("sp") != 10 {
				s.t.Errorf("the PLC holds %g", s.get("sp"))
			}
		})
	}
}

// flowLoop never reaches its set-point, so it goes to its highest output.
const flowLoop = `controllers:
  loop: {type: pid, mode: auto, setpoint: 300, gain: 1, integral_time: 0.1 min, output: {max: 20, rate: 1000 %/min},
         inputs: {measurement: level}, outputs: {output: sp}}
`

func TestALoopsNumbersKeepTheirUnit(t *testing.T) {
	afterEdit(t, func(s *site, apply func(*server, string) *server) {
		text := withoutControllers(beating) + flowLoop
		a := s.start("a", "", text)
		a.change("loop", runner.Change{Params: map[string]any{"output.max": 10.0}})
		s.pass(10 * time.Second)
		a = apply(a, edit(text, inLitres, inCubicMetres))
		s.wrote()
		a.is("loop", control.Advisory, "sp was in L/s and is now in m3/h")
		revisions, err := a.Revisions(s.t.Context(), "loop")
		s.must(err)
		var limits []any
		for _, revision := range revisions {
			limits = append(limits, revision.Params["output.max"])
		}
		if diff := cmp.Diff([]any{36.0, 36.0, 72.0}, limits); diff != "" {
			s.t.Errorf("the revisions' limits in m3/h (-want +got):\n%s", diff)
		}
		a.change("loop", runner.Change{Mode: control.Auto})
		s.pass(time.Minute)
		if got := s.get("sp"); math.Abs(got-10) > 1e-9 {
			s.t.Errorf("a loop limited to 10 L/s wrote %g", got)
		}
	})
}

// tanks counts the presses of each tank's button, and writes each tank's own flow.
type tanks struct{ flows []float64 }

func tanksType() control.Type {
	return control.Type{
		Name: "tanks", Parts: []string{"outputs.flow"},
		Params:  []control.Param{{Key: "flows", Kind: control.Numbers, PerPart: true, Default: []float64{1}}},
		Outputs: []control.Output{{Key: "flow", Unit: control.AnyUnit, Many: true}},
		Actions: []control.Action{{Key: "press"}},
		Build: func(s control.Setup) (control.Law, []control.Problem) {
			flows, n := s.Params.Numbers("flows"), len(s.Outputs["flow"])
			if len(flows) == 1 {
				flows = slices.Repeat(flows, n)
			}
			return tanks{flows}, nil
		},
	}
}

func (tanks) Period() time.Duration     { return time.Second }
func (tanks) Results() []control.Result { return nil }

func (l tanks) Restore(saved []byte) (control.State, error) {
	presses := make([]int, len(l.flows))
	if saved == nil {
		return presses, nil
	}
	err := json.Unmarshal(saved, &presses)
	return presses, err
}

func (tanks) Rearrange(state control.State, from []int) control.State {
	was, _ := state.([]int)
	presses := make([]int, len(from))
	for i, old := range from {
		if old >= 0 {
			presses[i] = was[old]
		}
	}
	return presses
}

func (l tanks) Step(state control.State, f control.Frame) (control.State, control.Decision) {
	presses, _ := state.([]int)
	presses = slices.Clone(presses)
	d := control.Decision{Outputs: map[string][]float64{"flow": l.flows}}
	if unit := f.Command.Unit; f.Command.Action != "" {
		presses[unit]++
		d.Records = []control.Record{{Kind: "press", Unit: unit, Start: f.Now, End: f.Now.Add(time.Second), Data: l.flows[unit]}}
	}
	return presses, d
}

var threeTanks = withoutControllers(beating) + `  t1: {source: plc, node: s=t1, writable: true}
  t2: {source: plc, node: s=t2, writable: true}
  t3: {source: plc, node: s=t3, writable: true}
  t4: {source: plc, node: s=t4, writable: true}
controllers:
  tanks: {type: tanks, mode: auto, outputs: {flow: [t1, t2, t3]}}
`

func TestEachTankKeepsItsStateParametersAndRecords(t *testing.T) {
	for name, c := range map[string]struct {
		text    string
		presses []int
		records string // the tanks' numbers, for the flows 10, 20, 20, 30, 30 and 30
		mode    control.Mode
		alert   string
	}{
		"reordered":     {edit(threeTanks, "[t1, t2, t3]", "[t3, t1, t2]"), []int{3, 1, 2}, "122000", control.Auto, ""},
		"first removed": {edit(threeTanks, "[t1, t2, t3]", "[t2, t3]"), []int{2, 3}, "200111", control.Auto, ""},
		"nodes swapped": {edit(threeTanks, "s=t1", "s=x", "s=t2", "s=t1", "s=x", "s=t2"), []int{2, 1, 3}, "100222", control.Auto, ""},
		"one replaced":  {edit(threeTanks, "[t1, t2, t3]", "[t4, t2, t3]"), []int{0, 2, 3}, "311222", control.Advisory, "value of flows"},
	} {
		t.Run(name, func(t *testing.T) {
			afterEdit(t, func(s *site, apply func(*server, string) *server) {
				a := s.start("a", "", threeTanks)
				a.change("tanks", runner.Change{Params: map[string]any{"flows": []any{10.0, 20.0, 30.0}}})
				for _, unit := range []int{0, 1, 1, 2, 2, 2} {
					s.pass(time.Second)
					s.must(a.Act(s.t.Context(), "tanks", control.Command{Action: "press", Unit: unit}, runner.Author{}))
				}
				a = apply(apply(a, c.text), c.text) // the second time changes nothing
				if s.get("t1") != 10 || s.get("t2") != 20 || s.get("t3") != 30 || s.get("t4") != 0 {
					s.t.Errorf("the PLC holds %v", s.values)
				}
				a.is("tanks", c.mode, c.alert)
				records, err := a.Records(s.t.Context(), "tanks", "press", time.Time{}, time.Now())
				s.must(err)
				units := ""
				for _, record := range records {
					units += fmt.Sprint(record.Unit)
				}
				if presses, _ := a.status("tanks").State.([]int); !slices.Equal(presses, c.presses) || units != c.records {
					s.t.Errorf("presses %v and records of %s, want %v and %s", presses, units, c.presses, c.records)
				}
			})
		})
	}
}

func TestAReloadIsShownFirstAndAuditedByValue(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating+secondPump)
		if got := a.preview("# a comment\n" + beating + secondPump); got != nil {
			s.t.Errorf("an unchanged plant would change: %q", got)
		}
		next := edit(doubled, "  pump:\n", "  waste:\n", inLitres, inCubicMetres)
		s.forget()
		if diff := cmp.Diff([]string{
			"Controller pump goes on as waste, with its mode, settings and records.",
			"waste.flow changes from 36 m3/h to 72 m3/h.",
			"waste.outputs.flow changes from sp (in L/s, range 0 to 50) to sp (in m3/h, scale 3.6, range 0 to 180).",
			"Controller second is removed, and the PLC takes over its outputs.",
			"flag is switched off.",
		}, a.preview(next)); diff != "" {
			s.t.Errorf("the preview (-want +got):\n%s", diff)
		}
		s.wrote()
		s.must(a.reload(next))
		s.wrote("a:flag=0", "a:sp=20")
		entries, err := a.trail.Search(s.t.Context(), audit.Query{Action: "controller.parameter"})
		if err != nil || len(entries) != 1 || entries[0].Old != "36 m3/h" || entries[0].New != "72 m3/h" {
			s.t.Errorf("the audit trail has %+v (%v)", entries, err)
		}
	})
}
