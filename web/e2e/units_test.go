package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

// Package web tests that every other route refuses units=.
func TestEveryOperationThatTakesUnitsConverts(t *testing.T) {
	t.Parallel()
	p := open(t, demo(t), users.Supervisor, "/?units=us")
	p.waitText(`.value[data-tag="influent.flow"]`, "MGD")
	p.waitText(`.value[data-tag="ras.flow"]`, "gpm")

	type parameter struct{ Name string }
	document := api[struct {
		Paths map[string]struct {
			Get struct{ Parameters []parameter }
		}
	}](p, "GET", "openapi.json", nil)
	names := strings.NewReplacer("controllers/{name}", "controllers/sludge", "{controller}", "sludge", "energy/{name}", "energy/energy",
		"sbr/{name}", "sbr/sbr", "tags/{name}/totals", "tags/was.flow/totals", "{line}", "air", "{tag}", "was.flow", "{name}", "sludge")
	// In the demo these have nothing but mg/L and hours to say.
	unchanged := []string{"/api/v1/alarms", "/api/v1/lab/results/export", "/api/v1/sensors", "/api/v1/aeration/{line}"}
	usUnit := regexp.MustCompile(`\b(gpm|MGD?|gal|lb|scfm?|degF|ft)\b`)
	for pattern, path := range document.Paths {
		if !slices.Contains(path.Get.Parameters, parameter{"units"}) || slices.Contains(unchanged, pattern) {
			continue
		}
		address := names.Replace(pattern) + "?format=csv"
		if slices.Contains(path.Get.Parameters, parameter{"tags"}) || slices.Contains(path.Get.Parameters, parameter{"tag"}) {
			address += "&tag=influent.flow&tags=was.flow&points=9&from=2026-01-01T00:00:00Z&to=2026-01-20T00:00:00Z"
		}
		count := func(system string) int {
			return len(usUnit.FindAllString(eval[string](p, `fetch(%s).then((answer) => answer.text())`, address+"&units="+system), -1))
		}
		if us, metric := count("us"), count("metric"); us <= metric {
			t.Errorf("%s has %d US units with units=us, and %d with units=metric", pattern, us, metric)
		}
	}
}

func TestTheEnergyPageCutsNoFigure(t *testing.T) {
	t.Parallel()
	p := open(t, demo(t), users.Viewer, "/energy/energy?units=us")
	p.waitText("#energy-limits", "≤ ")
	p.waitText("#energy-strategies", "kWh/MG")
	p.choose("#energy-figure", "air_nm3_m3")
	p.waitText("#energy-chart", "1,000,000")
	for _, width := range []int64{1280, 768} {
		p.resize(width, 900)
		p.waitFor(`["#energy-limits", "#energy-strategies"].map((id) => document.querySelector(id)).every((table) => table.scrollWidth <= table.clientWidth)`)
		p.waitFor(`[...document.querySelectorAll("#energy-chart text")].every((label) => label.getBBox().x >= 0)`)
	}
	if csv := eval[string](p, `fetch(document.querySelector("[data-format=csv]").href).then((answer) => answer.text())`); !strings.Contains(csv, "Water (MG)") {
		t.Errorf("the export starts %.200q", csv)
	}
}
