package sensors

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/validation"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// noLink is the state of an instrument of which nothing is known at present.
const noLink sensor.State = "no-link"

type sensorHealth struct {
	Tag          string           `json:"tag"`
	Description  string           `json:"description"`
	Unit         string           `json:"unit"`
	Signal       control.Signal   `json:"signal" doc:"The kind of signal whose defaults apply."`
	State        sensor.State     `json:"state" enum:"good,maintenance-required,out-of-specification,function-check,failure,no-link" doc:"After NAMUR NE 107."`
	Used         bool             `json:"used" doc:"Controllers and means are given its readings."`
	Value        *float64         `json:"value" doc:"Null while its quality is bad."`
	Raw          *float64         `json:"raw,omitempty" doc:"What the source reads while it is out of service. Nothing uses it."`
	Finding      sensor.Finding   `json:"finding,omitempty" doc:"What the checks last found, also under a hold."`
	Summary      string           `json:"summary"`
	Since        time.Time        `json:"since,omitzero"`
	Evidence     string           `json:"evidence,omitempty"`
	Ending       string           `json:"ending,omitempty" doc:"What will end the finding."`
	Advice       string           `json:"advice,omitempty"`
	Believed     *float64         `json:"believed,omitempty" doc:"The level that the readings have left."`
	Acceptable   bool             `json:"acceptable" doc:"Accepting the reading would end the finding."`
	Unchecked    []string         `json:"unchecked" doc:"The faults that would not be found at present, in sentences."`
	Hold         *alarm.Hold      `json:"hold,omitempty"`
	OutOfService *alarm.Hold      `json:"out_of_service,omitempty"`
	Uses         []validation.Use `json:"uses"`
}

type sensorList struct {
	Sensors    []sensorHealth `json:"sensors"`
	RangeOnly  int            `json:"range_only" doc:"How many other tags are judged by their range alone."`
	OutOfRange []string       `json:"out_of_range" doc:"Those of them that are outside it."`
}

type sensorDetail struct {
	Sensor       sensorHealth               `json:"sensor"`
	Rules        []describe.ExplanationStep `json:"rules" doc:"The checks in force, with what has been learnt."`
	Peers        []string                   `json:"peers"`
	Lab          string                     `json:"lab,omitempty"`
	Descriptions map[string]string          `json:"descriptions" doc:"Of the peers and the lab tag."`
	LabResults   []sensor.LabResult         `json:"lab_results" doc:"Oldest first, in the instrument's unit."`
	Revision     int64                      `json:"revision" doc:"Rises with every adjustment. Send it back with yours."`
	Checks       map[string]any             `json:"checks" doc:"The adjustable limits, in the units of check_info. One that is left out never applies."`
	CheckInfo    []describe.ParameterInfo   `json:"check_info"`
}

func describeSensor(h validation.Health, system units.System) sensorHealth {
	out := sensorHealth{
		Tag: h.Tag.Name, Description: h.Tag.Description, Unit: h.Tag.Unit, Signal: h.Signal, State: h.State, Used: h.Sample.Good(),
		Finding: h.Finding, Summary: "It " + h.Finding.Phrase() + ".", Since: h.Since,
		Evidence: describe.Text(system, h.Evidence), Ending: describe.Text(system, h.Ending), Advice: h.Finding.Advice(),
		Believed: h.Believed, Acceptable: h.Acceptable, Hold: h.Hold, OutOfService: h.OutOfService,
		Uses: append([]validation.Use{}, h.Uses...), Unchecked: []string{},
	}
	for _, gap := range h.Unchecked {
		out.Unchecked = append(out.Unchecked, describe.Text(system, gap))
	}
	if h.Sample.Quality != historian.Bad {
		out.Value = site.Nullable(h.Sample.Value)
	}
	switch {
	case h.OutOfService != nil:
		if h.Raw.Quality != historian.Bad {
			out.Raw = site.Nullable(h.Raw.Value)
		}
		out.Summary = h.OutOfService.By + " has taken it out of service: " + h.OutOfService.Reason
	case h.Hold != nil:
		out.Summary = h.Hold.By + " has put it on hold: " + h.Hold.Reason
	case h.HeldBy != "":
		out.Summary = "The PLC holds it, by " + h.HeldBy + "."
	case h.Sample.Offline:
		out.State, out.Summary = noLink, "It cannot be checked: "+explain.Text(h.Sample.Reason)+"."
	}
	return out
}

