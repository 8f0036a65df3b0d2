package aeration_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const meteredPlant = `
plant: {name: Test works, timezone: Europe/Berlin}
sources:
  plc: {endpoint: "` + webtest.DeadPLC + `", security: none}
tags:
  do:     {source: plc, node: "ns=2;s=do", unit: mg/L}
  do_sp:  {source: plc, node: "ns=2;s=sp", unit: mg/L, range: [0, 4], writable: true}
  inflow: {source: plc, node: "ns=2;s=q", unit: m3/d}
  blower: {source: plc, node: "ns=2;s=p", unit: kW}
  nh4:    {source: plc, node: "ns=2;s=n", unit: mg/L}
controllers:
  steady:
    type: constant_do
    group: air
    oxygen: {setpoints: 1.2 mg/L}
    inputs: {oxygen: do}
    outputs: {oxygen_setpoint: do_sp}
  energy:
    type: energy
    currency: USD
    price: {kwh: 0.2}
    inputs: {strategies: steady.active, influent_flow: inflow, blower_power: blower, effluent_ammonium: nh4}
`

// meteredSite has run from 10:00 to 02:00 plant time, the last four hours with too much ammonium.
func meteredSite(t *testing.T) *webtest.Client {
	t.Helper()
	site := webtest.Start(t, webtest.Options{Plant: meteredPlant})
	for step := range 16*4 + 1 {
		for tag, value := range map[string]float64{"do": 2.1, "do_sp": 2, "inflow": 12000, "blower": 100, "nh4": 2} {
			site.Set(tag, value)
		}
		if step > 12*4 {
			site.Set("nh4", 6)
		}
		if err := site.Server.Controllers.Replay(context.Background()); err != nil {
			t.Fatal(err)
		}
		site.Clock.Advance(15 * time.Minute)
	}
	if err := site.Server.Controllers.Save(t.Context()); err != nil {
		t.Fatal(err)
	}
	return site.As(users.Viewer)
}

func TestEnergyByDayAndItsExport(t *testing.T) {
	viewer := meteredSite(t)
	type figures struct {
		Date     string
		Hours    float64
		Cost     float64  `json:"cost_d"`
		PerM3    float64  `json:"kwh_m3"`
		PerKgN   *float64 `json:"kwh_kg_n"`
		Effluent map[string]struct {
			Mean float64 `json:"mean_mg_l"`
			Over float64 `json:"over_hours"`
		}
	}
	var report struct {
		Total figures
		Days  []figures
	}
	viewer.Get("/api/v1/energy/energy").Want(200, "USD", "PLC or by hand").JSON(&report)
	total, ammonium := report.Total, report.Total.Effluent["effluent_ammonium"]
	if len(report.Days) != 2 || report.Days[0].Date != "2026-03-14" || report.Days[0].Hours != 14 || report.Days[1].Hours != 2 || total.PerKgN != nil ||
		math.Abs(total.Cost-480)+math.Abs(total.PerM3-0.2)+math.Abs(ammonium.Mean-3)+math.Abs(ammonium.Over-4) > 1e-9 {
		t.Errorf("%+v", report)
	}
	viewer.Get("/api/v1/energy/energy?days=1&until=2026-03-14").Want(200).JSON(&report)
	if len(report.Days) != 1 || report.Total.Hours != 14 {
		t.Errorf("one day: %+v", report)
	}
	viewer.Get("/api/v1/energy/energy/export").Want(200, "Cost (USD)", "2026-03-15,PLC or by hand,2,2,1000,,200,200,40,")
	// 1,000 m3 are 0.264172 MG, so 200 kWh and 40 USD are 757.08 and 151.42 for each MG.
	viewer.Get("/api/v1/energy/energy/export?units=us").Want(200, "Water (MG),Air (scf)", "Cost (USD/lb N)", ",2,2,0.264172,,200,200,40,,,757.082357,151.416471,")
	viewer.Get("/api/v1/trend/table?tags=inflow&units=us&from=2026-03-14T10:00:00Z&to=2026-03-14T11:00:00Z").Want(200, `"units":["MGD"]`)
	viewer.Get("/api/v1/energy/energy/limits").Want(200, `"violated":true`)
	viewer.Get("/api/v1/energy/energy?until=14.3.2026").Want(422)
	viewer.Get("/api/v1/energy/steady").Want(404, "not an energy meter")
	viewer.Get("/energy/energy").Want(200, `data-advice="air"`)
}

func TestAdviceStandsBesideThePlant(t *testing.T) {
	viewer := meteredSite(t)
	viewer.Get("/api/v1/aeration/air").Want(200, `"in_control":""`, `"aerated":null`, "The PLC decides", `"value":1.2`, `"actual":2`)
	var faceplate struct {
		Info []struct{ Key string } `json:"parameter_info"`
	}
	viewer.Get("/api/v1/controllers/steady").Want(200).JSON(&faceplate)
	if keys := fmt.Sprint(faceplate.Info); !strings.Contains(keys, "oxygen.floor") || strings.Contains(keys, "waste.flow") {
		t.Errorf("without a waste output, the faceplate offers %s", keys)
	}
	viewer.Get("/api/v1/aeration/steady").Want(404, "group")
	viewer.Get("/aeration/air?strategy=none").Want(200, "Zone 1")
}
