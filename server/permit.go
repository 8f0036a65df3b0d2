package server

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/internal/discharge"
)

// permitCheck is how soon a reload, or the historian's return, reaches what follows from lab results.
const permitCheck = 2 * time.Second

// Discharge holds the plant against its permit.
func (s *Server) Discharge() *discharge.Desk { return s.discharge }

func (s *Server) openPermit(context.Context) error {
	s.discharge = &discharge.Desk{File: s.File, Clock: s.Clock, History: s.History, Lab: s.Lab, Calculated: s.sampled, Alarms: s.Alarms, Reports: &s.Reports}
	var reloaded atomic.Bool // a look during a reload may have come before the renames
	s.onReload(func(context.Context) { reloaded.Store(true) })
	// These read years of results, so neither a start nor a reload waits for them.
	s.background(func(ctx context.Context) {
		failed := false
		look := func() {
			var err error
			judge := s.discharge.Watch
			if reloaded.Swap(false) {
				err, judge = s.sampled.Follow(ctx), s.discharge.Refresh
			}
			err = cmp.Or(err, s.sampled.Check(ctx))
			if err != nil && !failed && ctx.Err() == nil && !errors.Is(err, historian.ErrUnavailable) {
				s.Log.Warn("calculated values do not follow the lab results", "error", err)
			}
			failed = err != nil
			judge(ctx)
		}
		look()
		periodic.Run(ctx, permitCheck, look)
	})
	return nil
}
