package alarm

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// Limits on what people enter.
const (
	MaxText  = 2000 // characters in a comment or a reason
	MinShelf = time.Minute
	MaxShelf = 7 * 24 * time.Hour
)

// Why an action is refused.
var (
	ErrNotFound   = errors.New("no such alarm")
	ErrSuperseded = errors.New("the alarm has occurred again since; look at the new occurrence")
	ErrState      = errors.New("not possible in the alarm's present state")
	ErrInvalid    = errors.New("cannot be accepted")

	errWithInstrument = fmt.Errorf("%w: its instrument is on hold or out of service, which is ended under Sensor health", ErrState)
)

// Acknowledge records that a person has seen one occurrence. Doing so again
// changes nothing: the first acknowledgement stands.
//
// Like every action it takes effect even if it cannot be stored, and returns
// the alarm's state before and after.
func (e *Engine) Acknowledge(ctx context.Context, id, by, comment string) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.acknowledge(id, by, comment)
}

// AcknowledgeAll is Acknowledge for several occurrences, with one result for each.
func (e *Engine) AcknowledgeAll(ctx context.Context, ids []string, by, comment string) ([]Change, []error) {
	defer e.flushQuietly(ctx)
	changes, errs := make([]Change, len(ids)), make([]error, len(ids))
	for i, id := range ids {
		changes[i], errs[i] = e.acknowledge(id, by, comment)
	}
	return changes, errs
}

func (e *Engine) acknowledge(id, by, comment string) (Change, error) {
	return e.act(id, comment, func(p *point, now time.Time) error {
		o := p.Latest
		switch {
		case o.ID == "":
			return ErrNotFound
		case o.ID != id:
			return ErrSuperseded
		case o.Waiting:
			o.Waiting, o.AcknowledgedAt, o.AcknowledgedBy, o.Comment = false, now, by, comment
			e.record(p, EventAcknowledged, now, by, comment)
		case o.AcknowledgedAt.IsZero():
			return fmt.Errorf("%w: it was shelved or taken out of service", ErrState)
		}
		return nil
	})
}

// Comment adds to an alarm's history, as for someone whose acknowledgement came second.
func (e *Engine) Comment(ctx context.Context, id, by, comment string) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.act(id, comment, func(p *point, now time.Time) error {
		e.record(p, EventCommented, now, by, comment)
		return nil
	})
}

// Shelve keeps an alarm off the list for a while. If its condition holds when
// the time is up, it comes back unacknowledged. Any of its IDs will do. A
// person may replace their own shelf, but not another's.
func (e *Engine) Shelve(ctx context.Context, id, by, reason string, span time.Duration) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.act(id, reason, func(p *point, now time.Time) error {
		switch {
		case span < MinShelf || span > MaxShelf:
			return fmt.Errorf("%w: a shelf lasts from 1 minute to 7 days", ErrInvalid)
		case strings.TrimSpace(reason) == "":
			return fmt.Errorf("%w: give a reason for shelving", ErrInvalid)
		case p.Instrument != nil:
			return errWithInstrument
		case p.OutOfService != nil:
			return fmt.Errorf("%w: it is out of service", ErrState)
		case p.Shelf != nil && p.Shelf.By != by:
			return fmt.Errorf("%w: %s has shelved it already (%s)", ErrState, p.Shelf.By, p.Shelf.Reason)
		}
		p.Shelf = &Hold{By: by, Reason: reason, Since: now, Until: now.Add(span)}
		e.takeOffList(p, EventShelved, now, by, reason)
		return nil
	})
}

// Unshelve ends a shelf early.
func (e *Engine) Unshelve(ctx context.Context, id, by, comment string) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.act(id, comment, func(p *point, now time.Time) error {
		switch {
		case p.Instrument != nil:
			return errWithInstrument
		case p.Shelf == nil:
			return fmt.Errorf("%w: it is not shelved", ErrState)
		}
		e.unshelve(p, now, by, comment)
		return nil
	})
}

// TakeOutOfService keeps an alarm off the list until ReturnToService.
func (e *Engine) TakeOutOfService(ctx context.Context, id, by, reason string) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.act(id, reason, func(p *point, now time.Time) error {
		switch {
		case strings.TrimSpace(reason) == "":
			return fmt.Errorf("%w: give a reason for taking it out of service", ErrInvalid)
		case p.Instrument != nil:
			return errWithInstrument
		case p.OutOfService != nil:
			return fmt.Errorf("%w: it is out of service already", ErrState)
		}
		p.Shelf, p.OutOfService = nil, &Hold{By: by, Reason: reason, Since: now}
		e.takeOffList(p, EventOutOfService, now, by, reason)
		return nil
	})
}

// ReturnToService undoes TakeOutOfService.
func (e *Engine) ReturnToService(ctx context.Context, id, by, comment string) (Change, error) {
	defer e.flushQuietly(ctx)
	return e.act(id, comment, func(p *point, now time.Time) error {
		switch {
		case p.Instrument != nil:
			return errWithInstrument
		case p.OutOfService == nil:
			return fmt.Errorf("%w: it is in service", ErrState)
		}
		p.OutOfService = nil
		e.record(p, EventInService, now, by, comment)
		e.announce(p, now)
		return nil
	})
}

// Change is the effect of an action.
type Change struct{ Before, After Alarm }

func (e *Engine) act(id, text string, do func(*point, time.Time) error) (Change, error) {
	if utf8.RuneCountInString(text) > MaxText || !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return Change{}, fmt.Errorf("%w: a comment is text of at most %d characters", ErrInvalid, MaxText)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	p, err := e.find(id)
	if err != nil {
		return Change{}, err
	}
	before := p.view()
	err = do(p, e.now())
	return Change{before, p.view()}, err
}

func (e *Engine) takeOffList(p *point, how EventType, now time.Time, by, reason string) {
	e.end(p, how, now)
	if p.Latest.Waiting {
		p.Latest.Waiting = false
	}
	e.record(p, how, now, by, reason)
}

func (e *Engine) unshelve(p *point, now time.Time, by, comment string) {
	p.Shelf = nil
	e.record(p, EventUnshelved, now, by, comment)
	e.announce(p, now)
}

func (e *Engine) expireShelf(p *point, now time.Time) {
	switch shelf := p.Shelf; {
	case shelf == nil:
	case !now.Before(shelf.Until):
		e.unshelve(p, now, "", "the time ran out")
	case now.Before(shelf.Since):
		// A clock that is set back must not hide an alarm for longer than was asked.
		p.Shelf = &Hold{By: shelf.By, Reason: shelf.Reason, Since: now, Until: now.Add(shelf.Until.Sub(shelf.Since))}
		e.touch(p)
	}
}
