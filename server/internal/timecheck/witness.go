package timecheck

import (
	"context"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"
)

const (
	witnessTolerance = 2 * time.Minute
	// sameMoment is how far apart two clocks may be seen to jump, and still have jumped together.
	sameMoment = 15 * time.Second
	// relearnAfter is how long a PLC's new error must last to count as its usual one.
	relearnAfter = 24 * time.Hour
	// askFor bounds the wait for the PLCs' clocks at a start.
	askFor = time.Second
)

// Witness is the clock of a PLC that is connected.
type Witness struct {
	Name     string
	Endpoint string
	Offset   time.Duration // how far it is ahead of the plant's time
}

// witnessState is what is remembered of a PLC's clock.
type witnessState struct {
	// usual is its offset while the plant's time is trusted, if known. It is saved.
	usual   time.Duration
	known   bool
	unusual time.Duration // for how long its offset has been another

	seen    bool
	latest  time.Duration // its offset at the last check
	before  time.Duration // its offset before the present dispute
	changed time.Duration // for how long its offset has differed from before
	stood   time.Duration // for how long in this dispute it has not
	// stale says that latest was measured before the plant's time last moved.
	stale bool
}

// testimony is a witness at one check.
type testimony struct {
	*witnessState
	offset time.Duration
}

// hear leaves out the witnesses that have nothing to say.
func (c *Clock) hear(witnesses []Witness) (heard []testimony) {
	const absurd = 200 * 365 * 24 * time.Hour // and sums of such spans overflow
	for _, w := range witnesses {
		if c.isLocal(w.Endpoint) || w.Offset.Abs() > absurd {
			continue
		}
		state := c.witnesses[w.Name]
		if state == nil {
			state = &witnessState{}
			c.witnesses[w.Name] = state
		}
		if state.stale && w.Offset == state.latest {
			continue
		}
		if !state.seen {
			state.seen, state.before = true, w.Offset
		}
		state.latest, state.stale = w.Offset, false
		heard = append(heard, testimony{state, w.Offset})
	}
	return heard
}

// shows reports whether the witness shows the time that is so far ahead of the plant's.
func (t testimony) shows(ahead time.Duration) bool {
	return (t.offset - ahead).Abs() <= witnessTolerance
}

// confirms is shows, allowing for a PLC on local time and for one that is steadily wrong.
func (t testimony) confirms(ahead, zone time.Duration) bool {
	return t.shows(ahead) || t.shows(ahead+zone) || t.known && t.shows(ahead+t.usual)
}

// learn follows a witness while the computer's clock and the plant's time agree.
func (t testimony) learn(passed time.Duration, trusted bool) {
	t.stood, t.changed, t.unusual = 0, t.changed+passed, t.unusual+passed
	if (t.offset-t.before).Abs() <= tolerance/2 || t.changed > sameMoment {
		t.before, t.changed = t.offset, 0
	}
	if !trusted {
		t.unusual = 0
	} else if !t.known || (t.offset-t.usual).Abs() <= tolerance/2 || t.offset.Abs() <= tolerance/2 || t.unusual > relearnAfter {
		t.usual, t.known, t.unusual = t.offset, true, 0
	}
}

// vote is what the witnesses say of a gap between the computer's clock and the plant's time.
type vote struct {
	// majority is the number for the computer's clock less that for the plant's time.
	majority int
	// moved says that a PLC's clock has itself moved to the computer's, and together that it did so at the same moment.
	moved, together bool
}

func count(heard []testimony, gap, zone, passed time.Duration) (v vote) {
	// A PLC that is some minutes wrong still tells this year from the next.
	near := func(off, most time.Duration) bool {
		return off.Abs() < gap.Abs()/2 && off.Abs() <= max(witnessTolerance, min(gap.Abs()/10, most))
	}
	for _, t := range heard {
		forComputer := func(wrongBy time.Duration) bool { return near(t.offset-wrongBy-gap, 15*time.Minute) }
		forPlant := func(wrongBy time.Duration) bool { return near(t.offset-wrongBy, gap.Abs()) }
		if forPlant(t.before) {
			t.stood += passed
		}
		switch together := forComputer(t.before) && t.stood < sameMoment; {
		case together || t.known && forComputer(t.usual):
			v = vote{v.majority + 1, true, v.together || together}
		case forPlant(0):
			v.majority--
		case forPlant(zone) && forComputer(0): // either the PLC or the computer is on local time
		case forPlant(zone):
			v.majority--
		case forComputer(0) || forComputer(zone):
			v.majority++
		}
	}
	return v
}

// zone is how far the plant's local time is ahead of UTC.
func (c *Clock) zone(at time.Time) time.Duration {
	_, seconds := at.In(c.opts.Zone()).Zone()
	return time.Duration(seconds) * time.Second
}

// Ask returns the time that the PLC at an endpoint shows.
type Ask func(ctx context.Context, endpoint string) (time.Time, error)

// askAll asks the PLCs at once, and stops at the first that shows the computer's time.
func (c *Clock) askAll(ctx context.Context, plcs []Witness, ask Ask) (answers []Witness) {
	ctx, cancel := context.WithTimeout(ctx, askFor)
	defer cancel()
	plcs = slices.DeleteFunc(slices.Clone(plcs), func(w Witness) bool { return c.isLocal(w.Endpoint) })
	replies := make(chan *Witness, len(plcs))
	for _, w := range plcs {
		go func() {
			shown, err := ask(ctx, w.Endpoint)
			if w.Offset = shown.Sub(c.Now()); err != nil || shown.IsZero() {
				replies <- nil
			} else {
				replies <- &w
			}
		}()
	}
	for range plcs {
		select {
		case <-ctx.Done():
			return answers
		case w := <-replies:
			if w == nil {
				continue
			}
			if answers = append(answers, *w); w.Offset.Abs() <= witnessTolerance && plausible(c.Now()) {
				return answers
			}
		}
	}
	return answers
}

// isLocal finds a gateway on this computer, which shows this computer's clock and so is no witness.
func (c *Clock) isLocal(endpoint string) bool {
	address, err := url.Parse(endpoint)
	if c.local == nil || err != nil {
		return false
	}
	return c.local[strings.ToLower(address.Hostname())] || net.ParseIP(address.Hostname()).IsLoopback()
}

func localHosts() map[string]bool {
	hosts := map[string]bool{"localhost": true}
	if name, err := os.Hostname(); err == nil {
		hosts[strings.ToLower(name)] = true
	}
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok {
			hosts[network.IP.String()] = true
		}
	}
	return hosts
}
