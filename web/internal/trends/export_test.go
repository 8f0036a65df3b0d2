package trends_test

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

var plant = strings.NewReplacer("controllers:", `  phase:  {source: plc, node: "ns=2;s=phase", states: [idle, fill, react, settle]}
  inflow: {source: plc, node: "ns=2;s=q", unit: m3/h}
controllers:`, "inputs: {", "inputs: {influent_flow: inflow, ").Replace(webtest.LabPlant)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// store takes values by their day and time in March, in UTC.
func store(t *testing.T, site *webtest.Site, tag string, values map[string]float64) {
	t.Helper()
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		for when, value := range values {
			at, _ := time.Parse(time.RFC3339, "2026-03-"+when+":00Z")
			sample := historian.Sample{Time: at, Value: value}
			if !math.IsNaN(value) {
				sample.Quality = historian.Good
			}
			must(t, w.Add(tag, sample))
		}
		return nil
	})
	must(t, err)
}

func wantCSV(t *testing.T, viewer *webtest.Client, query, want string) {
	t.Helper()
	got := viewer.Get("/api/v1/trend/export?from=2026-03-13T00:00:00Z&to=2026-03-13T04:00:00Z&" + query).Want(http.StatusOK).Body
	if got = strings.NewReplacer("\uFEFF", "", "2026-03-", "", ":00+01:00", "").Replace(got); got != want[1:] {
		t.Errorf("%s gives\n%swant%s", query, got, want)
	}
}

func TestAnExportIsWhatTheScreenShows(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: plant})
	viewer, operator := site.As(users.Viewer), site.As(users.Operator)
	store(t, site, "phase", map[string]float64{"12T23:00": 1, "13T00:30": 3, "13T01:00": 2, "13T02:00": math.NaN(), "13T03:30": 7, "13T05:00": 0})
	wantCSV(t, viewer, "tags=phase&step=3600", `
From,phase,phase good (%)
13T01:00,"fill, settle",100
13T02:00,react,100
13T03:00,,0
13T04:00,unknown state 7,50
`)
	wantCSV(t, viewer, "tags=phase", `
Time,Tag,Value,Unit,Quality
13T01:00,phase,fill,,good
13T01:30,phase,settle,,good
13T02:00,phase,react,,good
13T03:00,phase,,,bad
13T04:30,phase,unknown state 7,,good
`)

	store(t, site, "inflow", map[string]float64{"11T00:00": 500, "12T12:00": 1000, "13T05:00": 0})
	wantCSV(t, viewer, "tags=inflow&step=86400&compare=86400", `
From,inflow (m3/h),inflow good (%),"inflow, 1 d earlier (m3/h)","inflow, 1 d earlier good (%)"
13T01:00,1000,100,500,100
`)
	// 24,000 m3 a day are 6.3401 million gallons.
	viewer.Get("/api/v1/trend/export?tags=inflow&units=us&compare=86400&from=2026-03-13T00:00:00Z&to=2026-03-13T04:00:00Z").
		Want(http.StatusOK, "13T01:00:00+01:00,inflow,6.3401", `12T01:00:00+01:00,"inflow, 1 d earlier",3.1700`, ",MGD,")
	viewer.Get("/api/v1/history?tag=inflow&units=us&from=2026-03-12T12:00:00Z").Want(http.StatusOK, `"value":6.3401`, `"unit":"MGD"`)

	type object = map[string]any
	for at, result := range map[string]object{"01": {"value": 2, "qualifier": "<"}, "02": {"value": 9000}, "03": {"value": 8000}} {
		result["tag"] = "lab.tss"
		operator.Post("/api/v1/lab/results", object{"time": "2026-03-13T" + at + ":00:00Z", "results": []object{result}}).Want(http.StatusNoContent)
	}
	operator.Post("/api/v1/lab/results/withdraw", object{"tag": "lab.tss", "time": "2026-03-13T02:00:00Z", "reason": "spilt"}).Want(http.StatusNoContent)
	wantCSV(t, viewer, "tags=lab.tss", `
Time,Tag,Value,Unit,Quality,Reported as
13T02:00,lab.tss,1,mg/L,good,<2
13T04:00,lab.tss,8000,mg/L,good,
`)
}

func TestAPensMarksAreNotCrowdedOutByOthers(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	ctx := t.Context()
	note := func(tag, text string) {
		_, err := site.Server.ShiftLog().Add(ctx, shiftlog.Note{Time: site.Clock.Now(), Author: "ann", Text: text, Tags: []string{tag}})
		must(t, err)
	}
	note("waste.flow", "Strainer cleared")
	site.As(users.Supervisor).Do(http.MethodPatch, "/api/v1/controllers/sludge", `{"parameters": {"max_flow": "500 gpm"}}`).Want(http.StatusOK)
	for i := range 301 {
		site.Clock.Advance(time.Second)
		note("tank.mlss", fmt.Sprint("Probe wiped ", i))
		must(t, site.Server.Audit.Record(ctx, audit.Entry{Action: "controller.mode", Subject: "other"}))
		must(t, site.Server.Audit.Record(ctx, audit.Entry{Action: "alarm.acknowledge", Subject: "sludge"}))
	}
	// 100 m3/h are 440.287 gpm.
	const change = "Highest waste flow from 440.287 gpm to 500 gpm"
	viewer := site.As(users.Viewer)
	viewer.Get("/api/v1/marks?tags=waste.flow&units=us&from=2026-03-14T00:00:00Z&to=2026-03-15T00:00:00Z").
		Want(http.StatusOK, "ann: Strainer cleared", "440.287 gpm → 500 gpm", change)
	site.Clock.Advance(24 * time.Hour)
	viewer.Get("/api/v1/reports/sludge?units=us").Want(http.StatusOK, change)
}
