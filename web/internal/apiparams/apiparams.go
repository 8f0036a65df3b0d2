// Package apiparams holds parameters that several operations embed. huma reads
// those of an embedded struct only if its name is exported.
package apiparams

// ReportPeriod names a report.
type ReportPeriod struct {
	Controller string `path:"controller"`
	From       string `query:"from" format:"date" doc:"The first day; 30 days up to the last if left out."`
	To         string `query:"to" format:"date" doc:"The last day; yesterday if left out."`
	Units      string `query:"units" enum:"metric,us" doc:"The plant's if left out."`
}
