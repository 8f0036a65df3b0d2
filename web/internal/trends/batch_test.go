package trends_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestABatchReactorsTagsAreExportedInItsOwnTerms(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Plant: `
plant: {name: Test works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none, heartbeat: beat}}
tags:
  phase:    {source: plc, node: i=1}
  level:    {source: plc, node: i=2, unit: m}
  inflow:   {source: plc, node: i=3, unit: m3/h}
  next:     {source: plc, node: i=4, writable: true, states: [a, b, c, d, e, own word, g, h, i]}
  inlet:    {source: plc, node: i=5, writable: true}
  mixer:    {source: plc, node: i=6, writable: true}
  air:      {source: plc, node: i=7, writable: true}
  decanter: {source: plc, node: i=8, writable: true}
  waste:    {source: plc, node: i=9, writable: true}
  beat:     {source: plc, node: i=10, writable: true}
controllers:
  batch:
    type: sbr
    area: 700 m2
    volume: {min: 4000 m3, max: 5000 m3}
    waste: {flow: 500 m3/h}
    inputs: {phase: [phase], level: [level], inflow: inflow}
    outputs: {phase: [next], inlet: [inlet], mixer: [mixer], air: [air], decanter: [decanter], waste_pump: [waste]}
`})
	_, err := site.Server.History.Import(t.Context(), historian.ImportOptions{}, func(into *historian.Importer) (err error) {
		for _, tag := range []string{"phase", "next", "inflow"} {
			if err == nil {
				err = into.Add(tag, historian.Sample{Time: time.Date(2026, 3, 1, 1, 0, 0, 0, time.UTC), Value: 5, Quality: historian.Good})
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	site.As(users.Viewer).Get("/api/v1/trend/export?format=csv&units=us&tags=phase,next,inflow&from=2026-03-01T00:00:00Z&to=2026-03-01T02:00:00Z").
		Want(http.StatusOK, "settle", "own word", "MGD")
}
