package opcua

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func noticesOf(s source.Status) string {
	var notices []string
	for _, n := range s.Notices {
		notices = append(notices, fmt.Sprint(n.Key, " ", n.Tags))
	}
	return strings.Join(notices, "; ")
}

func (r *rig) wantNotices(t *testing.T, want string) {
	t.Helper()
	if got := noticesOf(r.Status()); got != want {
		t.Errorf("the notices are %q, want %q", got, want)
	}
}

// awaitRebuild waits until every tag has had a value from the subscription that replaced the first.
func (r *rig) awaitRebuild(t *testing.T) {
	t.Helper()
	c := r.latest.Load()
	testenv.Eventually(t, func() error {
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, b := range c.bindings {
			if c.rebuilt.IsZero() || c.rebuildDue || b.resumed {
				return errors.New("the subscription has not been rebuilt")
			}
		}
		return nil
	})
}

func TestOldValuesEndInTime(t *testing.T) {
	t.Parallel()
	p := realPace
	if worst := p.keepAlive + p.patience + 4*time.Second; worst > 20*time.Second {
		t.Errorf("after a lost publication, reconnecting may take until %v", worst)
	}
	// A turn of the rotation; sampling, publishing and lag; a whole keep-alive after those; the next review.
	if worst := readBackTurns*p.review + 2*time.Second + p.lag + 2*p.keepAlive + p.review; worst > time.Minute {
		t.Errorf("a silent item may look live for %v", worst)
	}
}

// losePublication replaces one publication by the fault that says that its request grew old.
func losePublication(t *testing.T, endpoint, node string, first float64, set func(float64)) {
	var losing atomic.Bool
	keys := meddle(t, endpoint, meddler{response: func(response any) any {
		if changesIn(response) != nil && losing.Swap(false) {
			return faultFor(response, ua.StatusBadTimeout)
		}
		return response
	}})
	r := newRig(t, clock.Wall{}, nil)
	r.driver.pace.review = time.Hour // so that no read-back finds it
	r.load(keys, "a: "+node).run().Good("a", first)
	losing.Store(true)
	set(2)
	changed := time.Now()
	r.Good("a", 2)
	if got := r.Values("a"); got != fmt.Sprintf("[%g NaN 2]", first) {
		t.Fatalf("the tag showed %s", got)
	}
	if gap := r.History("a")[1].Time; gap.After(changed.Add(time.Millisecond)) {
		t.Errorf("history holds the old value until %v after it changed", gap.Sub(changed))
	}
}

func TestLostPublicationFollowedByKeepAlives(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	losePublication(t, p.Endpoint(), "A", 1, func(value float64) { p.Set("A", value) })
}

