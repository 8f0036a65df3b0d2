package web

import (
	"context"
	"database/sql"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
)

func alarmOperation(method, path, summary string) huma.Operation {
	return huma.Operation{Method: method, Path: "/api/v1/alarms" + path, Summary: summary, Tags: []string{"Alarms"}}
}

func init() {
	register(func(s *site) {
		const post = http.MethodPost
		operation(s, users.View, alarmOperation(http.MethodGet, "", "List alarms, most pressing first"), s.listAlarms)
		operation(s, users.View, alarmOperation(http.MethodGet, "/{id}", "Get the alarm that an occurrence belongs to"), s.getAlarm)
		// These need more for an alarm that is not a sensor fault; see mayHandle.
		operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/ack", "Acknowledge one occurrence"), s.acknowledgeAlarm)
		operation(s, users.AcknowledgeSensor, alarmOperation(post, "/ack", "Acknowledge several occurrences"), s.acknowledgeAlarms)
		operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/shelve", "Shelve an alarm for a time"), s.shelveAlarm)
		operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/unshelve", "End a shelf early"), s.unshelveAlarm)
		operation(s, users.Maintain, alarmOperation(post, "/{id}/out-of-service", "Take an alarm out of service"), s.takeAlarmOutOfService)
		operation(s, users.Maintain, alarmOperation(post, "/{id}/in-service", "Return an alarm to service"), s.returnAlarmToService)
	})
}

type alarmList struct {
	Alarms []alarm.Alarm `json:"alarms"`
}

func (s *site) listAlarms(_ context.Context, in *struct {
	State string `query:"state" default:"listed" enum:"listed,unacknowledged,acknowledged,returned,shelved,suppressed,out-of-service,normal,all" doc:"listed is what an operator sees: unacknowledged, acknowledged and returned"`
	Tag   string `query:"tag"`
},
) (*reply[alarmList], error) {
	read := s.srv.Alarms.List
	if in.State == "all" || in.State == string(alarm.Normal) {
		read = s.srv.Alarms.All
	}
	return replyWith(alarmList{slices.DeleteFunc(read(), func(a alarm.Alarm) bool {
		wanted := in.State == "all" || in.State == string(a.State) || in.State == "listed" && a.State.Listed()
		return !wanted || in.Tag != "" && a.Tag != in.Tag
	})})
}

func (s *site) getAlarm(_ context.Context, in *struct {
	ID string `path:"id"`
},
) (*reply[alarm.Alarm], error) {
	a, err := s.srv.Alarms.Get(in.ID)
	return &reply[alarm.Alarm]{a}, alarmProblem(err)
}

type alarmComment struct {
	Comment string `json:"comment,omitempty"`
}

// alarmRequest has a body that may be left out.
type alarmRequest struct {
	ID   string `path:"id"`
	Body *alarmComment
}

func (r *alarmRequest) comment() string {
	if r.Body == nil {
		return ""
	}
	return r.Body.Comment
}

func (s *site) acknowledgeAlarm(ctx context.Context, in *alarmRequest) (*reply[alarm.Alarm], error) {
	if err := s.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	change, err := s.srv.Alarms.Acknowledge(ctx, in.ID, who(ctx).Name, in.comment())
	return s.alarmChanged(ctx, "alarm.acknowledge", in.comment(), change, err)
}

type alarmsAcknowledged struct {
	Acknowledged []string          `json:"acknowledged"`
	Refused      map[string]string `json:"refused" doc:"why, by id"`
}

func (s *site) acknowledgeAlarms(ctx context.Context, in *struct {
	Body struct {
		IDs     []string `json:"ids" minItems:"1" maxItems:"500"`
		Comment string   `json:"comment,omitempty"`
	}
},
) (*reply[alarmsAcknowledged], error) {
	result := alarmsAcknowledged{Acknowledged: []string{}, Refused: map[string]string{}}
	ids := slices.DeleteFunc(in.Body.IDs, func(id string) bool {
		err := s.mayHandle(ctx, id)
		if err != nil {
			result.Refused[id] = err.Error()
		}
		return err != nil
	})
	changes, errs := s.srv.Alarms.AcknowledgeAll(ctx, ids, who(ctx).Name, in.Body.Comment)
	var entries []audit.Entry
	for i, id := range ids {
		if errs[i] != nil {
			result.Refused[id] = errs[i].Error()
			s.refused(ctx, "alarm.acknowledge", changes[i].Before.Key, errs[i].Error())
			continue
		}
		result.Acknowledged = append(result.Acknowledged, id)
		entries = append(entries, alarmEntries("alarm.acknowledge", in.Body.Comment, changes[i])...)
	}
	s.auditAlarms(ctx, entries)
	return replyWith(result)
}

