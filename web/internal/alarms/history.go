package alarms

import (
	"context"
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// AlarmFilter is the query of the alarm history. The API library reads embedded
// fields only if their type is exported.
type AlarmFilter struct {
	From     time.Time    `query:"from"`
	To       time.Time    `query:"to" doc:"excluded"`
	Tags     []string     `query:"tag" maxItems:"100" doc:"separated by commas"`
	Key      string       `query:"key"`
	Type     string       `query:"type" enum:"raised,cleared,acknowledged,shelved,unshelved,suppressed,unsuppressed,out-of-service,in-service,withdrawn,commented" doc:"without type or key, changes of suppression that ended no alarm are left out"`
	Kind     string       `query:"kind" enum:"limit,deviation,boolean,sensor-fault,controller,write-failed,link,historian,disk,clock,notification"`
	Priority string       `query:"priority" enum:"low,medium,high"`
	Text     string       `query:"q" maxLength:"200" doc:"words that must each occur in the message, tag, key, person or comment"`
	Units    units.System `query:"units" enum:"metric,us" doc:"of values and messages; left out, those that they were recorded in"`
}

func (f AlarmFilter) query() alarm.Query {
	return alarm.Query{
		From: f.From, To: f.To, Tags: f.Tags, Key: f.Key, Text: f.Text, SkipRoutine: f.Type == "" && f.Key == "",
		Type: alarm.EventType(f.Type), Kind: alarm.Kind(f.Kind), Priority: alarm.Priority(f.Priority),
	}
}

type alarmEvents struct {
	Events []alarm.Event `json:"events"`
	Next   int64         `json:"next,omitempty" doc:"pass as before for older events"`
}

func (f *feature) alarmHistory(ctx context.Context, in *struct {
	AlarmFilter
	Before int64 `query:"before" minimum:"0"`
	Limit  int   `query:"limit" default:"200" minimum:"1" maximum:"2000"`
},
) (*site.Reply[alarmEvents], error) {
	q := in.query()
	q.Before, q.Limit = in.Before, in.Limit+1
	events, err := f.alarms.History(ctx, q)
	if err != nil {
		return nil, alarmProblem(err)
	}
	events = site.Mapped(events, func(v alarm.Event) alarm.Event { return f.converted(in.Units, v) })
	if len(events) > in.Limit {
		return site.ReplyWith(alarmEvents{events[:in.Limit], events[in.Limit-1].Seq})
	}
	return site.ReplyWith(alarmEvents{Events: events})
}

func (f *feature) exportAlarmHistory(ctx context.Context, in *struct {
	AlarmFilter
	Format export.Format `query:"format" default:"csv" enum:"csv,xlsx"`
},
) (*huma.StreamResponse, error) {
	q := in.query()
	events, err := f.alarms.History(ctx, q)
	if err != nil {
		return nil, alarmProblem(err)
	}
	table := export.Table{Name: "Alarm history", Columns: []string{
		"Time", "Event", "Priority", "Kind", "Message", "Tag", "Value", "Unit", "Who", "Comment", "Key", "Occurrence",
	}}
	return f.Download(in.Format, table, func(row export.Row) error {
		for len(events) > 0 && err == nil {
			for _, v := range events {
				v = f.converted(in.Units, v)
				if err := row(v.Time, v.Type, v.Priority, v.Kind, v.Message, v.Tag, v.Value, v.Unit, v.Actor, v.Comment, v.Key, v.ID); err != nil {
					return err
				}
				q.Before = v.Seq
			}
			events, err = f.alarms.History(ctx, q)
		}
		return err
	})
}

func (f *feature) alarmMetrics(ctx context.Context, in *struct {
	From time.Time `query:"from" doc:"30 days before to, if left out"`
	To   time.Time `query:"to" doc:"now, if left out"`
},
) (*site.Reply[alarm.Metrics], error) {
	if in.To.IsZero() {
		in.To = f.Clock.Now().Add(time.Millisecond)
	}
	if in.From.IsZero() {
		in.From = in.To.AddDate(0, 0, -30)
	}
	metrics, err := f.alarms.Metrics(ctx, in.From, in.To)
	return &site.Reply[alarm.Metrics]{Body: metrics}, alarmProblem(err)
}

func (f *feature) alarmMarks(ctx context.Context, in *site.TrendPeriod) ([]site.TrendMark, error) {
	raised, err := f.alarms.History(ctx, alarm.Query{From: in.From, To: in.To, Tags: in.Tags, Type: alarm.EventRaised, Limit: site.MaxMarks})
	return site.Mapped(raised, func(event alarm.Event) site.TrendMark {
		return site.TrendMark{Time: event.Time, Kind: "alarm", Text: fmt.Sprintf("%s (%s priority)", event.Message, event.Priority)}
	}), err
}
