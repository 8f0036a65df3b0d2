package web_test

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestShiftLog(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, viewer := site.As(users.Operator), site.As(users.Viewer)
	type note = map[string]any
	viewer.Post("/api/v1/notes", note{"text": "hello"}).Want(http.StatusForbidden)
	operator.Post("/api/v1/notes", note{"text": " \n"}).Want(http.StatusUnprocessableEntity, "no text")
	operator.Post("/api/v1/notes", note{"text": strings.Repeat("x", shiftlog.MaxText+1)}).Want(http.StatusUnprocessableEntity, "4000")
	operator.Post("/api/v1/notes", note{"text": "x", "time": "2026-03-15T00:00:00Z"}).Want(http.StatusUnprocessableEntity, "future")
	operator.Post("/api/v1/notes", note{"text": "x", "tags": []string{"nothing"}}).Want(http.StatusUnprocessableEntity, "no tag")

	operator.Post("/api/v1/notes", note{"text": "Heavy rain"}).Want(http.StatusCreated, `"id":1`, `"author":"token:operator1"`)
	operator.Post("/api/v1/notes", note{"text": "Cleaned the probe", "time": "2026-03-14T07:00:00Z", "tags": []string{"tank.mlss"}}).Want(http.StatusCreated)
	operator.Post("/api/v1/notes", note{"text": "Wrong plant"}).Want(http.StatusCreated)
	site.As(users.Maintenance).Post("/api/v1/notes/3/strike", note{}).Want(http.StatusForbidden, "its author")
	operator.Post("/api/v1/notes/3/strike", note{"reason": "slip"}).Want(http.StatusNoContent)
	operator.Post("/api/v1/notes/3/strike", note{}).Want(http.StatusNotFound)

	for query, want := range map[string]string{
		"":                          "[1 2]",
		"struck=true":               "[3 1 2]",
		"struck=true&after=3":       "[1 2]",
		"q=PROBE+mlss":              "[2]",
		"to=2026-03-14T09:00:00Z":   "[2]",
		"from=2026-03-14T07:00:01Z": "[1]",
	} {
		var list struct{ Notes []shiftlog.Note }
		viewer.Get("/api/v1/notes?" + query).Want(http.StatusOK).JSON(&list)
		var ids []int64
		for _, n := range list.Notes {
			ids = append(ids, n.ID)
		}
		if fmt.Sprint(ids) != want {
			t.Errorf("?%s lists %v, want %s", query, ids, want)
		}
	}

	operator.Do(http.MethodPatch, "/api/v1/controllers/sludge", note{"parameters": note{"setpoint": 12}, "reason": "cold"}).Want(http.StatusOK)
	var found struct{ Marks []struct{ Kind, Text string } }
	viewer.Get("/api/v1/marks?tags=waste.flow&from=2026-03-14T00:00:00Z&to=2026-03-15T00:00:00Z").Want(http.StatusOK).JSON(&found)
	const want = "[{change sludge.setpoint: 10 d → 12 d, by token:operator1 (cold)} {note token:operator1: Heavy rain}]"
	if fmt.Sprint(found.Marks) != want {
		t.Errorf("the marks of waste.flow are %v", found.Marks)
	}
}

func TestSavedViewsAndSearch(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	operator, viewer := site.As(users.Operator), site.As(users.Viewer)
	operator.Post("/api/v1/views", map[string]string{"name": "Wasting", "query": "span=60"}).Want(http.StatusUnprocessableEntity)
	for _, span := range []string{"60", "3600"} {
		operator.Post("/api/v1/views", map[string]string{"name": "Wasting", "query": "span=" + span + "&tags=waste.flow"}).Want(http.StatusOK)
	}
	viewer.Get("/api/v1/search?q=wasting+saved").Want(http.StatusOK, `[{"label":"Wasting","href":"/trends?span=3600`)
	operator.Do(http.MethodDelete, "/api/v1/views?name=Wasting", nil).Want(http.StatusNoContent)
	viewer.Get("/api/v1/views").Want(http.StatusOK, `"views":[]`)

	viewer.Get("/api/v1/search?q=SOLIDS+mixed").Want(http.StatusOK, `"tag":"tank.mlss"`)
	viewer.Get("/api/v1/search?q=audit").Want(http.StatusOK, `"hits":[]`)
	site.As(users.Admin).Get("/api/v1/search?q=audit").Want(http.StatusOK, `"href":"/audit"`)
}

