package server_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/trendview"
)

const (
	storedHead = `
plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
`
	firstTags = `
  flow: {source: plc, node: "ns=2;i=1", unit: MGD, alarms: {high: 1.44}}
  mlss: {source: plc, node: "ns=2;i=2", unit: mg/L, range: [0, 10000], checks: {as: mlss}}
  lab.mlss: {lab: true, unit: mg/L}
`
	otherUnits = `
  flow: {source: plc, node: "ns=2;i=1", unit: gpm, scale: 694.44, alarms: {high: 1000}}
  mlss: {source: plc, node: "ns=2;i=002", unit: g/L, scale: 0.001, range: [0, 10], checks: {as: mlss}}
  lab.mlss: {lab: true, unit: g/L}
`
	otherNames = `
  inflow: {formerly: [flow], source: plc, node: "ns=2;i=1", unit: gpm, scale: 694.44, alarms: {high: 1000}}
  tank: {formerly: [mlss], source: plc, node: "ns=2;i=2", unit: g/L, scale: 0.001, range: [0, 10], checks: {as: mlss}}
  lab.tank: {formerly: [lab.mlss], lab: true, unit: g/L}
`
)

var storedStart = time.Date(2026, 11, 14, 9, 0, 0, 0, time.UTC)

// works is a server that is never run: the test plays its source and its clock.
type works struct {
	*server.Server
	t     *testing.T
	dir   string
	clock *clock.Scaled
}

func (w *works) must(results ...any) {
	w.t.Helper()
	if err, failed := results[len(results)-1].(error); failed {
		w.t.Fatal(err)
	}
}

func (w *works) want(what string, got, want any) {
	w.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		w.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (w *works) write(tagLines string) string {
	path := filepath.Join(w.dir, "plant.yaml")
	w.must(os.WriteFile(path, []byte(storedHead+tagLines), 0o600))
	return path
}

func (w *works) reload(tagLines string) {
	w.t.Helper()
	w.write(tagLines)
	w.clock.Advance(time.Second)
	w.must(w.Reload(w.t.Context(), "admin"))
}

func (w *works) restart(tagLines string) {
	w.t.Helper()
	if w.Server != nil {
		w.must(w.Close())
	}
	file, err := plantfile.Load(w.write(tagLines), server.Types())
	w.must(err)
	w.clock.Advance(time.Second)
	w.Server, err = server.Open(w.t.Context(), server.Options{File: file, DataDir: w.dir, Clock: w.clock})
	w.must(err)
}

// send lets a reading stand for a minute.
func (w *works) send(tag string, value float64) {
	id, _ := w.Tags.Lookup(tag)
	w.Sensors.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: value, Quality: historian.Good}}})
	for range 6 {
		w.clock.Advance(10 * time.Second)
		w.Sensors.Step()
		w.Alarms.Step()
	}
}

func (w *works) importSheet(text string, choices lab.Choices) {
	w.t.Helper()
	table, err := w.Lab.Read(w.t.Context(), strings.NewReader(text), int64(len(text)), sheet.Options{}, nil)
	w.must(err)
	w.must(w.Lab.Import(w.t.Context(), table, lab.Request{File: "lab.csv", Choices: choices}, nil))
}

func (w *works) alarm(key string) alarm.Alarm {
	w.t.Helper()
	list := w.Alarms.List()
	i := slices.IndexFunc(list, func(a alarm.Alarm) bool { return a.Key == key })
	if i < 0 {
		w.t.Fatalf("no alarm %s among %+v", key, list)
	}
	return list[i]
}

func (w *works) goodValues(tag string) (values []string) {
	w.t.Helper()
	page, err := w.History.Read(w.t.Context(), tag, time.Time{}, w.clock.Now().Add(time.Hour), 0)
	w.must(err)
	for _, s := range page.Samples {
		if s.Quality == historian.Good {
			values = append(values, fmt.Sprintf("%.4g", s.Value))
		}
	}
	return values
}

