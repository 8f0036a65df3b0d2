package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/calculated"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func (s *Server) openCalculated(context.Context) error {
	calculator := calculated.New(s.File, s.Tags, s.intake, s.Clock)
	s.background(calculator.Run)
	s.onReload(func(context.Context, *plantfile.File) error {
		calculator.Reload()
		return nil
	})
	return nil
}
