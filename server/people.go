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

func (s *Server) openPeople(context.Context) error {
	s.Audit = audit.New(s.DB, s.Clock)
	s.Users = users.New(s.DB, s.Audit)
	s.Users.Now = s.realTime
	s.every(time.Minute, func(ctx context.Context) {
		if err := s.Audit.Summarize(ctx); err != nil && ctx.Err() == nil {
			s.Log.Error("cannot count refused attempts", "error", err)
		}
	})
	s.onClose(func() error { return s.Audit.Summarize(context.Background()) })
	return nil
}
