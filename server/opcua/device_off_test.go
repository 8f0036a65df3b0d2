package opcua

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// nodeDelay stands for the second that a node of a device that is off adds to a
// read. The tests' other periods shrink with it.
const nodeDelay = 200 * time.Millisecond

const offNodes = 8

// gateway has a second device behind it, whose nodes are Off0 and so on. It
// answers one request at a time, so a slow one holds up all others.
type gateway struct {
	*plc.PLC
	keys  string
	delay atomic.Int64 // for each node
}

func newGateway(t *testing.T) *gateway {
	g := &gateway{PLC: simulate(t, plc.Options{}, plc.Node{Name: "Alive", Value: 1}, plc.Node{Name: "Beat", Writable: true})}
	for i := range offNodes {
		g.Add(plc.Node{Name: fmt.Sprint("Off", i), Value: 7, Writable: true})
	}
	g.keys = meddle(t, g.Endpoint(), meddler{request: func(request any) {
		if read, ok := request.(*ua.ReadRequest); ok {
			for _, what := range read.NodesToRead {
				if what.AttributeID == ua.AttributeIDValue && strings.HasPrefix(what.NodeID.StringID(), "Off") {
					busy(t, time.Duration(g.delay.Load()))
				}
			}
		}
	}})
	return g
}

// busy is the time that a server takes.
func busy(t *testing.T, span time.Duration) {
	select {
	case <-time.After(span):
	case <-t.Context().Done():
	}
}

func (g *gateway) switchDevice(on bool) {
	delay, status := nodeDelay, plc.Status(ua.StatusBadNoCommunication)
	if on {
		delay, status = 0, plc.Good
	}
	g.delay.Store(int64(delay))
	for i := range offNodes {
		g.SetStatus(fmt.Sprint("Off", i), status)
	}
}

func gatewayTags(keys string) []string {
	lines := []string{"alive: Alive, poll: 100 ms", "beat: Beat, writable: true"}
	for i := range offNodes {
		lines = append(lines, fmt.Sprintf("off%d: Off%d, %s", i, i, keys))
	}
	return lines
}

func hurriedRig(t *testing.T) *rig {
	r := newRig(t, clock.Wall{}, nil)
	r.driver.pace.patience, r.driver.pace.slow = 6*nodeDelay, nodeDelay/2
	return r
}

func TestDeviceThatIsOffCostsOnlyItsTags(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		keys    string
		atStart bool
	}{
		"polled, off at the start":   {"poll: 100 ms", true},
		"polled, switched off":       {"poll: 100 ms", false},
		"writable, off at the start": {"writable: true", true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g := newGateway(t)
			g.switchDevice(!c.atStart)
			r := hurriedRig(t).load(g.keys, gatewayTags(c.keys)...).run()
			r.Good("alive", 1)
			r.Good("beat", 0)
			g.switchDevice(false)
			for i := range offNodes {
				if s := r.Bad(fmt.Sprint("off", i), "BadNoCommunication"); s.Offline {
					t.Errorf("the tag is %+v", s)
				}
			}
			r.AwaitStatus("a notice", func(s source.Status) bool { return strings.HasPrefix(noticesOf(s), "slow [off") })
			if err := r.write("beat", 1); err != nil {
				t.Error(err)
			}
			g.Set("Alive", 2)
			r.Good("alive", 2)
			g.switchDevice(true)
			for i := range offNodes {
				r.Good(fmt.Sprint("off", i), 7)
			}
			r.AwaitStatus("no notice", func(s source.Status) bool { return len(s.Notices) == 0 })
			if got := r.Values("alive"); got != "[1 2]" || r.Status().Losses > 0 {
				t.Errorf("the other tag showed %s, and the link is %+v", got, r.Status())
			}
		})
	}
}

