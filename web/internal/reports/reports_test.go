package reports_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestAnHourOfflineShowsInTheReport(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	zone := site.Server.File().Plant.Zone
	from, to := time.Date(2026, 3, 15, 0, 0, 0, 0, zone), time.Date(2026, 3, 16, 0, 0, 0, 0, zone)
	site.Set("waste.tss", 8000)
	site.Set("waste.flow", 10)
	for range 3 * 24 * 4 {
		if now := site.Clock.Now().In(zone); now.Day() == 15 && now.Hour() == 12 {
			site.Publish("tank.mlss", tags.Sample{Reason: "no link"})
		} else {
			site.Set("tank.mlss", 3)
		}
		if err := site.Server.Controllers.Replay(t.Context()); err != nil {
			t.Fatal(err)
		}
		site.Clock.Advance(15 * time.Minute)
	}
	if err := site.Server.Controllers.Save(t.Context()); err != nil {
		t.Fatal(err)
	}
	r, err := site.Server.Reports.Make(t.Context(), report.Request{Controller: "sludge", From: from, To: to, Units: units.Metric})
	if err != nil {
		t.Fatal(err)
	}
	coverage := slices.IndexFunc(r.Columns, func(c report.Column) bool { return c.Key == "coverage" })
	// The solids and the flow never changed, which is no gap.
	for day, want := range []float64{100 * 23.0 / 24, 100} {
		if got := *r.Days[day].Cells[coverage].Value; math.Abs(got-want) > 0.05 {
			t.Errorf("day %d is covered for %v %%, want %v", day, got, want)
		}
	}
}
