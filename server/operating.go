package server

import "github.com/rotifer-scada/rotifer/server/internal/operating"

// Operating gives totals, and the daily operating report.
func (s *Server) Operating() operating.Desk {
	return operating.Desk{File: s.File, Clock: s.Clock, History: s.History, Lab: s.Lab}
}
