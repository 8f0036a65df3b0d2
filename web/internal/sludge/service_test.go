package sludge_test

import (
	"database/sql"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const controllerAPI = "/api/v1/controllers/sludge"

func setting(key string, value any) map[string]any {
	return map[string]any{"parameters": map[string]any{key: value}, "reason": "diffusers"}
}

// restart serves another plant file on the same data, from the same moment.
func restart(t *testing.T, site *webtest.Site, dir, plant string) *webtest.Site {
	t.Helper()
	site.Stop()
	resumed := clock.NewScaled(site.Clock.Now(), 0)
	next := webtest.Start(t, webtest.Options{Plant: plant, DataDir: dir, Clock: resumed})
	next.Clock = resumed
	return next
}

// wantAges checks the simplified age by date, in the methods and in the report.
func wantAges(t *testing.T, site *webtest.Site, want map[string]float64) {
	t.Helper()
	march := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	period, err := site.Server.SludgeDays().Load(t.Context(), "sludge", march, site.Clock.Now())
	if err != nil {
		t.Fatal(err)
	}
	made, err := site.Server.Reports.Make(t.Context(), report.Request{Controller: "sludge", From: march, To: march.AddDate(0, 1, -1), Units: units.Metric})
	if err != nil {
		t.Fatal(err)
	}
	ages, reported := map[string]methods.Age{}, map[string]methods.Age{}
	for _, day := range period.Days {
		ages[day.Figures.Date] = day.Online.Ages[methods.Simplified]
	}
	for i, column := range made.Columns {
		for _, day := range made.Days {
			if value := day.Cells[i].Value; column.Key == "simplified" && value != nil {
				reported[day.Date] = methods.Age{Days: methods.Of(*value)}
			}
		}
	}
	for date, days := range want {
		wantAge(t, date, ages[date], days)
		wantAge(t, "the report's "+date, reported[date], days)
	}
}

func TestATankGoesOutOfServiceAndPastDaysKeepTheirVolume(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	wasteForDays(t, site, 3) // to 10:00 on 17 March
	out := setting("out_of_service.volume", "4800 m3")
	site.As(users.Viewer).Do(http.MethodPatch, controllerAPI, out).Want(http.StatusForbidden)
	operator := site.As(users.Operator)
	operator.Do(http.MethodPatch, controllerAPI, setting("out_of_service.volume", "3 MG")).Want(http.StatusUnprocessableEntity, "leaves nothing")
	operator.Do(http.MethodPatch, controllerAPI, out).Want(http.StatusOK, "10,000 m3 − 4,800 m3 out of service = 5,200 m3")
	site.As(users.Supervisor).Get("/api/v1/audit").Want(http.StatusOK, "sludge.out_of_service.volume", "diffusers")

	// Going back to earlier parameters does not refill a tank.
	operator.Post(controllerAPI+"/revisions/1/restore", nil).Want(http.StatusOK, `"out_of_service.volume":4800`)
	wasteForDays(t, site, 2)
	// On the 17th, 14 h without 4,800 m3 leave a mean of 7,200 m3.
	wantAges(t, site, map[string]float64{"2026-03-16": 10, "2026-03-17": 7.2, "2026-03-18": 5.2})
	site.As(users.Viewer).Get(sludgeAPI+"/methods?days=3").Want(http.StatusOK, `"volume":10000`, `"volume":5200`)
}

func TestAnotherVolumeInThePlantFileLeavesThePastAlone(t *testing.T) {
	dir := t.TempDir()
	site := webtest.Start(t, webtest.Options{DataDir: dir})
	before := time.Date(2026, 3, 9, 23, 0, 0, 0, time.UTC)
	for tag, value := range map[string]float64{"tank.mlss": 3, "waste.flow": 12.5, "waste.tss": 10000} {
		importSamples(t, site, tag, map[time.Time]float64{before: value, before.Add(24 * time.Hour): value})
	}
	wasteForDays(t, site, 3)
	site.Stop()

	// The first release's records name no volume.
	db, err := sql.Open("sqlite", filepath.Join(dir, "node.db"))
	if err == nil {
		defer db.Close()
		_, err = db.ExecContext(t.Context(), `UPDATE controller_records SET data =
			json_remove(data, '$.figures.volume', '$.figures.aerobic_volume', '$.figures.filter_days') WHERE json_extract(data, '$.date') = '2026-03-15'`)
	}
	if err != nil {
		t.Fatal(err)
	}

	site = restart(t, site, dir, strings.Replace(webtest.Plant, "10000 m3", "5000 m3", 1))
	wasteForDays(t, site, 2)
	for i := range 210 { // more than the list of revisions shows
		change := runner.Change{Params: map[string]any{"max_flow": strconv.Itoa(101+i) + " m3/h"}}
		if err := site.Server.Controllers.Change(t.Context(), "sludge", change); err != nil {
			t.Fatal(err)
		}
	}
	wantAges(t, site, map[string]float64{"2026-03-10": 10, "2026-03-15": 10, "2026-03-16": 10, "2026-03-18": 5})
}

func TestAPauseAndATankOutOfServiceOutlastARestartWithNewNames(t *testing.T) {
	dir := t.TempDir()
	plant := strings.Replace(webtest.Plant, "    type: srt\n", "    type: srt\n    mode: auto\n", 1)
	site := webtest.Start(t, webtest.Options{Plant: plant, DataDir: dir})
	operator := site.As(users.Operator)
	operator.Do(http.MethodPatch, controllerAPI, setting("out_of_service.volume", "2500 m3")).Want(http.StatusOK)
	operator.Do(http.MethodPatch, controllerAPI, setting("pause_for", "30 h")).Want(http.StatusOK)
	site.As(users.Viewer).Post(controllerAPI+"/actions/pause", nil).Want(http.StatusForbidden)
	operator.Post(controllerAPI+"/actions/pause", nil).Want(http.StatusOK, "Paused by an operator for another 30 h")

	site.Clock.Advance(6 * time.Hour)
	site = restart(t, site, dir, strings.NewReplacer("  sludge:", "  wasting:", "waste.sp", "was.setpoint").Replace(plant))
	if err := site.Server.Controllers.Replay(t.Context()); err != nil {
		t.Log(err) // the PLC is down
	}
	supervisor := site.As(users.Supervisor)
	supervisor.Get("/api/v1/controllers/wasting").Want(http.StatusOK, "Paused by an operator for another 24 h", "= 7,500 m3")
	supervisor.Post("/api/v1/controllers/wasting/actions/resume", nil).Want(http.StatusOK)
	supervisor.Post("/api/v1/controllers/wasting/actions/resume", nil).Want(http.StatusUnprocessableEntity, "not paused")
}

func TestAPermissiveFromThePlantFileStopsWastingUntilItIsOn(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: strings.NewReplacer(
		"controllers:", "  valve.open: {source: plc, node: \"ns=2;s=valve\", states: [shut, open]}\ncontrollers:", "inputs: {", "inputs: {permissive: valve.open, ",
	).Replace(webtest.Plant)})
	wasteForDays(t, site, 1)
	site.As(users.Viewer).Get(controllerAPI).Want(http.StatusOK, "not permitted: valve.open cannot be read")
	site.Set("valve.open", 0)
	wasteForDays(t, site, 1)
	site.As(users.Viewer).Get(controllerAPI).Want(http.StatusOK, "not permitted: valve.open is off")
	site.Set("valve.open", 1)
	wasteForDays(t, site, 1)
	site.As(users.Viewer).Get(controllerAPI).Want(http.StatusOK, "it would waste at")
}
