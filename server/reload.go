package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/reload"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// ErrRefused marks a reload that changed nothing: the old plant file still runs.
var ErrRefused = reload.ErrRefused

// Reload reads the plant file again and puts it in force, leaving alone whatever
// has not changed. It fails only with ErrRefused, and then raises an alarm. The
// audit trail gets the attempt, and each old and new value.
func (s *Server) Reload(ctx context.Context, by string) error { return s.reloader.Reload(ctx, by) }

// PreviewReload says in sentences what Reload would change in control, or fails
// as Reload would. It changes nothing.
func (s *Server) PreviewReload() ([]string, error) { return s.reloader.Preview() }

func (s *Server) openReload(context.Context) error {
	s.reloader = &reload.Reloader{
		File: s.File, Load: Load, Tags: s.Tags, Controllers: s.Controllers, Alarms: s.Alarms, Audit: s.Audit, Log: s.Log,
		StopReading: s.Sources.Release,
		Commit: func(ctx context.Context, next *plantfile.File) {
			s.file.Store(next)
			for _, step := range s.reloaders {
				step(ctx)
			}
		},
	}
	return nil
}
