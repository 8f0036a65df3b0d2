package alarms

import (
	"context"
	"net/http"
	"time"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// maxAlarmsSent limits each of the socket's lists. The counts beside them are complete.
const maxAlarmsSent = 500

type alarmPage struct {
	ui.Link
	needs  users.Permission
	script string
	body   func() templ.Component
}

var alarmPages = []alarmPage{
	{ui.Link{Label: "Alarms", Href: "/alarms"}, users.View, "alarm-list.js", alarmListPage},
	{ui.Link{Label: "History", Href: "/alarms/history"}, users.View, "alarm-history.js", alarmHistoryPage},
	{ui.Link{Label: "Performance", Href: "/alarms/performance"}, users.View, "alarm-performance.js", alarmPerformancePage},
	{ui.Link{Label: "Notification", Href: "/alarms/notification"}, users.AcknowledgeSensor, "alarm-notification.js", alarmNotificationPage},
}

func (f *feature) renderAlarmPage(w http.ResponseWriter, r *http.Request, page alarmPage) {
	frame := ui.Page{Title: page.Label, Scripts: []string{page.script}}
	if first := alarmPages[0]; page.Href != first.Href {
		frame.Parent = first.Link
	}
	var tabs []ui.Link
	for _, other := range alarmPages {
		if site.Who(r.Context()).Role.Can(other.needs) {
			tabs = append(tabs, other.Link)
		}
	}
	f.Render(w, r, frame, templ.Join(ui.Tabs(page.Href, tabs...), page.body()))
}

// alarmFeed is what a browser follows.
type alarmFeed struct {
	Alarms     []alarm.Alarm          `json:"alarms"`
	ByState    map[alarm.State]int    `json:"by_state"`    // of all alarms
	ByPriority map[alarm.Priority]int `json:"by_priority"` // of this feed's
}

func (f *feature) streamAlarms(wanted func(alarm.State) bool) func(context.Context, func(any)) {
	return func(ctx context.Context, send func(any)) {
		for {
			changed, all := f.alarms.Changed(), f.alarms.List()
			feed := alarmFeed{[]alarm.Alarm{}, map[alarm.State]int{}, map[alarm.Priority]int{}}
			for _, a := range all {
				feed.ByState[a.State]++
				if !wanted(a.State) {
					continue
				}
				feed.ByPriority[a.Priority]++
				if len(feed.Alarms) < maxAlarmsSent {
					feed.Alarms = append(feed.Alarms, f.worded(site.StreamUnits(ctx), a))
				}
			}
			send(feed)
			// A flood must not keep the server busy with telling of it.
			select {
			case <-ctx.Done():
			case <-time.After(min(50*time.Millisecond+time.Duration(len(all))*2*time.Millisecond, time.Second)):
			}
			select {
			case <-ctx.Done():
				return
			case <-changed:
			}
		}
	}
}
