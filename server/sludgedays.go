package server

import "github.com/rotifer-scada/rotifer/server/srtdays"

// SludgeDays reads the plant days of the sludge age controllers, with every SRT method.
func (s *Server) SludgeDays() srtdays.Reader {
	return srtdays.Reader{History: s.History, Controllers: s.Controllers, Now: s.Clock.Now}
}
