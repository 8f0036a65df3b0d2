package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
)

type peoplePart struct {
	Audit *audit.Log
	Users *users.Store
}

func (s *Server) openPeople(ctx context.Context) error {
	s.Audit = audit.New(s.DB, s.Clock)
	s.Users = users.New(s.DB, s.Audit)
	s.Users.Clock = s.realClock
	s.Users.Remember(ctx)
	s.every(time.Minute, func(ctx context.Context) {
		s.Users.Remember(ctx)
		if err := s.Audit.Summarize(ctx); err != nil && ctx.Err() == nil {
			s.Log.Error("cannot bring the audit trail up to date", "error", err)
		}
	})
	s.onClose(func() error { return s.Audit.Summarize(context.Background()) })
	return nil
}
