package historian_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// A tag is fast and slow by turns, so that some of its minutes have a stored rollup and some none.
func TestTotalsAreTheSameInPiecesInBlocksAndAfterExpiry(t *testing.T) {
	t.Parallel()
	const minutes = 12 * 60
	p, random := openPlant(t, ""), rand.New(rand.NewPCG(5, 6))
	var edges []time.Time
	var counts []int
	var means []float64
	for minute := range minutes {
		// n samples of 0, 1, ... that hold equally long have the mean (n - 1) / 2.
		n := []int{1, 4, 10}[random.IntN(3)]
		if minute/60%3 == 1 {
			n = 100
		}
		start := time.Duration(minute) * time.Minute
		for i := range n {
			p.live("x", good(start+time.Minute*time.Duration(i)/time.Duration(n), float64(i)))
		}
		edges, counts, means = append(edges, at(start)), append(counts, n), append(means, float64(n-1)/2)
		if minute%30 == 29 && minute < minutes-90 {
			p.settle()
		} else if minute%30 == 29 {
			p.must(p.Seal(p.ctx))
		}
	}
	p.live("x", gap(minutes*time.Minute))
	edges = append(edges, at(minutes*time.Minute))
	check := func(when string) {
		t.Helper()
		for _, step := range []int{1, 15, 60} {
			var some []time.Time
			for chunk := range slices.Chunk(edges, step) {
				some = append(some, chunk[0])
			}
			buckets, err := p.Aggregate(p.ctx, "x", some)
			p.must(err)
			for i, b := range buckets {
				var count, mean float64
				for m := i * step; m < (i+1)*step; m++ {
					count, mean = count+float64(counts[m]), mean+means[m]/float64(step)
				}
				want(t, when+", at "+b.Start.String(), []float64{float64(b.Count), b.Mean}, []float64{count, mean}, near)
			}
		}
	}
	check("partly in pieces")
	p.must(p.Seal(p.ctx))
	p.must(p.Merge(p.ctx))
	check("in blocks")
	p.setClock(3 * day)
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day} })
	p.must(p.Expire(p.ctx))
	want(t, "samples left", len(p.all("x")), 0)
	check("expired")
}

func TestASteadyValueOutlastsEveryCut(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	p.live("set-point", good(0, 7))
	p.must(p.Seal(p.ctx))
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: day, Rollups: day} })
	for now := 2 * day; now < 3*day; now += 6 * time.Hour {
		p.setClock(now)
		p.must(p.Expire(p.ctx))
		want(t, "at "+now.String(), p.figures("set-point", now-time.Hour, now), []float64{7, 7, 7, 1})
	}
}

func TestAPowerCutLosesUnderASecond(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	p.Pause()
	tick := p.Ticker(p.ctx)
	p.SetRoutine("heartbeat")
	p.live("heartbeat", good(0, 0))
	p.must(p.Seal(p.ctx))
	// syncs counts the flushes, 0.4 s apart, after which more of the spool is durable.
	syncs := func(flushes int, tag string) (count int) {
		for i := range flushes {
			p.live(tag, good(time.Duration(i)*time.Second, 1))
			durable := p.Status().SpoolBytes
			if p.must(tick()); p.Status().SpoolBytes > durable {
				count++
			}
		}
		return count
	}
	want(t, "syncs in 20 s of a heartbeat", syncs(50, "heartbeat"), 2)
	want(t, "syncs in 4 s of a measurement", syncs(10, "flow"), 5)
}

func TestTheDataFolderIsCutOnceADay(t *testing.T) {
	t.Parallel()
	p := openPlant(t, "")
	for hour := range 96 {
		p.live("x", good(time.Duration(hour)*time.Hour, 1))
	}
	p.settle()
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: 3 * day} })
	var oldest []time.Time
	for now := 4 * day; now <= 5*day; now += 6 * time.Hour {
		p.setClock(now)
		p.must(p.ExpireIfDue(p.ctx))
		oldest = append(oldest, p.all("x")[0].Time)
	}
	want(t, "the oldest sample", oldest, []time.Time{at(day), at(day), at(day), at(day), at(2 * day)})
}