func TestDeviceThatIsOffCanBeBrowsedAndChecked(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.switchDevice(false)
	file := plant(t, g.keys, gatewayTags("writable: true")...)
	open := func() *Session {
		session := must(Connect(t.Context(), file.Sources[0], nil))
		t.Cleanup(session.Close)
		session.patience = 6 * nodeDelay
		return session
	}
	browsing, checking := open(), open()
	var both sync.WaitGroup
	both.Go(func() {
		nodes, complete, err := browsing.Walk(t.Context(), "", 100)
		if err != nil || !complete || len(nodes) != 2+offNodes || nodes[0].Value != "1" || nodes[9].Status != "BadNoCommunication" {
			t.Errorf("browsing gave %+v: %v", nodes, err)
		}
	})
	verdicts, err := checking.verifyTags(t.Context(), file, file.Sources[0])
	if err != nil || verdicts[0].Value != "1" || fmt.Sprint(verdicts[9].Faults, verdicts[9].Warnings) != "[] [the PLC reports BadNoCommunication]" {
		t.Errorf("checking gave %+v: %v", verdicts, err)
	}
	both.Wait()
}

// withholding returns the keys of a server that answers the probe, but no read with the value 7 in it.
func withholding(t *testing.T, p *plc.PLC) string {
	return meddle(t, p.Endpoint(), meddler{delay: func(response any) func() {
		for _, value := range floatsIn(response) {
			if value.Value.Float() == 7 {
				return func() { <-t.Context().Done() }
			}
		}
		return nil
	}})
}

func TestNodeThatIsNeverAnsweredCostsOnlyItself(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1}, plc.Node{Name: "B", Value: 2})
	keys := withholding(t, p)
	r := hurriedRig(t).load(keys+", poll: true", "a: A", "b: B").run()
	r.Good("b", 2)
	p.Set("B", 7)

	session := must(Connect(t.Context(), r.File.Load().Sources[0], nil))
	defer session.Close()
	session.patience = 6 * nodeDelay
	if nodes, _, err := session.Walk(t.Context(), "", 100); err != nil || nodes[0].Value != "1" || nodes[1].Status != "BadTimeout" {
		t.Errorf("browsing gave %+v: %v", nodes, err)
	}

	r.Bad("b", "BadTimeout")
	p.Set("A", 3)
	r.Good("a", 3)
	if got := r.Values("a"); got != "[1 3]" || r.Status().Losses > 0 {
		t.Errorf("the other tag showed %s, and the link is %+v", got, r.Status())
	}
}

func TestNodeThatFailsAWholeReadCostsOnlyItself(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1}, plc.Node{Name: "B", Value: 7})
	keys := meddle(t, p.Endpoint(), meddler{response: func(response any) any {
		if slices.ContainsFunc(floatsIn(response), func(v *ua.DataValue) bool { return v.Value.Float() == 7 }) {
			return faultFor(response, ua.StatusBadNoCommunication)
		}
		return response
	}})
	r := newRig(t, clock.Wall{}, nil).load(keys+", poll: true", "a: A", "b: B").run()
	r.Bad("b", "BadNoCommunication")
	r.Good("a", 1)
	file := r.File.Load()
	if verdict := Verify(t.Context(), file, file.Sources[0], nil); len(verdict.Tags) != 2 || verdict.Tags[0].Value != "1" || r.Status().Losses > 0 {
		t.Errorf("the verdict is %+v, and the link %+v", verdict, r.Status())
	}
}

func TestPolledValueThatIsHeldUpDoesNotLookLive(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	r := newRig(t, clock.Wall{}, nil)
	r.driver.pace.overdue = nodeDelay
	r.load(withholding(t, p)+", poll: true", "a: A").run().Good("a", 1)
	p.Set("A", 7)
	r.Bad("a", "has not answered for it in time")
}

func TestRequestsAreSpreadAsFarAsTheServerCanAfford(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		nodes           int
		request, byNode time.Duration
		want            int // requests, once settled
	}{
		"a few nodes":             {8, time.Millisecond, 0, 3},
		"a quick server":          {1000, time.Millisecond, 0, 16},
		"a small PLC":             {1000, 40 * time.Millisecond, 0, 5},
		"a slow line":             {400, time.Second, 0, 1},
		"more than one may hold":  {10_000, time.Second, 0, 20},
		"a second for every node": {8, 0, time.Second, 3},
	} {
		var s spreader
		var groups [][]int
		for range 6 {
			groups = nil
			_ = spread(&s, make([]int, c.nodes), maxBatch, time.Second, func(group []int) (time.Duration, error) {
				groups = append(groups, group)
				return c.request + time.Duration(len(group))*c.byNode, nil
			})
		}
		if len(groups) != c.want || len(slices.Concat(groups...)) != c.nodes {
			t.Errorf("%s: %d requests, want %d", name, len(groups), c.want)
		}
	}
}
