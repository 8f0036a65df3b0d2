package server

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestLostLinkIsOneAlarm(t *testing.T) {
	c := clock.NewScaled(time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC), 1000)
	p := plc.New(plc.Options{Namespace: "urn:test", Now: c.Now})
	for name, value := range map[string]float64{"mlss": 3, "tss": 7, "flow": 20, "sp": 20} {
		p.Add(plc.Node{Name: name, Value: value, Writable: true})
	}
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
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
	s, ctx := startServer(t, Options{File: file, Clock: c}), t.Context()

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
	s.systemAlarms().Look(ctx)
	if list := s.Alarms.List(); len(list) != 1 || list[0].Kind != alarm.Link || !list[0].Active {
		t.Fatalf("got %+v", list)
	}
	p.Restore()
	testenv.Eventually(t, func() error {
		if list := s.Alarms.List(); slices.ContainsFunc(list, func(a alarm.Alarm) bool { return a.Kind == alarm.Link && a.Active }) {
			return fmt.Errorf("still %+v", list)
		}
		if forwarded := s.History.LastEvent("alarm"); forwarded < 2 {
			return fmt.Errorf("%d events have reached the historian", forwarded)
		}
		return linked()
	})
}
