package fault

import (
	"math"
	"testing"
	"time"
)

func TestApply(t *testing.T) {
	start := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		kind     Kind
		size     float64
		after    time.Duration
		want     float64
		admitted bool
	}{
		{Step, -0.5, time.Hour, 2, false},
		{Step, -0.5, -time.Second, 4, false},
		{Step, 2, 0, 10, false},
		{Drift, 0.125, 48 * time.Hour, 5, false},
		{Frozen, 0, time.Hour, 3, false},
		{Zero, 0, 0, 0, false},
		{FullScale, 0, 0, 10, false},
		{Spikes, 0.5, 20*time.Minute + 30*time.Second, 6, false},
		{Spikes, 0.5, 22 * time.Minute, 4, false},
		{NaN, 0, 0, math.NaN(), false},
		{Status, 0, 0, 4, true},
	} {
		f := Fault{Kind: c.kind, Size: c.size, Start: start, Max: 10}
		f.Apply(3, start)
		got, admitted := f.Apply(4, start.Add(c.after))
		if math.Float64bits(got) != math.Float64bits(c.want) || admitted != c.admitted {
			t.Errorf("%s %v after %v: got %v, %v; want %v, %v", c.kind, c.size, c.after, got, admitted, c.want, c.admitted)
		}
	}
}
