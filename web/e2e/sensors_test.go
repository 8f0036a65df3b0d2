package e2e

import (
	"math"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
)

type tagReading struct {
	Value float64
	Time  time.Time
}

// plantTime returns the time of a value that changes with every scan.
func plantTime(p *tab) time.Time { return api[tagReading](p, "GET", "tags/influent.flow", nil).Time }

// runFast lets the demo run at a speed until a time, and calls watch meanwhile.
func runFast(p *tab, speed int, until time.Time, watch func()) {
	p.t.Helper()
	api[any](p, "PATCH", "simulation", map[string]int{"speed": speed})
	poll := time.NewTicker(500 * time.Millisecond)
	defer poll.Stop()
	for giveUp := time.Now().Add(until.Sub(plantTime(p))/time.Duration(speed) + testenv.Patience); plantTime(p).Before(until); <-poll.C {
		if watch(); time.Now().After(giveUp) {
			p.t.Fatalf("the plant's time stands at %v", plantTime(p))
		}
	}
	api[any](p, "PATCH", "simulation", map[string]int{"speed": 60})
}

// lookEveryWay checks a page, and pictures it in both themes and at a phone's width.
func (p *tab) lookEveryWay(name string) {
	p.t.Helper()
	p.checkAccessibility()
	for _, theme := range []string{"night", "day"} {
		eval[string](p, `document.documentElement.dataset.theme = %s`, theme)
		p.settle()
		p.screenshot(name + "-" + theme)
	}
	p.resize(360, 740)
	p.settle()
	if wide := eval[string](p, overflowing); wide != "" {
		p.t.Errorf("%s is wider than a phone: %s", name, wide)
	}
	p.screenshot(name + "-phone")
	p.resize(1440, 900)
}

func checkLastDayWasSteady(p *tab, mlss float64, fouled time.Time) {
	p.t.Helper()
	days := api[struct {
		Records []struct {
			Start, End time.Time
			Data       srt.DayRecord
		}
	}](p, "GET", "controllers/sludge/records?kind=day", nil).Records
	last := days[len(days)-1]
	day, sound := last.Data, max(fouled.Sub(last.Start).Hours(), 0)/last.End.Sub(last.Start).Hours()
	if counted, known := day.Coverage["mlss"]; !known || counted > sound+0.03 {
		p.t.Errorf("the mean MLSS covers %v of the day, and the probe was sound for %v of it", day.Coverage, sound)
	}
	if mean := day.Figures.Online.MLSS; math.Abs(mean.Or(mlss)/mlss-1) > 0.25 {
		p.t.Errorf("the day's mean MLSS is %v mg/L; the sound probe read %v", mean, mlss)
	}
	if !(math.Abs(day.Wasted.Float()/day.Due.Float()-1) < 0.1) {
		p.t.Errorf("%v kg were wasted of %v", day.Wasted, day.Due)
	}
}

func TestAFouledProbeDoesNotSteerWasting(t *testing.T) {
	t.Parallel()
	const row = `[data-sensor="aeration.mlss"]`
	site := ownDemo(t, "--speed", "60")
	p := open(t, site, users.Maintenance, "/")
	value := func(tag string) float64 { return api[tagReading](p, "GET", "tags/"+tag, nil).Value }
	p.clickText("nav a", "Sensor health")
	p.waitText(row, "Good")
	target, mlss := value("sludge.waste_target"), value("aeration.mlss")

	p.clickText("nav a", "Simulator")
	p.waitText(`#inject [name="tag"]`, "aeration.mlss")
	p.clickText("button", "Inject")
	p.waitText("#faults", "Fouled")
	fouled := plantTime(p)
	p.clickText("nav a", "Sensor health")
	p.waitText(row+":first-child", "Out of specification")
	p.waitText(row, "jumped further than the process can")
	p.waitText("#alarm-banner", "Mixed liquor solids jumped")
	p.lookEveryWay("sensor-health")

	// A day's target rests on the mean MLSS of the day before, so the lie must see a day out.
	runFast(p, 3600, fouled.Add(25*time.Hour), func() {
		// Load and weather move it by a tenth or so.
		if now := value("sludge.waste_target"); math.Abs(now/target-1) > 0.25 {
			t.Fatalf("the waste target went from %v to %v kg/d", target, now)
		}
	})
	checkLastDayWasSteady(p, mlss, fouled)
	p.visit("/controllers/sludge")
	p.waitText(`[data-panel="explanation"]`, "jumped further than the process can")

	const alarm = `[data-key="sensor/aeration.mlss"]`
	p.visit("/alarms")
	p.clickText(alarm+" button", "Acknowledge")
	p.fill(`dialog[open] [name="comment"]`, "going out to clean it")
	p.confirm("")
	p.waitText(alarm, "Active, acknowledged by")

	p.visit("/sensors/aeration.mlss")
	p.waitText("#sensor-uses", "the last daily mean")
	p.waitText("#sensor-actions", "Accept the reading")
	p.lookEveryWay("sensor")
	p.clickText("button", "Put on hold")
	p.confirm("cleaning <b>it</b>")
	p.waitText("#sensor-facts", "has put it on hold: cleaning <b>it</b>")
	api[any](p, "DELETE", "simulation/faults/aeration.mlss", nil)
	p.clickText("button", "Return to service")
	p.confirm("")
	p.waitText("#sensor-state", "Good")

	supervisor := open(t, site, users.Supervisor, "/sensors/aeration.mlss")
	supervisor.clickText("summary", "Limits")
	supervisor.fill(`[name="lab_tolerance"]`, "12")
	supervisor.press(kb.Enter)
	supervisor.confirm("a better lab method")
	p.waitText("#sensor-rules", "within 12 %")
}

func TestDaysOfTheDemoRaiseNoSensorAlarm(t *testing.T) {
	t.Parallel()
	testenv.NeedLong(t)
	p := open(t, ownDemo(t), users.Operator, "/sensors")
	p.waitText("#sensor-counts", "Good")
	seen := map[string]bool{}
	watch := func() {
		for _, a := range api[struct {
			Alarms []struct{ Key, Kind, Message, Cause string }
		}](p, "GET", "alarms", nil).Alarms {
			if a.Kind == "sensor-fault" && !seen[a.Key] {
				seen[a.Key] = true
				t.Error(plantTime(p), a)
			}
		}
	}
	runFast(p, 3600, plantTime(p).Add(72*time.Hour), watch)
	api[any](p, "PATCH", "simulation", map[string]string{"weather": "storm"})
	runFast(p, 600, plantTime(p).Add(8*time.Hour), watch)
	runFast(p, 3600, plantTime(p).Add(40*time.Hour), watch)
}
