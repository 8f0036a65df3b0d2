package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// record is a tag's past: each value starts so long before the site's clock. NaN is offline.
type record map[time.Duration]float64

func remember(t *testing.T, site *webtest.Site, tag string, past record) {
	t.Helper()
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		for ago, value := range past {
			sample := historian.Sample{Time: site.Clock.Now().Add(-ago), Value: value, Quality: historian.Good}
			if math.IsNaN(value) {
				sample.Quality = historian.Bad
			}
			if err := w.Add(tag, sample); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// column is where the first pen has inked one column of the canvas.
type column struct {
	Top    int `json:"top"` // -1 where there is no ink
	Bottom int `json:"bottom"`
}

// inkOf reads the drawn line off the canvas, clear of the axis labels and margins.
func inkOf(p *tab) []column {
	p.t.Helper()
	p.settle()
	return eval[[]column](p, `(() => {
		const canvas = document.querySelector(".trend canvas"), {width, height} = canvas;
		const {data} = canvas.getContext("2d").getImageData(0, 0, width, height), columns = [];
		for (let x = 70; x < width - 12; x++) {
			const ys = [];
			for (let y = 0, i = 4 * x; y < height; y++, i += 4 * width) if (data[i + 3] > 60 && data[i + 2] - data[i] > 50) ys.push(y);
			columns.push({top: ys[0] ?? -1, bottom: ys.at(-1) ?? -1});
		}
		return columns;
	})()`)
}

func countColumns(columns []column, match func(column) bool) int {
	return len(slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !match(c) }))
}

func blank(c column) bool { return c.Top < 0 }

// These faults have all been met in other products.
func TestTrendDrawsWhatHappened(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	site := smallSite(t, "")
	remember(t, site, "waste.flow", record{800 * day: 0, 200*day + 7*time.Hour: 0, 200 * day: 120})
	remember(t, site, "waste.sp", record{7 * day: 80})
	remember(t, site, "tank.mlss", record{7 * day: 3, 5 * time.Hour: math.NaN(), 4 * time.Hour: 3})
	spiky := record{200 * day: 29000, 200*day - time.Second: 8000}
	for ago := 400 * day; ago > 0; ago -= 50*time.Minute + time.Millisecond {
		spiky[ago] = 8000 + float64(ago%7)
	}
	remember(t, site, "waste.tss", spiky)
	for tag, value := range map[string]float64{"waste.flow": 120, "waste.sp": 80, "tank.mlss": 3, "waste.tss": 8000} {
		site.Set(tag, value)
	}
	p := open(t, site.URL, users.Viewer, "/")

	for _, span := range []time.Duration{time.Minute, 8 * time.Hour, 30 * day, 365 * day} {
		view := fmt.Sprintf("span=%.0f&to=%s", span.Seconds(), site.Clock.Now().Add(span/2-200*day).UTC().Format(time.RFC3339))
		p.visit("/trends?tags=waste.flow&" + view)
		ink := inkOf(p)
		zero := ink[0].Top
		full := slices.MinFunc(ink, func(a, b column) int { return a.Top - b.Top }).Top
		sloping := countColumns(ink, func(c column) bool { return c.Bottom > full+3 && c.Top < zero-3 })
		if gaps := countColumns(ink, blank); sloping > 3 || gaps > 0 {
			t.Errorf("%s: a step from zero is drawn with %d sloping and %d empty columns", view, sloping, gaps)
		}
		if sloping == 0 || zero-full < 100 {
			t.Errorf("%s: the step is missing", view)
		}
	}

	p.visit("/trends?tags=waste.sp&span=3600")
	ink := inkOf(p)
	if off := countColumns(ink, func(c column) bool { return blank(c) || c.Top < ink[0].Top-1 || c.Bottom > ink[0].Bottom+1 }); off > 0 {
		t.Errorf("a set-point of a week ago is not one level line: %d columns are off it", off)
	}

	p.visit("/trends?tags=tank.mlss&span=28800")
	ink = inkOf(p)
	if share := float64(countColumns(ink, blank)) / float64(len(ink)); math.Abs(share-1.0/8) > 0.01 {
		t.Errorf("one hour offline in eight leaves %.3f of the line blank", share)
	}
	p.waitText("#detail", "87.5 %")
	p.clickText("#details button", "Table")
	p.waitText("#detail thead", "Mean of 5 min")
	cells := eval[[]string](p, `[...document.querySelectorAll("#detail tbody td")].map((cell) => cell.textContent)`)
	if got := strings.Join(slices.Compact(slices.Clone(cells)), ", "); got != "3.00, no data, 3.00" || strings.Count(strings.Join(cells, ""), "no data") != 12 {
		t.Errorf("the table has %q", cells)
	}

	p.visit("/trends?tags=waste.tss&span=31536000")
	if tall := countColumns(inkOf(p), func(c column) bool { return c.Bottom-c.Top > 100 }); tall < 1 || tall > 3 {
		t.Errorf("a spike of one second in a year takes %d columns", tall)
	}
}

