package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func (f findings) String() string {
	var lines []string
	for _, prefix := range slices.Sorted(maps.Keys(f)) {
		for _, c := range f[prefix].holding {
			lines = append(lines, fmt.Sprintf("%s %s %s: %s", c.Key, c.Kind, c.Priority, c.Message))
		}
		if f[prefix].partial {
			lines = append(lines, prefix+"?")
		}
	}
	return strings.Join(lines, "; ")
}

func wantFindings(t *testing.T, want string, look func(findings)) {
	t.Helper()
	found := findings{}
	if look(found); found.String() != want {
		t.Errorf("found %q, want %q", found, want)
	}
}

var conditionTime = time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC)

func TestLinkConditions(t *testing.T) {
	missing := opcua.Missing{Tag: "do", Node: "ns=2;s=DO"}
	for want, link := range map[string]opcua.Status{
		"":                         {Connected: true},
		"link/plc/?; source/plc/?": {},
		"link/plc/down link high: No link to plc: its certificate awaits approval; source/plc/?": {Problem: "unknown", Unapproved: &opcua.UnapprovedError{}},
		"source/plc/missing/do link medium: plc has no usable node ns=2;s=DO for do":             {Connected: true, Missing: []opcua.Missing{missing}},
		"source/plc/missing link high: plc has no usable node for 900 tags":                      {Connected: true, Missing: slices.Repeat([]opcua.Missing{missing}, 900)},
		"source/plc/clock clock low: The clock of plc is 60 min behind this server's":            {Connected: true, ClockOffset: -time.Hour},
		"source/plc/certificate link low: The certificate of plc is valid only until 2026-03-21": {Connected: true, Certificate: &opcua.Certificate{NotAfter: conditionTime.AddDate(0, 0, 7)}},
	} {
		link.Source = "plc"
		wantFindings(t, want, func(f findings) { findInLink(f, link, 1, conditionTime) })
	}
}

func TestOnlyLastingWriteFailuresOnALiveLinkAlarm(t *testing.T) {
	ago := func(d time.Duration) time.Time { return conditionTime.Add(-d) }
	link := opcua.Status{Source: "plc", Connected: true, Since: ago(time.Hour)}
	failures := []gate.Failure{
		{Tag: "lasting", Source: "plc", Err: gate.ErrRejected, Since: ago(time.Minute), Last: ago(0)},
		{Tag: "fresh", Source: "plc", Err: gate.ErrUnknown, Since: ago(time.Second), Last: ago(0)},
		{Tag: "offline", Source: "plc", Err: gate.ErrOffline, Since: ago(time.Minute), Last: ago(0)},
		{Tag: "earlier", Source: "plc", Err: gate.ErrUnknown, Since: ago(2 * time.Hour), Last: ago(2 * time.Hour)},
		{Tag: "elsewhere", Source: "other", Err: gate.ErrRejected, Since: ago(time.Minute), Last: ago(0)},
	}
	look := func(f findings) { findInWrites(f, link, failures, conditionTime, 1) }
	wantFindings(t, "write/plc/lasting write-failed high: A write to lasting failed", look)
	link.Connected = false
	wantFindings(t, "write/plc/?", look)
}

func TestDiskAndClockConditions(t *testing.T) {
	wantFindings(t, "", func(f findings) { findOnDisk(f, 1<<30, 1) })
	wantFindings(t, "disk/space disk high: The data folder's disk is nearly full", func(f findings) { findOnDisk(f, 1<<20, 1) })
	if free, err := freeBytes(t.TempDir()); free == 0 && !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("no free space measured: %v", err)
	}

	var watch clockWatch
	look := func(plant, steady time.Duration, speed float64) func(findings) {
		return func(f findings) { watch.find(f, conditionTime.Add(plant), conditionTime.Add(steady), speed, 0) }
	}
	wantFindings(t, "", look(0, 0, 1))
	wantFindings(t, "", look(time.Hour, time.Minute, 60))
	wantFindings(t, "", look(2*time.Hour, 2*time.Minute, 1))
	wantFindings(t, "clock/step clock medium: The server's clock was set back by 61 min", look(time.Hour, 3*time.Minute, 1))
	wantFindings(t, "", look(2*time.Hour, 63*time.Minute, 1))
}

func TestHistorianConditions(t *testing.T) {
	var watch historyWatch
	look := func(after time.Duration, status historian.Status) func(findings) {
		return func(f findings) { watch.find(f, status, conditionTime.Add(after), 1) }
	}
	down := historian.Status{DatabaseError: "refused"}
	wantFindings(t, "historian/?", look(0, historian.Status{}))
	wantFindings(t, "", look(time.Minute, historian.Status{}))
	wantFindings(t, "", look(70*time.Second, down))
	wantFindings(t, "historian/database historian medium: History is not reaching the database", look(80*time.Second, down))
	wantFindings(t, "historian/disk disk high: History cannot be written to the data folder; historian/lost historian medium: Some history was lost",
		look(2*time.Minute, historian.Status{DiskError: "full", Dropped: 5}))
	wantFindings(t, "historian/rival historian high: Another Rotifer runs this plant", look(time.Hour, historian.Status{Dropped: 5, Rival: "other"}))
}

