package opcua

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"
)

// connection is a link's use of one session. The first worker to fail ends it.
type connection struct {
	*Session
	link    *link
	ctx     context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup
	// startPolling waits for the first polled tag, which most links never have.
	startPolling func()

	// Only maintain uses these.
	subscription uint32
	lastHandle   uint32
	reviewed     int // points, going round

	// The link's mutex guards these.
	bindings   map[uint32]*binding // by handle
	polled     []*binding
	heard      time.Time     // when the PLC last answered, on the plant's clock
	correction time.Duration // taken off the PLC's time stamps
}

func newConnection(ctx context.Context, l *link, session *Session) *connection {
	c := &connection{Session: session, link: l, bindings: map[uint32]*binding{}}
	c.ctx, c.end = context.WithCancelCause(ctx)
	c.startPolling = sync.OnceFunc(func() { c.work(c.poll) })
	return c
}

func (c *connection) work(worker func() error) {
	c.workers.Go(func() {
		if err := guarded(worker); err != nil {
			c.end(err)
		}
	})
}

// every repeats step until it fails or the connection ends.
func (c *connection) every(period time.Duration, step func() error) error {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-c.ctx.Done():
			return nil
		case <-ticker.C:
			if err := step(); err != nil {
				return err
			}
		}
	}
}

func (c *connection) watch() error { return c.every(c.link.pace.probe, c.probe) }

// probe is the test of health: a frozen server still counts as connected in
// gopcua. It also measures the PLC's clock.
func (c *connection) probe() error {
	ctx, cancel := context.WithTimeout(c.ctx, c.link.pace.patience)
	defer cancel()
	plant := c.link.Clock
	began, asked := time.Now(), plant.Now()
	values, err := c.read(ctx, standardValues(id.Server_ServerStatus_CurrentTime, id.Server_ServerStatus_State, id.Server_NamespaceArray))
	if err != nil {
		return err
	}
	answered := plant.Now()
	if state, _ := values[1].Value.Value().(int32); state != int32(ua.ServerStateRunning) {
		return fmt.Errorf("the server's state is %s", strings.TrimPrefix(ua.ServerState(state).String(), "ServerState")) //nolint:gosec // only named
	}
	if namespaces, ok := values[2].Value.Value().([]string); ok && !slices.Equal(namespaces, c.namespaces) {
		return errors.New("the PLC's namespaces have changed")
	}

	c.link.mu.Lock()
	defer c.link.mu.Unlock()
	c.heard, c.link.status.RoundTrip = answered, time.Since(began)
	if theirs, _ := values[0].Value.Value().(time.Time); !theirs.IsZero() {
		flight := answered.Sub(asked)
		offset := theirs.Sub(asked.Add(flight / 2))
		// Many servers move their time on only once a second. Within that and the
		// time in flight, the measure says nothing new.
		if (offset - c.correction).Abs() > c.link.plantSpan(time.Second)+flight.Abs()/2 {
			c.correction = offset
		}
		c.link.status.ClockOffset = c.correction
	}
	return nil
}

// plantSpan is how much of the plant's time may pass in a span of real time.
func (l *link) plantSpan(span time.Duration) time.Duration {
	return time.Duration(float64(span) * max(l.Clock.Speed(), 1))
}

// watchApproval ends the connection when its certificate's approval is withdrawn.
func (c *connection) watchApproval() error {
	if c.certificate == nil {
		return nil
	}
	return c.every(c.link.pace.review, func() error {
		err := c.link.Trust.Check(c.ctx, c.link.source.Endpoint, *c.certificate)
		if _, withdrawn := errors.AsType[*UnapprovedError](err); withdrawn {
			return err
		}
		return nil // a failing disk is no reason to stop control
	})
}
