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
		Tags: s.Tags, Writer: s.writer, DB: s.DB, Clock: s.Clock, Log: s.Log, Audit: s.Audit, Barred: s.barred,
	}, s.File())
	return err
}
