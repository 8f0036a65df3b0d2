package historian_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// agreesWithModel spreads random history over imports, blocks and memory, and
// compares reads with plain loops over the list of samples.
func agreesWithModel(t *testing.T, p *plant) {
	random := rand.New(rand.NewPCG(1, 2))
	count, queries := 3000, 25
	if testenv.Long() {
		count, queries = 60_000, 1000
	} else if testing.Short() {
		queries = 5
	}
	history := make([]historian.Sample, count)
	var end time.Duration
	for i := range history {
		pause := []time.Duration{time.Second, time.Second, time.Minute, 20 * time.Minute}[random.IntN(4)]
		end += time.Duration(1+random.Int64N(pause.Milliseconds())) * time.Millisecond
		if random.IntN(10) == 0 {
			end = end.Truncate(time.Minute) + time.Minute
		}
		switch history[i] = good(end, random.NormFloat64()); random.IntN(40) {
		case 0:
			history[i] = gap(end)
		case 1:
			history[i].Quality = historian.Uncertain
		}
	}
	old := slices.Clone(history[:count/2])
	random.Shuffle(len(old), func(i, j int) { old[i], old[j] = old[j], old[i] })
	p.live("x", history[count/2:count*3/4]...)
	p.load(historian.ImportOptions{}, "x", old[:count/4]...)
	p.live("x", history[count*3/4:count-200]...)
	p.settle()
	p.load(historian.ImportOptions{}, "x", old[count/4:]...)
	p.live("x", history[count-200:]...)
	compareWithModel(t, p, random, history, queries)
}

func compareWithModel(t *testing.T, p *plant, random *rand.Rand, history []historian.Sample, queries int) {
	t.Helper()
	want(t, "samples", p.all("x"), history)
	end := history[len(history)-1].Time.Sub(origin)
	for range queries {
		grain := []time.Duration{time.Millisecond, time.Minute, 15 * time.Minute, 6 * time.Hour}[random.IntN(4)]
		var edges []time.Time
		for range 2 + random.IntN(8) {
			edges = append(edges, at(time.Duration(random.Int64N(int64(end))).Truncate(grain)))
		}
		slices.SortFunc(edges, time.Time.Compare)
		edges = append(slices.Compact(edges), at(end))
		buckets, err := p.Aggregate(p.ctx, "x", edges)
		p.must(err)
		for i, got := range buckets {
			want(t, "bucket", got, modelBucket(history, edges[i], edges[i+1]), near)
		}
		points := 6 + random.IntN(500)
		checkTrend(t, history, edges[0], edges[1], p.trend("x", edges[0].Sub(origin), edges[1].Sub(origin), points))
	}
}

func modelBucket(history []historian.Sample, from, to time.Time) historian.Bucket {
	b := historian.Bucket{Start: from, End: to, Min: math.Inf(1), Max: math.Inf(-1)}
	var seconds, integral float64
	for i, s := range history {
		start, end := s.Time, to
		if i+1 < len(history) && history[i+1].Time.Before(to) {
			end = history[i+1].Time
		}
		if start.Before(from) {
			start = from
		} else if start.Before(to) {
			b.Count++
		}
		if held := end.Sub(start).Seconds(); held > 0 && s.Quality == historian.Good {
			b.Min, b.Max = min(b.Min, s.Value), max(b.Max, s.Value)
			seconds, integral = seconds+held, integral+held*s.Value
		}
	}
	if b.Mean, b.Good = integral/seconds, seconds/to.Sub(from).Seconds(); seconds == 0 {
		b.Min, b.Max = nan, nan
	}
	return b
}

// checkTrend wants real samples in order, the extremes, and the same end.
func checkTrend(t *testing.T, history []historian.Sample, from, to time.Time, trend []historian.Sample) {
	t.Helper()
	holding := func(when time.Time) historian.Sample {
		i, found := slices.BinarySearchFunc(history, when, func(s historian.Sample, t time.Time) int { return s.Time.Compare(t) })
		if !found {
			i--
		}
		return history[i]
	}
	for i, s := range trend {
		source := holding(s.Time)
		if i == 0 && source.Time.Before(from) {
			source.Time = from
		} else if i > 0 && !s.Time.After(trend[i-1].Time) {
			t.Fatalf("point %d is out of order", i)
		}
		if s != source {
			want(t, "a point of the trend", s, source)
		}
	}
	drawn, whole := modelBucket(trend, from, to), modelBucket(history, from, to)
	want(t, "extremes", []float64{drawn.Min, drawn.Max}, []float64{whole.Min, whole.Max})
	want(t, "has a gap", drawn.Good < 1-1e-12, whole.Good < 1-1e-12)
	if len(trend) > 0 {
		want(t, "last value", trend[len(trend)-1].Value, holding(to.Add(-time.Millisecond)).Value)
	}
}
