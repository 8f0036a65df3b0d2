package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/runner"
)

type controlPart struct {
	Controllers *runner.Runner
}

func (s *Server) openControl(ctx context.Context) (err error) {
	s.Controllers, err = runner.New(ctx, runner.Config{
		Tags: s.Tags, Writer: s.Gate, DB: s.DB, Clock: s.Clock, Log: s.Log, Audit: s.Audit, Barred: s.History.Rival,
	}, s.File())
	return err
}

// Unready says why the server cannot do its job now, in words fit for anyone to
// read, or returns "". A PLC or a database that is down is not a reason: people
// can still log in and see that it is.
func (s *Server) Unready() string {
	switch history := s.History.Status(); {
	case history.Rival != "":
		return "another Rotifer runs this plant"
	case history.DiskError != "":
		return "the data folder cannot be written"
	case !s.Controllers.Stepping():
		return "a controller is not running"
	}
	return ""
}
