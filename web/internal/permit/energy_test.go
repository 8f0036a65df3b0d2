package permit_test

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheEnergyPageTakesTheLimitInForce(t *testing.T) {
	const plant = `
plant: {name: Test works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
  power: {source: plc, node: i=1, unit: kW}
  flow:  {source: plc, node: i=2, unit: m3/h}
  probe: {source: plc, node: i=3, unit: mg/L, checks: {lab: lab.n}}
  tss:   {source: plc, node: i=4, unit: mg/L}
  lab.n: {lab: true, unit: mg/L}
controllers:
  energy: {type: energy, permit: {ammonium: 7 mg/L, tss: 33 mg/L}, inputs: {blower_power: power, influent_flow: flow, effluent_ammonium: probe, effluent_tss: tss}}
permit:
  limits:
    - {tag: lab.n, statistic: daily_max, max: 6 mg/L}
    - {tag: lab.n, statistic: monthly_mean, max: 2 mg/L, season: {from: 03-15, until: 10-31}}
`
	site := webtest.Start(t, webtest.Options{Plant: plant})
	viewer := site.As(users.Viewer)
	after := func(span time.Duration, want ...string) {
		t.Helper()
		site.Clock.Advance(span)
		if err := site.Server.Controllers.Replay(t.Context()); err != nil {
			t.Fatal(err)
		}
		viewer.Get("/api/v1/energy/energy/limits").Want(http.StatusOK, want...)
	}
	after(time.Hour, `"max":6,`, `"max":33,`)
	after(24*time.Hour, `"max":2,`)
	if err := os.WriteFile(site.Server.File().Path, []byte(strings.Replace(plant, "2 mg/L", "1.5 mg/L", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := site.Server.Reload(t.Context(), "admin"); err != nil {
		t.Fatal(err)
	}
	after(time.Hour, `"max":1.5,`)
}
