package totals

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

var start = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

func at(hours float64) time.Time { return start.Add(time.Duration(hours * float64(time.Hour))) }

// minutely reads a meter for five days. It is given the minute, at 2 a minute: 2,880 a day.
func minutely(show func(minute, passed float64) float64) (readings []Reading) {
	for minute := 0.0; minute <= 5*1440; minute++ {
		readings = append(readings, Reading{start.Add(time.Duration(minute) * time.Minute), show(minute, 2*minute)})
	}
	return readings
}

func describe(totals []Total) string {
	var parts []string
	for _, t := range totals {
		text := fmt.Sprintf("%.6g %.3g%%", t.Amount, 100*t.Measured)
		if t.Shared {
			text += " shared"
		}
		for _, e := range t.Events {
			text += " " + string(e.Kind)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

func TestMeterOnTheThirdAndFourthDay(t *testing.T) {
	const noon = 2.5 * 1440 // of the third
	between := func(from, to, shown float64) func(minute, passed float64) float64 {
		return func(minute, passed float64) float64 {
			if minute >= noon+from && minute < noon+to {
				return shown
			}
			return 500_000 + passed
		}
	}
	changedTo := func(count float64) func(minute, passed float64) float64 {
		return func(minute, passed float64) float64 {
			if minute >= noon {
				return count + passed - 2*noon
			}
			return 500_000 + passed
		}
	}
	wrapping := func(_, passed float64) float64 { return math.Mod(passed+92_000, 99_321) } // at 7,321, on the third
	for name, c := range map[string]struct {
		meter Meter
		show  func(minute, passed float64) float64
		want  string
	}{
		"plain":               {Meter{}, between(0, 0, 0), "2880 100%, 2880 100%"},
		"wraps where is said": {Meter{WrapsAt: 99_321}, wrapping, "2880 100% wrapped, 2880 100%"},
		// From 99,320 to 1: the 1 that led up to the wrap is not known.
		"wraps unannounced": {Meter{}, wrapping, "2879 100% reset, 2880 100%"},
		"signed, 16 bits": {Meter{WrapsAt: 65_536}, func(_, passed float64) float64 {
			return float64(int16(int(passed) + 25_000))
		}, "2880 100% wrapped, 2880 100%"},
		// The last minute before each reset is never shown.
		"reset at 06:00":         {Meter{}, func(minute, _ float64) float64 { return 2 * math.Mod(minute+1080, 1440) }, "2878 100% reset, 2878 100% reset"},
		"zero once":              {Meter{}, between(0, 1, 0), "2880 100% ignored, 2880 100%"},
		"zero for five hours":    {Meter{}, between(0, 300, 0), "2880 100% ignored, 2880 100%"},
		"all ones once":          {Meter{}, between(0, 1, 4294967295), "2880 100% ignored, 2880 100%"},
		"all ones for hours":     {Meter{}, between(0, 300, 4294967295), "2880 100% ignored, 2880 100%"},
		"a new meter at zero":    {Meter{}, changedTo(0), "2878 100% reset, 2880 100%"},
		"a used meter, lower":    {Meter{}, changedTo(1234), "2878 100% replaced, 2880 100%"},
		"a used meter, higher":   {Meter{}, changedTo(8_000_000), "2878 100% replaced, 2880 100%"},
		"replaced, not wrapped":  {Meter{WrapsAt: 900_000}, changedTo(0), "2878 100% reset, 2880 100%"},
		"no link for five hours": {Meter{}, between(0, 300, math.NaN()), "2880 100%, 2880 100%"},
		// From 23:00 to 03:00, so midnight is an hour from a reading: 23/24. The gap's 482 is shared by its 240 minutes.
		"no link over midnight": {Meter{}, between(660, 900, math.NaN()), "2878.5 95.8% shared, 2881.5 95.8% shared"},
		"reset daily, zero once": {Meter{}, func(minute, _ float64) float64 {
			if minute == noon {
				return 0
			}
			return 2 * math.Mod(minute+1080, 1440)
		}, "2878 100% reset ignored, 2878 100% reset"},
		"reset daily, one batch soon after": {Meter{}, func(minute, _ float64) float64 {
			if math.Mod(minute, 1440) < 30 {
				return 0
			}
			return 50 + math.Floor(minute/1440)
		}, "52 100% reset, 53 100% reset"},
		"runs back a little": {Meter{}, func(minute, passed float64) float64 { return 1000 + passed - 4*min(max(minute-noon, 0), 3) }, "2868 100%, 2880 100%"},
		"stands still":       {Meter{}, func(_, _ float64) float64 { return 77 }, "0 100%, 0 100%"},
		"never read":         {Meter{}, func(_, _ float64) float64 { return math.NaN() }, "NaN 0%, NaN 0%"},
	} {
		if got := describe(c.meter.Totals(minutely(c.show), []time.Time{at(48), at(72), at(96)}, at(120))); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestTodayIsMeasuredSoFar(t *testing.T) {
	readings := minutely(func(_, passed float64) float64 { return passed })[:1440+361]
	if got := describe(Meter{}.Totals(readings, []time.Time{at(24), at(48), at(72)}, at(30))); got != "720 100%, NaN 0%" {
		t.Error(got)
	}
	readings = append(readings[:1440+181], Reading{at(27.5), math.NaN()})
	if got := describe(Meter{}.Totals(readings, []time.Time{at(24), at(48)}, at(31))); got != "360 50%" {
		t.Error(got)
	}
}

func TestMeterReadByHand(t *testing.T) {
	for name, c := range map[string]struct {
		meter  Meter
		counts []float64 // at the start of each day
		want   string
	}{
		"every day":       {Meter{}, []float64{100, 200, 310, 400, 500, 600}, "110 100%, 90 100%, 100 100%"},
		"a day skipped":   {Meter{}, []float64{100, 200, math.NaN(), 400, 500, 600}, "100 0% shared, 100 0% shared, 100 100%"},
		"a digit dropped": {Meter{}, []float64{1100, 1200, 130, 1400, 1500, 1600}, "100 0% shared ignored, 100 0% shared, 100 100%"},
		"wraps":           {Meter{WrapsAt: 1000}, []float64{780, 880, 980, 70, 170, 270}, "100 100%, 90 100% wrapped, 100 100%"},
		"a new meter":     {Meter{}, []float64{5100, 5200, 5300, 40, 140, 240}, "100 100%, 40 0% reset, 100 100%"},
		"a storm":         {Meter{}, []float64{100, 200, 300, 1800, 1900, 2000}, "100 100%, 1500 100%, 100 100%"},
		"not read since":  {Meter{}, []float64{100, 200, 300}, "100 100%, NaN 0%, NaN 0%"},
	} {
		var readings []Reading
		for i, count := range c.counts {
			readings = append(readings, Reading{at(24 * float64(i)), count})
		}
		c.meter.ByHand = true
		if got := describe(c.meter.Totals(readings, []time.Time{at(24), at(48), at(72), at(96)}, at(130))); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestFaultsNeverChangeWhatPassed(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		meter := Meter{WrapsAt: float64(20_000 + random.IntN(50_000))}
		var readings []Reading
		var passed, first, last float64
		offset := meter.WrapsAt * random.Float64()
		for step, calm := 0, 0; step <= 5*144; step, calm = step+1, calm+1 {
			if step%144 > 30 { // the pump rests at night
				passed += math.Round(60 * random.Float64())
			}
			r := Reading{start.Add(time.Duration(step) * 10 * time.Minute), math.Mod(math.Round(offset)+passed, meter.WrapsAt)}
			switch fault := random.IntN(60); {
			case step == 144:
				first = passed
			case step == 4*144:
				last = passed
			case fault < 2 && calm > 40:
				r.Value, calm = []float64{0, math.NaN()}[fault], 0
			}
			readings = append(readings, r)
		}
		var sum float64
		for _, total := range meter.Totals(readings, []time.Time{at(24), at(48), at(72), at(96)}, at(120)) {
			sum += total.Amount
		}
		if math.Abs(sum-(last-first)) > 1e-6 {
			t.Errorf("seed %d: %g, want %g", seed, sum, last-first)
		}
	}
}
