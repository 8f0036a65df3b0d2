package alarms

import (
	"context"
	"database/sql"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

func alarmOperation(method, path, summary string) huma.Operation {
	return huma.Operation{Method: method, Path: "/api/v1/alarms" + path, Summary: summary, Tags: []string{"Alarms"}}
}

type alarmList struct {
	Alarms []alarm.Alarm `json:"alarms"`
}

func (f *feature) listAlarms(_ context.Context, in *struct {
	State string       `query:"state" default:"listed" enum:"listed,unacknowledged,acknowledged,returned,shelved,suppressed,out-of-service,normal,all" doc:"listed is what an operator sees: unacknowledged, acknowledged and returned"`
	Tag   string       `query:"tag"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the texts. Numbers are always in the tag's unit."`
},
) (*site.Reply[alarmList], error) {
	read := f.alarms.List
	if in.State == "all" || in.State == string(alarm.Normal) {
		read = f.alarms.All
	}
	wanted := slices.DeleteFunc(read(), func(a alarm.Alarm) bool {
		wanted := in.State == "all" || in.State == string(a.State) || in.State == "listed" && a.State.Listed()
		return !wanted || in.Tag != "" && a.Tag != in.Tag
	})
	return site.ReplyWith(alarmList{site.Mapped(wanted, func(a alarm.Alarm) alarm.Alarm { return f.worded(in.Units, a) })})
}

func (f *feature) getAlarm(_ context.Context, in *struct {
	ID string `path:"id"`
},
) (*site.Reply[alarm.Alarm], error) {
	a, err := f.alarms.Get(in.ID)
	return &site.Reply[alarm.Alarm]{Body: a}, alarmProblem(err)
}

type alarmComment struct {
	Comment string `json:"comment,omitempty"`
}

// alarmRequest has a body that may be left out.
type alarmRequest struct {
	ID   string `path:"id"`
	Body *alarmComment
}

func (r *alarmRequest) comment() string { return site.OrZero(r.Body).Comment }

func (f *feature) acknowledgeAlarm(ctx context.Context, in *alarmRequest) (*site.Reply[alarm.Alarm], error) {
	if err := f.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	change, err := f.alarms.Acknowledge(ctx, in.ID, site.Who(ctx).Name, in.comment())
	if err == nil {
		f.auditAlarms(ctx, f.keepLateComment(ctx, change, in.comment()))
	}
	return f.alarmChanged(ctx, "alarm.acknowledge", in.comment(), change, err)
}

// keepLateComment puts the comment of an acknowledgement that came second into the alarm's history.
func (f *feature) keepLateComment(ctx context.Context, change alarm.Change, comment string) []audit.Entry {
	first, by := change.Before, site.Who(ctx).Name
	if !first.Acknowledged || comment == "" || by == first.AcknowledgedBy && comment == first.Comment {
		return nil
	}
	_, _ = f.alarms.Comment(ctx, first.ID, by, comment) // Acknowledge has checked both
	return []audit.Entry{{Action: "alarm.comment", Subject: first.Key, Why: comment}}
}

type alarmsAcknowledged struct {
	Acknowledged []string          `json:"acknowledged"`
	Refused      map[string]string `json:"refused" doc:"why, by id"`
	Earlier      map[string]string `json:"earlier,omitempty" doc:"who had acknowledged it already, by id; the comment is then kept in the history"`
}

func (f *feature) acknowledgeAlarms(ctx context.Context, in *struct {
	Body struct {
		IDs     []string `json:"ids" minItems:"1" maxItems:"500"`
		Comment string   `json:"comment,omitempty"`
	}
},
) (*site.Reply[alarmsAcknowledged], error) {
	result := alarmsAcknowledged{Acknowledged: []string{}, Refused: map[string]string{}, Earlier: map[string]string{}}
	ids := slices.DeleteFunc(in.Body.IDs, func(id string) bool {
		err := f.mayHandle(ctx, id)
		if err != nil {
			result.Refused[id] = err.Error()
		}
		return err != nil
	})
	changes, errs := f.alarms.AcknowledgeAll(ctx, ids, site.Who(ctx).Name, in.Body.Comment)
	var entries []audit.Entry
	for i, id := range ids {
		if errs[i] != nil {
			result.Refused[id] = errs[i].Error()
			f.AuditRefusal(ctx, "alarm.acknowledge", changes[i].Before.Key, errs[i].Error())
			continue
		}
		result.Acknowledged = append(result.Acknowledged, id)
		entries = append(entries, alarmEntries("alarm.acknowledge", in.Body.Comment, changes[i])...)
		if before := changes[i].Before; before.Acknowledged {
			result.Earlier[id] = before.AcknowledgedBy
			entries = append(entries, f.keepLateComment(ctx, changes[i], in.Body.Comment)...)
		}
	}
	f.auditAlarms(ctx, entries)
	return site.ReplyWith(result)
}

func (f *feature) shelveAlarm(ctx context.Context, in *struct {
	ID   string `path:"id"`
	Body struct {
		For    string `json:"for" example:"8 h" doc:"from 1 min to 7 d"`
		Reason string `json:"reason"`
	}
},
) (*site.Reply[alarm.Alarm], error) {
	if err := f.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	span, err := site.ParseSpan(in.Body.For, alarm.MaxShelf)
	if err != nil {
		return nil, err
	}
	change, err := f.alarms.Shelve(ctx, in.ID, site.Who(ctx).Name, in.Body.Reason, span)
	return f.alarmChanged(ctx, "alarm.shelve", in.Body.Reason, change, err)
}

func (f *feature) unshelveAlarm(ctx context.Context, in *alarmRequest) (*site.Reply[alarm.Alarm], error) {
	if err := f.mayHandle(ctx, in.ID); err != nil {
		return nil, err
	}
	change, err := f.alarms.Unshelve(ctx, in.ID, site.Who(ctx).Name, in.comment())
	return f.alarmChanged(ctx, "alarm.unshelve", in.comment(), change, err)
}

func (f *feature) takeAlarmOutOfService(ctx context.Context, in *struct {
	ID   string `path:"id"`
	Body site.Reason
},
) (*site.Reply[alarm.Alarm], error) {
	change, err := f.alarms.TakeOutOfService(ctx, in.ID, site.Who(ctx).Name, in.Body.Reason)
	return f.alarmChanged(ctx, "alarm.out-of-service", in.Body.Reason, change, err)
}

func (f *feature) returnAlarmToService(ctx context.Context, in *alarmRequest) (*site.Reply[alarm.Alarm], error) {
	change, err := f.alarms.ReturnToService(ctx, in.ID, site.Who(ctx).Name, in.comment())
	return f.alarmChanged(ctx, "alarm.in-service", in.comment(), change, err)
}

// mayHandle keeps maintenance to sensor faults.
func (f *feature) mayHandle(ctx context.Context, id string) error {
	a, err := f.alarms.Get(id)
	if err != nil || a.Kind == alarm.SensorFault {
		return alarmProblem(err)
	}
	return f.Require(ctx, users.Acknowledge, a.Key)
}

func (f *feature) alarmChanged(ctx context.Context, action, why string, change alarm.Change, err error) (*site.Reply[alarm.Alarm], error) {
	if err != nil {
		return nil, alarmProblem(err)
	}
	f.auditAlarms(ctx, alarmEntries(action, why, change))
	return site.ReplyWith(change.After)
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
func (f *feature) auditAlarms(ctx context.Context, entries []audit.Entry) {
	if len(entries) == 0 {
		return
	}
	ctx = context.WithoutCancel(ctx)
	err := store.InTx(ctx, f.db, func(tx *sql.Tx) error {
		for _, entry := range entries {
			if err := f.audit.RecordTx(ctx, tx, entry); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		f.Log.Error("cannot audit an action on alarms", "action", entries[0].Action, "who", site.Who(ctx).Name, "error", err)
	}
}

var alarmProblem = site.Statuses{
	alarm.ErrNotFound: http.StatusNotFound, alarm.ErrSuperseded: http.StatusConflict,
	alarm.ErrState: http.StatusConflict, alarm.ErrInvalid: http.StatusUnprocessableEntity,
}.Of
