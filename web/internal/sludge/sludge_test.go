package sludge_test

import (
	"math"
	"net/http"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const sludgeAPI = "/api/v1/sludge-age/sludge"

type sludgeComparison struct {
	Days []struct {
		Figures     methods.Day
		Online, Lab methods.Result
		Record      *srt.DayRecord
	}
}

// wasteForDays holds 30 t in the reactors and wastes 3 t a day.
func wasteForDays(t *testing.T, site *webtest.Site, days int) {
	t.Helper()
	for range days * 96 {
		site.Set("tank.mlss", 3)
		site.Set("waste.tss", 10000)
		site.Set("waste.flow", 12.5)
		if err := site.Server.Controllers.Replay(t.Context()); err != nil {
			t.Fatal(err)
		}
		site.Clock.Advance(15 * time.Minute)
	}
	if err := site.Server.Controllers.Save(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func importSamples(t *testing.T, site *webtest.Site, tag string, samples map[time.Time]float64) {
	t.Helper()
	for at, value := range samples {
		if _, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
			return w.Add(tag, historian.Sample{Time: at, Value: value, Quality: historian.Good})
		}); err != nil {
			t.Fatal(err)
		}
	}
}

func wantAge(t *testing.T, what string, age methods.Age, want float64) {
	t.Helper()
	if !(math.Abs(age.Days.Float()-want) < 0.01) {
		t.Errorf("%s: %v d (%s), want %v", what, age.Days.Float(), age.Why, want)
	}
}

func TestLateLabResultRecomputesItsDayButNotTheRecord(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	wasteForDays(t, site, 4)
	// 23:30 UTC is already the 16th in the plant's zone.
	sampled := time.Date(2026, 3, 15, 23, 30, 0, 0, time.UTC)
	importSamples(t, site, "lab.mlss", map[time.Time]float64{sampled: 3.3})
	importSamples(t, site, "lab.tss", map[time.Time]float64{sampled: 8800})

	var got sludgeComparison
	site.As(users.Viewer).Get(sludgeAPI + "/methods?days=3").Want(http.StatusOK).JSON(&got)
	if len(got.Days) != 3 || got.Days[1].Figures.Date != "2026-03-16" {
		t.Fatalf("days = %+v", got.Days)
	}
	day := got.Days[1]
	wantAge(t, "online", day.Online.Ages[methods.Simplified], 10)
	wantAge(t, "lab", day.Lab.Ages[methods.Simplified], 12.5)
	if day.Record.Figures.Lab.MLSS.Known() || got.Days[0].Lab.Ages[methods.Simplified].Why == "" {
		t.Errorf("the result reached the record or another day: %+v", got.Days)
	}
}

func TestImportedHistoryGivesDaysWithWasteWeightedByFlow(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	midnight := time.Date(2026, 3, 9, 23, 0, 0, 0, time.UTC)
	batch, end := midnight.Add(18*time.Hour), midnight.Add(24*time.Hour)
	importSamples(t, site, "tank.mlss", map[time.Time]float64{midnight: 3, end: 3})
	importSamples(t, site, "waste.flow", map[time.Time]float64{midnight: 0, batch: 50, end: 0})
	importSamples(t, site, "waste.tss", map[time.Time]float64{midnight: 20000, batch: 8000, end: 20000})

	var got sludgeComparison
	site.As(users.Viewer).Get(sludgeAPI + "/methods?from=2026-03-09T23:00:00Z&to=2026-03-10T23:00:00Z").Want(http.StatusOK).JSON(&got)
	if len(got.Days) != 1 || got.Days[0].Record != nil {
		t.Fatalf("days = %+v", got.Days)
	}
	wantAge(t, "30 t over 300 m3 at 8 g/L", got.Days[0].Online.Ages[methods.Simplified], 12.5)
}

func TestForecastNamesTheLimitAndChangesNothing(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: webtest.LabPlant})
	viewer := site.As(users.Viewer)
	shorter := map[string]any{"parameters": map[string]any{"setpoint": "5 d"}}
	viewer.Get("/sludge-age/sludge").Want(http.StatusOK, "Methods side by side")
	viewer.Get("/sludge-age/other").Want(http.StatusNotFound)
	viewer.Post(sludgeAPI+"/forecast", shorter).Want(http.StatusConflict, "three recent days")

	wasteForDays(t, site, 5)
	var got struct{ Proposed, Unchanged srt.Outlook }
	viewer = site.As(users.Viewer)
	answer := viewer.Post(sludgeAPI+"/forecast", shorter).Want(http.StatusOK, `"waste_per_day.max":"Most daily wasting"`)
	answer.JSON(&got)
	if last, same := got.Proposed.Days[29], got.Unchanged.Days[29]; last.Age > 7 || last.MLSS > 2400 || math.Abs(same.Age-10) > 0.05 {
		t.Errorf("proposed %+v, unchanged %+v", last, same)
	}
	viewer.Post(sludgeAPI+"/forecast", map[string]any{"parameters": map[string]any{"setpoint": "5 kg"}}).Want(http.StatusUnprocessableEntity)
	if status, _ := site.Server.Controllers.Status("sludge"); status.Params.Number("setpoint") != 10 {
		t.Errorf("the forecast changed the set-point to %v", status.Params["setpoint"])
	}
}
