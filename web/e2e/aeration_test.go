package e2e

import (
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

func TestSwitchingStrategyAndLosingAProbe(t *testing.T) {
	t.Parallel()
	p := open(t, ownDemo(t, "--speed", "60"), users.Supervisor, "/aeration/air")
	p.waitText("#air-zones", "times the demand")
	p.settle()
	p.screenshot("aeration")

	p.visit("/aeration/air?strategy=volume")
	p.clickText("[data-panel=mode] button", "Auto")
	p.confirm("A trial")
	p.waitText("[data-strategy=ammonia]", "Advisory")
	p.waitText("#air-zones", "the middle zone")

	api[any](p, "PUT", "simulation/faults/zone3.do", map[string]any{"kind": "status"})
	p.waitText("#air-zones", "Aerated, no probe")
	p.waitText("[data-panel=explanation]", "times the air of Zone 4")
	p.screenshot("aeration without a probe")
}

func TestEnergyPageComparesTheStrategies(t *testing.T) {
	t.Parallel()
	p := open(t, demo(t), users.Viewer, "/energy/energy")
	p.click(`[data-days="90"]`)
	for _, strategy := range []string{"Constant DO", "Self-optimising", "Aeration volume", "Ammonia-based DO"} {
		p.waitText("#energy-strategies", strategy)
	}
	p.waitText("#energy-tiles", "kWh/kg N")
	p.waitText("#energy-limits", "Effluent ammonium")
	p.waitText("[data-advice]", "Zone 3: DO set-point")
	p.resize(1440, 1700)
	p.settle()
	p.screenshot("energy")
	p.choose("#energy-figure", "effluent_ammonium")
	p.waitText("#energy-chart", "the permit limit")
}
