package sysalarm

import "github.com/rotifer-scada/rotifer/server/alarm"

// ReportMail raises or clears the alarm for the monthly report, from the outcome
// of an attempt to mail it. It is no Check because making a report takes long.
func ReportMail(alarms *alarm.Engine, err error) {
	const key = "monthly-report"
	if err == nil {
		alarms.Clear(key)
		return
	}
	alarms.Raise(alarm.Condition{
		Key: key, Kind: alarm.Notification, Priority: alarm.Low, Message: "The monthly report has not been mailed",
		Cause: err.Error(), Response: "Mend the cause; it is tried again each minute.",
	})
}
