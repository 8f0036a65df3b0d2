package block

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
	"time"
	_ "time/tzdata"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestPIDByHand(t *testing.T) {
	c := PID{Gain: 2, Ti: 10, Max: 100}
	_, out := c.Step(PIDState{}, 5, 2, 7, 1)
	near(t, "7 + 2*3 + 2*3/10", out, 13.6)

	c = PID{Gain: 1, Td: 10, Min: -100, Max: 100}
	var s PIDState
	for i := range 20000 {
		ramp := float64(i) * 0.001
		s, out = c.Step(s, ramp, ramp, 0, 0.001)
	}
	if math.Abs(out+10) > 0.01 {
		t.Errorf("derivative of a unit ramp = %v, want -10", out)
	}
}

func TestPIDLeavesItsLimitAtOnce(t *testing.T) {
	for _, tracking := range []float64{0, 5} {
		c := PID{Gain: 1, Ti: 10, Tt: tracking, Max: 50}
		var s PIDState
		var out float64
		for range 5000 {
			s, out = c.Step(s, 10, 0, 0, 1)
		}
		near(t, "saturated output", out, 50)
		if _, out = c.Step(s, 10, 11, 0, 1); out >= 50 {
			t.Errorf("Tt %v: wound up, output %v", tracking, out)
		}
	}
}

func TestTrackingIsBumpless(t *testing.T) {
	c := PID{Gain: -3, Ti: 10, Td: 2, Max: 50}
	_, out := c.Step(c.Track(PIDState{}, 31, 4, 9, 6), 4, 9, 6, 0)
	near(t, "output", out, 31)
}

func TestWildInputsLeaveMemoryEncodable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e308, -1e308, 0, 1, -5, 40}
	pick := func() float64 { return values[random.IntN(len(values))] }
	c := PID{Gain: 3, Ti: 1, Td: 1, Tt: 1, Min: 2, Max: 9}
	var s PIDState
	var f Filter
	for range 5000 {
		var out float64
		if s, out = c.Step(s, pick(), pick(), pick(), pick()); !(out >= 2 && out <= 9) {
			t.Fatalf("output %v", out)
		}
		s, f = c.Track(s, pick(), pick(), pick(), pick()), f.Step(pick(), 3, pick())
		if _, err := json.Marshal([]any{s, f, Mean{}.Add(pick(), pick())}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSmallBlocks(t *testing.T) {
	near(t, "lag after one time constant", Filter{}.Step(0, 7, 1).Step(1, 7, 7).Output(), 0.6321206)
	near(t, "mean", Mean{}.Add(1, 3).Add(math.NaN(), 9).Add(5, 1).Value(), 2)
	near(t, "rate limit", RateLimit(10, 0, 2, 3), 4)
	if !Hysteresis(true, 1.5, 1, 2) || Hysteresis(false, 1.5, 1, 2) || Hysteresis(true, 0, 1, 2) || !Hysteresis(false, 3, 1, 2) {
		t.Error("hysteresis switches at the wrong values")
	}
}

func TestDaysTileTheYear(t *testing.T) {
	for _, name := range []string{"Europe/Ljubljana", "America/Santiago", "America/New_York"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, starts := range []TimeOfDay{0, 8 * 60, 2*60 + 30} {
			for _, year := range []int{2026, 2040} {
				c := Calendar{zone, starts}
				day, odd := c.On(year, 1, 1), 0
				for range 367 {
					if day.Length() != 24*time.Hour {
						odd++
					}
					next := c.Day(day.End)
					if !next.Start.Equal(day.End) || c.Day(day.End.Add(-time.Second)) != day || !day.Contains(c.At(day, 6*60)) {
						t.Fatalf("%s from %v: %v is followed by %v", name, starts, day, next)
					}
					day = next
				}
				if odd < 2 || odd > 3 {
					t.Errorf("%s from %v: %d days of odd length", name, starts, odd)
				}
			}
		}
	}
	zone, _ := time.LoadLocation("Europe/Ljubljana")
	near(t, "spring", Calendar{Zone: zone}.On(2026, 3, 29).Length().Hours(), 23)
	near(t, "autumn", Calendar{Zone: zone}.On(2026, 10, 25).Length().Hours(), 25)
}
