package e2e

import (
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/memory"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
)

// relay stands between the browser and a test's site. While held it passes
// nothing and closes nothing, like a dead switch.
type relay struct {
	url  string
	hold sync.RWMutex
}

func newRelay(t *testing.T, site string) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	r := &relay{url: "http://" + listener.Addr().String()}
	go func() {
		for {
			browser, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", strings.TrimPrefix(site, "http://"))
			if err != nil {
				_ = browser.Close()
				continue
			}
			go r.pass(browser, server)
			go r.pass(server, browser)
		}
	}()
	return r
}

func (r *relay) pass(to, from net.Conn) {
	defer to.Close()
	for buffer := make([]byte, 32<<10); ; {
		n, readErr := from.Read(buffer)
		r.hold.RLock()
		_, writeErr := to.Write(buffer[:n])
		r.hold.RUnlock()
		if readErr != nil || writeErr != nil {
			return
		}
	}
}

const mlssValue = `a.value[data-tag="tank.mlss"]`

func struckThrough(p *tab) bool {
	p.t.Helper()
	return eval[bool](p, `getComputedStyle(document.querySelector(%s)).textDecorationLine === "line-through"`, mlssValue+" .number")
}

func TestOldNumbersNeverLookLive(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	site.Set("tank.mlss", 3.25)
	link := newRelay(t, site.URL)
	p := open(t, link.url, users.Operator, "/")
	p.expectError("WebSocket connection", "401")
	p.waitText(mlssValue, "3.25")

	// A socket that stalls without closing.
	link.hold.Lock()
	release := sync.OnceFunc(link.hold.Unlock)
	defer release()
	stalled := time.Now()
	site.Set("tank.mlss", 4.5)
	p.waitText("#link-notice", "No connection")
	t.Logf("the page noticed the stall after %v", time.Since(stalled))
	if !struckThrough(p) {
		t.Error("a value looks live on a stalled link")
	}
	p.screenshot("link lost")
	release()
	p.waitLive()
	if got := p.text(mlssValue); got != "4.50 g/L" || struckThrough(p) {
		t.Errorf("on going live again the page shows %q", got)
	}

	// A tab that the browser has put to sleep.
	eval[bool](p, `(document.addEventListener("resume", () => (window.onWaking = document.documentElement.dataset.link)), true)`)
	command(p, page.SetWebLifecycleState, page.SetWebLifecycleStateParams{State: "frozen"})
	site.Set("tank.mlss", 5)
	command(p, page.SetWebLifecycleState, page.SetWebLifecycleStateParams{State: "active"})
	p.waitFor(`window.onWaking`)
	if state := eval[string](p, `window.onWaking`); state != "lost" {
		t.Errorf("a tab woke up as %q", state)
	}
	p.waitText(mlssValue, "5.00")

	// A computer that has slept: no event tells of it, only the calendar.
	p.waitLive()
	if state := eval[string](p, `(() => {
		const real = Date.now;
		Date.now = () => real() + 3600e3;
		document.dispatchEvent(new Event("visibilitychange"));
		return document.documentElement.dataset.link;
	})()`); state != "lost" {
		t.Errorf("after an hour's sleep the link is %q", state)
	}
	p.waitLive()

	// A bad value shows no number at all.
	site.Publish("tank.mlss", tags.Sample{Value: 9.9, Reason: "probe failure"})
	p.waitFor(`document.querySelector(%s).textContent === "Bad"`, mlssValue)

	// A login that has ended.
	eval[bool](p, `import("/static/js/boot.js").then(({boot}) => fetch("/logout", {method: "POST", headers: {"X-CSRF-Token": boot.csrf}})).then(() => true)`)
	p.waitText("#link-notice", "Your login has ended")
	if !struckThrough(p) {
		t.Error("a value looks live after the login ended")
	}
}

func TestADayOfUpdatesDoesNotGrowThePage(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	p := open(t, site.URL, users.Viewer, "/")
	command(p, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: `
		window.WebSocket = class extends WebSocket {
			constructor(url) {
				super(url);
				window.socket = this;
				this.addEventListener("message", (event) => {
					if (window.takenOver) event.stopImmediatePropagation();
					else window.latest = {...window.latest, ...JSON.parse(event.data), steady: performance.now(), wall: Date.now()};
				});
			}
		};`})
	p.visit("/tags/tank.mlss")
	p.settle()

	// From here the test alone feeds the page. Its clocks stand still, so that a
	// busy computer does not make it drop the link and start again.
	p.waitFor(`document.documentElement.dataset.link === "live" &&
		(performance.now = () => latest.steady, Date.now = () => latest.wall, window.takenOver = true)`)

	// A day's samples, one a second, are handed to the page's own socket handler.
	afterDay := func(day int) (heap float64, nodes int64) {
		eval[bool](p, `(async (day) => {
			const index = latest.defs.findIndex(({name}) => name === "tank.mlss"), start = latest.now;
			for (let second = day * 86400 + 1; second <= (day + 1) * 86400; second += 120) {
				const values = Array.from({length: 120}, (_, i) => [index, start + (second + i) * 1000, 3 + Math.sin(second + i), 2]);
				socket.onmessage({data: JSON.stringify({sent: latest.sent, now: values[119][1], speed: 0, values})});
			}
			return true;
		})(%s)`, day)
		p.settle()
		command(p, heapprofiler.CollectGarbage, cdp.Empty{})
		return command(p, runtime.GetHeapUsage, cdp.Empty{}).UsedSize, command(p, memory.GetDOMCounters, cdp.Empty{}).Nodes
	}
	heap, nodes := afterDay(0)
	// One reading of the heap can be some megabytes off, so growth is judged over several days.
	const days = 5
	for day := 1; day < days; day++ {
		afterDay(day)
	}
	laterHeap, laterNodes := afterDay(days)
	p.waitText("#tag-facts", "20 Mar 2026")
	// Keeping every sample would take about 4 MB a day.
	t.Logf("heap %.0f kB, then %.0f kB; %d nodes, then %d", heap/1000, laterHeap/1000, nodes, laterNodes)
	if laterHeap-heap > days*1e6 || laterNodes-nodes > 100 {
		t.Error("the page grows")
	}
}
