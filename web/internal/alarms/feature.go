// Package alarms lists alarms, acts on them, and shows their history, performance and notification.
package alarms

import (
	"database/sql"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	alarms   *alarm.Engine
	notifier *notify.Notifier
	audit    *audit.Log
	db       *sql.DB
}

// Add puts the feature on a site.
func Add(s *site.Site, alarms *alarm.Engine, notifier *notify.Notifier, trail *audit.Log, db *sql.DB) {
	f := &feature{s, alarms, notifier, trail, db}
	s.Navigate(site.NavEntry{Section: site.NavOperate, Order: 10, Needs: users.View, Link: ui.Link{Label: "Alarms", Href: "/alarms", Icon: "alarm"}})
	s.OnEveryPage("alarm-banner.js", "alarms.css")
	s.OnOverview(site.OverviewCard{Order: 10, View: topAlarmsCard})
	s.OnTrends(f.alarmMarks)
	s.Topic("alarms", users.View, f.streamAlarms(alarm.State.Listed))
	s.Topic("alarms-hidden", users.View, f.streamAlarms(func(state alarm.State) bool { return !state.Listed() }))
	for _, page := range alarmPages {
		s.Page(page.Href, page.needs, func(w http.ResponseWriter, r *http.Request) { f.renderAlarmPage(w, r, page) })
	}

	const post = http.MethodPost
	site.Operation(s, users.View, alarmOperation(http.MethodGet, "", "List alarms, most pressing first"), f.listAlarms)
	site.Operation(s, users.View, alarmOperation(http.MethodGet, "/{id}", "Get the alarm that an occurrence belongs to"), f.getAlarm)
	// These need more for an alarm that is not a sensor fault; see mayHandle.
	site.Operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/ack", "Acknowledge one occurrence"), f.acknowledgeAlarm)
	site.Operation(s, users.AcknowledgeSensor, alarmOperation(post, "/ack", "Acknowledge several occurrences"), f.acknowledgeAlarms)
	site.Operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/shelve", "Shelve an alarm for a time"), f.shelveAlarm)
	site.Operation(s, users.AcknowledgeSensor, alarmOperation(post, "/{id}/unshelve", "End a shelf early"), f.unshelveAlarm)
	site.Operation(s, users.Maintain, alarmOperation(post, "/{id}/out-of-service", "Take an alarm out of service"), f.takeAlarmOutOfService)
	site.Operation(s, users.Maintain, alarmOperation(post, "/{id}/in-service", "Return an alarm to service"), f.returnAlarmToService)

	site.Operation(s, users.View, alarmOperation(http.MethodGet, "/history", "Search alarm events, newest first"), f.alarmHistory)
	site.Operation(s, users.View, alarmOperation(http.MethodGet, "/history/export", "Export alarm events as CSV or xlsx"), f.exportAlarmHistory)
	site.Operation(s, users.View, alarmOperation(http.MethodGet, "/metrics", "Measure rates, floods, chattering and worst offenders"), f.alarmMetrics)

	tags := []string{"Alarms"}
	// Addresses are personal, so not for a wall display.
	site.Operation(s, users.AcknowledgeSensor, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/notifications", Summary: "List routes and recent messages", Tags: tags,
	}, f.listNotifications)
	site.Operation(s, users.AcknowledgeSensor, huma.Operation{
		Method: http.MethodPost, Path: "/api/v1/notifications/test", Summary: "Send a test to a recipient of a route", Tags: tags,
	}, f.testNotification)
}
