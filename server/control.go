package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/operator"
	"github.com/rotifer-scada/rotifer/server/runner"
)

type controlPart struct {
	Controllers *runner.Runner
}

func (s *Server) openControl(ctx context.Context) (err error) {
	s.Gate.Role().RequireWitness() // from now, since a controller may step before the heartbeats start
	s.Controllers, err = runner.New(ctx, runner.Config{
		Tags: s.Tags, Writer: s.Gate, DB: s.DB, Clock: s.Clock, Log: s.Log, Audit: s.Audit, Barred: s.History.Rival,
		DataDir: s.DataDir,
	}, s.File())
	return err
}

// WriteTag writes a tag that is left to operators, as the context's audit.Actor.
// It fails with one of package gate's errors, or with the audit trail's.
func (s *Server) WriteTag(ctx context.Context, tag string, value float64, why string) error {
	return operator.Writer{File: s.File, Tags: s.Tags, Gate: s.Gate, Audit: s.Audit, Log: s.Log}.Write(ctx, tag, value, why)
}

// Unready says why the server cannot do its job now, in words fit for anyone to
// read, or returns "". A PLC or a database that is down is not a reason: people
// can still log in and see that it is.
func (s *Server) Unready() string {
	switch history := s.History.Status(); {
	case history.Rival != "" || s.Gate.Role().HasRival():
		return "another Rotifer runs this plant"
	case history.DiskError != "":
		return "the data folder cannot be written"
	case !s.Controllers.Stepping():
		return "a controller is not running"
	}
	return ""
}
