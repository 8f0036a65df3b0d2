package sbr

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

// Rig closes the loop between a plant and the `sbr` controller with no network
// between them. It calls the same step as the live server.
type Rig struct {
	Plant *Plant
	Law   control.Law
	State control.State
	Now   time.Time
	Mode  control.Mode
	// Flow, in m3/h, and Sewage are what an open inlet lets in.
	Flow   float64
	Sewage asm2d.State
	// Distort, if set, may change each frame before the controller sees it.
	Distort func(*control.Frame)

	frame            control.Frame
	inputs, commands []wire
}

// wire is a signal with its place in the frame.
type wire struct {
	Signal
	readings []control.Reading
}

// Params returns the parameters that describe the simulated reactor.
func Params() control.Values {
	return control.Values{
		"area": []float64{Area}, "volume.min": []float64{MinVolume}, "volume.max": []float64{MaxVolume},
		"fill.last": 250.0, "waste.flow": WasteFlow, "blowers.flow": SweptFlow,
	}
}

// NewRig binds every signal of the plant, in auto. The given parameters go on
// top of Params.
func NewRig(plant *Plant, params control.Values) (*Rig, error) {
	r := &Rig{
		Plant: plant, Mode: control.Auto, Now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC),
		frame: control.Frame{Inputs: control.Readings{}, Actual: control.Readings{}},
	}
	setup := control.Setup{Params: Params(), Inputs: map[string][]control.Binding{}, Outputs: map[string][]control.Binding{}, Zone: time.UTC}
	maps.Copy(setup.Params, params)
	bind := func(s Signal, count int, ports map[string][]control.Binding, readings control.Readings) wire {
		for i := range count {
			ports[s.Port] = append(ports[s.Port], control.Binding{Tag: fmt.Sprintf("sbr%d.%s", i+1, s.Port), Unit: s.Unit, Max: s.Max})
		}
		readings[s.Port] = make([]control.Reading, count)
		return wire{s, readings[s.Port]}
	}
	for _, s := range Measurements() {
		r.inputs = append(r.inputs, bind(s, len(plant.Reactors), setup.Inputs, r.frame.Inputs))
	}
	inflow := Signal{Port: "inflow", Unit: "m3/h", Max: math.Inf(1), Get: func(*Reactor) float64 { return r.Plant.Inflow() }}
	r.inputs = append(r.inputs, bind(inflow, 1, setup.Inputs, r.frame.Inputs))
	for _, s := range Commands() {
		if !plant.OwnBlowers || !strings.HasPrefix(s.Port, "blower") {
			r.commands = append(r.commands, bind(s, len(plant.Reactors), setup.Outputs, r.frame.Actual))
		}
	}
	law, problems := sbr.Type().Build(setup)
	if len(problems) > 0 {
		return nil, fmt.Errorf("%s %s", problems[0].Key, problems[0].Message)
	}
	state, err := law.Restore(nil)
	r.Law, r.State = law, state
	return r, err
}

// Step lets the controller decide, with an operator's command if one is given,
// and then runs the plant for dt.
func (r *Rig) Step(dt time.Duration, command control.Command) control.Decision {
	reactors := r.Plant.Reactors
	for _, wires := range [...][]wire{r.inputs, r.commands} {
		for w := range wires {
			for i := range wires[w].readings {
				reading := &wires[w].readings[i]
				reading.Value, reading.Good = wires[w].Get(&reactors[i]), true
			}
		}
	}
	r.frame.Now, r.frame.Mode, r.frame.Command = r.Now, r.Mode, command
	if r.Distort != nil {
		r.Distort(&r.frame)
	}
	var decision control.Decision
	r.State, decision = r.Law.Step(r.State, r.frame)
	r.Plant.Supervised = r.Mode == control.Auto && !decision.HandBack
	for w := range r.commands {
		for i, value := range decision.Outputs[r.commands[w].Port] {
			if r.Plant.Supervised && !math.IsNaN(value) {
				r.commands[w].Set(&reactors[i], value)
			} else if r.commands[w].Max == 1 {
				r.commands[w].Set(&reactors[i], 0)
			}
		}
	}
	r.Plant.Advance(dt.Seconds(), r.Flow, &r.Sewage)
	r.Now = r.Now.Add(dt)
	return decision
}

// Stride returns a step that is as long as the present phases allow, for
// crossing weeks quickly. The controller's own period is shorter.
func (r *Rig) Stride() time.Duration {
	stride := time.Minute
	for i := range r.Plant.Reactors {
		switch reactor := &r.Plant.Reactors[i]; {
		case reactor.Phase == sbr.Waste, reactor.Program.Minutes == 0:
			stride = min(stride, 10*time.Second)
		case reactor.Phase == sbr.Fill && reactor.Tank.Volume()+r.Flow/15 > MaxVolume:
			stride = min(stride, 15*time.Second)
		case reactor.Phase == sbr.Aerobic && !r.Plant.OwnBlowers:
			stride = min(stride, 30*time.Second)
		}
	}
	return stride
}