func emptyWorks(t *testing.T, now time.Time) *works {
	t.Helper()
	w := &works{t: t, dir: t.TempDir(), clock: clock.NewScaled(now, 0)}
	t.Cleanup(func() { _ = w.Close() })
	return w
}

// usedWorks has something in every store: the flow is high and shelved, and the probe has jumped.
func usedWorks(t *testing.T) *works {
	t.Helper()
	w, ctx := emptyWorks(t, storedStart), t.Context()
	w.restart(firstTags)
	w.send("flow", 1.85)
	w.send("mlss", 3000)
	w.send("mlss", 1500)
	w.must(w.Alarms.Shelve(ctx, w.alarm("limit/flow/high").ID, "operator1", "storm", time.Hour))
	w.must(w.Sensors.Adjust(ctx, "mlss", 0, map[string]any{"step": 25.0}, "supervisor1", ""))
	w.importSheet("Time,Solids\n2026-11-02 08:00,2400\n", lab.Choices{Columns: map[string]lab.Target{"Solids": {Tag: "lab.mlss"}}})
	sampled := time.Date(2026, 11, 2, 8, 0, 0, 0, time.UTC)
	w.must(w.Lab.Correct(ctx, lab.Subject{Tag: "lab.mlss", Time: sampled, Reason: "misread"}, lab.Amount{Value: 2500}, time.Time{}))
	w.must(w.ShiftLog().Add(ctx, shiftlog.Note{Author: "operator1", Text: "Storm", Tags: []string{"mlss", "flow"}}))
	w.must(w.TrendViews().Save(ctx, trendview.View{Name: "Storm", Query: "span=60&tags=flow%2Cmlss&scale=zero"}))
	return w
}

// wantCarried checks what usedWorks left, under these names and in gpm and g/L.
func (w *works) wantCarried(flow, mlss, labTag string) {
	w.t.Helper()
	w.wantCarriedInMemory(flow, mlss, labTag)
	ctx := w.t.Context()
	results, err := w.Lab.Results(ctx, labTag, time.Time{}, storedStart)
	w.must(err)
	if len(results) != 1 || len(results[0].Changes) != 1 {
		w.t.Fatalf("the lab has %+v", results)
	}
	change := results[0].Changes[0]
	w.want("the result and its correction", []float64{results[0].Value, *change.Old, *change.New}, []float64{2.5, 2.4, 2.5})
	events, err := w.Alarms.History(ctx, alarm.Query{Tags: []string{flow}, Key: "limit/" + flow + "/high", Type: alarm.EventRaised})
	w.must(err)
	if len(events) != 1 || *events[0].Value != 1.85 || events[0].Unit != "MGD" {
		w.t.Errorf("the alarm's events are %+v", events)
	}
	notes, err := w.ShiftLog().List(ctx, shiftlog.Query{})
	w.must(err)
	w.want("the note's tags", notes[0].Tags, []string{mlss, flow})
	views, err := w.TrendViews().List(ctx)
	w.must(err)
	w.want("the view", strings.ReplaceAll(views[0].Query, "%2C", ","), "span=60&tags="+flow+","+mlss+"&scale=zero")
}

func (w *works) wantCarriedInMemory(flow, mlss, labTag string) {
	w.t.Helper()
	// 1,850,000 gallons in 1,440 minutes.
	w.want("history", w.goodValues(flow), []string{"1285"})
	id, _ := w.Tags.Lookup(labTag)
	w.want("the live lab tag", w.Tags.Get(id).Value, 2.5)
	high := w.alarm("limit/" + flow + "/high")
	w.want("the limit alarm", fmt.Sprintf("%s %s %.0f %s", high.State, high.Tag, *high.Value, high.Unit), "shelved "+flow+" 1285 gpm")
	fault := w.alarm("sensor/" + mlss)
	w.want("the sensor's alarm", []any{fault.State, fault.Count}, []any{alarm.Unacknowledged, 1})
	health, _ := w.Sensors.Get(mlss)
	if health.Believed == nil {
		w.t.Fatalf("the checks have forgotten the jump: %+v", health)
	}
	w.want("the checks", fmt.Sprintf("%.3g g/L, %v %%", *health.Believed, health.Settings[0].Value), "3 g/L, 25 %")
}

