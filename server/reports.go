package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/report"
)

type reportsPart struct {
	Reports report.Desk
}

const (
	mailCheck   = time.Minute
	reportAlarm = "monthly-report"
)

func (s *Server) openReports(context.Context) error {
	s.Reports = report.Desk{File: s.File, Days: s.SludgeDays(), Alarms: s.Alarms, Audit: s.Audit, Notes: s.ShiftLog(), DB: s.DB}
	s.background(func(ctx context.Context) {
		ticker := time.NewTicker(mailCheck)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if err := s.Reports.MailDue(ctx, s.Notify.Queue); err == nil {
				s.Alarms.Clear(reportAlarm)
			} else if ctx.Err() == nil {
				s.Alarms.Raise(alarm.Condition{
					Key: reportAlarm, Kind: alarm.Notification, Priority: alarm.Low, Message: "The monthly report has not been mailed",
					Cause: err.Error(), Response: "Mend the cause; it is tried again each minute.",
				})
			}
		}
	})
	return nil
}
