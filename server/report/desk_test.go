package report_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/units"
)

// 10,000 m3 at 3,000 mg/L hold 30 t. 12.5 m3/h at 10,000 mg/L is 125 kg/h, or
// 3 t/d: a sludge age of 10 d.
const plant = `
plant: {name: "=Werk Süd 🌊", timezone: Europe/Berlin}
sources:
  plc: {endpoint: "opc.tcp://127.0.0.1:1", security: none}
tags:
  mlss: {source: plc, node: "s=a", unit: mg/L}
  tss:  {source: plc, node: "s=b", unit: mg/L}
  flow: {source: plc, node: "s=c", unit: m3/h}
  sp:   {source: plc, node: "s=d", unit: m3/h, writable: true}
  lab:  {lab: true, unit: mg/L}
controllers:
  sludge:
    type: srt
    volume: 10000 m3
    setpoint: 10 d
    max_flow: 100 m3/h
    inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow, lab_mlss: lab}
    outputs: {waste_flow_setpoint: sp}
notify:
  smtp: {host: 127.0.0.1, port: 1, from: rotifer@example.org}
reports:
  monthly: {day: 3}
`

func day(year int, month time.Month, date int) time.Time {
	return time.Date(year, month, date, 0, 0, 0, 0, time.UTC)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// steadyPlant has the figures above for all of 2026 up to now, a sample each step.
func steadyPlant(t testing.TB, now time.Time, step time.Duration) (*server.Server, *clock.Scaled) {
	t.Helper()
	return steadyPlantOn(t, "", now, step)
}

func openPlant(t testing.TB, database string, now time.Time) (*server.Server, *clock.Scaled) {
	t.Helper()
	file, err := plantfile.Parse([]byte(plant), filepath.Join(t.TempDir(), "plant.yaml"), server.Types())
	must(t, err)
	c := clock.NewScaled(now, 0)
	srv, err := server.Open(t.Context(), server.Options{File: file, DataDir: t.TempDir(), Database: database, Clock: c})
	must(t, err)
	t.Cleanup(func() { must(t, srv.Close()) })
	return srv, c
}

func steadyPlantOn(t testing.TB, database string, now time.Time, step time.Duration) (*server.Server, *clock.Scaled) {
	t.Helper()
	srv, c := openPlant(t, database, now)
	_, err := srv.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) (err error) {
		for tag, value := range map[string]float64{"mlss": 3000, "tss": 10000, "flow": 12.5} {
			for at := day(2025, 12, 31); at.Before(now) && err == nil; at = at.Add(step) {
				err = w.Add(tag, historian.Sample{Time: at, Value: value, Quality: historian.Good})
			}
		}
		return err
	})
	must(t, err)
	return srv, c
}

func month(m time.Month, system units.System) report.Request {
	return report.Request{Controller: "sludge", From: day(2026, m, 1), To: day(2026, m+1, 0), Units: system}
}

func column(t *testing.T, r *report.Report, key string) []float64 {
	t.Helper()
	i := slices.IndexFunc(r.Columns, func(c report.Column) bool { return c.Key == key })
	if i < 0 {
		t.Fatalf("no column %s", key)
	}
	var values []float64
	for _, d := range r.Days {
		values = append(values, math.NaN())
		if known := d.Cells[i].Value; known != nil {
			values[len(values)-1] = *known
		}
	}
	return values
}

func TestShortAndLongDaysAddUpToTheMonth(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 11, 2), 12*time.Hour)
	for _, c := range []struct {
		month           time.Month
		odd             int
		oddHours, hours float64
	}{{time.March, 29, 23, 743}, {time.October, 25, 25, 745}} {
		r, err := srv.Reports.Make(t.Context(), month(c.month, units.Metric))
		must(t, err)
		wasted, total := column(t, r, "wasted"), 0.0
		for _, kg := range wasted {
			total += kg
		}
		if r.Hours != c.hours || r.Days[c.odd-1].Hours != c.oddHours || math.Abs(wasted[c.odd-1]-125*c.oddHours) > 0.01 || math.Abs(total-125*c.hours) > 0.1 {
			t.Errorf("%s: %v h, %v kg, of which %v kg in %v h", c.month, r.Hours, total, wasted[c.odd-1], r.Days[c.odd-1].Hours)
		}
		if age := column(t, r, "simplified")[c.odd-1]; math.Abs(age-10) > 1e-6 || r.Headlines[0].Value != "10 d" {
			t.Errorf("%s: %v d on the odd day, %v in all", c.month, age, r.Headlines[0])
		}
	}
}

