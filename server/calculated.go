package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/calculated"
)

func (s *Server) openCalculated(context.Context) error {
	calculator := calculated.New(s.File, s.Tags, s.intake, s.Clock)
	s.background(calculator.Run)
	s.onReload(func(context.Context) { calculator.Reload() })
	return nil
}
