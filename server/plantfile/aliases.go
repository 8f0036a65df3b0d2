package plantfile

import (
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/alarms"
	"github.com/rotifer-scada/rotifer/server/internal/section/display"
	"github.com/rotifer-scada/rotifer/server/internal/section/notify"
	"github.com/rotifer-scada/rotifer/server/internal/section/reports"
	"github.com/rotifer-scada/rotifer/server/internal/section/retention"
)

// The types of the sections that File has a field for. Each is described where it is declared.
type (
	// Problem is one fault in a plant file: its Line, Key and Message.
	Problem = section.Problem
	// Problems is the error for a faulty plant file: the List of its faults, by line.
	Problems = section.Problems
	// Secret is a password or key. It prints as stars.
	Secret = section.Secret

	// Retention says how long a group of tags is kept.
	Retention = retention.Retention

	// Layout is the `layout` section.
	Layout = display.Layout
	// Unit is a piece of equipment.
	Unit = display.Unit
	// UnitKind is the kind of a piece of equipment.
	UnitKind = display.UnitKind
	// Zone is a compartment of a line.
	Zone = display.Zone
	// Reading is a tag as a display shows it.
	Reading = display.Reading
	// Pages is the `pages` section.
	Pages = display.Pages
	// Page is a display of tiles, a drawing and trends.
	Page = display.Page
	// Trend is a chart on a page.
	Trend = display.Trend

	// TagAlarms is a tag's `alarms` key.
	TagAlarms = alarms.TagAlarms

	// Notify is the `notify` section.
	Notify = notify.Notify
	// SMTP is the server that takes Rotifer's mail.
	SMTP = notify.SMTP
	// Webhook is an address to which alarms are posted.
	Webhook = notify.Webhook
	// Route says who hears of which alarms.
	Route = notify.Route

	// Reports is the `reports` section.
	Reports = reports.Reports
	// Monthly says who is mailed last month's report, and when.
	Monthly = reports.Monthly
)

// The kinds of unit.
const (
	Influent = display.Influent
	Line     = display.Line
	Settler  = display.Settler
	SBR      = display.SBR
	Pump     = display.Pump
	Blower   = display.Blower
	Effluent = display.Effluent
)
