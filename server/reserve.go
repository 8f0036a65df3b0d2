package server

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/server/store"
)

// ReserveFile holds, while the server is stopped, the room that its stores' logs
// need, so that it can start again on a full disk.
const ReserveFile = "reserve"

// openReserved opens the node's database so that people can log in, acknowledge
// and take control on a full disk.
func (s *Server) openReserved(ctx context.Context) (err error) {
	path := filepath.Join(s.DataDir, ReserveFile)
	_ = os.Remove(path) // a crash leaves none, but leaves the logs
	s.onClose(func() error {
		_ = os.WriteFile(path, make([]byte, store.ReserveBytes+256<<10), 0o600) // as much as fits
		return nil
	})
	if s.DB, err = store.Open(ctx, s.DataDir); err != nil {
		return err
	}
	s.onClose(s.DB.Close)
	if !s.diskHasRoom() {
		s.reserve(ctx) // before history takes what is left
	}
	s.background(func(ctx context.Context) {
		tick := time.NewTicker(time.Minute)
		defer tick.Stop()
		for {
			if s.diskHasRoom() {
				s.reserve(ctx)
			}
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
		}
	})
	return nil
}

func (s *Server) diskHasRoom() bool {
	free, err := s.DiskFree()
	return err != nil || free > 8*store.ReserveBytes
}

func (s *Server) reserve(ctx context.Context) {
	if err := store.Reserve(context.WithoutCancel(ctx), s.DB, s.DataDir, s.diskHasRoom()); err != nil {
		s.Log.Warn("cannot reserve room for the node's database", "error", err)
	}
}
