package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func slowSite(t *testing.T, plant string) *webtest.Site {
	t.Helper()
	testenv.OnlyInCI(t)
	t.Parallel()
	return smallSite(t, plant)
}

// mouse presses or releases the left button; count is 2 for the second click of a double click.
func (p *tab) mouse(down bool, x, y float64, count int64) {
	p.t.Helper()
	params := input.DispatchMouseEventParams{Type: "mouseReleased", X: x, Y: y, Button: "left", ClickCount: count}
	if down {
		params.Type = "mousePressed"
	}
	command(p, input.DispatchMouseEvent, params)
}

func TestTwoPeopleActOnOneAlarm(t *testing.T) {
	site := slowSite(t, alarmPlant)
	setOxygen(site, 0.2)
	first, second := open(t, site.URL, users.Supervisor, "/alarms"), open(t, site.URL, users.Operator, "/alarms")
	for _, p := range []*tab{first, second} {
		p.clickText("#alarm-rows button", "Acknowledge")
	}
	first.confirm("")
	second.press("Fitter called" + kb.Enter)
	second.waitText("#toasts", "Already acknowledged by demo supervisor. Your comment is kept")

	// The focus stays in the row, so the keyboard goes on to Shelve.
	second.waitFor(`document.activeElement.closest("#alarm-rows td")?.textContent === "Shelve"`)
	second.press(kb.Tab + kb.Enter)
	second.fill("dialog [name=reason]", "Noisy")
	first.clickText("#alarm-rows button", "Shelve")
	first.confirm("Tank drained")
	second.press(kb.Enter)
	second.waitText("dialog [role=alert]", "demo supervisor: Tank drained")
	first.waitFor(`document.activeElement.closest("main .alarm-table")`)
	first.visit("/alarms/history")
	first.waitText("#event-rows", "Commented by demo operatorFitter called")
}

func TestANoisyAlarmCanBeAcknowledged(t *testing.T) {
	site := slowSite(t, alarmPlant)
	setOxygen(site, 0.2)
	p := open(t, site.URL, users.Operator, "/alarms")
	count := 1
	flap := func(shownIn string) {
		setOxygen(site, 2)
		setOxygen(site, 0.2)
		count++
		p.waitText(shownIn, fmt.Sprint(count, " times"))
	}
	testenv.Eventually(t, func() error { // on a busy computer a press may outlast the page's patience
		x, y := p.centre("#alarm-rows button", "Acknowledge")
		p.mouse(true, x, y, 1)
		flap("#alarm-rows")
		p.mouse(false, x, y, 1)
		if !eval[bool](p, `Boolean(document.querySelector("dialog[open]"))`) {
			return fmt.Errorf("the click was lost at occurrence %d", count)
		}
		return nil
	})
	p.press("Loose wire" + kb.Enter)
	p.waitText("dialog [role=alert]", "occurred again")
	flap("dialog")
	p.confirm("")
	p.waitText("#alarm-rows", "Loose wire")

	setOxygen(site, 2)
	setOxygen(site, 0.2)
	setOxygen(site, 2)
	p.resize(390, 800)
	p.waitText("#alarm-banner .chip", "Cleared")
}

