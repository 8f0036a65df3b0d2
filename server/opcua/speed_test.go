//go:build unix

package opcua

import (
	"bufio"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	gopcua "github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

const (
	busyTags   = 10_000
	asBusyPLC  = "ROTIFER_TEST_BUSY_PLC"
	busyRounds = 10
)

// The PLC runs in a process of its own, so that its work is not counted as the client's.
func init() {
	if os.Getenv(asBusyPLC) == "" {
		return
	}
	p := plc.New(plc.Options{})
	for i := range busyTags {
		p.Add(plc.Node{Name: fmt.Sprint("V", i)})
	}
	if err := p.Listen("127.0.0.1:0"); err != nil {
		panic(err)
	}
	fmt.Fprintln(os.Stdout, p.Endpoint())
	for round, requests := 1.0, bufio.NewScanner(os.Stdin); requests.Scan(); round++ {
		for i := range busyTags {
			p.Set(fmt.Sprint("V", i), round+float64(i)/7)
		}
	}
	os.Exit(0)
}

// tally signals each time that every tag has been heard from.
type tally struct {
	samples atomic.Int64
	rounds  chan struct{}
}

func (t *tally) Publish(updates []tags.Update) { t.add(len(updates)) }

func (t *tally) add(n int) {
	if total := t.samples.Add(int64(n)); total/busyTags > (total-int64(n))/busyTags {
		t.rounds <- struct{}{}
	}
}

// BenchmarkIntake compares links, up to the live table, with a bare gopcua
// subscription. One operation is 100,000 samples, and none may be lost.
func BenchmarkIntake(b *testing.B) {
	b.Run("bare gopcua", func(b *testing.B) { measureIntake(b, subscribeBare) })
	b.Run("links", func(b *testing.B) { measureIntake(b, subscribeLinks) })
}

func measureIntake(b *testing.B, subscribe func(b *testing.B, endpoint string, count *tally) (run func())) {
	process := exec.CommandContext(b.Context(), os.Args[0])
	process.Env = append(os.Environ(), asBusyPLC+"=1")
	requests, _ := process.StdinPipe()
	output, _ := process.StdoutPipe()
	if err := process.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = process.Wait() })
	var endpoint string
	if _, err := fmt.Fscanln(output, &endpoint); err != nil {
		b.Fatal(err)
	}
	count := &tally{rounds: make(chan struct{}, 2)}
	var running sync.WaitGroup
	running.Go(subscribe(b, endpoint, count))
	b.Cleanup(running.Wait)
	<-count.rounds // the first values

	b.ReportAllocs()
	before := cpuTime()
	for b.Loop() {
		for range busyRounds {
			_, _ = io.WriteString(requests, "\n")
			<-count.rounds
		}
	}
	b.ReportMetric((cpuTime()-before).Seconds()/float64(b.N), "cpu-s/op")
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func subscribeLinks(b *testing.B, endpoint string, count *tally) func() {
	lines := make([]string, busyTags)
	for i := range lines {
		lines[i] = fmt.Sprintf("v%d: V%d", i, i)
	}
	file, table := plant(b, "security: none, endpoint: "+endpoint, lines...), tags.NewTable(clock.Wall{})
	for _, def := range file.Defs() {
		table.Define(def)
	}
	table.Forward(count)
	links := NewLinks(Options{Tags: table, Sink: table, Clock: clock.Wall{}, Log: slog.New(slog.DiscardHandler)})
	links.Apply(file)
	return func() { links.Run(b.Context()) }
}

func subscribeBare(b *testing.B, endpoint string, count *tally) func() {
	ctx := b.Context()
	client, err := gopcua.NewClient(endpoint, gopcua.AutoReconnect(false))
	if err == nil {
		err = client.Connect(ctx)
	}
	if err != nil {
		b.Fatal(err)
	}
	messages := make(chan *gopcua.PublishNotificationData, 100)
	subscription, err := client.Subscribe(ctx, &gopcua.SubscriptionParameters{Interval: 50 * time.Millisecond}, messages)
	items := make([]*ua.MonitoredItemCreateRequest, busyTags)
	for i := range items {
		items[i] = gopcua.NewMonitoredItemCreateRequestWithDefaults(ua.NewStringNodeID(2, fmt.Sprint("V", i)), ua.AttributeIDValue, uint32(i))
	}
	for batch := range slices.Chunk(items, maxBatch) {
		if err == nil {
			_, err = subscription.Monitor(ctx, ua.TimestampsToReturnSource, batch...)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	return func() {
		defer client.Close(ctx)
		for {
			select {
			case <-ctx.Done():
				return
			case message := <-messages:
				if changes, ok := message.Value.(*ua.DataChangeNotification); ok {
					count.add(len(changes.MonitoredItems))
				}
			}
		}
	}
}
