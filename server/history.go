package server

import (
	"context"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// HistoryFolder is the historian's folder inside the data folder.
const HistoryFolder = "history"

type historyPart struct {
	// History records every tag but the lab's, whose results are imported at
	// the time of their sampling.
	History *historian.Historian
}

func (s *Server) openHistory(ctx context.Context) (err error) {
	s.History, err = historian.Open(ctx, historian.Options{
		Dir: filepath.Join(s.DataDir, HistoryFolder), Plant: s.File().Plant.ID,
		Database: s.database, Now: s.Clock.Now, Log: s.Log,
	})
	if err != nil {
		return err
	}
	s.onClose(s.History.Close)
	s.History.SetRetention(func(tag string) historian.Retention {
		rule := s.File().RetentionOf(tag)
		return historian.Retention{Samples: rule.Samples, Rollups: rule.Rollups}
	})

	sink := &historySink{table: s.Tags, history: s.History}
	sink.describe()
	s.Tags.Forward(sink)
	s.onReload(func(context.Context, *plantfile.File) error {
		sink.describe()
		return nil
	})

	s.background(func(ctx context.Context) {
		tick := time.NewTicker(time.Second)
		defer tick.Stop()
		for failing := false; ; {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			err := s.forwardEvents(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				s.Log.Warn("events are not reaching the historian", "error", err)
			}
			failing = err != nil
		}
	})
	s.onClose(func() error { return s.forwardEvents(context.WithoutCancel(ctx)) })
	return nil
}

// historySink hands the table's updates to the historian.
type historySink struct {
	table   *tags.Table
	history *historian.Historian

	// The table calls Publish from one goroutine at a time.
	names  []string // by ID; empty until first seen
	points []historian.Point
}

func (k *historySink) describe() {
	for _, def := range k.table.Defs() {
		k.history.Describe(historian.Tag{Name: def.Name, Unit: def.Unit, Description: def.Description, Sparse: def.Kind == tags.Lab})
	}
}

// Publish implements tags.Sink.
func (k *historySink) Publish(updates []tags.Update) {
	k.points = k.points[:0]
	for i := range updates {
		u := &updates[i]
		for int(u.ID) >= len(k.names) {
			k.names = append(k.names, "")
		}
		if k.names[u.ID] == "" {
			def := k.table.Def(u.ID)
			if def.Kind == tags.Lab {
				continue
			}
			k.names[u.ID] = def.Name
			k.history.Describe(historian.Tag{Name: def.Name, Unit: def.Unit, Description: def.Description})
		}
		k.points = append(k.points, historian.Point{
			Tag: k.names[u.ID], Sample: historian.Sample{Time: u.Time, Value: u.Value, Quality: u.Quality},
		})
	}
	k.history.Append(k.points...)
}

// eventStreams select the rows after an id, as the fields of historian.Event.
var eventStreams = map[string]string{
	"audit": `SELECT id, time, who, action, subject,
		json_object('role', role, 'address', address, 'old', old, 'new', new, 'why', why, 'refused', json(iif(refused, 'true', 'false')))
		FROM audit WHERE id > ? ORDER BY id LIMIT 5000`,
	"alarm": `SELECT seq, time, actor, type, iif(tag = '', key, tag),
		json_object('key', key, 'occurrence', occurrence, 'kind', kind, 'priority', priority, 'message', message,
			'value', value, 'unit', unit, 'comment', comment)
		FROM alarm_events WHERE seq > ? ORDER BY seq LIMIT 5000`,
}

// forwardEvents copies new events from the node's database. The historian says
// where to resume, so a crash at any moment neither loses nor repeats one.
func (s *Server) forwardEvents(ctx context.Context) error {
	if s.History.Status().DiskError != "" {
		return nil // they wait where they are, rather than in memory
	}
	for stream, query := range eventStreams {
		if err := s.forwardStream(ctx, stream, query); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) forwardStream(ctx context.Context, stream, query string) error {
	rows, err := s.DB.QueryContext(ctx, query, s.History.LastEvent(stream))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		e := historian.Event{Stream: stream}
		var millis int64
		if err := rows.Scan(&e.ID, &millis, &e.Actor, &e.Action, &e.Subject, &e.Detail); err != nil {
			return err
		}
		e.Time = time.UnixMilli(millis)
		s.History.Record(e)
	}
	return rows.Err()
}
