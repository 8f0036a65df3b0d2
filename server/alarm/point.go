package alarm

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"
)

// saved is the part of an alarm that outlives a restart.
type saved struct {
	Condition    Condition  `json:"condition"`
	FromRule     bool       `json:"from_rule,omitempty"`
	Holds        bool       `json:"holds"` // the condition, after its delays
	Latest       occurrence `json:"latest"`
	Shelf        *Hold      `json:"shelf,omitempty"`
	OutOfService *Hold      `json:"out_of_service,omitempty"`
}

type occurrence struct {
	ID             string    `json:"id"`
	Active         bool      `json:"active"`
	Waiting        bool      `json:"waiting"` // for an acknowledgement
	Count          int       `json:"count"`
	FirstRaisedAt  time.Time `json:"first_raised_at"`
	RaisedAt       time.Time `json:"raised_at"`
	EndedAt        time.Time `json:"ended_at"`
	Ending         EventType `json:"ending"`
	AcknowledgedAt time.Time `json:"acknowledged_at"`
	AcknowledgedBy string    `json:"acknowledged_by"`
	Comment        string    `json:"comment"`
	Value          *float64  `json:"value"`
	Unit           string    `json:"unit"`
}

// point is one condition's state machine. The engine's lock guards it.
type point struct {
	saved
	key        string
	handle     string // the start of every occurrence's ID
	rule       *boundRule
	raw        bool      // the condition, before its delays
	rawSince   time.Time // when raw came to differ from Holds
	suppressed bool
	restored   bool // loaded from disk, and not yet confirmed by its owner
}

func handleOf(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:8])
}

func (p *point) state() State {
	switch {
	case p.OutOfService != nil:
		return OutOfService
	case p.Shelf != nil:
		return Shelved
	case p.Latest.Active && p.Latest.Waiting:
		return Unacknowledged
	case p.Latest.Active:
		return Acknowledged
	case p.Latest.Waiting:
		return Returned
	case p.suppressed:
		return Suppressed
	default:
		return Normal
	}
}

func (p *point) held() bool { return p.Shelf != nil || p.OutOfService != nil }

func (p *point) worthSaving() bool { return p.held() || p.Latest.Active || p.Latest.Waiting }

func (p *point) id() string {
	if p.Latest.ID == "" {
		return p.handle
	}
	return p.Latest.ID
}

func (p *point) view() Alarm {
	o := p.Latest
	a := Alarm{
		ID: p.id(), Condition: p.Condition, State: p.state(),
		Active: p.Holds, Acknowledged: !o.AcknowledgedAt.IsZero(), Count: o.Count,
		FirstRaisedAt: o.FirstRaisedAt, RaisedAt: o.RaisedAt, EndedAt: o.EndedAt, Ending: o.Ending,
		AcknowledgedAt: o.AcknowledgedAt, AcknowledgedBy: o.AcknowledgedBy, Comment: o.Comment,
		Value: o.Value, Unit: o.Unit, Shelf: p.Shelf, OutOfService: p.OutOfService,
	}
	if r := p.rule; r != nil {
		a.Unverified = r.blind
		if r.Test.numeric() && (o.Value == nil || o.Unit == r.unit) {
			a.Limit, a.Unit = new(r.Limit), r.unit
		}
	}
	return a
}

// set records whether the condition holds at this moment.
func (e *Engine) set(p *point, raw bool, now time.Time) {
	if raw != p.raw {
		p.raw, p.rawSince = raw, now
	}
	e.settle(p, now)
}

// settle lets a delay that has run out take effect.
func (e *Engine) settle(p *point, now time.Time) {
	if p.raw == p.Holds {
		delete(e.delayed, p)
		return
	}
	delay := p.Condition.OffDelay
	if p.raw {
		delay = p.Condition.OnDelay
	}
	if p.rawSince.After(now) { // the clock was set back
		p.rawSince = now
	}
	if now.Sub(p.rawSince) < delay {
		e.delayed[p] = struct{}{}
		return
	}
	delete(e.delayed, p)
	p.Holds = p.raw
	if p.Holds {
		e.announce(p, now)
	} else if e.end(p, EventCleared, now) {
		e.record(p, EventCleared, now, "", "")
	}
	e.touch(p)
}

// announce starts a new occurrence, if the condition holds and nothing keeps it off the list.
func (e *Engine) announce(p *point, now time.Time) {
	if !p.Holds || p.held() {
		return
	}
	next := occurrence{
		ID: p.handle + "-" + strings.ToLower(rand.Text()[:10]), Active: true, Waiting: true, Count: 1,
		FirstRaisedAt: now, RaisedAt: now,
	}
	if p.Latest.Waiting {
		next.Count, next.FirstRaisedAt = p.Latest.Count+1, p.Latest.FirstRaisedAt
	}
	if p.rule != nil {
		next.Value, next.Unit = p.rule.reading()
	}
	p.Latest = next
	e.record(p, EventRaised, now, "", "")
}

// end closes the occurrence, and reports whether there was an active one.
func (e *Engine) end(p *point, how EventType, now time.Time) bool {
	if !p.Latest.Active {
		return false
	}
	p.Latest.Active, p.Latest.EndedAt, p.Latest.Ending = false, now, how
	return true
}

// reset forgets the condition without saying that it cleared. An occurrence
// that nobody has seen still waits.
func (e *Engine) reset(p *point, how EventType, now time.Time) bool {
	p.raw, p.Holds = false, false
	delete(e.delayed, p)
	e.touch(p)
	return e.end(p, how, now)
}

func (e *Engine) withdraw(p *point, now time.Time, why string) {
	p.restored = false
	if e.reset(p, EventWithdrawn, now) {
		e.record(p, EventWithdrawn, now, "", why)
	}
}

func (e *Engine) record(p *point, what EventType, now time.Time, actor, comment string) {
	c := p.Condition
	event := Event{
		Time: now, Type: what, ID: p.id(), Key: c.Key, Kind: c.Kind, Tag: c.Tag,
		Priority: c.Priority, Message: c.Message, Actor: actor, Comment: comment,
	}
	if p.rule != nil && (what == EventRaised || what == EventCleared) {
		event.Value, event.Unit = p.rule.reading()
	}
	e.fresh = append(e.fresh, event)
	e.touch(p)
}
