package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/renames"
)

const retryRenamesEvery = 5 * time.Second

// openRenames stores the renames that history, alarms and the sensor checks have made in memory.
func (s *Server) openRenames(ctx context.Context) error {
	queue := &renames.Queue{Alarms: s.Alarms, Log: s.Log, Steps: []renames.Step{
		s.Lab.RenameTags, s.sampled.RenameTags, s.ShiftLog().RenameTags, s.TrendViews().RenameTags, s.Alarms.RenameEvents,
		func(ctx context.Context, _ map[string]string) error { return s.Sensors.Save(ctx) },
	}}
	queue.Add(ctx, s.File().Renames())
	s.onReload(func(ctx context.Context) { queue.Add(ctx, s.File().Renames()) })
	s.every(retryRenamesEvery, queue.Retry)
	return nil
}
