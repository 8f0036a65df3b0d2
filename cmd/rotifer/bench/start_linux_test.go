package bench

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/url"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// BenchmarkCheck reads the plant file of 10,000 tags.
func BenchmarkCheck(b *testing.B) {
	p := newPlant(b, time.Second, wasteControl, direct)
	for b.Loop() {
		check := rotifer(b, "check", "--config", p.file)
		must(b, check.Run())
		b.ReportMetric(float64(check.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "MB")
	}
}

// BenchmarkStart starts the server until it listens and until every tag is good.
func BenchmarkStart(b *testing.B) {
	p := newPlant(b, time.Second, wasteControl, direct)
	for b.Loop() {
		server := p.launch()
		b.ReportMetric(time.Since(server.started).Seconds(), "listens-s")
		b.ReportMetric(server.cpu(), "listens-cpu-s")
		p.awaitValues(server)
		b.ReportMetric(time.Since(server.started).Seconds(), "good-s")
		server.kill()
	}
}

// BenchmarkDemo starts the demo on an empty folder, until its first page is there.
func BenchmarkDemo(b *testing.B) {
	rotifer(b)
	for b.Loop() {
		demo := launch(b, "", "demo", "--data", b.TempDir())
		demo.fetch(io.Discard, "/")
		b.ReportMetric(demo.cpu(), "cpu-s")
		demo.kill()
	}
}

const year = 365 * 24 * time.Hour

// BenchmarkYear stores a year of the controller's inputs at one second, and a
// year of every probe at six hours.
func BenchmarkYear(b *testing.B) {
	p := newPlant(b, time.Second, wasteControl, direct)
	today := time.Now().UTC().Truncate(24 * time.Hour)
	p.fill(today.Add(-year))

	b.Run("report", func(b *testing.B) {
		p.b = b
		path := fmt.Sprintf("/api/v1/reports/sludge/file?from=%s&to=%s", today.Add(-year).Format(time.DateOnly), today.AddDate(0, 0, -1).Format(time.DateOnly))
		for b.Loop() {
			b.StopTimer()
			server := p.serve() // anew, so that nothing is cached
			b.StartTimer()
			server.fetch(io.Discard, path)
			b.StopTimer()
			server.stop()
			b.StartTimer()
		}
	})
	b.Run("restart", func(b *testing.B) {
		p.b = b
		p.measureRestart()
	})
	for _, export := range []struct {
		name, query string
		span        time.Duration
	}{
		{"samples_csv", "tags=was.flow", year},
		{"samples_xlsx", "tags=was.flow&format=xlsx", 10 * 24 * time.Hour},
		{"means_csv", "step=360&tags=" + url.QueryEscape(p.someNames(32)), year},
	} {
		b.Run("export/"+export.name, func(b *testing.B) {
			p.b = b
			server := p.serve()
			time.Sleep(10 * time.Second)
			server.peakMB()
			for b.Loop() {
				b.ReportMetric(float64(server.fetch(io.Discard, fmt.Sprintf("/api/v1/trend/export?%s&from=%s&to=%s",
					export.query, today.Add(-export.span).Format(time.RFC3339), today.Format(time.RFC3339))))/1e6, "file-MB")
			}
			b.ReportMetric(server.peakMB(), "MB")
			server.stop()
		})
	}
}

func (p *plant) someNames(count int) string { return strings.Join(p.names[:count], ",") }

func (p *plant) fill(from time.Time) {
	history, now := p.openHistory(), time.Now()
	random := rand.New(rand.NewPCG(3, 4))
	_, err := history.Import(p.b.Context(), historian.ImportOptions{}, func(w *historian.Importer) (err error) {
		add := func(tag string, level float64, period time.Duration) {
			for t := from; t.Before(now) && err == nil; t = t.Add(period) {
				value := float64(float32(level * (1 + 0.01*random.NormFloat64())))
				err = w.Add(tag, historian.Sample{Time: t, Value: value, Quality: historian.Good})
			}
		}
		add("basin.mlss", 3000, time.Second)
		add("was.tss", 8000, time.Second)
		add("was.flow", 80, time.Second)
		for _, name := range p.names {
			add(name, 2, 6*time.Hour)
		}
		return err
	})
	must(p.b, errors.Join(err, history.Close()))
}

// measureRestart kills the server when its spool is nearly due for sealing, and
// times the next one from its start until the PLC is given a pump speed.
func (p *plant) measureRestart() {
	const nearlyDue = 160 // scans
	var total, worst time.Duration
	for p.b.Loop() {
		server := p.serve()
		accepted := func() int { return int(server.metric(`historian_samples_total{outcome="accepted"}`)) }
		for range nearlyDue / 8 {
			expected := accepted() - p.changes
			for range 8 { // no more than the PLC queues
				p.scan()
			}
			testenv.Eventually(p.b, func() error {
				if behind := expected + p.changes - accepted(); behind > 0 {
					return fmt.Errorf("%d samples have not arrived", behind)
				}
				return nil
			})
		}
		time.Sleep(time.Second)
		p.b.ReportMetric(server.metric("historian_spool_bytes")/1e6, "spool-MB")
		server.kill()

		p.takeSteps()
		server = p.launch()
		testenv.Eventually(p.b, func() error {
			steps := p.takeSteps()
			if len(steps) == 0 {
				return errors.New("no pump speed was written")
			}
			took := steps[0].Sub(server.started)
			total, worst = total+took, max(worst, took)
			return nil
		})
		p.b.ReportMetric(server.cpu(), "cpu-s")
		p.b.ReportMetric(server.peakMB(), "MB")
		server.stop()
	}
	p.b.ReportMetric(total.Seconds()/float64(p.b.N), "mean-s")
	p.b.ReportMetric(worst.Seconds(), "worst-s")
}