var waysToChange = map[string]func(*works, string){"reload": (*works).reload, "restart": (*works).restart}

func TestSavedNumbersFollowAChangeOfUnit(t *testing.T) {
	for way, change := range waysToChange {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			w := usedWorks(t)
			change(w, otherUnits)
			w.wantCarried("flow", "mlss", "lab.mlss")
			w.send("mlss", 3)
			health, _ := w.Sensors.Get("mlss")
			w.want("the probe, back at its level", health.Sample.Quality, historian.Good)
			w.importSheet("Time,Solids\n2026-11-03 08:00,2600\n", lab.Choices{})
			w.want("the lab's next sheet, still in mg/L", w.goodValues("lab.mlss"), []string{"2.5", "2.6"})
			change(w, firstTags)
			w.want("back again", append(w.goodValues("flow"), w.goodValues("lab.mlss")...), []string{"1.85", "2500", "2600"})
		})
	}
}

func TestAnUnrelatedUnitShowsNoOldNumber(t *testing.T) {
	t.Parallel()
	w := usedWorks(t)
	w.reload(strings.ReplaceAll(firstTags, "lab: true, unit: mg/L", "lab: true, unit: NTU"))
	id, _ := w.Tags.Lookup("lab.mlss")
	w.want("the live tag", w.Tags.Get(id).Quality, historian.Bad)
	w.want("history", [][]string{w.goodValues("lab.mlss"), w.goodValues("lab.mlss (mg/L)")}, [][]string{nil, {"2500"}})
	w.reload(otherUnits)
	w.wantCarried("flow", "mlss", "lab.mlss")
}

func TestEverythingFollowsARename(t *testing.T) {
	for way, change := range waysToChange {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			w := usedWorks(t)
			id := w.alarm("sensor/mlss").ID
			for range 2 {
				change(w, otherNames)
				w.wantCarried("inflow", "tank", "lab.tank")
			}
			again := strings.NewReplacer("inflow: {formerly: [flow]", "raw: {formerly: [inflow]", "formerly: [mlss], ", "", "formerly: [lab.mlss], ", "").Replace(otherNames)
			change(w, again)
			w.restart(strings.ReplaceAll(again, "formerly: [inflow], ", ""))
			w.wantCarried("raw", "tank", "lab.tank")
			w.want("alarms", len(w.Alarms.List()), 2)
			w.must(w.Alarms.Acknowledge(t.Context(), id, "operator1", ""))
			w.importSheet("Time,Solids\n2026-11-03 08:00,2600\n", lab.Choices{})
			w.want("the lab's next sheet", w.goodValues("lab.tank"), []string{"2.5", "2.6"})
			known, err := w.History.Tags(t.Context())
			w.must(err)
			w.want("tags with history", len(known), 3)
		})
	}
}

func TestARenameMayBeDeclaredADayLate(t *testing.T) {
	t.Parallel()
	w := usedWorks(t)
	w.reload(strings.NewReplacer("formerly: [flow], ", "", "formerly: [mlss], ", "", "formerly: [lab.mlss], ", "").Replace(otherNames))
	w.send("inflow", 900)
	w.send("tank", 3)
	w.must(w.Lab.Enter(t.Context(), storedStart, []lab.Entry{{Tag: "lab.tank", Amount: lab.Amount{Value: 2.7}}}, ""))
	w.clock.Advance(23 * time.Hour)
	w.reload(otherNames)
	w.want("history", append(w.goodValues("inflow"), w.goodValues("lab.tank")...), []string{"1285", "900", "2.5", "2.7"})
	now := w.clock.Now()
	last, err := w.History.Aggregate(t.Context(), "inflow", []time.Time{now.Add(-time.Hour), now})
	w.must(err)
	w.want("the steady flow still holds", []float64{last[0].Mean, last[0].Good}, []float64{900, 1})
	health, _ := w.Sensors.Get("tank")
	w.want("the old setting, and today's verdict", []any{health.Settings[0].Value, health.Sample.Quality}, []any{25.0, historian.Good})
}

