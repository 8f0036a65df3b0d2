package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// Nothing dials the mail server, since the site does not run.
const alarmPlant = `
plant: {name: Test works, timezone: Europe/Berlin}
sources:
  plc: {endpoint: "` + webtest.DeadPLC + `", security: none}
tags:
  tank.do:
    {source: plc, node: "ns=2;s=do", unit: mg/L, range: [0, 10], description: Oxygen, alarms: {low: {
      limit: 0.5, priority: high, cause: Too little air for the load., response: Check the blower.}}}
notify:
  smtp: {host: 127.0.0.1, from: rotifer@example.org}
  routes:
    - {priority: medium, addresses: [shift@example.org]}
    - {priority: high, after: 15 min, roles: [supervisor]}
`

func setOxygen(site *webtest.Site, value float64) {
	site.Set("tank.do", value)
	site.Server.Alarms.Step()
}

func TestSecondBrowserAgreesOnAlarms(t *testing.T) {
	t.Parallel()
	site := smallSite(t, alarmPlant)
	operator, wall := open(t, site.URL, users.Operator, "/alarms"), open(t, site.URL, users.Viewer, "/")
	wall.waitText("#alarm-banner", "No alarms")

	setOxygen(site, 0.2)
	wall.waitText("#alarm-banner", "Active, unacknowledged")
	wall.waitGone("#alarm-banner .primary")
	wall.click("#alarm-banner .alarm-message")
	wall.waitText("dialog", "Check the blower.")
	wall.waitFor(`document.querySelector("#alarm-banner").dataset.horn === "sounding"`)
	wall.click("dialog [aria-label=Close]")
	wall.clickText("#alarm-banner button", "Silence")
	wall.waitFor(`document.querySelector("#alarm-banner").dataset.horn === "silenced"`)
	operator.waitText("#alarm-rows", "Active, unacknowledged")

	// The alarm goes and returns while the dialog still shows the first occurrence.
	operator.clickText("#alarm-rows button", "Acknowledge")
	operator.screenshot("alarm-acknowledge")
	setOxygen(site, 2)
	setOxygen(site, 0.1)
	operator.click("dialog [type=submit]")
	operator.waitText("dialog", "occurred again")
	operator.clickText("dialog button", "Cancel")
	wall.waitFor(`document.querySelector("#alarm-banner").dataset.horn === "sounding"`)

	operator.waitText("#alarm-rows", "2 times")
	operator.clickText("#alarm-rows button", "Acknowledge")
	operator.fill("dialog [name=comment]", "<b>Standby</b> started")
	operator.confirm("")
	wall.waitText("#alarm-banner", "Active, acknowledged by")
	wall.waitFor(`document.querySelector("#alarm-banner").dataset.horn === "quiet"`)
	wall.visit("/alarms")
	wall.waitText("#alarm-rows", "10:00:00")
	wall.waitText("#alarm-rows", "<b>Standby</b> started")

	operator.clickText("#alarm-rows button", "Shelve")
	operator.confirm("Tank drained")
	wall.waitText("#alarm-banner", "1 shelved")
	wall.clickText("#alarm-views button", "Shelved")
	wall.waitText("#alarm-rows", "Shelved until 11:00:00")
	site.Clock.Advance(time.Hour)
	site.Server.Alarms.Step()
	operator.waitText("#alarm-rows", "Active, unacknowledged")
}

func TestAlarmPagesAfterAFlood(t *testing.T) {
	t.Parallel()
	site := smallSite(t, alarmPlant)
	alarms := site.Server.Alarms
	for range 4 {
		setOxygen(site, 0.2)
		site.Clock.Advance(5 * time.Second)
		setOxygen(site, 2)
	}
	site.Clock.Advance(30 * time.Hour)
	for i := range 12 {
		alarms.Raise(alarm.Condition{
			Key: fmt.Sprint("pump/", i), Kind: alarm.Controller, Priority: alarm.Priorities()[i%2], Message: fmt.Sprintf("Pump %d stands still", i+1),
		})
	}
	alarms.Raise(alarm.Condition{Key: "probe", Kind: alarm.SensorFault, Tag: "tank.do", Priority: alarm.Medium, Message: "The oxygen probe is frozen"})
	site.Clock.Advance(3 * time.Hour)

	p := open(t, site.URL, users.Supervisor, "/alarms")
	p.fill("#alarm-filter", "pump 1")
	p.waitFor(`document.querySelectorAll("#alarm-rows tr").length === 4`)
	p.click("#acknowledge-shown")
	p.confirm("")
	p.waitText("#alarm-banner", "10 unacknowledged")

	for _, page := range []struct{ path, name, selector, text string }{
		{"/alarms", "alarms", "#alarm-rows", "acknowledged by"},
		{"/alarms/performance", "alarm-performance", "#alarm-floods", "Pump 1 stands still"},
		{"/alarms/notification", "alarm-notification", "#notification-routes", "Nobody"},
		{"/alarms/history", "alarm-history", "#event-rows", "Oxygen is low"},
	} {
		p.visit(page.path)
		p.waitText(page.selector, page.text)
		p.checkAccessibility()
		p.screenshot(page.name)
	}
	p.fill("[name=q]", "FROZEN")
	p.waitFor(`document.querySelectorAll("#event-rows tr").length === 1`)
	if file := eval[string](p, `fetch(document.querySelector("[data-export=csv]").href).then((r) => r.text())`); strings.Count(file, "\n") != 2 {
		t.Errorf("the export does not follow the search:\n%s", file)
	}
	p.resize(390, 800)
	p.visit("/alarms")
	p.waitText("#alarm-rows", "frozen")
	p.screenshot("alarms-phone")
}
