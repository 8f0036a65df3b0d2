package modbus

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	bare "github.com/simonvetter/modbus"

	"github.com/rotifer-scada/rotifer/internal/testenv/modbuspeer"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail for this process
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkPolling reads 2,000 registers a second, each a tag, into the table of
// live tags. A bare client reads the same and drops them. The two take turns, so
// that other load on the machine weighs on both. Run it with -benchtime 5x.
func BenchmarkPolling(b *testing.B) {
	const registers, seconds = 2000, 3
	peer := modbuspeer.Start(b)
	for _, changing := range []int{200, registers} {
		b.Run(fmt.Sprint(changing, " changing"), func(b *testing.B) {
			r := rig{Line: peer.Open(b, schemeTCP)}
			r.Set(1, "holding", 0, make([]uint16, registers)...)
			r.Fail(modbuspeer.Faults{CountingEvery: registers / changing})
			var entries strings.Builder
			for i := range registers {
				fmt.Fprintf(&entries, "t%d: {source: plc, holding: %[1]d},", i)
			}
			file, err := parse(fmt.Sprintf("plc: {endpoint: %q, timeout: 3 s}", r.Endpoint), entries.String())
			if err != nil {
				b.Fatal(err)
			}
			table := tags.NewTable(clock.Wall{})
			for _, def := range file.Defs() {
				table.Define(def)
			}
			links := source.NewLinks(source.Options{Tags: table, Sink: table, Clock: clock.Wall{}, Log: slog.New(slog.DiscardHandler), Drivers: source.Drivers{Driver{}}})
			links.Apply(file)

			// cost leaves out the first round, and ends between two others.
			cost := func(client func(context.Context)) float64 {
				ctx, stop := context.WithCancel(b.Context())
				done := make(chan struct{})
				go func() { client(ctx); close(done) }()
				time.Sleep(700 * time.Millisecond)
				before := cpuTime()
				time.Sleep(seconds * time.Second)
				used := cpuTime() - before
				stop()
				<-done
				return used.Seconds() * 1000 / seconds
			}
			var ours, theirs []float64
			for b.Loop() {
				ours = append(ours, cost(links.Run))
				theirs = append(theirs, cost(func(ctx context.Context) {
					if err := pollBare(ctx, strings.TrimPrefix(r.Endpoint, "modbus."), registers); err != nil {
						b.Error(err)
					}
				}))
			}
			if got := links.Status()[0].Samples; got < uint64(len(ours)*(registers+seconds*changing)) {
				b.Errorf("only %d values were read", got)
			}
			median := func(costs []float64) float64 { return slices.Sorted(slices.Values(costs))[len(costs)/2] }
			b.ReportMetric(median(ours), "cpu-ms/s")
			b.ReportMetric(median(theirs), "bare-cpu-ms/s")
			b.ReportMetric(median(ours)/median(theirs), "times-bare")
		})
	}
}

func pollBare(ctx context.Context, url string, registers uint16) error {
	client, err := bare.NewClient(&bare.ClientConfiguration{URL: url, Timeout: 3 * time.Second})
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		return err
	}
	defer client.Close()
	for tick := time.Tick(time.Second); ; {
		for first := uint16(0); first < registers; first += maxRegisters {
			if _, err := client.ReadRegisters(first, maxRegisters, bare.HOLDING_REGISTER); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
	}
}
