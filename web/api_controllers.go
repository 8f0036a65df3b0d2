package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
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
)

func init() {
	register(func(s *site) {
		op := describeIn("Controllers", "/api/v1/controllers")
		operation(s, users.View, op(http.MethodGet, "", "List the controllers"), s.listControllers)
		operation(s, users.View, op(http.MethodGet, "/{name}", "Get a controller's mode, parameters, outputs and explanation"), s.getController)
		operation(s, users.Operate, op(http.MethodPatch, "/{name}", "Change the mode, parameters or manual outputs"), s.changeController)
		operation(s, users.Operate, op(http.MethodPost, "/{name}/actions/{action}", "Use one of a controller's actions"), s.actOnController)
		operation(s, users.View, op(http.MethodGet, "/{name}/revisions", "List the parameter sets that have been in force"), s.listRevisions)
		operation(s, users.Operate, op(http.MethodPost, "/{name}/revisions/{revision}/restore", "Restore an earlier parameter set"), s.restoreRevision)
		operation(s, users.View, op(http.MethodGet, "/{name}/records", "List finished days or cycles"), s.listRecords)
	})
}

func (s *site) listControllers(context.Context, *struct{}) (*reply[controllerList], error) {
	list := controllerList{Controllers: []controllerSummary{}}
	for _, status := range s.srv.Controllers.List() {
		list.Controllers = append(list.Controllers, controllerSummary{
			Name: status.Name, Title: status.Title, Type: status.Type.Name, Mode: status.Mode, Revision: status.Revision,
			Driving: status.Driving, Summary: status.Explain().Summary.String(), Alerts: len(status.Alerts),
		})
	}
	return replyWith(list)
}

func (s *site) getController(_ context.Context, in *struct {
	Name  string       `path:"name"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the explanation's text. Numbers are always in the unit given beside them."`
},
) (*reply[controllerState], error) {
	return s.answerWithController(in.Name, in.Units)
}

func (s *site) answerWithController(name string, system units.System) (*reply[controllerState], error) {
	status, err := s.srv.Controllers.Status(name)
	if err != nil {
		return nil, runnerProblem(err)
	}
	return replyWith(s.describeController(status, system))
}

type controllerChange struct {
	Revision   int64              `json:"revision,omitempty" minimum:"0" doc:"The revision that you last read. If someone has changed the controller since, the answer is 409. Left out, there is no check."`
	Mode       control.Mode       `json:"mode,omitempty" enum:"off,advisory,manual,auto"`
	Parameters map[string]any     `json:"parameters,omitempty" doc:"By key: a number in the parameter's unit, a quantity such as \"8 d\", or null for the default. Tuning needs a supervisor."`
	Manual     map[string]float64 `json:"manual,omitempty" doc:"Outputs by tag, in the tag's unit. Only in manual mode."`
	Reason     string             `json:"reason,omitempty" maxLength:"500"`
}

func (s *site) changeController(ctx context.Context, in *struct {
	Name string `path:"name"`
	Body controllerChange
},
) (*reply[controllerState], error) {
	status, err := s.srv.Controllers.Status(in.Name)
	if err != nil {
		return nil, runnerProblem(err)
	}
	return s.applyChange(ctx, status, in.Body)
}