func TestSequenceNumbers(t *testing.T) {
	t.Parallel()
	// A negative number is a keep-alive's.
	for name, c := range map[string]struct {
		numbers []int64
		lost    bool
	}{
		"in order":                     {[]int64{-1, 1, -2, -2, 2, 3, -4}, false},
		"round the end":                {[]int64{1<<32 - 2, -(1<<32 - 1), 1<<32 - 1, -1, 1}, false},
		"keep-alive with the last one": {[]int64{1, -1, 2, -2}, false},
		"keep-alive ahead":             {[]int64{1, -3}, true},
		"the first data lost":          {[]int64{-1, -2}, true},
		"lost at the end":              {[]int64{1<<32 - 2, -1}, true},
		"data ahead":                   {[]int64{1, 3}, true},
	} {
		var s subscription
		var err error
		for _, number := range c.numbers {
			err = errors.Join(err, s.follow(&channel.Publication{Sequence: uint32(max(number, -number)), KeepAlive: number < 0}))
		}
		if (err != nil) != c.lost {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// silencer makes monitored items report to nobody, and counts subscriptions.
type silencer struct {
	subscriptions, newest atomic.Uint32
	upTo                  atomic.Uint32 // the last subscription whose items are silent
}

func (s *silencer) response(response any) any {
	if created, ok := response.(*ua.CreateSubscriptionResponse); ok {
		s.subscriptions.Add(1)
		s.newest.Store(created.SubscriptionID)
	}
	for _, change := range changesIn(response) {
		if response.(*ua.PublishResponse).SubscriptionID <= s.upTo.Load() {
			change.ClientHandle = 0
		}
	}
	return response
}

func TestSilentItemsAreFoundAndRebuilt(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1}, plc.Node{Name: "B", Value: 5}, plc.Node{Name: "Failed", Value: 7})
	p.SetStatus("Failed", plc.SensorFailure)
	var s silencer
	r := newRig(t, clock.Wall{}, nil).load(meddle(t, p.Endpoint(), meddler{response: s.response}), "a: A", "b: B", "failed: Failed").run()
	r.Good("a", 1)
	r.Good("b", 5)
	r.Bad("failed", "BadSensorFailure")

	s.upTo.Store(s.newest.Load())
	p.Set("A", 2)
	changed := time.Now()
	r.Good("a", 2)
	r.awaitRebuild(t)
	p.Set("B", 6)
	r.Good("b", 6)
	r.wantNotices(t, "silent [a]")
	if got := r.Values("a") + r.Values("b"); got != "[1 NaN 2][5 6]" || s.subscriptions.Load() != 2 || r.Status().Losses > 0 {
		t.Fatalf("the tags showed %s, with %d subscriptions and %d losses", got, s.subscriptions.Load(), r.Status().Losses)
	}
	if gap := r.History("a")[1].Time; gap.After(changed.Add(time.Millisecond)) {
		t.Errorf("history holds the old value until %v after it changed", gap.Sub(changed))
	}

	// A tag does not stay bad for want of a report either.
	s.upTo.Store(s.newest.Load())
	p.SetStatus("Failed", plc.Good)
	r.Good("failed", 7)
}

func TestItemsThatNoRebuildRevivesArePolled(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
	var s silencer
	s.upTo.Store(1 << 31)
	r := newRig(t, clock.Wall{}, nil).load(meddle(t, p.Endpoint(), meddler{response: s.response}), "a: A").run()
	r.Good("a", 1)
	testenv.Eventually(t, func() error {
		if s.subscriptions.Load() < 2 {
			return errors.New("the subscription has not been rebuilt")
		}
		return nil
	})
	for value := 2.0; value <= 4; value++ {
		p.Set("A", value)
		r.Good("a", value)
	}
	r.wantNotices(t, "polled [a]; silent [a]")
	if got := r.Values("a"); got != "[1 NaN 2 3 4]" || s.subscriptions.Load() != 2 {
		t.Errorf("the tag showed %s, with %d subscriptions", got, s.subscriptions.Load())
	}
}

func TestControllersInputsAreReadBackFirst(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{})
	var lines []string
	for i := range 40 {
		p.Add(plc.Node{Name: fmt.Sprint("V", i)})
		lines = append(lines, fmt.Sprintf("v%d: V%d", i, i))
	}
	var mu sync.Mutex
	var order []string
	keys := meddle(t, p.Endpoint(), meddler{request: func(request any) {
		mu.Lock()
		defer mu.Unlock()
		if read, ok := request.(*ua.ReadRequest); ok {
			for _, what := range read.NodesToRead {
				if what.AttributeID == ua.AttributeIDValue && what.NodeID.Namespace() != 0 {
					order = append(order, what.NodeID.StringID())
				}
			}
		}
	}})
	file := plant(t, keys, lines...)
	file.Tags[0].Kind, file.Tags[0].Expression = tags.Calculated, "2 * v38"
	file.Controllers = []plantfile.Controller{{Setup: control.Setup{Inputs: map[string][]control.Binding{"in": {{Tag: "v39"}, {Tag: "v0"}}}}}}
	newRig(t, clock.Wall{}, nil).apply(file).run().Good("v37", 0)
	testenv.Eventually(t, func() error {
		mu.Lock()
		defer mu.Unlock()
		// One turn of the rotation: from a read of V5 to its next.
		turns := strings.Split(strings.Join(order, " ")+" ", "V5 ")
		if len(turns) < 4 {
			return fmt.Errorf("read %v", order)
		}
		for i := 1; i < 40; i++ {
			want := 1
			if i >= 38 {
				want = readBackTurns
			}
			if got := strings.Count(turns[2], fmt.Sprint("V", i, " ")); got != want && i != 5 {
				t.Errorf("in one rotation V%d was read %d times, want %d", i, got, want)
			}
		}
		return nil
	})
}

// racing has a tag that is read back at every review.
type racing struct {
	*rig
	p     *plc.PLC
	reads atomic.Int32
}

func newRacing(t *testing.T, m meddler) *racing {
	r := &racing{rig: newRig(t, clock.Wall{}, nil), p: simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})}
	edit := m.response
	m.response = func(response any) any {
		if r.reads.Add(int32(len(floatsIn(response)))); edit != nil {
			return edit(response)
		}
		return response
	}
	r.load(meddle(t, r.p.Endpoint(), m), "a: A, writable: true").run().Good("a", 1)
	return r
}

// awaitReads outlasts the doubts, and the time, that a finding takes.
func (r *racing) awaitReads(t *testing.T) {
	enough := r.reads.Load() + 20
	testenv.Eventually(t, func() error {
		if r.reads.Load() < enough {
			return errors.New("the tag is not read back")
		}
		return nil
	})
}

func (r *racing) wantNoFinding(t *testing.T, values string) {
	t.Helper()
	r.awaitReads(t)
	r.wantNotices(t, "")
	if got := r.Values("a"); got != values {
		t.Errorf("the tag showed %s, want %s", got, values)
	}
}

