package server

import (
	"context"
	"errors"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/periodic"
)

const permitCheck = 2 * time.Second

// openPermit keeps up what follows from lab results. That reads all of them, so neither a start nor a reload waits for it.
func (s *Server) openPermit(context.Context) error {
	look := func(ctx context.Context) {
		if err := s.sampled.Retry(ctx); err != nil && ctx.Err() == nil && !errors.Is(err, historian.ErrUnavailable) {
			s.Log.Warn("cannot follow the lab results", "error", err)
		}
	}
	s.background(func(ctx context.Context) { periodic.Run(ctx, permitCheck, func() { look(ctx) }) })
	return nil
}
