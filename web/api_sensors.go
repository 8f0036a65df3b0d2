package web

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/server/validation"
)

func init() {
	register(func(s *site) {
		const post = http.MethodPost
		op := describeIn("Sensor health", "/api/v1/sensors")
		operation(s, users.View, op(http.MethodGet, "", "List the checked instruments and their health"), s.listSensors)
		operation(s, users.View, op(http.MethodGet, "/{tag}", "Get an instrument's health, checks and lab comparisons"), s.getSensor)
		operation(s, users.Tune, op(http.MethodPatch, "/{tag}", "Adjust an instrument's checks"), s.adjustSensor)
		operation(s, users.Maintain, op(post, "/{tag}/hold", "Keep an instrument from control for a time"), s.holdSensor)
		operation(s, users.Maintain, op(post, "/{tag}/out-of-service", "Take an instrument out of service"), s.takeSensorOutOfService)
		operation(s, users.Maintain, op(post, "/{tag}/in-service", "End a hold, or return an instrument to service"), s.releaseSensor)
		operation(s, users.Maintain, op(post, "/{tag}/accept", "Take a doubted reading as true"), s.acceptSensor)
	})
}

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
	Finding      sensor.Finding   `json:"finding,omitempty" doc:"What the checks last found, also under a hold."`
	Summary      string           `json:"summary"`
	Since        time.Time        `json:"since,omitzero"`
	Evidence     string           `json:"evidence,omitempty"`
	Ending       string           `json:"ending,omitempty" doc:"What will end the finding."`
	Advice       string           `json:"advice,omitempty"`
	Believed     *float64         `json:"believed,omitempty" doc:"The level that the readings have left."`
	Acceptable   bool             `json:"acceptable" doc:"Accepting the reading would end the finding."`
	Hold         *alarm.Hold      `json:"hold,omitempty"`
	OutOfService *alarm.Hold      `json:"out_of_service,omitempty"`
	Uses         []validation.Use `json:"uses"`
}

type sensorList struct {
	Sensors []sensorHealth `json:"sensors"`
}

type sensorDetail struct {
	Sensor     sensorHealth       `json:"sensor"`
	Rules      []explanationStep  `json:"rules" doc:"The checks in force, with what has been learnt."`
	Peers      []string           `json:"peers"`
	Lab        string             `json:"lab,omitempty"`
	LabResults []sensor.LabResult `json:"lab_results" doc:"Oldest first, in the instrument's unit."`
	Revision   int64              `json:"revision" doc:"Rises with every adjustment. Send it back with yours."`
	Checks     map[string]any     `json:"checks" doc:"The adjustable limits, in the units of check_info. One that is left out never applies."`
	CheckInfo  []parameterInfo    `json:"check_info"`
}

func textIn(system units.System, t control.Text) string {
	return explainIn(system, control.Explanation{Summary: t}).Summary
}

func describeSensor(h validation.Health, system units.System) sensorHealth {
	out := sensorHealth{
		Tag: h.Tag.Name, Description: h.Tag.Description, Unit: h.Tag.Unit, Signal: h.Signal, State: h.State, Used: h.Sample.Good(),
		Finding: h.Finding, Summary: "It " + h.Finding.Phrase() + ".", Since: h.Since,
		Evidence: textIn(system, h.Evidence), Ending: textIn(system, h.Ending), Advice: h.Finding.Advice(),
		Believed: h.Believed, Acceptable: h.Acceptable, Hold: h.Hold, OutOfService: h.OutOfService,
		Uses: append([]validation.Use{}, h.Uses...),
	}
	if h.Sample.Quality != historian.Bad {
		out.Value = nullable(h.Sample.Value)
	}
	switch {
	case h.OutOfService != nil:
		out.Summary = h.OutOfService.By + " has taken it out of service: " + h.OutOfService.Reason
	case h.Hold != nil:
		out.Summary = h.Hold.By + " has put it on hold: " + h.Hold.Reason
	case h.HeldBy != "":
		out.Summary = "The PLC holds it, by " + h.HeldBy + "."
	case h.Sample.Offline:
		out.State, out.Summary = noLink, "It cannot be checked: "+h.Sample.Reason+"."
	}
	return out
}

