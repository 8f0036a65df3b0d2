package live

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// BenchmarkFanOut changes 200 tags five times a second for 200 browsers and a
// stalled one, over loopback. It reports the time from Publish until a browser
// has the whole change; the browsers share the processors with the server.
func BenchmarkFanOut(b *testing.B) {
	const browsers, tagCount = 200, 200
	r := newRig(b)
	names, updates := make([]string, tagCount), make([]tags.Update, tagCount)
	for i := range names {
		names[i] = fmt.Sprintf("line.tag%03d", i)
		updates[i].ID = r.table.Define(tags.Def{Name: names[i], Unit: "mg/L"})
	}
	r.stall(names)
	arrivals := make(chan time.Time, browsers)
	var reading sync.WaitGroup
	b.Cleanup(reading.Wait)
	for range browsers {
		page := r.connect(request{Tags: names})
		page.until("defs")
		reading.Go(func() {
			for {
				_, data, err := page.conn.Read(b.Context())
				if err != nil {
					return
				}
				if bytes.Contains(data, []byte("[199,")) {
					arrivals <- time.Now()
				}
			}
		})
	}

	var delays []time.Duration
	scan := time.NewTicker(200 * time.Millisecond)
	defer scan.Stop()
	for b.Loop() {
		<-scan.C
		for i := range updates {
			updates[i].Sample = tags.Sample{Value: float64(len(delays)+i) / 7, Quality: historian.Good}
		}
		published := time.Now()
		r.table.Publish(updates)
		for range browsers {
			delays = append(delays, (<-arrivals).Sub(published))
		}
	}
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
}
