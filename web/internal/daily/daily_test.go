package daily_test

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// The site's clock stands at 10:00 on 14 March 2026, by Berlin's time.
const plant = `
plant: {name: Test works, timezone: Europe/Berlin, day_starts: "07:00"}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
  flow:     {source: plc, node: i=1, unit: m3/h, description: Effluent}
  power:    {source: plc, node: i=2, unit: MW}
  energy:   {source: plc, node: i=3, unit: kWh, meter: {wraps_at: 9973}}
  setpoint: {source: plc, node: i=4, unit: m3/h, writable: true}
  level:    {source: plc, node: i=5, unit: m}
  typed:    {lab: true, unit: MGD}
  dial:     {lab: true, unit: m3, meter: true}
  bod:      {lab: true, unit: mg/L, description: BOD}
reports:
  daily:
    - {tag: flow, statistic: total}
    - {tag: flow, statistic: max, unit: L/s}
    - {tag: energy, statistic: total, title: Power used}
    - {tag: bod, statistic: results}
`

func local(text string) time.Time {
	zone, _ := time.LoadLocation("Europe/Berlin")
	t, err := time.ParseInLocation("2006-01-02 15:04", text, zone)
	if err != nil {
		panic(err)
	}
	return t
}

func start(t *testing.T) *webtest.Client {
	site := webtest.Start(t, webtest.Options{Plant: plant})
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(into *historian.Importer) (err error) {
		add := func(tag string, at time.Time, value float64) {
			if err == nil {
				err = into.Add(tag, historian.Sample{Time: at, Value: value, Quality: historian.Good})
			}
		}
		add("flow", local("2025-10-01 00:00"), 100)
		add("flow", local("2026-03-13 13:00"), math.NaN())
		add("flow", local("2026-03-13 19:00"), 200)
		add("power", local("2026-03-13 19:00"), 0.5)
		// 3 kWh a minute, or 4,320 a day, which is more than the historian hands over sample by sample.
		for minute, first := 0, local("2026-03-08 07:00"); minute <= 6*1440+180; minute++ {
			count := 3 * minute % 9973
			if minute == 5*1440+100 {
				count = 0
			}
			add("energy", first.Add(time.Duration(minute)*time.Minute), float64(count))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	supervisor := site.As(users.Supervisor)
	for _, entry := range [][2]string{
		{"11T07:00", `"dial", "value": 1000`}, {"12T07:00", `"dial", "value": 1100`}, {"13T08:00", `"dial", "value": 1350`},
		{"12T09:00", `"typed", "value": 2`}, {"13T06:00", `"bod", "value": 2, "qualifier": "<"`}, {"12T08:00", `"bod", "value": 5`}, {"13T07:00", `"bod", "value": 8`},
	} {
		supervisor.Post("/api/v1/lab/results", `{"time": "2026-03-`+entry[0]+`:00+01:00", "results": [{"tag": `+entry[1]+`}]}`).Want(http.StatusNoContent)
	}
	return supervisor
}

func TestTotals(t *testing.T) {
	client := start(t)
	for query, want := range map[string]string{
		// Yesterday has 6 h at 100 and 12 h at 200. The month so far has 315 h.
		"flow/totals?": "m3: 600 100%, 3000 75%, 32400 98.1%, 67200 100%",
		// The clocks went back that night.
		"flow/totals?from=2025-10-25&to=2025-10-25":                     "m3: 2500 100%",
		"flow/totals?from=2026-03-13T11:00:00Z&to=2026-03-13T11:30:00Z": "m3: 50 100%",
		"flow/totals?from=2026-02-01&to=2026-02-28&units=us":            "MG: 17.7524 100%",
		"flow/totals?from=2025-01-01&to=2025-01-31":                     "m3: none 0%",
		"power/totals?from=2026-03-13&to=2026-03-13":                    "kWh: 6000 50%",
		"energy/totals?from=2026-03-09&to=2026-03-13":                   "kWh: 21600 100% (3 notes)",
		"energy/totals?from=2026-03-14":                                 "kWh: 540 100%",
		"typed/totals?from=2026-03-11&to=2026-03-12&units=us":           "MG: 2 50%",
		// The 250 from the 12th took 25 h, of which 24 lie in that day.
		"dial/totals?from=2026-03-11&to=2026-03-12": "m3: 340 97.9% (1 notes)",
	} {
		var answer struct {
			Unit   string
			Totals []struct {
				Amount   *float64
				Measured float64
				Notes    []string
			}
		}
		client.Get("/api/v1/tags/" + query).Want(http.StatusOK).JSON(&answer)
		var parts []string
		for _, total := range answer.Totals {
			text := "none"
			if total.Amount != nil {
				text = fmt.Sprintf("%.6g", *total.Amount)
			}
			if text += fmt.Sprintf(" %.3g%%", 100*total.Measured); len(total.Notes) > 0 {
				text += fmt.Sprintf(" (%d notes)", len(total.Notes))
			}
			parts = append(parts, text)
		}
		if got := answer.Unit + ": " + strings.Join(parts, ", "); got != want {
			t.Errorf("%s gives %s, want %s", query, got, want)
		}
	}
	for query, why := range map[string]string{
		"level/totals": "meter: true", "setpoint/totals": "no measured flow", "flow/totals?from=March": "neither a date",
		"flow/totals?from=2026-03-02&to=2026-03-01": "ends before", "flow/totals?from=1990-01-01": "ten years",
	} {
		client.Get("/api/v1/tags/"+query).Want(http.StatusUnprocessableEntity, why)
	}
}

func TestDailyReport(t *testing.T) {
	client := start(t)
	const days = "from=2026-03-12&to=2026-03-20"
	client.Get("/api/v1/daily-report/file?format=csv&"+days).Want(http.StatusOK,
		`Date,Hours,"Effluent, total (m3)","Effluent, highest (L/s)",Power used (kWh),BOD (mg/L),Partly measured`,
		"2026-03-12,24,2400,27.778,4320,5; <2,",
		`2026-03-13,24,3000,55.556,4320,8,"Effluent, total; Effluent, highest"`,
		`2026-03-14,24,600,55.556,540,,"Effluent, total; Effluent, highest; Power used"`)
	client.Get("/daily-report?"+days).Want(http.StatusOK, "Today has not ended", "Readings are missing on 1 of the 3 days", "3,000†", "6,000†", "≈3", "came back, so that reading was left out")
	client.Get("/api/v1/daily-report/file?"+days).Want(http.StatusOK, "%PDF")
	client.Post("/api/v1/daily-report/sign-off?"+days, nil).Want(http.StatusConflict)
	client.Post("/api/v1/daily-report/sign-off?to=2026-02-28", nil).Want(http.StatusOK)
	client.Get("/daily-report?to=2026-02-28").Want(http.StatusOK, "Frozen copy 1", "67,200")
}

func TestAPlantWithoutTheReportDoesNotSeeIt(t *testing.T) {
	viewer := webtest.Start(t, webtest.Options{}).As(users.Viewer)
	viewer.Get("/daily-report").Want(http.StatusNotFound)
	viewer.Get("/api/v1/daily-report").Want(http.StatusNotFound)
}