func (s *site) listSensors(_ context.Context, in *struct {
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the texts. Numbers are always in the tag's unit."`
},
) (*reply[sensorList], error) {
	return replyWith(sensorList{mapped(s.srv.Sensors.List(), func(h validation.Health) sensorHealth { return describeSensor(h, in.Units) })})
}

func (s *site) getSensor(_ context.Context, in *struct {
	Tag   string       `path:"tag"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the texts. Numbers are always in the tag's unit."`
},
) (*reply[sensorDetail], error) {
	return s.answerWithSensor(in.Tag, in.Units)
}

func (s *site) answerWithSensor(tag string, system units.System) (*reply[sensorDetail], error) {
	h, ok := s.srv.Sensors.Get(tag)
	if !ok {
		return nil, huma.Error404NotFound(validation.ErrUnknown.Error() + ": " + tag)
	}
	detail := sensorDetail{
		Sensor: describeSensor(h, system), Rules: explainIn(system, control.Explanation{Steps: h.Rules}).Steps,
		Peers: append([]string{}, h.Peers...), Lab: h.Lab, LabResults: append([]sensor.LabResult{}, h.LabResults...),
		Revision: h.Revision, Checks: map[string]any{},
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
	detail.CheckInfo = describeParameters(all, adjusted)
	return replyWith(detail)
}

func (s *site) sensorChanged(tag string, err error) (*reply[sensorDetail], error) {
	switch {
	case errors.Is(err, validation.ErrUnknown):
		return nil, huma.Error404NotFound(err.Error())
	case errors.Is(err, validation.ErrConflict):
		return nil, huma.Error409Conflict(err.Error())
	case errors.Is(err, validation.ErrInvalid):
		return nil, huma.Error422UnprocessableEntity(err.Error())
	case err != nil:
		return nil, err
	}
	return s.answerWithSensor(tag, "")
}

func (s *site) adjustSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		Revision int64          `json:"revision,omitempty" minimum:"0" doc:"The revision that you last read. If someone has adjusted the checks since, the answer is 409. Left out, there is no check."`
		Checks   map[string]any `json:"checks" doc:"By key: a number in the limit's unit, a quantity such as \"2 h\", or null for the plant file's."`
		Reason   string         `json:"reason,omitempty"`
	}
},
) (*reply[sensorDetail], error) {
	return s.sensorChanged(in.Tag, s.srv.Sensors.Adjust(ctx, in.Tag, in.Body.Revision, in.Body.Checks, who(ctx).Name, in.Body.Reason))
}

func (s *site) holdSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		For    string `json:"for" example:"30 min" doc:"from 1 min to 24 h"`
		Reason string `json:"reason"`
	}
},
) (*reply[sensorDetail], error) {
	seconds, err := units.Parse(in.Body.For, "s")
	if err != nil {
		return nil, huma.Error422UnprocessableEntity("for: " + err.Error())
	}
	length := time.Duration(min(max(seconds, 0), validation.MaxHold.Seconds()+1) * float64(time.Second)).Round(time.Millisecond)
	return s.sensorChanged(in.Tag, s.srv.Sensors.Hold(ctx, in.Tag, length, who(ctx).Name, in.Body.Reason))
}

func (s *site) takeSensorOutOfService(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		Reason string `json:"reason"`
	}
},
) (*reply[sensorDetail], error) {
	return s.sensorChanged(in.Tag, s.srv.Sensors.TakeOutOfService(ctx, in.Tag, who(ctx).Name, in.Body.Reason))
}

type sensorRelease struct {
	Reason string `json:"reason,omitempty"`
}

func (s *site) releaseSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body *sensorRelease
},
) (*reply[sensorDetail], error) {
	return s.sensorChanged(in.Tag, s.srv.Sensors.Release(ctx, in.Tag, who(ctx).Name, orZero(in.Body).Reason))
}

func (s *site) acceptSensor(ctx context.Context, in *struct {
	Tag  string `path:"tag"`
	Body struct {
		Value  *float64 `json:"value,omitempty" doc:"The reading that you looked at. If the present one is far from it, the answer is 409."`
		Reason string   `json:"reason"`
	}
},
) (*reply[sensorDetail], error) {
	return s.sensorChanged(in.Tag, s.srv.Sensors.Accept(ctx, in.Tag, in.Body.Value, who(ctx).Name, in.Body.Reason))
}
