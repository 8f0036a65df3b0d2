package sbr_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

var actions = []string{sbr.ActionHold, sbr.ActionResume, sbr.ActionResume, sbr.ActionResume, sbr.ActionAdvance, sbr.ActionAdvance, sbr.ActionAdvance, "?"}

// mischief falsifies one signal for a while.
type mischief struct {
	port    string
	reactor int
	reading control.Reading
	steps   int
}

// TestSafetyWhateverTheInputs runs three reactors through failed and lying
// probes, operators' commands, restarts, changes of mode and jumps of the clock.
// The rules on commands hold throughout. The rule on the true volume is checked
// in the runs where the level may fail but does not lie.
func TestSafetyWhateverTheInputs(t *testing.T) {
	seeds, steps := uint64(16), 9000
	if testing.Short() {
		seeds, steps = 2, 4000
	}
	if os.Getenv("ROTIFER_LONG_TESTS") == "1" {
		seeds = 300
	}
	var decanting, filling int
	for seed := range seeds {
		d, f := provoke(t, seed, steps)
		decanting, filling = decanting+d, filling+f
	}
	if decanting < 100 || filling < 1000 {
		t.Errorf("too little was tried: %d steps of decanting and %d of filling", decanting, filling)
	}
}

func provoke(t *testing.T, seed uint64, steps int) (decanting, filling int) {
	const reactors, settling = 3, 10 * time.Minute
	random := rand.New(rand.NewPCG(seed, 6))
	levelLies := seed%2 == 1
	b := newBench(t, reactors, control.Values{
		"settle.min": settling.Minutes(), "settle.time": 30.0, "decant.max_tss": 3000.0, "aerobic.max": 40.0, "anoxic.max": 20.0,
		"plc.mismatch": []string{"hold", "follow"}[seed/2%2],
	})
	wild := []float64{math.NaN(), math.Inf(1), -1e300, 1e6, -1, 0, 0, 1, 1, 2, 3, 4, 5, 6, 6.99, 7, 8, 0.5, 4000}
	ports := sim.Measurements()
	var active []mischief
	var frame *control.Frame
	b.Distort = func(f *control.Frame) {
		frame = f
		if random.IntN(25) == 0 {
			m := mischief{ports[random.IntN(len(ports))].Port, random.IntN(reactors), broken, 1 + random.IntN(1<<random.IntN(7))}
			if random.IntN(3) > 0 && (m.port != "level" || levelLies) {
				m.reading = control.Measured(wild[random.IntN(len(wild))])
			}
			active = append(active, m)
		}
		active = slices.DeleteFunc(active, func(m mischief) bool { return m.steps == 0 })
		for i := range active {
			f.Inputs[active[i].port][active[i].reactor] = active[i].reading
			active[i].steps--
		}
	}
	var still [reactors]time.Duration
	for n := range steps {
		var command control.Command
		switch roll := random.IntN(2000); {
		case roll < 100:
			command = control.Command{Action: actions[random.IntN(len(actions))], Unit: random.IntN(reactors+2) - 1}
		case roll < 105:
			b.restart()
		case roll < 107:
			b.Mode = control.Advisory
		case roll < 140:
			b.Mode = control.Auto
		case roll < 143:
			b.Now = b.Now.Add(time.Duration(random.IntN(7200)-3600) * time.Second / time.Duration(1+random.IntN(20)))
		case roll < 160:
			b.Flow = 1500 * random.Float64()
		}
		given := b.State
		var before []byte
		if n%100 == 0 {
			before = encode(t, given)
		}
		decision := b.Step(step, command)
		if before != nil {
			if !bytes.Equal(before, encode(t, given)) {
				t.Fatalf("seed %d, step %d: Step changed the state that it was given", seed, n)
			}
			if text := string(encode(t, decision.Explain())); strings.Contains(text, "%!") || strings.Contains(text, "NaN") {
				t.Fatalf("seed %d, step %d: %s", seed, n, text)
			}
		}
		encode(t, decision.Records)

		open := 0
		for i := range reactors {
			fail := func(rule string) {
				t.Fatalf("seed %d, step %d, reactor %d %s: %v", seed, n, i+1, rule, decision.Explain())
			}
			on := func(port string) bool { return b.Plant.Supervised && decision.Outputs[port][i] == 1 }
			level, drawn := frame.Inputs["level"][i], on("decanter") || on("waste_pump")
			if (drawn || on("inlet")) && !level.Usable() {
				fail("moves water on a bad level")
			}
			if on("inlet") && level.Value*sim.Area >= sim.MaxVolume || !levelLies && b.Plant.Reactors[i].Tank.Volume() > sim.MaxVolume {
				fail("fills above the maximum")
			}
			if on("decanter") && level.Value*sim.Area <= sim.MinVolume {
				fail("decants below the minimum")
			}
			for command, feedback := range map[string]string{"inlet": "inlet_open", "mixer": "mixer_running", "air": "air_on", "blower_a": "blower_a_running", "blower_b": "blower_b_running"} {
				if seen := frame.Inputs[feedback][i]; drawn && (on(command) || !seen.Usable() || seen.Value != 0) {
					fail("draws off with its " + command + " on")
				}
			}
			if drawn && still[i] < settling {
				fail("draws off after only " + still[i].String() + " of settling")
			}
			if still[i] += step; b.Plant.Reactors[i].Tank.Count == 1 {
				still[i] = 0
			}
			if on("inlet") {
				open++
			}
			if on("decanter") {
				decanting++
			}
		}
		if filling += open; open > 1 {
			t.Fatalf("seed %d, step %d: %d inlets are open", seed, n, open)
		}
	}
	return decanting, filling
}

func encode(t *testing.T, value any) []byte {
	t.Helper()
	encoded, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}
