package historian_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// BenchmarkGrowthEmbedded imports a history and one ten times as long, and reads one
// tag's trend over ranges that end now, and over one in the past. The fast tag
// also has its last hours in pieces and in memory, as on a running plant.
func BenchmarkGrowthEmbedded(b *testing.B) {
	const year = 365 * day
	for _, c := range []struct {
		name         string
		tags         int
		period, span time.Duration
	}{{"lab", 20, day, 2 * year}, {"slow", 1, 12 * time.Second, 2 * year}, {"fast", 1, time.Second, year / 10}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				var plants [2]*plant
				source := newScanner(c.tags, 0)
				for i, span := range []time.Duration{c.span, 10 * c.span} {
					p, started := openPlant(b, ""), cpuTime()
					p.Pause()
					for _, point := range source.points {
						p.Describe(historian.Tag{Name: point.Tag, Sparse: c.period == day})
					}
					p.fill(source, span, c.period)
					b.ReportMetric((cpuTime() - started).Seconds(), "import-cpu-s")
					for t := span; c.period < day && t < span+12*time.Hour; t += c.period {
						p.setClock(t)
						if p.Append(source.scan(t)...); (t-span)%(30*time.Minute) == 0 {
							p.must(p.Seal(p.ctx))
						}
					}
					plants[i] = p
				}
				var slowest, worstRatio float64
				for _, r := range []struct{ length, ago time.Duration }{
					{time.Hour, 0}, {day, 0}, {6 * day, 0}, {25 * day, 0}, {day, 20 * day}, {c.span, 0}, {100 * year, 0},
				} {
					var ms [2]float64
					for i, p := range plants {
						const rounds = 20
						to, started := time.Duration(p.clock.Load())-r.ago, cpuTime()
						for range rounds {
							p.trend(source.points[0].Tag, max(to-r.length, 0), to, 2000)
						}
						ms[i] = (cpuTime() - started).Seconds() * 1000 / rounds
					}
					b.Logf("%v, %v ago: %.2f ms, and %.2f ms with ten times the history", r.length, r.ago, ms[0], ms[1])
					if slowest = max(slowest, ms[1]); r.length <= c.span {
						worstRatio = max(worstRatio, ms[1]/ms[0])
					} else {
						b.ReportMetric(ms[1]/ms[0], "whole-ratio")
					}
				}
				b.ReportMetric(slowest, "slowest-cpu-ms")
				b.ReportMetric(worstRatio, "same-range-ratio")
			}
		})
	}
}
