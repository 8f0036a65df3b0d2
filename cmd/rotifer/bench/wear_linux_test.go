package bench

import (
	"os"
	"testing"
	"time"
)

// BenchmarkWear counts what the whole server writes to the disk in real time, one
// second an operation, with a heartbeat. It first lets the saves that follow a start pass.
// Seals and merges come too seldom to be seen here; the historian's benchmark has those.
func BenchmarkWear(b *testing.B) {
	for _, c := range []struct {
		name        string
		changes     int // a second
		controllers string
	}{{"idle", 0, ""}, {"slow", 158, ""}, {"auto", 158, wasteControl}} {
		b.Run(c.name, func(b *testing.B) {
			p := newPlant(b, time.Second, c.controllers, direct)
			server, scan := p.serve(), time.NewTicker(time.Second)
			defer scan.Stop()
			second := func() {
				<-scan.C
				for range c.changes {
					p.plc.Set(p.names[p.random.IntN(probes)], float64(float32(2*(1+0.01*p.random.NormFloat64()))))
				}
				if c.controllers != "" {
					p.plc.Set("MLSS", 3000+30*p.random.NormFloat64())
				}
			}
			written := func() float64 {
				counts, err := os.ReadFile(server.procPath("io"))
				must(b, err)
				return numberAfter(b, string(counts), "write_bytes:")
			}
			for range 60 * (1 + probes/500) {
				second()
			}
			before, began := written(), time.Now()
			for b.Loop() {
				second()
			}
			b.ReportMetric((written()-before)/1e9*24/time.Since(began).Hours(), "GB/day")
		})
	}
}
