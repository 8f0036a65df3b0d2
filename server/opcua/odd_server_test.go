package opcua

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

var wire = binary.LittleEndian

// quirky stands before a simulated PLC and gives it another server's faults: alter
// may change each of its messages, or withhold it. It returns the source's keys.
func quirky(t *testing.T, p *plc.PLC, alter func(message []byte, first bool) (pass bool)) string {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		p.Drop()
		running.Wait()
	})
	running.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			running.Go(func() {
				defer client.Close()
				server, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(p.Endpoint(), "opc.tcp://"))
				if err != nil {
					return
				}
				running.Go(func() {
					_, _ = io.Copy(server, client)
					_ = server.Close()
				})
				passOn(client, server, alter)
			})
		}
	})
	return "security: none, endpoint: opc.tcp://" + listener.Addr().String()
}

func passOn(client io.Writer, server io.Reader, alter func([]byte, bool) bool) {
	for count := 0; ; count++ {
		message := make([]byte, 8)
		if _, err := io.ReadFull(server, message); err != nil {
			return
		}
		message = append(message, make([]byte, wire.Uint32(message[4:])-8)...)
		if _, err := io.ReadFull(server, message[8:]); err != nil {
			return
		}
		if count == 0 || alter(message, count == 1) { // the greeting is left alone
			_, _ = client.Write(message)
		}
	}
}

func isPublication(message []byte) bool {
	return string(message[:4]) == "MSGF" && wire.Uint16(message[26:]) == id.PublishResponse_Encoding_DefaultBinary
}

func TestSilentSubscriptionIsNotASteadyPlant(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	var silent atomic.Bool
	source := quirky(t, p, func(message []byte, _ bool) bool { return !silent.Load() || !isPublication(message) })
	r := newRig(t, clock.Wall{}, nil)
	r.links.pace.patience = 2 * time.Second
	r.load(source, "a: A").run().good("a", 1)
	silent.Store(true)
	p.Set("A", 2)
	r.bad("a", "no link")
	silent.Store(false)
	r.good("a", 2)
}

func TestLostMessageIsAGap(t *testing.T) {
	t.Parallel()
	const sequenceNumberAt = 61
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	source := quirky(t, p, func(message []byte, _ bool) bool {
		if isPublication(message) && message[sequenceNumberAt] > 1 {
			message[sequenceNumberAt]++
		}
		return true
	})
	r := newRig(t, clock.Wall{}, nil).load(source, "a: A").run()
	r.good("a", 1)
	p.Set("A", 2)
	r.good("a", 2)
	if got := r.values("a"); got != "[1 NaN 2]" {
		t.Errorf("the tag showed %s", got)
	}
}

func TestServerThatCountsTokensWithChannelsAndLivesIn1970(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	var renewals atomic.Uint32
	source := quirky(t, p, func(message []byte, first bool) bool {
		if string(message[:3]) == "OPN" {
			if !first {
				renewals.Add(1)
			}
			token := message[len(message)-24:] // channel, token, time of issue, lifetime, empty nonce
			wire.PutUint32(token[4:], wire.Uint32(token)+renewals.Load())
			wire.PutUint64(token[8:], 116444736000000001)
		}
		return true
	})
	newRig(t, clock.Wall{}, nil).load(source, "a: A").run().good("a", 1)
}

func TestLimitBelowTheStatedOne(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{})
	reads := make([]*ua.ReadValueID, 2500)
	for i := range reads {
		p.Add(plc.Node{Name: fmt.Sprint("V", i), Value: float64(i)})
		reads[i] = attribute(ua.NewStringNodeID(2, fmt.Sprint("V", i)), ua.AttributeIDValue)
	}
	byName := strings.Replace(p.Endpoint(), "127.0.0.1", "localhost", 1)
	session, err := Connect(t.Context(), plantfile.Source{Endpoint: byName, Security: plantfile.SecurityNone}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	session.readBatch = len(reads)
	if values, err := session.read(t.Context(), reads); err != nil || len(values) != len(reads) || values[2499].Value.Float() != 2499 {
		t.Errorf("read %d values: %v", len(values), err)
	}
}