func TestADayOfflineIsAGap(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 2, 2), 48*time.Hour)
	_, err := srv.History.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		return w.Add("flow", historian.Sample{Time: day(2026, 1, 10).Add(22 * time.Hour), Value: math.NaN()})
	})
	must(t, err)
	r, err := srv.Reports.Make(t.Context(), month(time.January, units.US))
	must(t, err)
	wasted := column(t, r, "wasted")
	if !math.IsNaN(wasted[10]) || math.Abs(wasted[12]-6613.868) > 0.01 || !strings.Contains(r.Verdict, "unknown on") {
		t.Errorf("wasted %v lb; %s", wasted[9:13], r.Verdict)
	}
	i := slices.IndexFunc(r.Charts, func(c report.Chart) bool { return c.Title == "Sludge age" })
	lines := slices.DeleteFunc(r.Draw(r.Charts[i], 500, 200, 10).Shapes, func(s report.Shape) bool { return s.Style != "line" })
	if len(lines) != 2 {
		t.Errorf("the sludge age is drawn in %d pieces, want 2", len(lines))
	}
}

func TestASignedCopyIsFrozen(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 2, 2), 12*time.Hour)
	ctx, req := t.Context(), month(time.January, units.Metric)
	seen, err := srv.Reports.Make(ctx, req)
	must(t, err)
	signed, err := srv.Reports.Sign(ctx, req, seen.Digest(), "supervisor1", "fine")
	must(t, err)

	_, err = srv.History.Import(ctx, historian.ImportOptions{Sparse: true}, func(w *historian.Importer) error {
		return w.Add("lab", historian.Sample{Time: day(2026, 1, 10).Add(8 * time.Hour), Value: 2900, Quality: historian.Good})
	})
	must(t, err)
	now, err := srv.Reports.Make(ctx, req)
	must(t, err)
	frozen, pdf, err := srv.Reports.Signed(ctx, signed.ID)
	must(t, err)
	if column(t, now, "lab_mlss")[9] != 2900 || frozen.Digest() != seen.Digest() || frozen.SignOff.By != "supervisor1" || !bytes.HasPrefix(pdf, []byte("%PDF")) {
		t.Errorf("the copy is %+v", frozen.SignOff)
	}
	if _, err := srv.Reports.Sign(ctx, req, seen.Digest(), "supervisor1", ""); !errors.Is(err, report.ErrChanged) {
		t.Errorf("signing what has since changed: %v", err)
	}
	for _, statement := range []string{`UPDATE signed_reports SET signer = 'x'`, `DELETE FROM signed_reports`} {
		if _, err := srv.DB.Exec(statement); err == nil {
			t.Errorf("%s worked", statement)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	srv, _ := steadyPlant(t, day(2026, 2, 2), 12*time.Hour)
	const text = "=SUM(A1:A9) (a) \\ 汚泥 🌊"
	_, err := srv.ShiftLog().Add(t.Context(), shiftlog.Note{Time: day(2026, 1, 5), Author: "operator1", Text: text + strings.Repeat("x", 500)})
	must(t, err)
	r, err := srv.Reports.Make(t.Context(), month(time.January, units.Metric))
	must(t, err)
	must(t, r.Write(new(bytes.Buffer), "pdf"))
	var file bytes.Buffer
	must(t, r.Write(&file, "xlsx"))
	book, err := excelize.OpenReader(&file)
	must(t, err)
	value, _ := book.GetCellValue("Events", "C2")
	formula, _ := book.GetCellFormula("Events", "C2")
	date, _ := book.GetCellValue("Days", "A32")
	if !strings.HasPrefix(value, text) || formula != "" || date != "2026-01-31" {
		t.Errorf("value %q, formula %q, last date %q", value, formula, date)
	}
}

func TestLastMonthIsMailedOnceFromItsDay(t *testing.T) {
	srv, c := steadyPlant(t, day(2026, 2, 2), 12*time.Hour)
	var mails []notify.Mail
	refusal := errors.New("the disk is full")
	for _, step := range []struct {
		after   time.Duration
		refusal error
		mails   int
	}{{0, nil, 0}, {23 * time.Hour, refusal, 0}, {time.Minute, nil, 1}, {72 * time.Hour, nil, 1}} {
		c.Advance(step.after)
		err := srv.Reports.MailDue(t.Context(), func(_ context.Context, m notify.Mail) error {
			if step.refusal == nil {
				mails = append(mails, m)
			}
			return step.refusal
		})
		if !errors.Is(err, step.refusal) || len(mails) != step.mails {
			t.Fatalf("at %v: %d mails, %v", c.Now(), len(mails), err)
		}
	}
	if m := mails[0]; !strings.HasSuffix(m.Subject, "January 2026") || m.Attachments[0].Name != "Sludge age sludge 2026-01-01 to 2026-01-31.pdf" {
		t.Errorf("%s, with %s", m.Subject, m.Attachments[0].Name)
	}
}

func TestASheetsExcursion(t *testing.T) {
	sheet := report.Sheet{Plant: methods.Plant{Volume: 1000}, Setpoint: 10}
	for i, flow := range []float64{100, 80, 50, 100, 0, 200} {
		if flow > 0 {
			sheet.Days = append(sheet.Days, methods.Day{Date: day(2026, 3, 1+i).Format(time.DateOnly), WasteFlow: methods.Of(flow)})
		}
	}
	r, err := report.FromSheet(sheet)
	must(t, err)
	if len(r.Days) != 6 || len(r.Excursions) != 2 || r.Excursions[0].Text != "Above the band for 2 days, up to 20 d against 10 d." || r.Excursions[1].From != "2026-03-06" {
		t.Errorf("%d days, %+v", len(r.Days), r.Excursions)
	}
	// 5,000 m3·d over 530 m3; the mean of the daily ages would be 11.5 d.
	if r.Headlines[0].Value != "9.43 d" {
		t.Errorf("got %v", r.Headlines[0])
	}
	must(t, r.Write(new(bytes.Buffer), "pdf"))
}

// A year without the controller's records is the slow case: every day is
// computed from the historian.
func BenchmarkYear(b *testing.B) {
	srv, _ := steadyPlant(b, day(2027, 1, 2), 10*time.Second)
	for b.Loop() {
		r, err := srv.Reports.Make(b.Context(), report.Request{Controller: "sludge", From: day(2026, 1, 1), To: day(2026, 12, 31), Units: units.Metric})
		must(b, err)
		must(b, r.Write(new(bytes.Buffer), "pdf"))
	}
}

func TestAChangeIsNamedByItsParameter(t *testing.T) {
	srv, c := steadyPlant(t, day(2026, 1, 20), 6*time.Hour)
	// The controller also has an input with this key, and another label.
	change := runner.Change{Author: runner.Author{Actor: "op"}, Params: map[string]any{"setpoint": "12 d"}}
	must(t, srv.Controllers.Change(t.Context(), "sludge", change))
	c.Advance(48 * time.Hour)
	r, err := srv.Reports.Make(t.Context(), report.Request{Controller: "sludge", From: day(2026, 1, 15), To: day(2026, 1, 21), Units: units.Metric})
	must(t, err)
	if len(r.Events) != 1 || !strings.HasPrefix(r.Events[0].Text, "Sludge age set-point from 10 d to 12 d") {
		t.Errorf("events: %+v", r.Events)
	}
}
