package controllers

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

func (f *feature) listControllers(context.Context, *struct{}) (*site.Reply[controllerList], error) {
	list := controllerList{Controllers: []controllerSummary{}}
	for _, status := range f.controllers.List() {
		list.Controllers = append(list.Controllers, controllerSummary{
			Name: status.Name, Title: status.Title, Type: status.Type.Name, Mode: status.Mode, Revision: status.Revision,
			Driving: status.Driving, Summary: status.Explain().Summary.String(), Alerts: len(status.Alerts),
		})
	}
	return site.ReplyWith(list)
}

func (f *feature) getController(_ context.Context, in *struct {
	Name  string       `path:"name"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the explanation's text. Numbers are always in the unit given beside them."`
},
) (*site.Reply[controllerState], error) {
	return f.answerWithController(in.Name, in.Units)
}

func (f *feature) answerWithController(name string, system units.System) (*site.Reply[controllerState], error) {
	status, err := f.controllers.Status(name)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	return site.ReplyWith(f.describeController(status, system))
}

type controllerChange struct {
	Revision   int64              `json:"revision,omitempty" minimum:"0" doc:"The revision that you last read. If someone has changed the controller since, the answer is 409. Left out, there is no check."`
	Mode       control.Mode       `json:"mode,omitempty" enum:"off,advisory,manual,auto"`
	Parameters map[string]any     `json:"parameters,omitempty" doc:"By key: a number in the parameter's unit, a quantity such as \"8 d\", or null for the default. Tuning needs a supervisor."`
	Manual     map[string]float64 `json:"manual,omitempty" doc:"Outputs by tag, in the tag's unit. Only in manual mode."`
	Reason     string             `json:"reason,omitempty" maxLength:"500"`
}

func (f *feature) changeController(ctx context.Context, in *struct {
	Name string `path:"name"`
	Body controllerChange
},
) (*site.Reply[controllerState], error) {
	status, err := f.controllers.Status(in.Name)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	return f.applyChange(ctx, status, in.Body)
}

func (f *feature) applyChange(ctx context.Context, status runner.Status, change controllerChange) (*site.Reply[controllerState], error) {
	for _, about := range status.Type.Params {
		value, given := change.Parameters[about.Key]
		switch {
		case !given || about.Access != control.Tuning || site.Who(ctx).Role.Can(users.Tune):
		case isInForce(about, value, status.Params):
			// Passed on, it could undo what a supervisor changes at this moment.
			delete(change.Parameters, about.Key)
		case change.Revision != 0 && change.Revision != status.Revision:
			return nil, describe.RunnerProblem(runner.ErrConflict)
		default:
			return nil, f.Require(ctx, users.Tune, status.Name+"."+about.Key)
		}
	}
	if err := f.controllers.Change(ctx, status.Name, runner.Change{
		Author:   runner.Author{Actor: site.Who(ctx).Name, Reason: change.Reason},
		Revision: change.Revision, Mode: change.Mode, Params: change.Parameters, Manual: change.Manual,
	}); err != nil {
		return nil, describe.RunnerProblem(err)
	}
	return f.answerWithController(status.Name, "")
}

func isInForce(about control.Param, raw any, inForce control.Values) bool {
	if raw == nil {
		return reflect.DeepEqual(about.Default, inForce[about.Key])
	}
	value, err := params.Parse(about, raw)
	return err == nil && reflect.DeepEqual(value, inForce[about.Key])
}

type actionRequest struct {
	Unit   int    `json:"unit,omitempty" minimum:"0" doc:"Which reactor or zone, from 0."`
	Reason string `json:"reason,omitempty" maxLength:"500"`
}

func (f *feature) actOnController(ctx context.Context, in *struct {
	Name   string `path:"name"`
	Action string `path:"action"`
	Body   *actionRequest
},
) (*site.Reply[controllerState], error) {
	body := site.OrZero(in.Body)
	command, author := control.Command{Action: in.Action, Unit: body.Unit}, runner.Author{Actor: site.Who(ctx).Name, Reason: body.Reason}
	if err := f.controllers.Act(ctx, in.Name, command, author); err != nil {
		return nil, describe.RunnerProblem(err)
	}
	return f.answerWithController(in.Name, "")
}

type parameterSet struct {
	Revision   int64          `json:"revision"`
	Time       time.Time      `json:"time"`
	Who        string         `json:"who"`
	Reason     string         `json:"reason"`
	Parameters map[string]any `json:"parameters"`
}

type revisionList struct {
	Revisions []parameterSet `json:"revisions" doc:"The latest 200, newest first."`
}

func (f *feature) listRevisions(ctx context.Context, in *struct {
	Name string `path:"name"`
},
) (*site.Reply[revisionList], error) {
	revisions, err := f.controllers.Revisions(ctx, in.Name)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	list := revisionList{Revisions: []parameterSet{}}
	for _, r := range revisions {
		list.Revisions = append(list.Revisions, parameterSet{r.Revision, r.Time, r.Actor, r.Reason, r.Params})
	}
	return site.ReplyWith(list)
}

type restoreRequest struct {
	Revision int64  `json:"revision,omitempty" minimum:"0" doc:"The controller's revision as you last read it, not the one to restore."`
	Reason   string `json:"reason,omitempty" maxLength:"500"`
}

// restoreRevision leaves the mode, the plant's conditions, and what only the plant file may change, as they are.
func (f *feature) restoreRevision(ctx context.Context, in *struct {
	Name     string `path:"name"`
	Revision int64  `path:"revision"`
	Body     *restoreRequest
},
) (*site.Reply[controllerState], error) {
	status, err := f.controllers.Status(in.Name)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	revisions, err := f.controllers.Revisions(ctx, in.Name)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	i := slices.IndexFunc(revisions, func(r runner.Revision) bool { return r.Revision == in.Revision })
	if i < 0 {
		return nil, huma.Error404NotFound(fmt.Sprintf("%s has no parameter set %d", in.Name, in.Revision))
	}
	body := site.OrZero(in.Body)
	change := controllerChange{
		Revision: body.Revision, Parameters: map[string]any{},
		Reason: strings.TrimSuffix(fmt.Sprintf("restored revision %d: %s", in.Revision, body.Reason), ": "),
	}
	for _, about := range status.Type.Params {
		if about.Access != control.Fixed && !about.Condition {
			change.Parameters[about.Key] = revisions[i].Params[about.Key]
		}
	}
	return f.applyChange(ctx, status, change)
}

type controllerRecord struct {
	Unit  int             `json:"unit"`
	Start time.Time       `json:"start"`
	End   time.Time       `json:"end"`
	Data  json.RawMessage `json:"data"`
}

type recordList struct {
	Records []controllerRecord `json:"records" doc:"Oldest first, at most 100,000."`
}

func (f *feature) listRecords(ctx context.Context, in *struct {
	Name string    `path:"name"`
	Kind string    `query:"kind" required:"true" doc:"Such as day or cycle."`
	From time.Time `query:"from" doc:"Left out: 30 days before the end."`
	To   time.Time `query:"to" doc:"Left out: now."`
},
) (*site.Reply[recordList], error) {
	from, to, err := f.QuerySpan(in.From, in.To, 30*24*time.Hour)
	if err != nil {
		return nil, err
	}
	records, err := f.controllers.Records(ctx, in.Name, in.Kind, from, to)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	list := recordList{Records: []controllerRecord{}}
	for _, r := range records {
		list.Records = append(list.Records, controllerRecord(r))
	}
	return site.ReplyWith(list)
}