func TestReadBackThatRacesAChangeFindsNothing(t *testing.T) {
	t.Parallel()
	t.Run("the read is first", func(t *testing.T) {
		t.Parallel()
		var held gatekeeper
		r := newRacing(t, meddler{delay: held.publications})
		release := held.hold()
		r.p.Set("A", 2)
		r.awaitReads(t)
		release()
		r.wantNoFinding(t, "[1 2]")
	})
	t.Run("each read catches a pulse that sampling misses", func(t *testing.T) {
		t.Parallel()
		var count int
		r := newRacing(t, meddler{response: func(response any) any {
			for _, value := range floatsIn(response) {
				if count++; count%minDoubts != 0 {
					value.Value = ua.MustVariant(float32(9))
				}
			}
			return response
		}})
		r.wantNoFinding(t, "[1]")
	})
	t.Run("a report overtakes the read that would decide", func(t *testing.T) {
		t.Parallel()
		var held gatekeeper
		r := newRacing(t, meddler{delay: func(response any) func() {
			if len(floatsIn(response)) > 0 {
				return held.wait()
			}
			return nil
		}})
		release := held.hold() // an answer with the 1 in it
		r.p.Set("A", 2)
		r.Good("a", 2)
		// As if that 2 had long been doubted.
		c := r.latest.Load()
		c.mu.Lock()
		c.bindings[0].item.doubts, c.bindings[0].item.doubted = minDoubts, time.Now().Add(-time.Minute)
		c.mu.Unlock()
		release()
		r.wantNoFinding(t, "[1 2]")
	})
}

func TestRebuiltItemDoesNotBringBackAnOlderValue(t *testing.T) {
	t.Parallel()
	var s silencer
	r := newRacing(t, meddler{response: func(response any) any {
		for _, change := range changesIn(response) {
			if s.subscriptions.Load() > 1 { // from a cache that the old item had filled
				change.Value.Value, change.Value.SourceTimestamp = ua.MustVariant(float32(1)), time.Now().Add(-time.Hour)
			}
		}
		return s.response(response)
	}})
	s.upTo.Store(s.newest.Load())
	r.p.Set("A", 2)
	r.Good("a", 2)
	r.awaitRebuild(t)
	if got := r.Values("a"); got != "[1 NaN 2]" {
		t.Errorf("the tag showed %s", got)
	}
}

func TestLostSamplesLeaveAGap(t *testing.T) {
	t.Parallel()
	// A queue of three says that it overflowed. One of one does not, but its publication is late.
	for queue, want := range map[uint32]string{100: "[1 2 3 4 5 6]", 3: "[1 NaN 4 5 6]", 1: "[1 NaN 6]"} {
		t.Run(fmt.Sprint("queue of ", queue), func(t *testing.T) {
			t.Parallel()
			var held gatekeeper
			r := newRacing(t, meddler{request: func(request any) { grantQueue(request, queue) }, delay: held.publications})
			release := held.hold()
			changed := time.Now()
			for value := 2.0; value <= 6; value++ {
				r.p.Set("A", value)
			}
			r.awaitReads(t)
			release()
			r.Good("a", 6)
			if got := r.Values("a"); got != want {
				t.Fatalf("the tag showed %s, want %s", got, want)
			}
			if queue == 100 {
				r.wantNotices(t, "")
				return
			}
			r.wantNotices(t, "lost [a]")
			if gap := r.History("a")[1]; gap.Time.After(changed.Add(time.Millisecond)) || !gap.Offline || r.Status().Gaps != 1 {
				t.Errorf("the first lost value came at %v, and the gap is %+v", changed, gap)
			}
		})
	}
}

func TestItemThatKeepsOverflowingIsPolled(t *testing.T) {
	t.Parallel()
	r := newRacing(t, meddler{response: func(response any) any {
		for _, change := range changesIn(response) {
			change.Value.Status |= 0x0480
			change.Value.UpdateMask()
		}
		return response
	}})
	for value := 2.0; value <= 7; value++ {
		r.p.Set("A", value)
		r.Good("a", value)
	}
	r.wantNotices(t, "lost [a]; polled [a]")
	if got := r.Values("a"); got != "[1 NaN 2 NaN 3 NaN 4 NaN 5 6 7]" {
		t.Errorf("the tag showed %s", got)
	}
}

func TestSlowerSamplingThanAskedForIsTold(t *testing.T) {
	t.Parallel()
	for want, m := range map[string]meddler{
		"plc gives a sample only every 10 s, not every 0.05 s, of a": {response: func(response any) any {
			if created, ok := response.(*ua.CreateMonitoredItemsResponse); ok {
				created.Results[0].RevisedSamplingInterval = 10_000
			}
			return response
		}},
		"plc gives a sample only every 0.1 s, not every 0.05 s, of a": {request: func(request any) {
			if create, ok := request.(*ua.CreateSubscriptionRequest); ok {
				create.RequestedPublishingInterval = 200
			}
			grantQueue(request, 2)
		}, response: func(response any) any {
			if created, ok := response.(*ua.CreateMonitoredItemsResponse); ok {
				created.Results[0].RevisedSamplingInterval = 50
			}
			return response
		}},
	} {
		if notices := newRacing(t, m).Status().Notices; len(notices) != 1 || notices[0].Sentence("plc") != want {
			t.Errorf("the notices are %+v, want %q", notices, want)
		}
	}
}