func (s *site) applyChange(ctx context.Context, status runner.Status, change controllerChange) (*reply[controllerState], error) {
	for _, about := range status.Type.Params {
		value, given := change.Parameters[about.Key]
		switch {
		case !given || about.Access != control.Tuning || who(ctx).Role.Can(users.Tune):
		case isInForce(about, value, status.Params):
			// Passed on, it could undo what a supervisor changes at this moment.
			delete(change.Parameters, about.Key)
		case change.Revision != 0 && change.Revision != status.Revision:
			return nil, runnerProblem(runner.ErrConflict)
		default:
			return nil, s.require(ctx, users.Tune, status.Name+"."+about.Key)
		}
	}
	if err := s.srv.Controllers.Change(ctx, status.Name, runner.Change{
		Author:   runner.Author{Actor: who(ctx).Name, Reason: change.Reason},
		Revision: change.Revision, Mode: change.Mode, Params: change.Parameters, Manual: change.Manual,
	}); err != nil {
		return nil, runnerProblem(err)
	}
	return s.answerWithController(status.Name, "")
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

func (s *site) actOnController(ctx context.Context, in *struct {
	Name   string `path:"name"`
	Action string `path:"action"`
	Body   *actionRequest
},
) (*reply[controllerState], error) {
	body := orZero(in.Body)
	command, author := control.Command{Action: in.Action, Unit: body.Unit}, runner.Author{Actor: who(ctx).Name, Reason: body.Reason}
	if err := s.srv.Controllers.Act(ctx, in.Name, command, author); err != nil {
		return nil, runnerProblem(err)
	}
	return s.answerWithController(in.Name, "")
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

func (s *site) listRevisions(ctx context.Context, in *struct {
	Name string `path:"name"`
},
) (*reply[revisionList], error) {
	revisions, err := s.srv.Controllers.Revisions(ctx, in.Name)
	if err != nil {
		return nil, runnerProblem(err)
	}
	list := revisionList{Revisions: []parameterSet{}}
	for _, r := range revisions {
		list.Revisions = append(list.Revisions, parameterSet{r.Revision, r.Time, r.Actor, r.Reason, r.Params})
	}
	return replyWith(list)
}

type restoreRequest struct {
	Revision int64  `json:"revision,omitempty" minimum:"0" doc:"The controller's revision as you last read it, not the one to restore."`
	Reason   string `json:"reason,omitempty" maxLength:"500"`
}

// restoreRevision leaves the mode, and what only the plant file may change, as they are.
func (s *site) restoreRevision(ctx context.Context, in *struct {
	Name     string `path:"name"`
	Revision int64  `path:"revision"`
	Body     *restoreRequest
},
) (*reply[controllerState], error) {
	status, err := s.srv.Controllers.Status(in.Name)
	if err != nil {
		return nil, runnerProblem(err)
	}
	revisions, err := s.srv.Controllers.Revisions(ctx, in.Name)
	if err != nil {
		return nil, runnerProblem(err)
	}
	i := slices.IndexFunc(revisions, func(r runner.Revision) bool { return r.Revision == in.Revision })
	if i < 0 {
		return nil, huma.Error404NotFound(fmt.Sprintf("%s has no parameter set %d", in.Name, in.Revision))
	}
	body := orZero(in.Body)
	change := controllerChange{
		Revision: body.Revision, Parameters: map[string]any{},
		Reason: strings.TrimSuffix(fmt.Sprintf("restored revision %d: %s", in.Revision, body.Reason), ": "),
	}
	for _, about := range status.Type.Params {
		if about.Access != control.Fixed {
			change.Parameters[about.Key] = revisions[i].Params[about.Key]
		}
	}
	return s.applyChange(ctx, status, change)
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

func (s *site) listRecords(ctx context.Context, in *struct {
	Name string    `path:"name"`
	Kind string    `query:"kind" required:"true" doc:"Such as day or cycle."`
	From time.Time `query:"from" doc:"Left out: 30 days before the end."`
	To   time.Time `query:"to" doc:"Left out: now."`
},
) (*reply[recordList], error) {
	from, to, err := s.querySpan(in.From, in.To, 30*24*time.Hour)
	if err != nil {
		return nil, err
	}
	records, err := s.srv.Controllers.Records(ctx, in.Name, in.Kind, from, to)
	if err != nil {
		return nil, runnerProblem(err)
	}
	list := recordList{Records: []controllerRecord{}}
	for _, r := range records {
		list.Records = append(list.Records, controllerRecord(r))
	}
	return replyWith(list)
}

// runnerProblem gives an error of package runner its status.
func runnerProblem(err error) error {
	switch {
	case errors.Is(err, runner.ErrUnknown):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, runner.ErrConflict):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, runner.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, runner.ErrStopped):
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return err
}
