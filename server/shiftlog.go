package server

import "github.com/rotifer-scada/rotifer/server/shiftlog"

// ShiftLog returns the operators' notes.
func (s *Server) ShiftLog() *shiftlog.Log { return shiftlog.New(s.DB, s.Clock, s.Audit) }