func (f *feature) listSensors(_ context.Context, in *struct {
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the texts. Numbers are always in the tag's unit."`
},
) (*site.Reply[sensorList], error) {
	sensors := site.Mapped(f.sensors.List(), func(h validation.Health) sensorHealth { return describeSensor(h, in.Units) })
	count, outside := f.sensors.RangeOnly()
	return site.ReplyWith(sensorList{sensors, count, append([]string{}, outside...)})
}

func (f *feature) getSensor(_ context.Context, in *struct {
	Tag   string       `path:"tag"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the texts. Numbers are always in the tag's unit."`
},
) (*site.Reply[sensorDetail], error) {
	return f.answerWithSensor(in.Tag, in.Units)
}

func (f *feature) answerWithSensor(tag string, system units.System) (*site.Reply[sensorDetail], error) {
	h, ok := f.sensors.Get(tag)
	if !ok {
		return nil, huma.Error404NotFound(validation.ErrUnknown.Error() + ": " + tag)
	}
	detail := sensorDetail{
		Sensor: describeSensor(h, system), Rules: describe.Explanation(system, control.Explanation{Steps: h.Rules}).Steps,
		Peers: append([]string{}, h.Peers...), Lab: h.Lab, LabResults: append([]sensor.LabResult{}, h.LabResults...),
		Revision: h.Revision, Checks: map[string]any{}, Descriptions: map[string]string{},
	}
	for _, name := range append([]string{h.Lab}, h.Peers...) {
		if def, ok := f.TagDef(name); ok {
			detail.Descriptions[name] = def.Description
		}
	}
	var all []control.Param
	var adjusted []string
	for _, setting := range h.Settings {
		if all = append(all, setting.Param); setting.Adjusted {
			adjusted = append(adjusted, setting.Key)
		}
		if setting.Value != nil {
			detail.Checks[setting.Key] = setting.Value
		}
	}
	detail.CheckInfo = describe.Parameters(all, adjusted)
	return site.ReplyWith(detail)
}

func (f *feature) sensorChanged(tag string, err error) (*site.Reply[sensorDetail], error) {
	if err != nil {
		return nil, site.Statuses{
			validation.ErrUnknown: http.StatusNotFound, validation.ErrConflict: http.StatusConflict, validation.ErrInvalid: http.StatusUnprocessableEntity,
		}.Of(err)
	}
	f.sensors.Step() // so that its alarm has followed by the time of the answer
	return f.answerWithSensor(tag, "")
}

func (f *feature) adjustSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		Revision int64          `json:"revision,omitempty" minimum:"0" doc:"The revision that you last read. If someone has adjusted the checks since, the answer is 409. Left out, there is no check."`
		Checks   map[string]any `json:"checks" doc:"By key: a number in the limit's unit, a quantity such as \"2 h\", or null for the plant file's."`
		Reason   string         `json:"reason,omitempty"`
	}
},
) (*site.Reply[sensorDetail], error) {
	return f.sensorChanged(in.Tag, f.sensors.Adjust(ctx, in.Tag, in.Body.Revision, in.Body.Checks, site.Who(ctx).Name, in.Body.Reason))
}

func (f *feature) holdSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		For    string `json:"for" example:"30 min" doc:"from 1 min to 24 h"`
		Reason string `json:"reason"`
	}
},
) (*site.Reply[sensorDetail], error) {
	length, err := site.ParseSpan(in.Body.For, validation.MaxHold)
	if err != nil {
		return nil, err
	}
	return f.sensorChanged(in.Tag, f.sensors.Hold(ctx, in.Tag, length, site.Who(ctx).Name, in.Body.Reason))
}

func (f *feature) takeSensorOutOfService(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body site.Reason
},
) (*site.Reply[sensorDetail], error) {
	return f.sensorChanged(in.Tag, f.sensors.TakeOutOfService(ctx, in.Tag, site.Who(ctx).Name, in.Body.Reason))
}

type sensorRelease struct {
	Reason string `json:"reason,omitempty"`
}

func (f *feature) releaseSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body *sensorRelease
},
) (*site.Reply[sensorDetail], error) {
	return f.sensorChanged(in.Tag, f.sensors.Release(ctx, in.Tag, site.Who(ctx).Name, site.OrZero(in.Body).Reason))
}

func (f *feature) acceptSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		Value  *float64 `json:"value,omitempty" doc:"The reading that you looked at. If the present one is far from it, the answer is 409."`
		Reason string   `json:"reason"`
	}
},
) (*site.Reply[sensorDetail], error) {
	return f.sensorChanged(in.Tag, f.sensors.Accept(ctx, in.Tag, in.Body.Value, site.Who(ctx).Name, in.Body.Reason))
}
