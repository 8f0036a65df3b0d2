package srtdays

import (
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/runner"
)

func TestARevisionDatedByAWrongClockDoesNotReachIntoThePast(t *testing.T) {
	revision := func(year int, volume float64) runner.Revision {
		return runner.Revision{Time: time.Date(year, 6, 1, 0, 0, 0, 0, time.UTC), Params: map[string]any{"volume": volume}}
	}
	newestFirst := []runner.Revision{revision(2026, 4), revision(2099, 3), revision(1970, 2), revision(2025, 1)}
	var volumes []float64
	for _, e := range erasOf(newestFirst, time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)) {
		volumes = append(volumes, e.plant.Volume)
	}
	if !slices.Equal(volumes, []float64{1, 4}) {
		t.Errorf("volumes: %v", volumes)
	}
}
