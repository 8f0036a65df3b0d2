package alarm

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"
)

// saved is the part of an alarm that outlives a restart. A plant has thousands of
// alarms that never occur, so their two large parts are shared.
type saved struct {
	Condition    *Condition  `json:"condition"` // replaced, never changed: it may be the rule's own
	Latest       *occurrence `json:"latest"`    // never, until the first
	Shelf        *Hold       `json:"shelf,omitempty"`
	OutOfService *Hold       `json:"out_of_service,omitempty"`
	Instrument   *Hold       `json:"instrument,omitempty"` // see Engine.SyncInstruments
	FromRule     bool        `json:"from_rule,omitempty"`
	Holds        bool        `json:"holds"` // the condition, after its delays
}

// never is neither active nor waiting, so nothing writes to it.
var never = &occurrence{}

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
	rule       *boundRule
	raw        bool // the condition, before its delays
	suppressed bool
	restored   bool // loaded from disk, and not yet confirmed by its owner
}

func (p *point) key() string { return p.Condition.Key }

// handle, in hexadecimal, is the start of every ID of an alarm.
type handle [8]byte

func handleOf(key string) handle {
	sum := sha256.Sum256([]byte(key))
	return handle(sum[:8])
}

func handleIn(id string) (h handle, ok bool) {
	text, _, _ := strings.Cut(id, "-")
	decoded, err := hex.DecodeString(text)
	if err != nil || len(decoded) != len(h) {
		return h, false
	}
	return handle(decoded), true
}

func (h handle) String() string { return hex.EncodeToString(h[:]) }

// holds returns what keeps the alarm off the list. Its instrument's hold comes before its own.
func (p *point) holds() (shelf, outOfService *Hold) {
	switch {
	case p.Instrument == nil:
		return p.Shelf, p.OutOfService
	case p.Instrument.Until.IsZero():
		return nil, p.Instrument
	default:
		return p.Instrument, nil
	}
}

func (p *point) state() State {
	switch shelf, outOfService := p.holds(); {
	case outOfService != nil:
		return OutOfService
	case shelf != nil:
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

func (p *point) held() bool { return p.Shelf != nil || p.OutOfService != nil || p.Instrument != nil }

func (p *point) worthSaving() bool { return p.held() || p.Latest.Active || p.Latest.Waiting }

func (p *point) id() string {
	if p.Latest.ID == "" {
		return handleOf(p.key()).String()
	}
	return p.Latest.ID
}

func (p *point) view() Alarm {
	o := p.Latest
	a := Alarm{
		ID: p.id(), Condition: *p.Condition, State: p.state(),
		Active: p.Holds, Acknowledged: !o.AcknowledgedAt.IsZero(), Count: o.Count,
		FirstRaisedAt: o.FirstRaisedAt, RaisedAt: o.RaisedAt, EndedAt: o.EndedAt, Ending: o.Ending,
		AcknowledgedAt: o.AcknowledgedAt, AcknowledgedBy: o.AcknowledgedBy, Comment: o.Comment,
		Value: o.Value, Unit: o.Unit, WithInstrument: p.Instrument != nil,
	}
	a.Shelf, a.OutOfService = p.holds()
	if r := p.rule; r != nil {
		a.Unverified = r.blind
		if r.Test.numeric() && (o.Value == nil || o.Unit == r.input.unit) {
			a.Limit, a.Unit = new(r.Limit), r.input.unit
		}
	}
	return a
}

// set records whether the condition holds at this moment.
func (e *Engine) set(p *point, raw bool, now time.Time) {
	if raw != p.raw {
		p.raw = raw
		delete(e.delayed, p)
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
	since, waits := e.delayed[p]
	if !waits || since.After(now) { // or the clock was set back
		since = now
	}
	if now.Sub(since) < delay {
		e.delayed[p] = since
		return
	}
	delete(e.delayed, p)
	p.Holds = p.raw
	if p.Holds {
		e.announce(p, now)
	} else if hold := e.instruments[p.Condition.Tag]; hold != nil && p.Condition.Kind == SensorFault && p.Latest.Active {
		// A controller drops its suspicion of an instrument that it no longer reads.
		e.endWithInstrument(p, *hold, now)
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
	next := &occurrence{
		ID: handleOf(p.key()).String() + "-" + strings.ToLower(rand.Text()[:10]), Active: true, Waiting: true, Count: 1,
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
