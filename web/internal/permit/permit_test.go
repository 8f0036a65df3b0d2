package permit_test

import (
	"fmt"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const plant = `
plant: {name: Test works, timezone: America/Chicago}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
  effluent.flow: {source: plc, node: "ns=2;s=flow", unit: m3/d}
  lab.bod:    {lab: true, unit: mg/L, description: BOD}
  lab.bod_in: {lab: true, unit: g/L, description: Influent BOD}
  lab.ecoli:  {lab: true, description: E. coli}
  lab.ph:     {lab: true, description: pH}
  lab.tkn:    {lab: true, unit: mg/L}
  lab.nox:    {lab: true, unit: mg/L}
  total_n:    {expression: lab.tkn + lab.nox, unit: mg/L}
permit:
  flow: effluent.flow
  below_detection: half
  limits:
    - {tag: lab.bod, statistic: monthly_mean, max: 30 mg/L}
    - {tag: lab.bod, statistic: weekly_mean, max: 45 mg/L}
    - {tag: lab.bod, statistic: monthly_load, max: 500 lb/d}
    - {tag: lab.bod, statistic: removal, influent: lab.bod_in, min: 85 %}
    - {tag: lab.ecoli, statistic: monthly_geomean, max: 126}
    - {tag: lab.ph, statistic: daily_min, min: 6}
    - {tag: total_n, statistic: annual_mean, max: 15000 ug/L}
    - {tag: effluent.flow, statistic: daily_max, max: report, unit: MGD}
`

type works struct {
	*webtest.Site
	t          *testing.T
	supervisor *webtest.Client
}

// start has February 2026 behind it: 2 MGD until the 9th, then 1 MGD, and no flow measured from the 23rd.
func start(t *testing.T) works {
	site := webtest.Start(t, webtest.Options{Plant: plant})
	w := works{site, t, site.As(users.Supervisor)}
	const mgd = 3785.411784
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(into *historian.Importer) (err error) {
		for day, flow := range map[int]float64{1: 2 * mgd, 9: mgd, 23: math.NaN()} {
			err = into.Add("effluent.flow", historian.Sample{Time: time.Date(2026, 2, day, 6, 0, 0, 0, time.UTC), Value: flow, Quality: historian.Good})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	w.enter("02-02T08", `"lab.bod", "value": 40`, `"lab.bod_in", "value": 0.15`, `"lab.ecoli", "value": 10`, `"lab.tkn", "value": 2`, `"lab.nox", "value": 9`)
	w.enter("02-10T08", `"lab.bod", "value": 4, "qualifier": "<"`, `"lab.bod_in", "value": 0.25`, `"lab.ecoli", "value": 1000`)
	w.enter("02-28T23", `"lab.bod", "value": 18`) // in March by UTC
	return w
}

func (w works) enter(at string, results ...string) {
	w.t.Helper()
	w.supervisor.Post("/api/v1/lab/results", `{"time": "2026-`+at+`:00:00-06:00", "results": [{"tag": `+strings.Join(results, `}, {"tag": `)+`}]}`).Want(http.StatusNoContent)
}

func (w works) reload(replacements ...string) {
	w.t.Helper()
	if err := os.WriteFile(w.Server.File().Path, []byte(strings.NewReplacer(replacements...).Replace(plant)), 0o600); err != nil {
		w.t.Fatal(err)
	}
	if err := w.Server.Reload(w.t.Context(), "admin"); err != nil {
		w.t.Fatal(err)
	}
	w.Server.Discharge().Watch(w.t.Context())
}

func (w works) figures() (lines []string) {
	var month struct{ Limits []map[string]any }
	w.supervisor.Get("/api/v1/permit?month=2026-02").Want(http.StatusOK).JSON(&month)
	for _, l := range month.Limits {
		if value, ok := l["value"].(float64); ok {
			l["value"] = math.Round(value*100) / 100
		}
		lines = append(lines, fmt.Sprintf("%v %v %v %v %v %v", l["tag"], l["statistic"], l["value"], l["unit"], l["samples"], l["exceeded"]))
	}
	return lines
}

func (w works) alarms() (lines []string) {
	for _, a := range w.Server.Alarms.List() {
		if a.Active && strings.HasPrefix(a.Key, "permit/") {
			lines = append(lines, fmt.Sprint(a.Priority, ": ", a.Message))
		}
	}
	slices.Sort(lines)
	return lines
}

func (w works) want(got []string, want ...string) {
	w.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		w.t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestAMonthsFiguresFollowThePlantFile(t *testing.T) {
	w := start(t)
	w.want(w.figures(),
		"lab.bod monthly_mean 20 mg/L 3 false", // (40 + 2 + 18) / 3
		"lab.bod weekly_mean 40 mg/L 3 false",
		"lab.bod monthly_load 341.94 lb/d 2 false", // (40 × 2 + 2 × 1) × 8.34 / 2; the 28th has no flow
		"lab.bod removal 90 % 3 false",             // 1 − 20 / 200
		"lab.ecoli monthly_geomean 100  2 false",
		"lab.ph daily_min <nil>  0 false",
		"total_n annual_mean 11000 ug/L 1 false",
		"effluent.flow daily_max 2 MGD 22 false")
	w.supervisor.Get("/api/v1/permit?month=2026-02").Want(http.StatusOK, "Left out of the monthly mean load (the flow was not measured): 28 Feb.", "No data: pH, daily minimum.")

	w.reload("below_detection: half", "below_detection: zero", "max: 500 lb/d", "max: 200 kg/d, below_detection: limit",
		"lab.bod:    {lab: true, unit: mg/L,", "bod: {lab: true, unit: g/L, formerly: lab.bod,", "tag: lab.bod,", "tag: bod,")
	w.want(w.figures()[:3],
		"bod monthly_mean 19.33 mg/L 3 false", // 58 / 3
		"bod weekly_mean 40 mg/L 3 false",
		"bod monthly_load 158.99 kg/d 2 false") // (40 × 2 + 4 × 1) × 3.7854 / 2

	w.reload("flow: effluent.flow", "flow: lab.flow", "lab.bod:    {", "lab.bod: {formerly: bod, ", "tags:", "tags:\n  lab.flow: {lab: true, unit: MGD}")
	w.enter("02-28T06", `"lab.flow", "value": 3`)
	w.want(w.figures()[2:3], "lab.bod monthly_load 450.36 lb/d 1 false") // 18 × 3 × 8.34, from a flow that was typed in
	w.supervisor.Get("/api/v1/permit?month=March").Want(http.StatusUnprocessableEntity, "2026-03")
}

func TestImportedQualifiersFollowTheRuleWithoutANewImport(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: plant})
	w := works{site, t, site.As(users.Supervisor)}
	const file = "Date,lab.bod,lab.ecoli\n2026-02-02,11.4,>2419.6\n2026-02-09,<5,TNTC\n2026-02-16,<5,ND\n2026-02-23,<5,4\n"
	table, err := site.Server.Lab.Read(t.Context(), strings.NewReader(file), int64(len(file)), sheet.Options{}, nil)
	if err == nil {
		_, err = site.Server.Lab.Import(t.Context(), table, lab.Request{File: "february.csv"}, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	for rule, mean := range map[string]string{"zero": "2.85", "limit": "6.6"} { // 11.4 / 4, and 26.4 / 4
		w.reload("below_detection: half", "below_detection: "+rule)
		w.want(w.figures()[:1], "lab.bod monthly_mean "+mean+" mg/L 4 false")
	}
	w.want(w.alarms(), "medium: Permit limit cannot be judged: E. coli, monthly geometric mean, February 2026")
	w.supervisor.Get("/api/v1/lab/results/export?from=2026-02-01T00:00:00Z").Want(http.StatusOK, ">2419.6", "TNTC", "ND", "<5")
}

func TestAnAnnualLimitAlarmsOnceAndThroughARename(t *testing.T) {
	w := start(t)
	const limits = "    - {tag: lab.tkn, statistic: failing_samples, max: 0.9}\n    - {tag: lab.nox, statistic: annual_mean, max: 8}\n"
	w.reload("  limits:\n", "  limits:\n"+limits)
	w.want(w.alarms(),
		"high: Permit limit exceeded: lab.tkn, failing samples in the year, February 2026", // 2 is above twice 0.9
		"medium: Permit limit exceeded so far: lab.nox, annual mean, March 2026")
	ids := func() (list []string) {
		for _, a := range w.Server.Alarms.List() {
			list = append(list, a.ID)
		}
		return list
	}
	before := ids()
	w.reload("  limits:\n", "  limits:\n"+strings.Replace(limits, "lab.tkn", "tkn", 1), "lab.tkn:    {", "tkn: {formerly: lab.tkn, ", "lab.tkn +", "tkn +")
	w.want(ids(), before...)
}

func TestAWarningComesFirstAndAnAlarmStandsUntilItsMonthIsSigned(t *testing.T) {
	w := start(t)
	w.want(w.alarms())
	w.enter("03-03T08", `"lab.ecoli", "value": 120`)
	w.want(w.alarms(), "low: Near the permit's limit: E. coli, monthly geometric mean, March 2026")
	w.enter("03-04T08", `"lab.ecoli", "value": 200`)
	w.want(w.alarms(), "medium: Permit limit exceeded so far: E. coli, monthly geometric mean, March 2026")
	w.enter("03-05T08", `"lab.ecoli", "value": 1`)
	w.enter("02-11T08", `"lab.ph", "value": 5.9`)
	const broken = "high: Permit limit exceeded: pH, daily minimum, February 2026"
	w.want(w.alarms(), broken)

	const signOff = "/api/v1/permit/report/sign-off?month="
	w.As(users.Operator).Post(signOff+"2026-02", nil).Want(http.StatusForbidden)
	w.supervisor.Post(signOff+"2026-03", nil).Want(http.StatusConflict, "has not ended")
	w.supervisor.Post(signOff+"2026-02", `{"digest": "stale"}`).Want(http.StatusConflict, "has changed")
	w.supervisor.Post(signOff+"2026-02", nil).Want(http.StatusOK)
	w.want(w.alarms())
	w.enter("02-12T08", `"lab.ph", "value": 5.95`)
	w.want(w.alarms(), broken)

	w.supervisor.Get("/api/v1/signed-reports/1/file?format=csv").Want(http.StatusOK,
		`"pH, daily minimum",≥ 6,5.9,,1,1,Exceeded; on 11 Feb`, `"BOD, monthly mean load",≤ 500,342,lb/d,2,0,Kept; see the notes`)
	w.supervisor.Get("/api/v1/permit/report/file?format=csv").Want(http.StatusOK, "≥ 6,5.9,,2,2,")
	w.supervisor.Get("/permit/report").Want(http.StatusOK, "Frozen copy 1", "differ from those that were signed", "10 Feb 08:00: &lt;4 mg/L at 1.00 MGD, counted as 16.7 lb/d")

	w.reload(plant, strings.Split(plant, "permit:")[0])
	w.want(w.alarms())
	w.supervisor.Get("/api/v1/permit").Want(http.StatusNotFound, "no permit")
	w.supervisor.Get("/permit").Want(http.StatusNotFound)
	if page := w.supervisor.Get("/").Want(http.StatusOK); strings.Contains(page.Body, "/permit") {
		t.Error("a plant without a permit is offered its pages")
	}
}