func TestTrendTableAndExportKeepGaps(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	site.Clock.Advance(20 * 24 * time.Hour)
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		for when, value := range map[string]float64{"01T00:00": 100, "13T01:00": math.NaN(), "13T02:00": 100, "13T03:15": 20} {
			at, _ := time.Parse(time.RFC3339, "2026-03-"+when+":00Z")
			sample := historian.Sample{Time: at, Value: value}
			if !math.IsNaN(value) {
				sample.Quality = historian.Good
			}
			if err := w.Add("waste.flow", sample); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	viewer := site.As(users.Viewer)
	const period = "tags=waste.flow&from=2026-03-13T00:00:00Z&to=2026-03-13T04:00:00Z"

	// The last hour has 15 min at 100 and 45 min at 20.
	viewer.Get("/api/v1/trend/export?step=3600&"+period).Want(http.StatusOK,
		"From,waste.flow (m3/h),waste.flow good (%)", ",100,100\n", ",,0\n", ",40,100\n")
	// More rows than are held in memory at once.
	seconds := viewer.Get("/api/v1/trend/export?step=1&" + period).Want(http.StatusOK).Body
	if rows, gaps := strings.Count(seconds, "\n")-1, strings.Count(seconds, ",,0\n"); rows != 4*3600 || gaps != 3600 {
		t.Errorf("%d rows of a second in four hours, %d of them in the gap of an hour", rows, gaps)
	}
	viewer.Get("/api/v1/trend/export?"+period).Want(http.StatusOK, "waste.flow,100,m3/h,good", "waste.flow,,m3/h,bad")
	viewer.Get("/api/v1/trend/export?units=us&"+period).Want(http.StatusOK, "waste.flow,440.28", ",gpm,")
	viewer.Get("/api/v1/trend/export?format=xlsx&"+period).Want(http.StatusOK, "xl/worksheets")
	viewer.Get("/api/v1/trend/table?"+period).Want(http.StatusOK, `{"mean":80,"min":20,"max":100,"good":0.75}`)

	// Berlin's 29 March has 23 hours.
	viewer.Get("/api/v1/trend/table?tags=waste.flow&step=86400&from=2026-03-28T00:00:00Z&to=2026-03-31T00:00:00Z").
		Want(http.StatusOK, `{"start":"2026-03-28T23:00:00Z","end":"2026-03-29T22:00:00Z"`)
	viewer.Get("/api/v1/trend/table?step=1&"+period).Want(http.StatusUnprocessableEntity, "longer step")
	viewer.Get("/api/v1/trend/table?"+strings.Replace(period, "flow", "flo", 1)).Want(http.StatusNotFound, "waste.flow")
}

func TestDisplaysKeepNamesAsText(t *testing.T) {
	const markup = `"<i>&"`
	site := webtest.Start(t, webtest.Options{Plant: strings.Replace(webtest.Plant, "Mixed liquor solids", markup, 1) + `
layout:
  lines: {one: {title: ` + markup + `, zones: [{title: ` + markup + `, values: [{tag: tank.mlss, label: ` + markup + `}]}]}}
pages:
  own: {title: ` + markup + `, tiles: [tank.mlss]}
`})
	viewer := site.As(users.Viewer)
	for _, path := range []string{"/", "/units/one", "/pages/own", "/tags", "/tags/tank.mlss"} {
		if page := viewer.Get(path).Want(http.StatusOK, "&lt;i&gt;&amp;"); strings.Contains(page.Body, "<i>") {
			t.Errorf("%s has the name as markup", path)
		}
	}
	for _, path := range []string{"/units/two", "/pages/other", "/tags/nothing", "/controllers/nothing", "/static/js/nothing.js"} {
		viewer.Get(path).Want(http.StatusNotFound)
	}
}

func TestAnHourOfflineShowsInTheReport(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	zone := site.Server.File().Plant.Zone
	from, to := time.Date(2026, 3, 15, 0, 0, 0, 0, zone), time.Date(2026, 3, 16, 0, 0, 0, 0, zone)
	site.Set("waste.tss", 8000)
	site.Set("waste.flow", 10)
	for range 3 * 24 * 4 {
		if now := site.Clock.Now().In(zone); now.Day() == 15 && now.Hour() == 12 {
			site.Publish("tank.mlss", tags.Sample{Reason: "no link"})
		} else {
			site.Set("tank.mlss", 3)
		}
		if err := site.Server.Controllers.Replay(t.Context()); err != nil {
			t.Fatal(err)
		}
		site.Clock.Advance(15 * time.Minute)
	}
	if err := site.Server.Controllers.Save(t.Context()); err != nil {
		t.Fatal(err)
	}
	r, err := site.Server.Reports.Make(t.Context(), report.Request{Controller: "sludge", From: from, To: to, Units: units.Metric})
	if err != nil {
		t.Fatal(err)
	}
	coverage := slices.IndexFunc(r.Columns, func(c report.Column) bool { return c.Key == "coverage" })
	// The solids and the flow never changed, which is no gap.
	for day, want := range []float64{100 * 23.0 / 24, 100} {
		if got := *r.Days[day].Cells[coverage].Value; math.Abs(got-want) > 0.05 {
			t.Errorf("day %d is covered for %v %%, want %v", day, got, want)
		}
	}
}

func TestALoopShowsItsMeasurementAndUnits(t *testing.T) {
	upToController, _, _ := strings.Cut(webtest.Plant, "  sludge:")
	site := webtest.Start(t, webtest.Options{Plant: upToController +
		"  solids: {type: pid, setpoint: 3, gain: -10, inputs: {measurement: tank.mlss}, outputs: {output: waste.sp}}\n"})
	viewer := site.As(users.Viewer)
	viewer.Get("/controllers/solids").Want(http.StatusOK, "tank.mlss")
	var state struct {
		Info []struct{ Key, Unit string } `json:"parameter_info"`
	}
	viewer.Get("/api/v1/controllers/solids").Want(http.StatusOK).JSON(&state)
	for _, want := range []struct{ Key, Unit string }{{"setpoint", "g/L"}, {"output.max", "m3/h"}, {"gain", ""}} {
		if !slices.Contains(state.Info, want) {
			t.Errorf("no %v among %v", want, state.Info)
		}
	}
}
