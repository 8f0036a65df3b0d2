package study

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

// site is a plant and its sewage. Its factors are 1 for the benchmark plant.
type site struct {
	seed     uint64
	weather  influent.Generator
	celsius  float64 // zero leaves it to the weather's seasons
	load     float64 // factor on the flow, at the same concentrations
	carbon   float64 // factor on COD, at the same nitrogen
	growth   float64 // factor on the nitrifiers' growth rate
	layout   bsm1.Layout
	fullKLa  float64       // of an open valve
	analyser time.Duration // by which ammonium and nitrate readings are late
	age      float64       // the sludge age that its operators keep, d

	runIn, days int // before and from sludge.YearStart
}

// benchmarkSite is the benchmark plant in dry weather.
func benchmarkSite(celsius, age float64) site {
	return site{
		celsius: celsius, load: 1, carbon: 1, growth: 1, layout: bsm1.BenchmarkLayout(), fullKLa: bsm1.MaxKLa,
		analyser: 10 * time.Minute, age: age, runIn: 42, days: 28,
	}
}

// yearSite is the benchmark plant through the seasons, with two long rains in the cold.
func yearSite(seed uint64) site {
	s := benchmarkSite(0, 11)
	s.seed, s.weather, s.days = seed, sludge.YearInfluent(seed), 365
	return s
}

// drawSite draws each property evenly from its range.
func drawSite(seed uint64) site {
	random := rand.New(rand.NewPCG(seed, 0))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	celsius := between(10, 22)
	s := benchmarkSite(celsius, max(11*math.Pow(8.0/11, (celsius-10)/5), 6)) // 11 d at 10 degrees, and 8 d at 15
	s.seed, s.weather = seed, influent.Generator{Seed: seed, LoadSwing: 0.15, RainyDays: 0.1}
	s.load, s.carbon, s.growth = between(0.75, 1.15), between(0.85, 1.15), between(0.8, 1.2)
	anoxic, aerated := between(0.8, 1.3), between(0.85, 1.25)
	for k := range s.layout.Volumes {
		if k < 2 {
			s.layout.Volumes[k] *= anoxic
		} else {
			s.layout.Volumes[k] *= aerated
		}
	}
	s.layout.SettlerArea *= between(0.9, 1.2)
	s.fullKLa, s.analyser = between(220, 400), time.Duration(between(10, 50))*time.Minute
	return s
}

func (s *site) influentAt(t time.Time) bsm1.Influent {
	in := s.weather.At(influent.Day(t))
	if in.Flow *= s.load; s.celsius != 0 {
		in.Temperature = s.celsius
	}
	for _, c := range [...]int{bsm1.SS, bsm1.XS, bsm1.XI} {
		in.Mix[c] *= s.carbon
	}
	return in
}
