package writing

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// These are in real time.
const (
	// A heartbeat that has not changed for this long has nobody behind it. A slow
	// PLC lengthens the span, since it slows the other server's beats too.
	shortestQuiet, longestQuiet = 2500 * time.Millisecond, 12 * time.Second
	// giveWayAfter ends a contest with a writer that never yields.
	giveWayAfter = time.Minute
)

const (
	// firstAfter is how many undisturbed beats make this server the one that was there first.
	firstAfter = 3
	// rivalAfter is how many changes in a row prove another writer. One may be the PLC restarting.
	rivalAfter = 3
	// handshakeAfter is how many of our beats the PLC must set back to 0, and then
	// stay silent, for that to count as its answer.
	handshakeAfter = 3
	// unsavedBeats is how many of its own beats a server may have sent after its last save.
	unsavedBeats = 8
)

// witness follows one source's heartbeat variable. It is not a lock: two servers
// may find it quiet together. Each then sees the other's beat, and both watch
// again for a random time, after which one is first.
type witness struct {
	file      *plantfile.File
	heartbeat Signal
	unusable  bool // the PLC has no such variable, so nobody can beat it

	value      float64
	looked     time.Time // zero before the first look
	slowness   time.Duration
	watchUntil time.Time
	watching   bool
	disturbed  bool

	sent   float64 // our last beat, which may show late
	beaten time.Time
	beats  int // ours, confirmed and in a row
	resets int
	last   LastBeat // confirmed, perhaps in an earlier run

	changes   int // by others, in a row
	changed   time.Time
	giveWayAt time.Time
}

func (w *witness) quiet() time.Duration { return min(shortestQuiet+3*w.slowness, longestQuiet) }

// since also counts the time for which the computer was suspended.
func since(then, now time.Time) time.Duration {
	return max(now.Sub(then), now.Round(0).Sub(then.Round(0)))
}

func (w *witness) right(now time.Time) Right {
	switch {
	case w.looked.IsZero() || since(w.looked, now) > w.quiet():
		return Watching // so a server that wakes from a freeze looks before it writes
	case w.unusable || !w.watching:
		return Granted
	case w.changes >= rivalAfter:
		return Rival
	}
	return Watching
}

func (w *witness) contested(now time.Time) bool {
	return !w.watching && w.changes >= rivalAfter && now.Sub(w.changed) <= w.quiet()
}

// saw takes the variable's value.
func (w *witness) saw(value float64, now time.Time, took time.Duration) {
	w.slowness = max(took, w.slowness*19/20)
	first, away := w.looked.IsZero() || w.unusable, since(w.looked, now) > w.quiet()
	ours := value == w.sent && !w.beaten.IsZero()
	if ours {
		w.sent = math.NaN()
	}
	changed := !first && !ours && value != w.value && !math.IsNaN(value)
	beats := 0.0 // by others, as far as the count shows
	switch {
	case changed:
		beats = countedOn(w.value, value, since(w.looked, now))
	case first && !w.last.At.IsZero():
		if beats = countedOn(w.last.Value+unsavedBeats, value, now.Sub(w.last.At).Abs()); beats == 0 && !math.IsNaN(value) {
			w.last.Value = value // so that the unsaved beats of several short runs do not add up
		}
	}
	if since(w.beaten, now) > w.quiet() {
		w.beats = 0
	}
	if now.Sub(w.changed) > 2*w.quiet() {
		w.changes = 0
	}
	w.value, w.looked, w.unusable = value, now, false

	switch {
	case changed && w.beats > 0 && value == 0 && w.resets >= handshakeAfter:
	case changed:
		w.noteChange(value, now)
	case first, away && (value == 0 || value == 1): // a Boolean may have toggled and come back
		w.watch(now, 300*time.Millisecond)
	case w.watching && !now.Before(w.watchUntil):
		if w.disturbed {
			w.last = LastBeat{} // what has been dealt with must not be found again at the next start
		}
		w.watching, w.disturbed, w.changes = false, false, 0
	}
	if beats > 0 && first || beats > 1 && away {
		w.changes, w.changed = rivalAfter, now // another has run the plant meanwhile
	}
	w.disturbed = w.watching && (w.disturbed || beats > 0 || w.changes >= rivalAfter)
}

// countedOn returns how many beats lead from one value to another. It is 0 if
// they would not fit in the time, as when a PLC restarts with an old value.
func countedOn(from, to float64, in time.Duration) float64 {
	const cycle = math.MaxInt16 + 1
	if beats := math.Mod(to-from+cycle, cycle); to != 0 && beats <= min(1.5*in.Seconds()+3, cycle-2*unsavedBeats) {
		return beats
	}
	return 0
}

func (w *witness) noteChange(value float64, now time.Time) {
	if w.changes == 0 {
		w.giveWayAt = now.Add(giveWayAfter + rand.N(giveWayAfter/2))
	}
	if w.beats > 0 && value == 0 {
		w.resets++
	} else {
		w.resets = 0
	}
	w.changes, w.changed = w.changes+1, now
	if w.beats < firstAfter || now.After(w.giveWayAt) {
		w.watch(now, shortestQuiet)
	}
}

func (w *witness) watch(now time.Time, spread time.Duration) {
	w.watching, w.watchUntil, w.beats, w.beaten = true, now.Add(w.quiet()+rand.N(spread)), 0, time.Time{}
}

// Saw takes what a source's heartbeat holds, and how long the PLC took to say so.
func (r *Role) Saw(source string, value float64, took time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if w := r.witness(source); w != nil {
		if w.saw(value, time.Now(), took); w.disturbed {
			r.abandoned[source] = true
		}
	}
}

// Disturbed reports whether the present watch of a source has found another's
// beat, if only one. That server may have left commands.
func (r *Role) Disturbed(source string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	w := r.witness(source)
	return w != nil && w.disturbed
}

// SawNoHeartbeat says that the PLC answers, but has no variable to beat.
func (r *Role) SawNoHeartbeat(source string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if w := r.witness(source); w != nil {
		w.looked, w.unusable = time.Now(), true
	}
}

// Beat takes a beat that this server has sent.
func (r *Role) Beat(source string, value float64, confirmed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	w := r.witness(source)
	if w == nil {
		return
	}
	if w.sent, w.beaten = value, time.Now(); confirmed {
		// Another's toggle of a Boolean must not pass for this beat showing late.
		w.value, w.looked, w.sent = value, w.beaten, math.NaN()
		w.beats, w.last = w.beats+1, LastBeat{w.heartbeat, value, w.beaten.Round(0)}
	}
}

// LastBeat is saved, so that a start can tell whether another server has beaten since.
type LastBeat struct {
	Signal
	Value float64   `json:"value"`
	At    time.Time `json:"at"` // real time
}

// LastBeats returns this server's last beat on each source that has had one.
func (r *Role) LastBeats() (beats []LastBeat) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, source := range r.file().Sources {
		if w := r.witness(source.Name); w != nil && !w.last.At.IsZero() {
			beats = append(beats, w.last)
		}
	}
	return beats
}

// RecallBeats takes the LastBeats of an earlier run, before the first look.
func (r *Role) RecallBeats(beats []LastBeat) {
	r.mu.Lock()
	defer r.mu.Unlock()
	locator := NewLocator(r.file())
	for _, beat := range beats {
		// At another endpoint it may be another PLC, with a count of its own.
		now := locator.Locate(beat.Signal)
		if w := r.witness(now.Source); w != nil && w.heartbeat.Address == beat.Address && w.heartbeat.Endpoint == beat.Endpoint {
			w.last = LastBeat{w.heartbeat, beat.Value, beat.At}
		}
	}
}
