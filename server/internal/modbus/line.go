package modbus

import (
	"context"
	"errors"
	"sync"
	"time"
)

// lines holds each line that this process has used. A port belongs to the
// process, so a check of the tags shares it with the running links. A line is
// kept after its last user, because answers may still be owed on it.
var lines sync.Map

func lineOf(w wire) *line {
	known, _ := lines.LoadOrStore(w, newLine(w))
	return known.(*line)
}

func newLine(w wire) *line {
	l := &line{wire: w, turn: make(lock, 1), polls: make(lock, 1), retries: make(lock, 1), framing: newRTU(w)}
	if w.scheme == schemeTCP {
		l.framing = &tcp{}
	}
	return l
}

// framing carries requests over a port.
type framing interface {
	// exchange returns the answer from its function on, which is valid until the next call.
	exchange(ctx context.Context, p port, r request, timeout time.Duration) ([]byte, error)
	// reset forgets what a closed port had half delivered.
	reset()
}

// line is a serial port or a TCP connection, on which one request is under way at a time.
type line struct {
	wire
	turn, polls, retries lock

	// The turn guards the rest.
	framing  framing
	port     port // nil while closed
	users    int
	timeouts int // in a row
	lastUsed time.Time
}

// lock is a mutex that is served in order, and for which one can stop waiting.
type lock chan struct{}

func (l lock) take(ctx context.Context) error {
	select {
	case l <- struct{}{}:
		return nil
	case <-ctx.Done():
		return unsentError{ctx.Err()}
	}
}

func (l lock) release() { <-l }

type priority int

const (
	urgent  priority = iota // a write or its read-back, which waits for at most one poll
	routine                 // a poll
	retry                   // of a unit that has been silent
)

func (l *line) join(ctx context.Context) error {
	if err := l.turn.take(ctx); err != nil {
		return err
	}
	defer l.turn.release()
	err := l.open(ctx)
	if err == nil {
		l.users++
	}
	return err
}

func (l *line) leave() {
	_ = l.turn.take(context.Background()) // cannot fail
	defer l.turn.release()
	if l.users--; l.users == 0 {
		l.close()
	}
}

func (l *line) open(ctx context.Context) (err error) {
	switch {
	case l.port != nil:
	case l.scheme == schemeSerial:
		l.port, err = openSerial(l.wire)
	default:
		l.port, err = dial(ctx, l.address)
	}
	return err
}

func (l *line) close() {
	if l.port != nil {
		_ = l.port.Close() // nothing is left to save
	}
	l.port, l.timeouts = nil, 0
	l.framing.reset()
}

// exchange waits for its turn, sends a request once, and returns the data of the answer.
func (l *line) exchange(ctx context.Context, r request, p priority, timeout time.Duration) (data []byte, err error) {
	if p == retry {
		if err := l.retries.take(ctx); err != nil {
			return nil, err
		}
		// However many units are dead, together they get at most half of the line's time.
		defer func(began time.Time) { time.AfterFunc(min(time.Since(began), timeout), l.retries.release) }(time.Now())
	}
	if p != urgent {
		if err := l.polls.take(ctx); err != nil {
			return nil, err
		}
		defer l.polls.release()
	}
	if err := l.turn.take(ctx); err != nil {
		return nil, err
	}
	defer l.turn.release()
	if l.users == 0 {
		return nil, unsentError{errors.New("the line is closed")}
	}
	if err := l.open(ctx); err != nil {
		return nil, unsentError{err}
	}
	if l.pause > 0 {
		time.Sleep(l.pause - time.Since(l.lastUsed))
		defer func() { l.lastUsed = time.Now() }()
	}
	answer, err := l.framing.exchange(ctx, l.port, r, timeout)
	switch {
	case err == nil:
		l.timeouts = 0
		return r.dataOf(append([]byte(nil), answer...))
	case errors.Is(err, errNoAnswer):
		// The other end may have forgotten the connection. And a write must not be
		// sent again by TCP when the network returns.
		if l.timeouts++; l.scheme != schemeSerial && (l.timeouts > 1 || r.writes()) {
			l.close()
		}
	case !errors.Is(err, ctx.Err()):
		l.close()
	}
	return nil, err
}
