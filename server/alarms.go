package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

type alarmsPart struct {
	Alarms *alarm.Engine
	Notify *notify.Notifier
}

func (s *Server) openAlarms(ctx context.Context) (err error) {
	s.Alarms, err = alarm.Open(ctx, alarm.Options{DB: s.DB, Clock: s.Clock, Tags: s.Tags})
	if err != nil {
		return err
	}
	s.onClose(func() error { return s.Alarms.Flush(context.WithoutCancel(ctx)) })
	s.Notify, err = notify.Open(ctx, notify.Options{
		DB: s.DB, Alarms: s.Alarms, File: s.File, People: notify.PeopleIn(s.Users), PlantTime: s.Clock.Now, RealTime: s.realClock.Now,
	})
	if err != nil {
		return err
	}
	s.background(s.Alarms.Run)
	s.background(s.Notify.Run)
	define := func(file *plantfile.File) error {
		return s.Alarms.Redefine(file.Alarms.Rules, alarm.Renames{Tags: file.Renames(), Controllers: file.ControllerRenames()})
	}
	s.onReload(func(context.Context) {
		if err := define(s.File()); err != nil { // the plant file's reader has checked the same rules
			s.Log.Error("cannot define the alarms", "error", err)
		}
	})
	return define(s.File())
}
