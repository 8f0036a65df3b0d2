package lab_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// The plant is never run, so nothing dials its PLC.
const plant = `
plant: {name: Test works, timezone: Europe/Berlin}
sources:
  plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}
tags:
  tank.mlss:  {source: plc, node: "ns=2;s=mlss", unit: g/L, range: [0, 10], checks: {lab: lab.mlss}}
  tank.temp:  {source: plc, node: "ns=2;s=temp", unit: degC}
  waste.tss:  {source: plc, node: "ns=2;s=tss", unit: mg/L, range: [0, 30000]}
  waste.flow: {source: plc, node: "ns=2;s=flow", unit: m3/h, range: [0, 250]}
  waste.sp:   {source: plc, node: "ns=2;s=sp", unit: m3/h, range: [0, 160], writable: true}
  lab.mlss:   {lab: true, unit: g/L, range: [0, 10]}
  lab.tss:    {lab: true, unit: mg/L, description: Waste sludge solids}
controllers:
  sludge:
    type: srt
    strategy: lab
    volume: 10000 m3
    setpoint: 10 d
    max_flow: 100 m3/h
    inputs: {mlss: tank.mlss, waste_tss: waste.tss, waste_flow: waste.flow, lab_mlss: lab.mlss, lab_waste_tss: lab.tss}
    outputs: {waste_flow_setpoint: waste.sp}
`

var berlin, _ = time.LoadLocation("Europe/Berlin")

// march is a time on the plant's clocks. Tests start on the 14th at 10:00.
func march(day, hour int) time.Time { return time.Date(2026, 3, day, hour, 0, 0, 0, berlin) }

type rig struct {
	*server.Server
	t     testing.TB
	ctx   context.Context
	clock *clock.Scaled
}

func newRig(t testing.TB) *rig {
	t.Helper()
	r := &rig{t: t, clock: clock.NewScaled(march(14, 10), 0), ctx: audit.WithActor(t.Context(), audit.Actor{Name: "operator1"})}
	r.open(t.TempDir())
	t.Cleanup(func() { r.must(r.Close()) })
	return r
}

func (r *rig) open(dir string) {
	file, err := plantfile.Parse([]byte(plant), filepath.Join(dir, "plant.yaml"), server.Types())
	r.must(err)
	r.Server, err = server.Open(r.ctx, server.Options{File: file, DataDir: dir, Clock: r.clock})
	r.must(err)
}

func (r *rig) restart() {
	r.must(r.Close())
	r.open(r.DataDir)
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) want(what string, got, want any) {
	r.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func (r *rig) refused(err, kind error, text string) {
	r.t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		r.t.Errorf("error %v, want one that is %v and says %q", err, kind, text)
	}
}

func (r *rig) table(text string) *sheet.Table {
	r.t.Helper()
	table, err := r.Lab.Read(r.ctx, strings.NewReader(text), int64(len(text)), sheet.Options{}, nil)
	r.must(err)
	return table
}

func (r *rig) try(text string, choices lab.Choices) (lab.Outcome, error) {
	return r.Lab.Import(r.ctx, r.table(text), lab.Request{File: "march.csv", Choices: choices}, nil)
}

func (r *rig) take(text string, choices lab.Choices) lab.Outcome {
	r.t.Helper()
	outcome, err := r.try(text, choices)
	r.must(err)
	return outcome
}

func (r *rig) enter(tag string, sampled time.Time, value float64) {
	r.t.Helper()
	r.must(r.Lab.Enter(r.ctx, sampled, []lab.Entry{{Tag: tag, Amount: lab.Amount{Value: value}}}, ""))
}

// stored lists a tag's samples, such as "2 Mar 12:00:00 3.3".
func (r *rig) stored(tag string) (lines []string) {
	r.t.Helper()
	page, err := r.History.Read(r.ctx, tag, time.Time{}, march(31, 0), 0)
	r.must(err)
	for _, s := range page.Samples {
		value := fmt.Sprintf("%.6g", s.Value)
		if s.Quality != historian.Good {
			value = "bad"
		}
		lines = append(lines, s.Time.In(berlin).Format("2 Jan 15:04:05 ")+value)
	}
	return lines
}

func (r *rig) set(tag string, value float64) {
	id, _ := r.Tags.Lookup(tag)
	r.Tags.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: value, Quality: historian.Good}}})
}

// live returns a tag's present value, or -1 if that is not good.
func (r *rig) live(tag string) float64 {
	id, _ := r.Tags.Lookup(tag)
	if sample := r.Tags.Get(id); sample.Good() {
		return math.Round(sample.Value*1000) / 1000
	}
	return -1
}

// trail lists the audit entries whose action has the prefix, oldest first.
func (r *rig) trail(prefix string) (lines []string) {
	r.t.Helper()
	rows, err := r.DB.QueryContext(r.ctx, `SELECT concat_ws(' | ', who, action, subject, old, new, why) FROM audit WHERE action LIKE ? ORDER BY id`, prefix+"%")
	r.must(err)
	defer rows.Close()
	for rows.Next() {
		var line string
		r.must(rows.Scan(&line))
		lines = append(lines, line)
	}
	r.must(rows.Err())
	return lines
}
