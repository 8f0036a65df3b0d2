package plantfile_test

import (
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func TestFaultsOfMetersAndTheDailyReport(t *testing.T) {
	const plant = `
plant: {name: Test, timezone: UTC, day_starts: "07:00"}
tags:
  count: {lab: true, unit: m3, meter: {wraps_at: 1000}}
  level: {expression: "count", unit: m}
reports:
  daily:
    - {tag: count, statistic: total, unit: gal}
    - {tag: level, statistic: mean}
`
	for _, c := range [][3]string{
		{"07:00", "7 o'clock", "not a time of day"},
		{"unit: m3, meter", "unit: MGD, meter", "MGD is a rate"},
		{"wraps_at: 1000", "wraps_at: 0", "shows zero again"},
		{"unit: gal", "unit: kg", "reports.daily[1].unit"},
		{"statistic: mean", "statistic: total", "level has no total"},
		{"statistic: mean", "statistic: results", "only a lab tag"},
		{"level, statistic: mean", "count, statistic: total, unit: gal", "there already"},
	} {
		if _, err := plantfile.Parse([]byte(strings.Replace(plant, c[0], c[1], 1)), "plant.yaml", nil); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s: %v; want %q", c[1], err, c[2])
		}
	}
}
