package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/sysalarm"
	"github.com/rotifer-scada/rotifer/server/report"
)

type reportsPart struct {
	Reports report.Desk
}

const mailCheck = time.Minute

func (s *Server) openReports(context.Context) error {
	s.Reports = report.Desk{File: s.File, Days: s.SludgeDays(), Alarms: s.Alarms, Audit: s.Audit, Notes: s.ShiftLog(), DB: s.DB}
	s.every(mailCheck, func(ctx context.Context) {
		if s.dateInDoubt() {
			return // a mail cannot be taken back, and would count as that month's
		}
		if err := s.Reports.MailDue(ctx, s.Notify.Queue); err == nil || ctx.Err() == nil {
			sysalarm.ReportMail(s.Alarms, err)
		}
	})
	return nil
}
