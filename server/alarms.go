package server

import (
	"context"
	"time"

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
		DB: s.DB, Alarms: s.Alarms, File: s.File, People: s.mailablePeople, PlantTime: s.Clock.Now, RealTime: time.Now,
	})
	if err != nil {
		return err
	}
	s.background(s.Alarms.Run)
	s.background(s.Notify.Run)
	s.background(s.watchConditions)
	s.onReload(func(context.Context, *plantfile.File) error { return s.Alarms.Define(s.File().Alarms.Rules) })
	return s.Alarms.Define(s.File().Alarms.Rules)
}

func (s *Server) mailablePeople(ctx context.Context) ([]notify.Person, error) {
	all, err := s.Users.List(ctx)
	var people []notify.Person
	for _, user := range all {
		if user.Email != "" && !user.Disabled {
			people = append(people, notify.Person{Role: user.Role, Address: user.Email})
		}
	}
	return people, err
}
