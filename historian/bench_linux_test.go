package historian_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func firstNumber(path string, field int) float64 {
	text, _ := os.ReadFile(path)
	if fields := strings.Fields(string(text)); len(fields) > field {
		number, _ := strconv.ParseFloat(fields[field], 64)
		return number
	}
	return 0
}

func residentMB() float64 {
	return firstNumber("/proc/self/statm", 1) * float64(os.Getpagesize()) / 1e6
}

// analog is a PLC's REAL: a daily wave with 1 % of white noise, in all 24 bits.
func analog(random *rand.Rand, tag int, wave float64) float64 {
	level := float64(3 + 7*(tag%23)*(tag%23))
	return float64(float32(level * (1 + 0.2*wave + 0.01*random.NormFloat64())))
}

// scanner makes one sample of every tag at a time.
type scanner struct {
	random *rand.Rand
	points []historian.Point
	jitter int64 // ms
}

func newScanner(tags int, jitter time.Duration) *scanner {
	s := &scanner{random: rand.New(rand.NewPCG(7, 7)), points: make([]historian.Point, tags), jitter: jitter.Milliseconds()}
	for i := range s.points {
		s.points[i].Tag = fmt.Sprintf("line%d.sensor%d", i/100, i%100)
	}
	return s
}

func (s *scanner) scan(t time.Duration) []historian.Point {
	wave := math.Sin(2 * math.Pi * t.Hours() / 24)
	for i := range s.points {
		s.points[i].Sample = good(t+time.Duration(s.random.Int64N(s.jitter+1))*time.Millisecond, analog(s.random, i, wave))
	}
	return s.points
}

// BenchmarkIngest runs plant time as fast as the historian keeps up, with the
// flushes and seals that real time would bring. The CPU time includes making
// the samples.
func BenchmarkIngest(b *testing.B) {
	for _, c := range []struct {
		tags         int
		period, span time.Duration
	}{{10_000, time.Second, time.Hour}, {10_000, time.Second / 10, 6 * time.Minute}, {100_000, time.Second, 15 * time.Minute}} {
		b.Run(fmt.Sprintf("%d_tags_every_%s", c.tags, c.period), func(b *testing.B) {
			for b.Loop() {
				debug.FreeOSMemory()
				p, source := openPlant(b, ""), newScanner(c.tags, 0)
				var peaks [2]float64
				work, written := p.byHand(), writtenBytes()
				started := cpuTime()
				for t := time.Duration(0); t < c.span; t += c.period {
					p.setClock(t)
					p.Append(source.scan(t)...)
					work(t)
					peaks[2*t/c.span] = max(peaks[2*t/c.span], residentMB())
				}
				p.must(p.Seal(p.ctx))
				p.must(p.Merge(p.ctx))
				b.ReportMetric((writtenBytes()-written)/1e9*float64(day/c.span), "GB/day")
				used, count := cpuTime()-started, int(c.span/c.period)
				want(b, "samples of a tag", len(p.all(source.points[c.tags-1].Tag)), count)
				b.ReportMetric(used.Seconds()/float64(count*c.tags)*1e5, "cpu-s/100k")
				b.ReportMetric(peaks[0], "MB-first-half")
				b.ReportMetric(peaks[1], "MB-second-half")
				b.ReportMetric(float64(p.Status().Dropped), "lost")

				// The worst restart replays all that one seal would have taken.
				for t := c.span; t < c.span+74*c.period; t += c.period {
					p.Append(source.scan(t)...)
					p.must(p.Flush())
				}
				p.crash()
				started = cpuTime()
				p.open()
				b.ReportMetric((cpuTime() - started).Seconds(), "restart-cpu-s")
				p.must(p.Abandon())
			}
		})
	}
}

var jitters = []time.Duration{0, 40 * time.Millisecond}

// BenchmarkSizeEmbedded divides the whole data folder by the samples in it.
func BenchmarkSizeEmbedded(b *testing.B) {
	for _, jitter := range jitters {
		b.Run("jitter_"+jitter.String(), func(b *testing.B) {
			for b.Loop() {
				const tags = 100
				p, source := openPlant(b, ""), newScanner(tags, jitter)
				for t := time.Duration(0); t < day; t += time.Second {
					p.Append(source.scan(t)...)
					if t%(30*time.Minute) == 0 {
						p.settle()
					}
				}
				p.must(p.Flush()) // or the last record has half an hour in it
				p.must(p.Close())
				status := p.Status()
				b.ReportMetric(float64(status.StoreBytes+status.SpoolBytes)/(tags*day.Seconds()), "bytes/sample")
			}
		})
	}
}

func (p *plant) fill(source *scanner, span, period time.Duration) {
	_, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) error {
		for t := time.Duration(0); t < span; t += period {
			for _, point := range source.scan(t) {
				if err := w.Add(point.Tag, point.Sample); err != nil {
					return err
				}
			}
		}
		return nil
	})
	p.must(err)
	p.setClock(span)
}

// BenchmarkBackFill imports 90 days of 100 tags at ten minutes.
func BenchmarkBackFill(b *testing.B) {
	for b.Loop() {
		p, started := openPlant(b, ""), cpuTime()
		p.fill(newScanner(100, 0), 90*day, 10*time.Minute)
		b.ReportMetric((cpuTime() - started).Seconds(), "cpu-s")
	}
}

// compareViews reads every pen over the whole span and over its last hour.
func compareViews(b *testing.B, p *plant, source *scanner, span time.Duration, cpu func() time.Duration) {
	b.Helper()
	const rounds = 20
	var used [2]time.Duration
	for round := range rounds + 1 {
		for i, length := range []time.Duration{time.Hour, span - time.Hour} {
			to, started := span-time.Duration(round)*97*time.Second-time.Second/3, cpu()
			for _, pen := range source.points {
				if trend := p.trend(pen.Tag, to-length, to, 2000); len(trend) < 1000 {
					b.Fatalf("only %d points", len(trend))
				}
			}
			if round > 0 {
				used[i] += cpu() - started
			}
		}
	}
	b.ReportMetric(used[0].Seconds()*1000/rounds, "hour-cpu-ms")
	b.ReportMetric(used[1].Seconds()*1000/rounds, "whole-cpu-ms")
	b.ReportMetric(float64(used[1])/float64(used[0]), "ratio")
}

// BenchmarkYear stores a year of 8 tags at one second, which takes 1 GB.
// ROTIFER_BENCH_FOLDER names a folder in which to keep that for the next run.
func BenchmarkYear(b *testing.B) {
	const year = 365 * day
	for b.Loop() {
		p, source := newPlant(b, ""), newScanner(8, 0)
		p.options.Dir = cmp.Or(os.Getenv("ROTIFER_BENCH_FOLDER"), p.options.Dir)
		if p.setClock(year); len(p.open().trend(source.points[0].Tag, 0, day, 10)) == 0 {
			p.fill(source, year, time.Second)
		}
		p.must(p.Close())
		started := cpuTime()
		p.open()
		b.ReportMetric((cpuTime()-started).Seconds()*1000, "restart-cpu-ms")
		compareViews(b, p, source, year, cpuTime)

		var days []time.Time
		for d := range 366 {
			days = append(days, at(time.Duration(d)*day-time.Hour))
		}
		started = cpuTime()
		for _, pen := range source.points {
			_, err := p.Aggregate(p.ctx, pen.Tag, days)
			p.must(err)
		}
		b.ReportMetric((cpuTime()-started).Seconds()*1000, "daily-means-cpu-ms")
	}
}
