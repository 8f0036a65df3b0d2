package historian_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// writtenBytes is what this process has sent to a disk: write_bytes in /proc/self/io.
func writtenBytes() float64 { return firstNumber("/proc/self/io", 11) }

// byHand pauses the background, and returns a function that does its work up to a time.
func (p *plant) byHand() func(until time.Duration) {
	p.Pause()
	tick, next := p.Ticker(p.ctx), time.Duration(0)
	return func(until time.Duration) {
		for ; next <= until; next += 400 * time.Millisecond {
			p.must(tick())
		}
	}
}

// BenchmarkWear runs 2,000 tags for two days and an hour, with every flush, sync, seal and
// merge that real time would bring. Tags change at random seconds, 158 a second in all.
// The size is the second day's growth. An old plant's index has a page for each tag, as after a year. The folder must be on a disk.
func BenchmarkWear(b *testing.B) {
	const tags, span = 2000, 2*day + time.Hour
	even := func(int) float64 { return 158.0 / tags }
	for _, c := range []struct {
		name   string
		chance func(tag int) float64 // of a change in one second
		old    bool
	}{
		{"idle", func(int) float64 { return 0 }, false},
		{"even", even, false},
		{"even_old", even, true},
		{"even_old_expiring", even, true},
		{"mixed", func(tag int) float64 {
			return 1 / [20]float64{1, 10, 10, 10, 10, 10, 60, 60, 60, 60, 600, 600, 600, 600, 600, 600, 600, 600, 600, 600}[tag%20]
		}, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				p, source := newPlant(b, ""), newScanner(tags, 0)
				p.options.Dir = cmp.Or(os.Getenv("ROTIFER_BENCH_FOLDER"), p.options.Dir)
				p.open()
				work := p.byHand()
				p.Append(source.scan(0)...)
				p.settle()
				if c.old { // rows of a level that nothing reads
					p.tamper(fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < %d * 1500)
						INSERT INTO blocks (series, level, bound, data) SELECT i / 1500 + 1, -3, 1700000000000 + i, x'' FROM n;
						PRAGMA wal_checkpoint(TRUNCATE)`, tags))
				}
				if c.name == "even_old_expiring" {
					p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: time.Hour} })
				}
				random, due := rand.New(rand.NewPCG(1, 1)), map[time.Duration][]int{}
				plan := func(tag int, t time.Duration) {
					if chance := c.chance(tag); chance > 0 {
						t += time.Duration(1+math.Log(1-random.Float64())/math.Log(1-chance)) * time.Second
						due[t] = append(due[t], tag)
					}
				}
				for tag := range tags {
					plan(tag, 0)
				}
				var points []historian.Point
				written, firstDay := writtenBytes(), historian.Status{}
				for t := time.Second; t < span; t += time.Second {
					wave, scanned := math.Sin(2*math.Pi*t.Hours()/24), t+time.Duration(random.IntN(41))*time.Millisecond
					for _, tag := range due[t] {
						points = append(points, historian.Point{Tag: source.points[tag].Tag, Sample: good(scanned, analog(random, tag, wave))})
						plan(tag, t)
					}
					delete(due, t)
					work(t)
					p.setClock(scanned)
					p.Append(points...)
					if points = points[:0]; t == span-day {
						firstDay = p.Status()
					}
				}
				status := p.Status()
				p.must(p.Close())
				b.ReportMetric((writtenBytes()-written)/1e9*day.Hours()/span.Hours(), "GB/day")
				if samples := float64(status.Accepted - firstDay.Accepted); samples > 0 {
					b.ReportMetric(samples/day.Seconds(), "samples/s")
					b.ReportMetric(float64(status.StoreBytes-firstDay.StoreBytes)/samples, "bytes/sample")
					b.ReportMetric(float64(firstDay.StoreBytes)/float64(firstDay.Accepted), "first-day-bytes/sample")
				}
			}
		})
	}
}
