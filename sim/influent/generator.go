// Package influent supplies the simulated plant with sewage: generated, or
// read from a file.
package influent

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// Source gives the influent at a time in days. It is a pure function.
type Source interface {
	At(day float64) bsm1.Influent
}

// Day gives the Generator's time for an instant, by the wall clock of its
// zone: days since Monday 1 January 2001.
func Day(t time.Time) float64 {
	const epoch = 978307200
	_, offset := t.Zone()
	return (float64(t.Unix()+int64(offset)-epoch) + float64(t.Nanosecond())/1e9) / 86400
}

// Generator makes municipal sewage whose dry-weather means are those of
// bsm1.ConstantInfluent. Day 0 is a Monday and 1 January. The zero Generator
// gives dry weather at 15 degrees, with a daily and a weekly pattern.
type Generator struct {
	Seed uint64
	// Seasons swings the temperature between about 10 and 20 degrees, with warm
	// and cold spells, and adds groundwater in late winter.
	Seasons bool
	// LoadSwing lets the load wander over days and weeks by up to this share.
	LoadSwing float64
	// RainyDays is the share of days on which rain or a storm begins.
	RainyDays float64
	// Events come on top of the random weather.
	Events []Rain
}

// Rain is one spell of runoff into the sewer.
type Rain struct {
	Start, Days float64
	Flow        float64 // at its height, m3/d
	Flush       float64 // sewer deposits washed in as it begins, kg COD
}

// Natural is a year-round influent with seasons, load swings, rain and storms.
func Natural(seed uint64) Generator {
	return Generator{Seed: seed, Seasons: true, LoadSwing: 0.15, RainyDays: 0.1}
}

// Dry is two weeks, or any number, of dry weather.
func Dry() Generator { return Generator{} }

// Rainy is Dry with two days of steady rain in the second week.
func Rainy() Generator { return Generator{Events: []Rain{{Start: 8.3, Days: 2.2, Flow: 20000}}} }

// Stormy is Dry with two short storms in the second week; the first scours the sewer.
func Stormy() Generator {
	return Generator{Events: []Rain{
		{Start: 8.8, Days: 0.2, Flow: 36000, Flush: 2000},
		{Start: 11, Days: 0.55, Flow: 32000, Flush: 200},
	}}
}

// The independent streams of random numbers.
const (
	flowRipple = iota
	loadRipple
	dailyLoad
	weeklyLoad
	spells
	weather
)

const (
	year        = 365.2425
	largestFlow = 60000 // an overflow upstream takes the rest
	longestRain = 2
)

// At implements Source.
func (g Generator) At(day float64) bsm1.Influent {
	wander := func(stream int64, days float64) float64 { return noise.Smooth(noise.Key(g.Seed, stream), day/days) }
	in := bsm1.ConstantInfluent()
	shape := weekAt(day)
	load := 1 + 0.05*wander(loadRipple, 0.06)
	if g.LoadSwing > 0 {
		load *= 1 + g.LoadSwing*(0.4*wander(dailyLoad, 1.5)+0.6*wander(weeklyLoad, 17))
	}
	flow := in.Flow * shape.flow * (1 + 0.05*wander(flowRipple, 0.04))
	if g.Seasons {
		winter := math.Cos(2 * math.Pi * (day - 40) / year)
		in.Temperature += -4.5*winter + 0.9*wander(spells, 6) + 0.4*(shape.flow-1)
		flow *= 1 + 0.08*winter
	}
	runoff, flush := g.runoff(day)
	total := flow + runoff
	if g.Seasons {
		in.Temperature -= 3 * runoff / total
	}

	dissolved, solid := load*shape.dissolved*in.Flow/total, load*shape.solids*in.Flow/total
	m := &in.Mix
	m[bsm1.SI] *= flow / total
	for _, c := range [...]int{bsm1.SS, bsm1.SNH, bsm1.SND} {
		m[c] *= dissolved
	}
	for _, c := range [...]int{bsm1.XI, bsm1.XS, bsm1.XBH, bsm1.XND} {
		m[c] *= solid
	}
	deposits := 1000 * flush / total
	m[bsm1.XI] += 0.5 * deposits
	m[bsm1.XS] += 0.5 * deposits
	m[bsm1.XND] += 0.025 * deposits
	in.Flow = min(total, largestFlow)
	return in
}

// runoff sums the rain's flow, in m3/d, and the deposits that it brings, in kg/d.
func (g Generator) runoff(day float64) (flow, flush float64) {
	add := func(r Rain) {
		since := day - r.Start
		if since <= 0 || since >= r.Days {
			return
		}
		ramp := min(0.08, r.Days/3)
		flow += r.Flow * ease(since/ramp) * ease((r.Days-since)/ramp)
		if scour := 2 * ramp; since < scour {
			flush += r.Flush / scour * (1 - math.Cos(2*math.Pi*since/scour))
		}
	}
	for _, r := range g.Events {
		add(r)
	}
	if g.RainyDays > 0 {
		today, seed := int64(math.Floor(day)), noise.Key(g.Seed, weather)
		for d := today - longestRain; d <= today; d++ {
			if noise.Uniform(seed, d) < g.RainyDays {
				add(randomRain(noise.Key(seed, d), float64(d)))
			}
		}
	}
	return flow, flush
}

func randomRain(seed uint64, day float64) Rain {
	start, length, strength := day+noise.Uniform(seed, 0), noise.Uniform(seed, 1), noise.Uniform(seed, 2)
	if storm := noise.Uniform(seed, 3) < 0.25; storm {
		return Rain{Start: start, Days: 0.12 + 0.25*length, Flow: 18000 + 16000*strength, Flush: 1500 * strength}
	}
	return Rain{Start: start, Days: 0.3 + (longestRain-0.3)*length*length, Flow: 3000 + 14000*strength*strength}
}

func ease(x float64) float64 {
	x = min(x, 1)
	return x * x * (3 - 2*x)
}
