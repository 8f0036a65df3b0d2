package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
)

const tagsPerPage = 200

// BenchmarkBrowsers runs the plant in real time, one second an operation, with
// pages that each show other tags and follow alarms and controllers. One never
// reads. A value's delay runs from when the first byte of its scan of 10,000
// leaves the PLC until a page has read it.
func BenchmarkBrowsers(b *testing.B) {
	for _, browsers := range []int{0, 200} {
		b.Run(strconv.Itoa(browsers), func(b *testing.B) { measureBrowsers(b, browsers) })
	}
}

func measureBrowsers(b *testing.B, browsers int) {
	wire := &wire{b: b}
	p := newPlant(b, time.Second, wasteControl, wire.tap)
	server := p.serve()
	ctx, hangUp := context.WithCancel(b.Context())
	defer hangUp()
	var reading sync.WaitGroup
	heard := make([][]arrival, browsers)
	for i := range browsers {
		if page := openPage(server, p, i == 0); i > 0 {
			reading.Go(func() { heard[i] = readPage(ctx, page) })
		}
	}

	// Scans fall midway between publications, so that none is split over two.
	p.scan()
	time.Sleep(2 * time.Second)
	time.Sleep(time.Until(wire.sentBefore(time.Now()).Add(2500 * time.Millisecond)))
	scan := time.NewTicker(time.Second)
	defer scan.Stop()
	p.takeSteps()
	server.peakMB()
	before, began := server.cpu(), time.Now()
	for b.Loop() {
		p.scan()
		<-scan.C
	}
	b.ReportMetric((server.cpu()-before)/time.Since(began).Seconds()*100, "cpu-%")
	b.ReportMetric(server.peakMB(), "MB")
	p.reportSteps()
	hangUp()
	reading.Wait()
	if browsers == 0 {
		return
	}

	var delays []time.Duration
	for _, a := range slices.Concat(heard...) {
		for _, changed := range a.changeTimes(b) {
			if changed.After(began.Add(-time.Second / 2)) {
				delays = append(delays, a.at.Sub(wire.sentBefore(changed.Add(time.Second))))
			}
		}
	}
	reportSpread(b, "delay", delays)
	b.ReportMetric(float64(len(delays))/float64(b.N*(browsers-1)*tagsPerPage)*100, "delivered-%")
}

func openPage(server *site, p *plant, stalled bool) *websocket.Conn {
	dialer := &net.Dialer{}
	if stalled { // a small window, so that the server soon feels it
		dialer.Control = func(_, _ string, socket syscall.RawConn) error {
			return socket.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVBUF, 1) })
		}
	}
	//nolint:bodyclose // the socket owns it
	page, _, err := websocket.Dial(p.b.Context(), server.url+"/ws", &websocket.DialOptions{
		HTTPHeader: server.header(), HTTPClient: &http.Client{Transport: &http.Transport{DialContext: dialer.DialContext}},
	})
	must(p.b, err)
	p.b.Cleanup(func() { _ = page.CloseNow() })
	page.SetReadLimit(-1)
	var names []string
	for _, i := range p.random.Perm(probes)[:tagsPerPage] {
		names = append(names, p.names[i])
	}
	request, err := json.Marshal(map[string][]string{"tags": names, "topics": {"alarms", "controllers"}})
	must(p.b, err)
	must(p.b, page.Write(p.b.Context(), websocket.MessageText, request))
	return page
}

// arrival is decoded afterwards, since real browsers do not use the server's processors.
type arrival struct {
	at      time.Time
	message []byte
}

func readPage(ctx context.Context, page *websocket.Conn) (heard []arrival) {
	for buffer := new(bytes.Buffer); ; buffer.Reset() {
		_, message, err := page.Reader(ctx)
		if err == nil {
			_, err = buffer.ReadFrom(message)
		}
		if err != nil {
			return heard
		}
		heard = append(heard, arrival{time.Now(), bytes.Clone(buffer.Bytes())})
	}
}

func (a arrival) changeTimes(b *testing.B) (times []time.Time) {
	var message struct{ Values [][]any }
	must(b, json.Unmarshal(a.message, &message))
	for _, value := range message.Values {
		times = append(times, time.UnixMilli(int64(value[1].(float64))))
	}
	return times
}

// wire stands between the PLC and the server, and notes when each scan begins to pass.
type wire struct {
	b     *testing.B
	mu    sync.Mutex
	scans []time.Time
}

func (w *wire) tap(endpoint string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(w.b, err)
	w.b.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			server, err := listener.Accept()
			if err != nil {
				return
			}
			go w.relay(server, strings.TrimPrefix(endpoint, "opc.tcp://"))
		}
	}()
	return fmt.Sprint("opc.tcp://", listener.Addr())
}

func (w *wire) relay(server net.Conn, address string) {
	defer server.Close()
	plc, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(plc, server)
		_ = plc.Close()
	}()
	_, _ = io.Copy(io.MultiWriter(w, server), plc)
}

// Write takes a large piece after a pause for the start of a scan. All other answers are small.
func (w *wire) Write(piece []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(piece) > 16<<10 && (len(w.scans) == 0 || time.Since(w.scans[len(w.scans)-1]) > time.Second/2) {
		w.scans = append(w.scans, time.Now())
	}
	return len(piece), nil
}

func (w *wire) sentBefore(t time.Time) time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	i, _ := slices.BinarySearchFunc(w.scans, t, time.Time.Compare)
	return w.scans[i-1]
}
