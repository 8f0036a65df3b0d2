package alarm

import "time"

// HeldInstrument is an instrument that a person has put on hold or, with no
// Until, out of service. Its Condition is how the alarm lists show it meanwhile.
type HeldInstrument struct {
	Condition Condition
	Hold      Hold
}

// SyncInstruments shelves the alarm of each instrument that is on hold, and takes
// out of service that of each one that is, until it is no longer among held. Nobody
// knows meanwhile whether a fault lasts, so none is said to have cleared.
func (e *Engine) SyncInstruments(held []HeldInstrument) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	clear(e.instruments)
	for _, in := range held {
		c := in.Condition.tidy()
		c.Key, c.Tag = e.renames.apply(c.Key, c.Tag)
		p := e.point(c.Key)
		if p.Instrument == nil || !p.Instrument.same(in.Hold) {
			e.holdWithInstrument(p, c, in.Hold, now)
		}
		e.instruments[c.Tag] = p.Instrument
	}
	for p := range e.withInstrument {
		if hold := p.Instrument; hold == nil {
			delete(e.withInstrument, p)
		} else if e.instruments[p.Condition.Tag] != hold {
			p.Instrument = nil
			e.record(p, hold.ending(), now, "", "its instrument is back in service")
			e.announce(p, now)
		}
	}
}

func (e *Engine) holdWithInstrument(p *point, c Condition, hold Hold, now time.Time) {
	// The event names the fault, if there was one.
	if !p.Latest.Active {
		p.Condition = &c
	}
	p.Instrument, e.withInstrument[p] = &hold, struct{}{}
	e.endWithInstrument(p, hold, now)
	e.reset(p, hold.beginning(), now)
	p.Condition, p.restored = &c, false
}

func (e *Engine) endWithInstrument(p *point, hold Hold, now time.Time) {
	e.takeOffList(p, hold.beginning(), now, hold.By, "with its instrument: "+hold.Reason)
}

func (h Hold) same(other Hold) bool { return h.Since.Equal(other.Since) && h.Until.Equal(other.Until) }

func (h Hold) beginning() EventType {
	if h.Until.IsZero() {
		return EventOutOfService
	}
	return EventShelved
}

func (h Hold) ending() EventType {
	if h.Until.IsZero() {
		return EventInService
	}
	return EventUnshelved
}
