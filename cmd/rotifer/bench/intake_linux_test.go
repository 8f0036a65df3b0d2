package bench

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// BenchmarkIntake runs the plant in real time, one second an operation, for the
// server and a bare subscription at once. Afterwards it reads every probe's
// history back, and compares the count and the sum with what the PLC showed.
func BenchmarkIntake(b *testing.B) {
	for _, scans := range []int{1, 10} {
		b.Run(fmt.Sprintf("%dk", scans*probes/1000), func(b *testing.B) { measureIntake(b, scans) })
	}
}

func measureIntake(b *testing.B, scansPerSecond int) {
	interval := time.Second / time.Duration(scansPerSecond)
	p := newPlant(b, interval, "", direct)
	server, bare := p.serve(), startBareClient(b, p.plc.Endpoint(), interval)
	testenv.Eventually(b, func() error {
		if count := bare.received(); count < probes {
			return fmt.Errorf("the bare client has %d first values", count)
		}
		return nil
	})
	atStart := server.peakMB()

	var peaks []float64
	serverBefore, bareBefore, began := server.cpu(), bare.cpu(), time.Now()
	scan := time.NewTicker(interval)
	defer scan.Stop()
	for b.Loop() {
		for range scansPerSecond {
			<-scan.C
			p.scan()
		}
		peaks = append(peaks, server.peakMB())
	}
	b.ReportMetric(float64(p.changes)/time.Since(began).Seconds(), "samples/s")
	time.Sleep(2 * time.Second) // for the last publication; what is later than that counts as lost
	serverCPU, bareCPU := server.cpu()-serverBefore, bare.cpu()-bareBefore

	b.ReportMetric(serverCPU/float64(p.changes)*1e5, "cpu-s/100k")
	b.ReportMetric(bareCPU/float64(bare.received()-probes)*1e5, "bare-cpu-s/100k")
	b.ReportMetric(serverCPU/bareCPU, "ratio")
	b.ReportMetric(atStart, "start-MB")
	for third, peaks := range slices.Collect(slices.Chunk(peaks, (len(peaks)+2)/3)) {
		b.ReportMetric(slices.Max(peaks), fmt.Sprintf("third%d-MB", third+1))
	}
	b.ReportMetric(float64(probes+p.changes-bare.received()), "bare-lost")
	b.ReportMetric(server.metric(`link_losses_total{source="plc"}`), "link-losses")
	server.stop()
	p.compareHistory(began)
}

func (p *plant) openHistory() *historian.Historian {
	history, err := historian.Open(p.b.Context(), historian.Options{Dir: filepath.Join(p.data, "history")})
	must(p.b, err)
	return history
}

func (p *plant) compareHistory(began time.Time) {
	history := p.openHistory()
	defer history.Close()
	lost, unlike := 0, 0
	for i, name := range p.names {
		count, sum := 0, 0.0
		for page := (historian.Page{Next: began.Add(-time.Hour)}); !page.Next.IsZero(); {
			var err error
			page, err = history.Read(p.b.Context(), name, page.Next, time.Now(), 0)
			must(p.b, err)
			for _, sample := range page.Samples {
				if sample.Quality == historian.Good {
					count, sum = count+1, sum+sample.Value
				}
			}
		}
		if lost += p.counts[i] - count; count != p.counts[i] || sum != p.sums[i] {
			unlike++
		}
	}
	p.b.ReportMetric(float64(p.changes), "sent")
	p.b.ReportMetric(float64(lost), "lost")
	p.b.ReportMetric(float64(unlike), "unlike-tags")
}
