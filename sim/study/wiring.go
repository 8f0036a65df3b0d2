package study

import (
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// wiredLaw is a law in auto whose tags are variables of a simulation.
type wiredLaw struct {
	setup control.Setup
	law   control.Law
	state control.State

	frame           control.Frame
	inputs, outputs []wire
}

// wire joins a variable to a place in the frame.
type wire struct {
	port     string
	index    int
	variable *float64
	reading  *control.Reading
}

func wireLaw(typ control.Type, setup control.Setup, variables map[string]*float64) (w wiredLaw, err error) {
	law, problems := typ.Build(setup)
	if len(problems) > 0 {
		return w, fmt.Errorf("%s: %s", problems[0].Key, problems[0].Message)
	}
	w.setup, w.law = setup, law
	w.connect(variables)
	w.state, err = law.Restore(nil)
	return w, err
}

func (w *wiredLaw) connect(variables map[string]*float64) {
	join := func(ports map[string][]control.Binding) (readings control.Readings, wires []wire) {
		readings = control.Readings{}
		for port, bindings := range ports {
			readings[port] = make([]control.Reading, len(bindings))
			for i, b := range bindings {
				readings[port][i] = control.Reading{Good: true, Tag: b.Tag}
				wires = append(wires, wire{port, i, variables[b.Tag], &readings[port][i]})
			}
		}
		return readings, wires
	}
	w.frame.Mode = control.Auto
	w.frame.Inputs, w.inputs = join(w.setup.Inputs)
	w.frame.Actual, w.outputs = join(w.setup.Outputs)
}

// step reads the variables, and writes what the law decides.
func (w *wiredLaw) step(now time.Time) (decision control.Decision) {
	w.frame.Now = now
	for _, wires := range [...][]wire{w.inputs, w.outputs} {
		for _, c := range wires {
			c.reading.Value, c.reading.Time = *c.variable, now
		}
	}
	w.state, decision = w.law.Step(w.state, w.frame)
	for _, c := range w.outputs {
		if values := decision.Outputs[c.port]; c.index < len(values) && !math.IsNaN(values[c.index]) {
			*c.variable = values[c.index]
		}
	}
	return decision
}
