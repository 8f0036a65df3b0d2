package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

type alarmsPart struct {
	Alarms *alarm.Engine
}

func (s *Server) openAlarms(ctx context.Context) error {
	var err error
	s.Alarms, err = alarm.Open(ctx, alarm.Options{DB: s.DB, Clock: s.Clock, Tags: s.Tags})
	if err != nil {
		return err
	}
	s.background(s.Alarms.Run)
	s.onClose(func() error { return s.Alarms.Flush(context.WithoutCancel(ctx)) })
	s.onReload(func(context.Context, *plantfile.File) error { return s.Alarms.Define(s.File().Alarms.Rules) })
	return s.Alarms.Define(s.File().Alarms.Rules)
}
