package opcua

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// quirky gives a simulated PLC another server's faults: alter may change each of
// its messages, or withhold it. It returns the source's keys.
func quirky(t *testing.T, p *plc.PLC, alter func(message []byte, first bool) (pass bool)) string {
	return standBefore(t, p.Endpoint(), func(message []byte, _ int, pass func([]byte)) { pass(message) },
		func(message []byte, count int, pass func([]byte)) {
			if count == 0 || alter(message, count == 1) { // the greeting is left alone
				pass(message)
			}
		})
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
	r.driver.pace.grace = time.Second
	r.load(source, "a: A").run().Good("a", 1)
	silent.Store(true)
	p.Set("A", 2)
	r.Bad("a", "no link")
	silent.Store(false)
	r.Good("a", 2)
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
	r.Good("a", 1)
	p.Set("A", 2)
	r.Good("a", 2)
	if got := r.Values("a"); got != "[1 NaN 2]" {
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
	newRig(t, clock.Wall{}, nil).load(source, "a: A").run().Good("a", 1)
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

func TestTokenIsRenewedBeforeItEnds(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	opened := make(chan bool, 100)
	source := quirky(t, p, func(message []byte, first bool) bool {
		if string(message[:3]) == "OPN" {
			wire.PutUint32(message[len(message)-8:], 200) // its lifetime in milliseconds
			select {
			case opened <- first:
			default:
			}
		}
		return true
	})
	r := newRig(t, clock.Wall{}, nil).load(source, "a: A").run()
	r.Good("a", 1)
	for renewals := 0; renewals < 3; {
		if !<-opened {
			renewals++
		}
	}
	p.Set("A", 2)
	if r.Good("a", 2); r.Status().Losses > 0 {
		t.Errorf("the link is %+v", r.Status())
	}
}
