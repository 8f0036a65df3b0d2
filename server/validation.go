package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/validation"
)

type validationPart struct {
	// Sensors checks the instruments' readings on their way to the tag table.
	Sensors *validation.Validator
}

func (s *Server) openValidation(ctx context.Context) (err error) {
	s.Sensors, err = validation.Open(ctx, validation.Options{
		Tags: s.Tags, Clock: s.Clock, DB: s.DB, Audit: s.Audit, Alarms: s.Alarms, History: s.History, Log: s.Log,
	}, s.File())
	if err != nil {
		return err
	}
	s.intake = s.Sensors
	s.background(s.Sensors.Run)
	s.onClose(func() error { return s.Sensors.Save(context.WithoutCancel(ctx)) })
	s.onReload(func(ctx context.Context) { _ = s.Sensors.Define(ctx, s.File()) }) // it never fails
	return nil
}