func TestARenameOutlivesAFullDisk(t *testing.T) {
	t.Parallel()
	w := usedWorks(t)
	var fill, free string
	for _, table := range []string{"alarm_states", "sensor_states", "lab_changes", "shift_notes", "trend_views"} {
		for _, change := range []string{"INSERT", "UPDATE", "DELETE"} {
			fill += fmt.Sprintf("CREATE TRIGGER %s%s BEFORE %[1]s ON %[2]s BEGIN SELECT RAISE(FAIL, 'disk is full'); END;", change, table)
			free += "DROP TRIGGER " + change + table + ";"
		}
	}
	w.must(w.DB.ExecContext(t.Context(), fill))
	w.reload(otherNames)
	w.wantCarriedInMemory("inflow", "tank", "lab.tank")
	w.want("the alarm", w.alarm("renames/store").Active, true)

	w.must(w.DB.ExecContext(t.Context(), free))
	undeclared := strings.NewReplacer("formerly: [flow], ", "", "formerly: [mlss], ", "", "formerly: [lab.mlss], ", "").Replace(otherNames)
	w.reload(undeclared)
	w.want("the alarm afterwards", w.alarm("renames/store").Active, false)
	w.restart(undeclared)
	w.wantCarried("inflow", "tank", "lab.tank")
}

// The first release wrote this folder, in MGD and mg/L, until it was killed.
func TestAnEarlierReleasesFolderFollowsNewNamesAndUnits(t *testing.T) {
	t.Parallel()
	w := emptyWorks(t, time.Date(2026, 12, 24, 19, 36, 0, 0, time.UTC))
	archive, err := zip.OpenReader("testdata/format1.zip")
	w.must(err)
	w.must(errors.Join(os.CopyFS(w.dir, archive), archive.Close()))
	w.restart(strings.NewReplacer("ns=2;i=2", "nsu=urn:rotifer:demo;s=aeration.mlss").Replace(otherNames))
	w.want("November's flow", w.goodValues("inflow")[:3], []string{"1285", "1285", "1000"})
	w.want("the shelf", w.alarm("limit/inflow/high").State, alarm.Shelved)
	results, err := w.Lab.Results(t.Context(), "lab.tank", time.Time{}, storedStart)
	w.must(err)
	w.want("a result and what it replaced", []float64{results[0].Value, *results[0].Changes[0].Old}, []float64{2.5, 2.4})
	w.importSheet("Time,Solids\n2026-11-03 08:00,2600\n", lab.Choices{})
	w.want("the lab's next sheet", w.goodValues("lab.tank"), []string{"2.5", "2.6"})
	w.send("tank", 1.5)
	health, _ := w.Sensors.Get("tank")
	if health.Believed == nil || fmt.Sprintf("%.1f", *health.Believed) != "3.3" || health.Settings[0].Value != 25.0 {
		t.Errorf("the checks have lost their level of 3.3 g/L, or their setting: %+v", health)
	}
}

func TestChecksAreDefinedWithoutTheirTable(t *testing.T) {
	t.Parallel()
	w := usedWorks(t)
	w.must(w.DB.ExecContext(t.Context(), `DROP TABLE sensor_states`))
	file, err := plantfile.Load(w.write(otherUnits), server.Types())
	w.must(errors.Join(err, w.Sensors.Define(t.Context(), file)))
	health, _ := w.Sensors.Get("mlss")
	w.want("the unit", health.Tag.Unit, "g/L")
}
