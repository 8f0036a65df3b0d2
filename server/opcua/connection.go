package opcua

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// connection is a link's use of one session. The first worker to fail ends it.
type connection struct {
	*Session
	*device
	feed *source.Feed
	ctx  context.Context
	// These wait for the first tag that needs them. Most links never poll.
	startPolling, startListening, startSlowReads func()

	// Only maintain uses these.
	lastHandle uint32
	reviewed   int // points, going round

	degraded   atomic.Bool // by its ServiceLevel
	whole      sync.Map    // of the points that tryWhole has marked
	quietReads spreader    // only listen uses it

	// A server may answer one request at a time, and the probe waits behind them.
	// So there is one request for many values at a time, and one about a slow node.
	reading  sync.Mutex
	slowTurn chan struct{}
	// subscribing is held while the subscription is made or replaced.
	subscribing sync.Mutex

	// The device's mutex guards these.
	subscription *subscription // nil until a tag needs one
	bound        map[*source.Point]*binding
	bindings     []*binding          // in the order of binding
	polled       []*binding          // of those
	byHandle     map[uint32]*binding // those that the subscription reports
	unwanted     []uint32            // monitored items to delete
	rebuildDue   bool
	rebuilt      time.Time
	correction   time.Duration // taken off the PLC's time stamps
}

func (c *connection) Run(feed *source.Feed) error {
	c.feed, c.ctx = feed, feed.Context()
	c.startPolling = sync.OnceFunc(func() { c.work(c.poll) })
	c.startSlowReads = sync.OnceFunc(func() { c.work(c.readSlowNodes) })
	c.startListening = sync.OnceFunc(func() {
		c.work(c.listen)
		c.work(c.readBack)
	})
	feed.Report(func(s *source.Status) {
		s.Endpoint, s.Policy, s.Certificate, s.PartnerProblem = c.login.source.Endpoint, c.login.endpoint.Policy, c.certificate, ""
	})
	if err := c.probe(); err != nil {
		return inFewWords(err)
	}
	c.work(c.maintain)
	c.work(c.watchApproval)
	if c.paired() {
		c.work(c.watchPartner)
	}
	return inFewWords(feed.Every(c.pace.probe, c.probe))
}

func (c *connection) work(worker func() error) {
	c.feed.Go(func() error { return inFewWords(worker()) })
}

func inFewWords(err error) error {
	if err != nil && reason(err) != err.Error() {
		return errors.New(reason(err))
	}
	return err
}

// update runs change under the device's mutex and publishes what it adds, unless the connection has ended.
func (c *connection) update(change func(*source.Batch)) {
	c.feed.Publish(func(batch *source.Batch) {
		c.mu.Lock()
		defer c.mu.Unlock()
		change(batch)
	})
}

// probe is the test of health: a frozen server keeps its connection open. It also
// measures the PLC's clock.
func (c *connection) probe() error {
	ctx, cancel := context.WithTimeout(c.ctx, c.pace.patience)
	defer cancel()
	began := time.Now()
	values, err := c.read(ctx, standardValues(id.Server_ServerStatus_CurrentTime, id.Server_ServerStatus_State, id.Server_NamespaceArray, id.Server_ServiceLevel))
	if err != nil {
		return err
	}
	plant := c.feed.Clock()
	answered, speed, roundTrip := plant.Now(), plant.Speed(), time.Since(began)
	if state, _ := values[1].Value.Value().(int32); state != int32(ua.ServerStateRunning) {
		return fmt.Errorf("the server's state is %s", strings.TrimPrefix(ua.ServerState(state).String(), "ServerState")) //nolint:gosec // only named
	}
	level := levelOf(values[3])
	if err := c.unfit(level, c.paired()); err != nil {
		return err
	}
	c.degraded.Store(level < levelHealthy)
	if namespaces, ok := values[2].Value.Value().([]string); ok && !slices.Equal(namespaces, c.namespaces) {
		return errors.New("the PLC's namespaces have changed")
	}

	theirs, _ := values[0].Value.Value().(time.Time)
	// From real time, since the plant's clock may have been set meanwhile.
	oneWay := time.Duration(float64(roundTrip/2) * speed)
	var offset time.Duration
	c.update(func(batch *source.Batch) {
		batch.Heard()
		c.markOverdue(batch)
		// Many servers move their time on only once a second. Within that and the
		// time in flight, the measure says nothing new.
		measured := theirs.Sub(answered.Add(-oneWay))
		if !theirs.IsZero() && (measured-c.correction).Abs() > time.Duration(float64(time.Second)*max(speed, 1))+oneWay {
			c.correction = measured
		}
		offset = c.correction
	})
	c.feed.Report(func(s *source.Status) { s.RoundTrip, s.ClockOffset, s.HasClock = roundTrip, offset, !theirs.IsZero() })
	return nil
}

// watchApproval ends the connection when its certificate's approval is withdrawn.
func (c *connection) watchApproval() error {
	if c.certificate == nil || c.login.source.ServerCertificate != "" {
		return nil
	}
	return c.feed.Every(c.pace.review, func() error {
		if err := c.trust.Check(c.ctx, c.login.source.Endpoint, *c.certificate); errors.Is(err, source.ErrUnapproved) {
			return err
		}
		return nil // a failing disk is no reason to stop control
	})
}
