package server

import (
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/trendview"
)

// ShiftLog returns the operators' notes.
func (s *Server) ShiftLog() *shiftlog.Log { return shiftlog.New(s.DB, s.Clock, s.Audit) }

// TrendViews returns the saved trend views.
func (s *Server) TrendViews() *trendview.Store { return trendview.New(s.DB, s.Audit) }
