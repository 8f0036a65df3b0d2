package server

import (
	"context"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/recorder"
)

// HistoryFolder is the historian's folder inside the data folder.
const HistoryFolder = datafolder.HistoryFolder

type historyPart struct {
	// History records every tag but the lab's, whose results are imported at
	// the time of their sampling.
	History *historian.Historian
}

func (s *Server) zone() *time.Location { return s.File().Plant.Zone }

func (s *Server) plantDays() (*time.Location, time.Duration) {
	plant := s.File().Plant
	return plant.Zone, time.Duration(plant.DayStarts) * time.Minute
}

func (s *Server) openHistory(ctx context.Context) (err error) {
	s.History, err = historian.Open(ctx, historian.Options{
		Dir: filepath.Join(s.DataDir, HistoryFolder), Plant: s.File().Plant.ID,
		Database: s.database, Now: s.Clock.Now, DateInDoubt: s.dateInDoubt, Convert: recorder.Convert, Log: s.Log,
		Days: s.plantDays, Notes: filepath.Join(s.DataDir, datafolder.HistoryNotes), DiskFree: s.DiskFree,
	})
	if err != nil {
		return err
	}
	s.onClose(s.History.Close)
	s.History.SetRetention(func(tag string) historian.Retention {
		rule := s.File().RetentionOf(tag)
		return historian.Retention{Samples: rule.Samples, Rollups: rule.Rollups}
	})

	sink := recorder.NewSink(s.Tags, s.History)
	sink.Follow(s.File(), s.Clock.Now())
	s.Tags.Forward(sink)
	s.onReload(func(context.Context) { sink.Follow(s.File(), s.Clock.Now()) })

	events := recorder.Events{
		DB: s.DB, History: s.History, Log: s.Log,
		Streams: map[string]string{"audit": audit.HistorianQuery, "alarm": alarm.HistorianQuery},
	}
	events.SkipUsedIDs(ctx, map[string]string{"audit": "audit", "alarm": "alarm_events"})
	s.background(events.Run)
	s.onClose(func() error { return events.Forward(context.WithoutCancel(ctx)) })
	return nil
}
