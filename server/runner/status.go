package runner

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Status is a controller as its last step left it. Change none of it.
type Status struct {
	// Controller is its entry in the plant file, whose Mode and Setup.Params
	// people may have changed since.
	plantfile.Controller
	Mode     control.Mode
	Revision int64
	Params   control.Values // in force
	Changed  []string       // the keys of Params that differ from the plant file
	// Driving is true while its outputs are in place in the PLC.
	Driving  bool
	HandBack bool
	Stepped  time.Time // zero before the first step
	// Period is the real time between steps, and Took that of the last, writes included.
	Period, Took time.Duration
	Inputs       []Input
	Outputs      []Output
	// Alerts are the law's, and the runner's own about the controller.
	Alerts []control.Alert
	// State is the law's own, for pages that know its type.
	State control.State

	explain func() control.Explanation
}

// Input is one bound input, and its reading in the port's unit.
type Input struct {
	control.Input
	Reading control.Reading
}

// Output is one bound output. Its values are in the tag's unit, or NaN.
type Output struct {
	control.Output
	Tag     tags.Def
	Advised float64 // by the law
	Manual  float64 // by a person
	Actual  float64 // in the PLC
}

// List returns the status of every controller, in the plant file's order.
func (r *Runner) List() []Status {
	all := r.controllers()
	list := make([]Status, len(all))
	for i, c := range all {
		list[i] = c.status()
	}
	return list
}

// Status returns the status of one controller.
func (r *Runner) Status(name string) (Status, error) {
	c, err := r.find(name)
	if err != nil {
		return Status{}, err
	}
	return c.status(), nil
}

// Explain says why the outputs are what they are.
func (s Status) Explain() (explanation control.Explanation) {
	defer func() {
		if cause := recover(); cause != nil {
			explanation = saying("The explanation failed: %v.", cause)()
		}
	}()
	explanation = s.explain()
	if s.Mode != control.Off && !s.Stepped.IsZero() {
		explanation.Substituted = withDeclaredFallbacks(explanation.Substituted, s.Inputs)
	}
	return explanation
}

// withDeclaredFallbacks adds each lost instrument that the law has not named itself, by tag or by port.
func withDeclaredFallbacks(named []control.Substitution, inputs []Input) []control.Substitution {
	named = slices.Clip(named)
	for _, in := range inputs {
		told := func(s control.Substitution) bool { return s.Input == in.Reading.Tag || s.Input == in.Key }
		if in.Signal != "" && !in.Reading.Usable() && !slices.ContainsFunc(named, told) {
			named = append(named, control.Substitution{
				Input: in.Reading.Tag, Why: cmp.Or(in.Reading.Fault, "it has no good value"), Using: control.Textf("%s", in.Fallback),
			})
		}
	}
	return named
}

func saying(format string, args ...any) func() control.Explanation {
	return func() control.Explanation {
		return control.Explanation{Summary: control.Textf(format, args...), Steps: []control.Line{}}
	}
}

func (c *controller) status() Status {
	v := c.view.Load()
	decision := v.decision
	switch {
	case v.stalled():
		decision = control.Decision{Explain: saying("The controller has stalled.")}
	case v.panicked != "":
		decision.Explain = saying("The controller has failed: %s.", v.panicked)
	case decision.Explain == nil:
		decision.Explain = saying("Starting.")
	}
	s := Status{
		Controller: c.file, Mode: v.settings.Mode, Revision: v.settings.Revision, Params: v.params,
		Changed: slices.Sorted(maps.Keys(v.settings.Changed)), Driving: v.driving && !v.stalled(),
		HandBack: decision.HandBack, Stepped: v.frame.Now, State: v.state, Period: c.interval(), Took: v.took,
		Alerts: append(c.alerts(v), decision.Alerts...), explain: decision.Explain,
	}
	for _, in := range c.inputs {
		reading := control.Reading{Value: math.NaN(), Tag: in.tag, Fault: "not read yet"}
		if readings := v.frame.Inputs[in.key]; in.index < len(readings) && !v.stalled() {
			reading = readings[in.index]
		}
		s.Inputs = append(s.Inputs, Input{Input: in.about, Reading: reading})
	}
	for _, o := range c.outputs {
		out := Output{Output: o.about, Tag: o.def, Advised: o.advised(decision), Manual: v.settings.manual(o.tag), Actual: math.NaN()}
		if live := c.runner.cfg.Tags.Get(o.id); live.Good() {
			out.Actual = live.Value
		}
		s.Outputs = append(s.Outputs, out)
	}
	return s
}

func (c *controller) alerts(v *view) []control.Alert {
	var alerts []control.Alert
	add := func(key string, urgent bool, message, response string) {
		alerts = append(alerts, control.Alert{Key: "runner-" + key, Urgent: urgent, Message: message, Response: response})
	}
	const report = "Check that the PLC runs on its own set-points. Restart the server, and report the fault with its log."
	if v.stalled() {
		add("stalled", true, "The controller has stalled", report)
	}
	if v.panicked != "" {
		add("failed", true, "The controller has failed: "+v.panicked, report)
	}
	if why := c.runner.role.Barred(); why != "" && v.settings.Mode.Writes() {
		add("barred", true, "The controller writes nothing: "+why, "Stop one of the two servers.")
	}
	const freeSpace = "Free space on the disk that holds the data folder."
	if v.uncommitted != nil && v.settings.Mode == control.Auto {
		add("unsaved", true, fmt.Sprintf("Handed back to the PLC, because the controller's state cannot be saved: %v", v.uncommitted), freeSpace)
	} else if err := cmp.Or(c.stateError.Load(), c.runner.saveError.Load()); err != nil {
		add("unsaved", false, fmt.Sprintf("The controller's state cannot be saved, so a restart would lose it: %v", *err), freeSpace)
	}
	if v.settings.Notice != "" {
		add("notice", false, "The controller needs a look. "+v.settings.Notice, "Check its parameters, then set its mode again.")
	}
	return alerts
}

// Stepping reports whether every controller has started, and none has stalled or stopped.
func (r *Runner) Stepping() bool {
	return !slices.ContainsFunc(r.controllers(), func(c *controller) bool {
		v := c.view.Load()
		return v.frame.Now.IsZero() || v.stopped || v.stalled()
	})
}
