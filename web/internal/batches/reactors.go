package batches

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const sbrType = "sbr"

type sbrState struct {
	Name      string       `json:"name"`
	Mode      control.Mode `json:"mode"`
	Following bool         `json:"following" doc:"The PLC runs the cycle: the mode is not auto, or the controller has handed back."`
	Driving   bool         `json:"driving"`
	Alerts    []sbrAlert   `json:"alerts"`
	Reactors  []sbrReactor `json:"reactors"`
}

type sbrAlert struct {
	Urgent   bool   `json:"urgent"`
	Message  string `json:"message"`
	Response string `json:"response"`
}

type sbrReactor struct {
	Unit       int               `json:"unit" doc:"From 0, as the actions hold, resume and advance take it."`
	Phase      string            `json:"phase" doc:"Empty while it cannot be read from the PLC."`
	Since      time.Time         `json:"since,omitzero"`
	Cycle      int               `json:"cycle"`
	Sequence   int               `json:"sequence"`
	Held       bool              `json:"held"`
	WaitingFor string            `json:"waiting_for"`
	Status     string            `json:"status"`
	Volume     *float64          `json:"volume_m3"`
	MinVolume  float64           `json:"min_volume_m3"`
	MaxVolume  float64           `json:"max_volume_m3"`
	Running    []string          `json:"running" doc:"The output ports whose equipment is known to be on."`
	Refusals   map[string]string `json:"refusals" doc:"By action: why it would be refused now, or empty."`
}

func (f *feature) findSBR(name string) (runner.Status, error) {
	c, err := f.controllers.Status(name)
	if err != nil {
		return c, describe.RunnerProblem(err)
	}
	if c.Type.Name != sbrType {
		return c, huma.Error404NotFound(fmt.Sprintf("%s does not run batch reactors", name))
	}
	return c, nil
}

func reactorCount(c runner.Status) int { return len(c.Setup.Inputs["level"]) }

func reactorResult(c runner.Status, reactor int, key string) string {
	return c.Name + "." + sbr.ResultKey(reactor, key)
}

// reactorInput returns the tag of one reactor's input, or "" if none is bound.
func reactorInput(c runner.Status, reactor int, port string) string {
	if bound := c.Setup.Inputs[port]; reactor < len(bound) {
		return bound[reactor].Tag
	}
	return ""
}

// goodValue returns a tag's value and its name for that value, or NaN and "".
func (f *feature) goodValue(tag string) (value float64, state string) {
	id, ok := f.tags.Lookup(tag)
	if !ok {
		return math.NaN(), ""
	}
	sample := f.tags.Get(id)
	if sample.Quality != historian.Good {
		return math.NaN(), ""
	}
	if def, _ := f.TagDef(tag); sample.Value >= 0 && sample.Value < float64(len(def.States)) {
		state = def.States[int(sample.Value)]
	}
	return sample.Value, state
}

func (f *feature) getSBR(_ context.Context, in *struct {
	Name  string       `path:"name"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the status text."`
},
) (*site.Reply[sbrState], error) {
	c, err := f.findSBR(in.Name)
	if err != nil {
		return nil, err
	}
	state := sbrState{
		Name: c.Name, Mode: c.Mode, Driving: c.Driving, Following: c.Mode != control.Auto || c.HandBack,
		Alerts: site.Mapped(c.Alerts, func(a control.Alert) sbrAlert { return sbrAlert{a.Urgent, a.Message, a.Response} }),
	}
	explanation, cycles := describe.Explanation(in.Units, c.Explain()), sbr.Cycles(c.State)
	for i := range reactorCount(c) {
		r := f.describeReactor(c, i)
		r.Status = explanation.Summary
		if at := slices.IndexFunc(explanation.Steps, func(l describe.ExplanationStep) bool { return l.Label == sbr.StatusLabel(i) }); at >= 0 {
			r.Status = explanation.Steps[at].Text
		}
		if r.Phase != "" && i < len(cycles) && len(cycles[i].Spans) > 0 {
			span := cycles[i].Spans[len(cycles[i].Spans)-1]
			r.Phase, r.Since, r.Sequence, r.Cycle = span.Phase.String(), span.Start, span.Sequence, cycles[i].Number
		}
		state.Reactors = append(state.Reactors, r)
	}
	return site.ReplyWith(state)
}

func (f *feature) describeReactor(c runner.Status, i int) sbrReactor {
	own := func(key string) float64 {
		values := c.Params.Numbers(key)
		return values[min(i, len(values)-1)]
	}
	volume, _ := f.goodValue(reactorResult(c, i, "volume"))
	r := sbrReactor{Unit: i, Held: c.Values[sbr.ResultKey(i, "held")] > 0, Volume: site.Nullable(volume), MinVolume: own("volume.min"), MaxVolume: own("volume.max"), Running: []string{}}
	r.Refusals = map[string]string{}
	for _, action := range c.Type.Actions {
		r.Refusals[action.Key] = c.Refusal(control.Command{Action: action.Key, Unit: i})
	}
	_, r.Phase = f.goodValue(reactorResult(c, i, "phase"))
	_, r.WaitingFor = f.goodValue(reactorResult(c, i, "waiting"))
	for _, port := range [][2]string{
		{"inlet", "inlet_open"}, {"mixer", "mixer_running"}, {"air", "air_on"}, {"decanter", "decanter_running"}, {"waste_pump", "waste_pump_running"},
	} {
		tag := reactorInput(c, i, port[1])
		if tag == "" {
			tag = c.Setup.Outputs[port[0]][i].Tag
		}
		if on, _ := f.goodValue(tag); on > 0 {
			r.Running = append(r.Running, port[0])
		}
	}
	return r
}