func (s *site) shelveAlarm(ctx context.Context, in *struct {
	ID   string `path:"id"`
	Body struct {
		For    string `json:"for" example:"8 h" doc:"from 1 min to 7 d"`
		Reason string `json:"reason"`
	}
},
) (*reply[alarm.Alarm], error) {
	if err := s.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	seconds, err := units.Parse(in.Body.For, "s")
	if err != nil {
		return nil, huma.Error422UnprocessableEntity("for: " + err.Error())
	}
	span := time.Duration(min(max(seconds, 0), alarm.MaxShelf.Seconds()+1) * float64(time.Second)).Round(time.Millisecond)
	change, err := s.srv.Alarms.Shelve(ctx, in.ID, who(ctx).Name, in.Body.Reason, span)
	return s.alarmChanged(ctx, "alarm.shelve", in.Body.Reason, change, err)
}

func (s *site) unshelveAlarm(ctx context.Context, in *alarmRequest) (*reply[alarm.Alarm], error) {
	if err := s.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	change, err := s.srv.Alarms.Unshelve(ctx, in.ID, who(ctx).Name, in.comment())
	return s.alarmChanged(ctx, "alarm.unshelve", in.comment(), change, err)
}

func (s *site) takeAlarmOutOfService(ctx context.Context, in *struct {
	ID   string `path:"id"`
	Body struct {
		Reason string `json:"reason"`
	}
},
) (*reply[alarm.Alarm], error) {
	change, err := s.srv.Alarms.TakeOutOfService(ctx, in.ID, who(ctx).Name, in.Body.Reason)
	return s.alarmChanged(ctx, "alarm.out-of-service", in.Body.Reason, change, err)
}

func (s *site) returnAlarmToService(ctx context.Context, in *alarmRequest) (*reply[alarm.Alarm], error) {
	change, err := s.srv.Alarms.ReturnToService(ctx, in.ID, who(ctx).Name, in.comment())
	return s.alarmChanged(ctx, "alarm.in-service", in.comment(), change, err)
}

// mayHandle keeps maintenance to sensor faults.
func (s *site) mayHandle(ctx context.Context, id string) error {
	a, err := s.srv.Alarms.Get(id)
	if err != nil || a.Kind == alarm.SensorFault {
		return alarmProblem(err)
	}
	return s.require(ctx, users.Acknowledge, a.Key)
}

func (s *site) alarmChanged(ctx context.Context, action, why string, change alarm.Change, err error) (*reply[alarm.Alarm], error) {
	if err != nil {
		return nil, alarmProblem(err)
	}
	s.auditAlarms(ctx, alarmEntries(action, why, change))
	return replyWith(change.After)
}

// alarmEntries is empty for an action that changed nothing.
func alarmEntries(action, why string, change alarm.Change) []audit.Entry {
	describe := func(a alarm.Alarm) string {
		if a.Shelf != nil {
			return "shelved until " + a.Shelf.Until.Format(time.RFC3339)
		}
		return string(a.State)
	}
	if change.Before.State == change.After.State && change.After.Shelf == change.Before.Shelf {
		return nil
	}
	return []audit.Entry{{Action: action, Subject: change.After.Key, Old: describe(change.Before), New: describe(change.After), Why: why}}
}

// auditAlarms only logs a failure: people must be able to acknowledge on a full
// disk, and the alarm's own history keeps who did.
func (s *site) auditAlarms(ctx context.Context, entries []audit.Entry) {
	if len(entries) == 0 {
		return
	}
	ctx = context.WithoutCancel(ctx)
	err := store.InTx(ctx, s.srv.DB, func(tx *sql.Tx) error {
		for _, entry := range entries {
			if err := s.srv.Audit.RecordTx(ctx, tx, entry); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		s.srv.Log.Error("cannot audit an action on alarms", "action", entries[0].Action, "who", who(ctx).Name, "error", err)
	}
}

func alarmProblem(err error) error {
	switch {
	case errors.Is(err, alarm.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, alarm.ErrSuperseded), errors.Is(err, alarm.ErrState):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, alarm.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	}
	return err
}
