package runner

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/explain"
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
	// Unwritable says why its outputs cannot be written now, in whatever mode, or is empty.
	Unwritable string
	// PartNames are those of its reactors or zones.
	PartNames []string
	Stepped   time.Time // zero before the first step
	// Period is the real time between steps, and Took that of the last, writes included.
	Period, Took time.Duration
	Inputs       []Input
	Outputs      []Output
	// Alerts are the law's, and the runner's own about the controller.
	Alerts []control.Alert
	// State is the law's own, for pages that know its type.
	State control.State

	// Values are its results, by key.
	Values map[string]float64

	explain      func() control.Explanation
	descriptions map[string]string
	view         *view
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
	// Measured is the input that shows what the equipment does. Its Key is empty if there is none.
	Measured Input
}

// List returns the status of every controller, in the plant file's order.
func (r *Runner) List() []Status {
	all := r.controllers()
	list := make([]Status, len(all))
	for i, c := range all {
		list[i] = c.statusOf(c.view.Load())
	}
	return list
}

// Status returns the status of one controller.
func (r *Runner) Status(name string) (Status, error) {
	c, err := r.find(name)
	if err != nil {
		return Status{}, err
	}
	return c.statusOf(c.view.Load()), nil
}

// Explain says why the outputs are what they are.
func (s Status) Explain() (explanation control.Explanation) {
	defer func() {
		if recover() != nil {
			explanation = saying("The explanation failed.")()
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

// Refusal says why a command would not be carried out now, or returns "".
func (s Status) Refusal(command control.Command) string {
	if s.Stepped.IsZero() || s.view.stalled() {
		return "the controller is not running"
	}
	frame := s.view.frame
	frame.Command, frame.ClockStep = command, 0
	_, decision := s.view.try(frame)
	return decision.Refused
}

func (c *controller) unwritable() string {
	for _, o := range c.outputs {
		if c.runner.cfg.Tags.Get(o.id).Offline {
			return "the link to " + o.def.Source + " is down"
		}
	}
	for _, source := range c.sources {
		if why := c.runner.role.Refusal(source, false); why != "" {
			return why
		}
	}
	return ""
}

func (c *controller) statusOf(v *view) Status {
	decision := v.decision
	switch {
	case v.stalled():
		decision = control.Decision{Explain: saying("The controller has stalled.")}
	case v.panicked != "":
		decision.Explain = saying("The controller has failed.")
	case decision.Explain == nil:
		decision.Explain = saying("Starting.")
	}
	s := Status{
		Controller: c.file, Mode: v.settings.Mode, Revision: v.settings.Revision, Params: v.params,
		Changed: slices.Sorted(maps.Keys(v.settings.Changed)), Driving: v.driving && !v.stalled(),
		HandBack: decision.HandBack, Stepped: v.frame.Now, State: v.state, Period: c.interval(), Took: v.took,
		Alerts: append(c.alerts(v), decision.Alerts...), explain: decision.Explain,
		Unwritable: c.unwritable(), PartNames: partNames(c.file), Values: decision.Results, descriptions: c.descriptions, view: v,
	}
	for i := range s.Alerts {
		s.Alerts[i].Message, s.Alerts[i].Response = s.InWords(s.Alerts[i].Message), s.InWords(s.Alerts[i].Response)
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
		if i := slices.IndexFunc(c.inputs, func(in input) bool { return in.key == o.about.Feedback && in.index == o.index }); i >= 0 {
			out.Measured = s.Inputs[i]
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
		add("failed", true, "The controller has failed", report)
	}
	if why := c.runner.role.Barred(); why != "" && v.settings.Mode.Writes() {
		add("barred", true, "The controller writes nothing: "+why, "Stop one of the two servers.")
	}
	const freeSpace = "Check the disk that holds the data folder, and free space on it."
	if v.uncommitted != nil && v.settings.Mode == control.Auto {
		add("unsaved", true, "Handed back to the PLC, because the controller's state cannot be saved: "+explain.Error(v.uncommitted), freeSpace)
	} else if err := cmp.Or(c.stateError.Load(), c.runner.saveError.Load()); err != nil {
		add("unsaved", false, "The controller's state cannot be saved, so a restart would lose it: "+explain.Error(*err), freeSpace)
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