func TestTypingOutlivesASwitchOfUnitsAndIsSentOnce(t *testing.T) {
	site := slowSite(t, "")
	p := open(t, site.URL, users.Supervisor, "/log")
	switchTo := func(label, units string) {
		p.click("#user-open")
		p.clickText("#user-menu button", label)
		p.waitFor(`import("/static/js/boot.js").then(({boot}) => boot.units === %s && document.readyState === "complete")`, units)
	}
	p.fill("[name=text]", "Half a thought")
	p.clickText("#note-tags button", "Add tag")
	p.press("liquor" + kb.Enter)
	p.waitText("#note-tags", "tank.mlss")
	switchTo("US", "us")
	p.waitFor(`document.querySelector("[name=text]").value === "Half a thought"`)
	p.waitText("#note-tags", "tank.mlss")

	x, y := p.centre("#new-note .primary", "")
	for count := range int64(2) {
		p.mouse(true, x, y, count+1)
		p.mouse(false, x, y, count+1)
	}
	p.waitText("#notes", "Half a thought")
	if notes, err := site.Server.ShiftLog().List(t.Context(), shiftlog.Query{}); err != nil || len(notes) != 1 || len(notes[0].Tags) != 1 {
		t.Errorf("got %+v, %v", notes, err)
	}
	p.clickText("#notes button", "Strike out")
	p.confirm("Wrong tank")
	p.waitText("#notes", "Struck out by demo supervisor: Wrong tank")

	// A number does not come back under another unit.
	p.visit("/controllers/sludge")
	p.fill("[name=setpoint]", "12")
	p.clickText("summary", "Tuning")
	p.fill("[name=max_flow]", "300")
	switchTo("Metric", "metric")
	p.waitText("#toasts", "gpm: 300")
	p.waitFor(`["setpoint", "max_flow"].map((name) => document.querySelector("[name=" + name + "]").value).join() === "12,100"`)
}

func TestAHeldProbeIsRecalledOnTheAlarmPages(t *testing.T) {
	site := slowSite(t, "")
	p := open(t, site.URL, users.Maintenance, "/sensors/tank.mlss")
	p.clickText("#sensor-actions button", "Put on hold")
	p.choose("dialog [name=for]", "8 h")
	p.confirm("Cleaning")
	p.clickText("#sensor-actions button", "Extend the hold")
	p.confirm("Needs a part")
	p.waitText("#sensor-facts", "18:30")
	p.visit("/alarms#shelved")
	p.waitText("#alarm-rows", "On hold until 18:30")
	p.waitGone("#alarm-rows td:last-child button")
	p.clickText("#alarm-rows a", "Instrument")
	p.clickText("#sensor-actions button", "Take out of service")
	p.confirm("Cracked")
	p.waitText("#alarm-banner", "1 out of service")
}

func TestTheHeaderShowsALostLinkWhoseAlarmIsShelved(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{Run: true, Web: web.Options{DemoRoles: true}})
	p := open(t, site.URL, users.Operator, "/alarms")
	p.clickText(`#alarm-rows [data-key="link/plc/down"] button`, "Shelve")
	p.confirm("Known")
	p.waitText("#alarm-banner", "1 shelved")
	p.waitGone("#link-state")
	p.resize(390, 800)
	p.waitText("#plc-state.high", "No link")
}

func TestListsFitATabletAndAPhone(t *testing.T) {
	site := slowSite(t, alarmPlant)
	name := strings.Repeat("n", 64)
	site.As(users.Admin).Post("/api/v1/users", map[string]string{"name": name, "role": "operator", "password": "settled sludge blanket"})
	setOxygen(site, 0.2)
	site.Clock.Advance(time.Minute)
	setOxygen(site, 2)
	p := open(t, site.URL, users.Admin, "/alarms")
	// A word that is broken over two lines has two boxes.
	const misfits = `(() => {
		const found = [document.documentElement, ...document.querySelectorAll(".table-wrap")].filter((e) => e.scrollWidth > e.clientWidth).map((e) => "overflow of " + e.tagName);
		const texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT), range = new Range();
		while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\b[A-Za-z]{2,16}\b/g)) {
			range.setStart(texts.currentNode, word.index);
			range.setEnd(texts.currentNode, word.index + word[0].length);
			if (range.getClientRects().length > 1) found.push(word[0]);
		}
		return found;
	})()`
	for path, text := range map[string]string{"/alarms": "unacknowledged", "/alarms/history": "Cleared", "/audit": name, "/users": name} {
		p.visit(path)
		p.waitText("tbody", text)
		for _, width := range []int64{1280, 768, 390} {
			p.resize(width, 800)
			if found := eval[[]string](p, misfits); len(found) > 0 {
				t.Errorf("%s at %d px: %q", path, width, found)
			}
		}
	}
}