func TestControllerAlertsSpareWhatTheLinkExplains(t *testing.T) {
	c := clock.NewScaled(conditionTime, 0)
	w := &conditionWatch{checked: func(string) bool { return false }, Server: &Server{Clock: c, Tags: tags.NewTable(c)}, cutOff: map[string]time.Time{}}
	id := w.Tags.Define(tags.Def{Name: "mlss", Kind: tags.Measured})
	w.Tags.Define(tags.Def{Name: "far", Kind: tags.Measured})
	status := runner.Status{
		Controller: plantfile.Controller{Name: "srt"}, Stepped: c.Now(),
		Inputs: []runner.Input{{Reading: control.Reading{Tag: "mlss"}}, {Reading: control.Reading{Tag: "far"}}},
		Alerts: []control.Alert{
			{Key: "probe", Message: "Doubtful", Instruments: []string{"mlss"}},
			{Key: "far", Message: "Lost", Instruments: []string{"far"}},
			{Key: "runner-unsaved", Message: "Unsaved", Urgent: true},
		},
	}
	const unsaved = "runner/srt/unsaved controller high: srt: Unsaved"
	look := func(f findings) { w.findInController(f, status, c.Now()) }
	wantFindings(t, "controller/srt/?; "+unsaved, look)
	w.Tags.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: 3, Quality: historian.Good}}})
	wantFindings(t, "controller/srt/?; "+unsaved, look)
	c.Advance(time.Minute)
	status.Stepped = c.Now()
	wantFindings(t, "controller/srt/probe sensor-fault medium: srt: Doubtful; "+unsaved, look)
}

func TestLostLinkIsOneAlarm(t *testing.T) {
	c := clock.NewScaled(conditionTime, 1000)
	p := plc.New(plc.Options{Namespace: "urn:test", Now: c.Now})
	for name, value := range map[string]float64{"mlss": 3, "tss": 7, "flow": 20, "sp": 20} {
		p.Add(plc.Node{Name: name, Value: value, Writable: true})
	}
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	file, err := plantfile.Parse(fmt.Appendf(nil, `
plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: %q, security: none, interval: 100ms}}
tags:
  mlss: {source: plc, node: "nsu=urn:test;s=mlss", unit: g/L, range: [0, 10], alarms: {low: 1}}
  tss:  {source: plc, node: "nsu=urn:test;s=tss", unit: g/L, range: [0, 30], alarms: {low: 1}}
  flow: {source: plc, node: "nsu=urn:test;s=flow", unit: m3/h, range: [0, 250]}
  sp:   {source: plc, node: "nsu=urn:test;s=sp", unit: m3/h, range: [0, 160], writable: true}
controllers:
  sludge:
    {type: srt, mode: auto, volume: 10000 m3, setpoint: 10 d, max_flow: 100 m3/h,
     inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow}, outputs: {waste_flow_setpoint: sp}}
`, p.Endpoint()), "plant.yaml", Types())
	if err != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), Options{File: file, DataDir: t.TempDir(), Clock: c})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { s.Run(ctx) })
	defer running.Wait()
	defer stop()

	linked := func() error {
		if id, _ := s.Tags.Lookup("mlss"); !s.Tags.Get(id).Good() {
			return errors.New("no value")
		}
		return nil
	}
	testenv.Eventually(t, linked)
	p.Drop()
	// Wait until the law complains of its inputs.
	testenv.Eventually(t, func() error {
		if status, _ := s.Controllers.Status("sludge"); len(status.Alerts) == 0 || len(s.Alarms.List()) == 0 {
			return errors.New("no alert, or no alarm")
		}
		return nil
	})
	watch := &conditionWatch{checked: func(string) bool { return false }, Server: s, cutOff: map[string]time.Time{}}
	watch.report(watch.look())
	if list := s.Alarms.List(); len(list) != 1 || list[0].Kind != alarm.Link || !list[0].Active {
		t.Fatalf("got %+v", list)
	}
	p.Restore()
	testenv.Eventually(t, func() error {
		if list := s.Alarms.List(); list[0].Active {
			return fmt.Errorf("still %+v", list)
		}
		if forwarded := s.History.LastEvent("alarm"); forwarded < 2 {
			return fmt.Errorf("%d events have reached the historian", forwarded)
		}
		return linked()
	})
}
