package opcua

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// pace holds a link's periods, in real time. Tests shorten them.
type pace struct {
	probe                 time.Duration // between health checks
	patience              time.Duration // for the answer to one
	review                time.Duration // between looks for nodes that have gone or come back
	firstRetry, lastRetry time.Duration
	loginRetry            time.Duration // long, because PLCs lock out a user who keeps failing
}

var realPace = pace{
	probe: time.Second, patience: answerTimeout, review: 3 * time.Second,
	firstRetry: 250 * time.Millisecond, lastRetry: 4 * time.Second, loginRetry: time.Minute,
}

// link supervises one source. gopcua's own reconnection can end up connected
// and silent, so each attempt here starts from nothing.
type link struct {
	Options
	source  plantfile.Source
	pace    pace
	rewired chan struct{}
	stop    func()
	// uris holds what each namespace index meant when a tag was first found in
	// it, so that `ns=` addresses follow a namespace that moves.
	uris map[uint16]string
	// tagWarnings keeps a thousand missing nodes from flooding the log.
	tagWarnings *rate.Limiter

	// publishing is held from converting samples until the sink has them, so
	// that no late value can follow the mark of an outage.
	publishing sync.Mutex
	updates    []tags.Update

	mu     sync.Mutex
	points []*point
	byName map[string]*point
	live   *connection // nil while down
	status Status
}

func newLink(source plantfile.Source, options Options, pace pace) *link {
	options.Log = options.Log.With(slog.String("source", source.Name))
	return &link{
		Options: options, source: source, pace: pace,
		rewired: make(chan struct{}, 1), stop: func() {}, uris: map[uint16]string{},
		tagWarnings: rate.NewLimiter(rate.Every(time.Minute), 20),
		status:      Status{Source: source.Name, Endpoint: source.Endpoint, Security: source.Security, Since: options.Clock.Now()},
	}
}

func (l *link) start(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { l.run(ctx) })
	l.stop = func() {
		cancel()
		running.Wait()
	}
}

func (l *link) run(ctx context.Context) {
	wait := l.pace.firstRetry
	for {
		began := time.Now()
		session, err := Connect(ctx, l.source, l.Trust)
		if err == nil {
			err = l.serve(ctx, session)
		} else if ctx.Err() == nil {
			l.down(err)
		}
		switch {
		case errors.Is(err, errLogin):
			wait = l.pace.loginRetry
		case session != nil && time.Since(began) > l.pace.lastRetry:
			wait = l.pace.firstRetry
		default:
			wait = min(2*wait, l.pace.lastRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

var errStopped = errors.New("the link was stopped")

// serve runs a session until it fails or ctx ends, and closes it.
func (l *link) serve(ctx context.Context, session *Session) error {
	defer session.Close()
	c := newConnection(ctx, l, session)
	defer c.workers.Wait()
	if err := c.probe(); err != nil {
		c.end(err)
	} else {
		c.work(c.watch)
		c.work(c.maintain)
		c.work(c.watchApproval)
	}
	<-c.ctx.Done()
	err := context.Cause(c.ctx)
	if _, unapproved := errors.AsType[*UnapprovedError](err); ctx.Err() != nil {
		err = errStopped
	} else if !unapproved {
		err = fmt.Errorf("the link to %s was lost: %s", l.source.Endpoint, reason(err))
	}
	l.down(err)
	return err
}

// publish runs change under the link's mutex, and hands the sink what it emitted.
func (l *link) publish(change func()) {
	l.publishing.Lock()
	defer l.publishing.Unlock()
	func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.updates = l.updates[:0]
		change()
	}()
	if len(l.updates) > 0 {
		l.Sink.Publish(l.updates)
	}
}

func (l *link) emit(p *point, s tags.Sample) {
	if p.changed(s) {
		l.updates = append(l.updates, tags.Update{ID: p.id, Sample: s})
	}
}

func (l *link) warnOfTag(p *point, problem string) {
	if l.tagWarnings.Allow() {
		l.Log.Warn("a tag cannot be read", "tag", p.name, "problem", problem)
	}
}

// up is called once the tags have been looked up.
func (l *link) up(c *connection) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.ctx.Err() != nil || l.live == c {
		return
	}
	l.live = c
	l.status.Connected, l.status.Since, l.status.Problem, l.status.Unapproved = true, l.Clock.Now(), "", nil
	l.status.Policy, l.status.Certificate = c.endpoint.Policy, c.certificate
	l.Log.Info("connected", "endpoint", l.source.Endpoint, "security", l.source.Security, "policy", c.endpoint.Policy)
}

// down turns every tag bad, from the last moment at which the PLC was heard.
func (l *link) down(cause error) {
	l.publish(func() {
		since := l.Clock.Now()
		stopped := errors.Is(cause, errStopped)
		if l.live != nil {
			l.status.Connected, l.status.Since = false, since
			if !stopped {
				since = l.live.heard
				l.status.Losses++
			}
			l.live = nil
		}
		if cause.Error() != l.status.Problem && !stopped {
			l.status.Problem = cause.Error()
			l.Log.Warn("no link", "problem", l.status.Problem)
		}
		l.status.Unapproved, _ = errors.AsType[*UnapprovedError](cause)
		offline := tags.Sample{Value: math.NaN(), SourceTime: since, Reason: "no link to " + l.source.Name, Offline: true}
		for _, p := range l.points {
			p.binding, p.problem = nil, ""
			if p.unknownSince.IsZero() {
				p.unknownSince = since
			}
			l.emit(p, offline)
		}
	})
}

// among returns those of wanted that the link has already.
func (l *link) among(wanted []wiring) []wiring {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(wanted), func(w wiring) bool { return l.byName[w.name] == nil || l.byName[w.name].wiring != w })
}

// rewire sets the link's tags. One whose wiring changed is bad until it has been read anew.
func (l *link) rewire(wanted []wiring) {
	l.publish(func() {
		old, now := l.byName, l.Clock.Now()
		l.points, l.byName = make([]*point, len(wanted)), make(map[string]*point, len(wanted))
		for i, w := range wanted {
			p := old[w.name]
			if p != nil && p.wiring == w {
				delete(old, w.name)
			} else {
				p = &point{wiring: w, value: math.NaN(), unknownSince: now}
				if !l.Tags.Get(w.id).Offline {
					l.emit(p, tags.Sample{Value: math.NaN(), Reason: "changed in the plant file", Offline: true})
				}
			}
			l.points[i], l.byName[w.name] = p, p
		}
		for _, retired := range old {
			retired.binding = nil
		}
	})
	select {
	case l.rewired <- struct{}{}:
	default:
	}
}