func TestTrendControls(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	remember(t, site, "waste.flow", record{72 * time.Hour: 40, 24 * time.Hour: 100})
	site.Set("waste.flow", 100)
	p := open(t, site.URL, users.Operator, "/trends?tags=waste.flow&span=28800")
	inAddress := func(want string) {
		t.Helper()
		p.waitFor(`location.search.includes(%s)`, want)
	}
	p.settle()

	site.Clock.Advance(time.Minute)
	site.Set("waste.flow", 130)
	site.Clock.Advance(time.Minute)
	p.click("#trend canvas")
	p.press(strings.Repeat(kb.ArrowRight, 55))
	p.waitText(".trend-readout", "130.0 m³/h")
	p.press(kb.ArrowLeft)
	p.waitText(".trend-readout", "100.0 m³/h")
	if gaps := countColumns(inkOf(p), blank); gaps > 3 { // the cursor hides up to three
		t.Errorf("%d columns are empty between history and live samples", gaps)
	}

	p.choose("#compare", "86400")
	p.waitText(".trend-readout", "was 40.0 m³/h")

	x, y := p.centre("#trend canvas", "")
	p.do(chromedp.MouseEvent("mousePressed", x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)),
		chromedp.MouseEvent("mouseMoved", x+300, y, chromedp.ButtonLeft),
		chromedp.MouseEvent("mouseReleased", x+300, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	inAddress("span=28800&to=2026-03-14T06:5")
	for i, kind := range []input.DispatchTouchEventType{"touchStart", "touchMove"} {
		spread := 50 * float64(i+1)
		command(p, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: []*input.TouchPoint{{X: x - spread, Y: y, ID: new(1.0)}, {X: x + spread, Y: y, ID: new(2.0)}}})
	}
	command(p, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: "touchEnd", TouchPoints: []*input.TouchPoint{}})
	inAddress("span=14400&")
	p.clickText("#follow", "Go live")
	p.clickText("#spans button", "7 d")

	p.click("#add-pen")
	p.press("mlss" + kb.Enter)
	inAddress("tags=waste.flow,tank.mlss&span=604800&compare=86400")
	p.click("#add-note")
	p.press("Cleared the <b>strainer</b>")
	p.confirm("")
	p.clickText("#details button", "notes")
	p.waitText("#detail", "Cleared the <b>strainer</b>")

	p.click("#views")
	p.fill("dialog input", "Wasting / week")
	p.checkAccessibility()
	p.press(kb.Enter)
	p.waitText(".toast", "saved")
	p.visit("/trends")
	p.click("#views")
	p.clickText("dialog a", "Wasting / week")
	inAddress("tags=waste.flow,tank.mlss&span=604800")

	p.settle()
	eval[bool](p, `(HTMLAnchorElement.prototype.click = function () { window.offered = this.href; }, URL.createObjectURL = (blob) => (window.picture = blob, "#"), true)`)
	p.click("#export")
	p.clickText("dialog button", "Picture")
	p.waitFor(`window.picture?.type === "image/png" && createImageBitmap(window.picture).then(({width}) => width > 1000)`)
	p.clickText("dialog button", "CSV")
	if csv := eval[string](p, `fetch(window.offered).then((answer) => answer.text())`); !strings.Contains(csv, "waste.flow (m3/h)") || !strings.Contains(csv, ",40,100,") {
		t.Errorf("the export starts %.200q", csv)
	}
}
