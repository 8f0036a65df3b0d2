package writing

import "time"

// These are in real time.
const (
	// settledAfter is how long a server must have written undisturbed to be the one that was there first.
	settledAfter = 10 * time.Second
	// disputeLasts is how long overwrites count as one dispute, and how long a lost one stands.
	disputeLasts = time.Minute
)

// How many overwrites of one tag make a server give way. The two take turns, so
// the newcomer always reaches its count first.
const newcomerYields, firstYields = 2, 6

// dispute stands in for the witness on a source that has no heartbeat. There a
// second writer shows only by overwriting this server's outputs.
type dispute struct {
	began      time.Time // when this server first wrote
	overwrites map[string]int
	limit      int
	tag        string // the last one overwritten
	last       time.Time
	yielded    bool
}

func (d *dispute) lost(now time.Time) bool {
	return d != nil && d.yielded && now.Sub(d.last) < disputeLasts
}

func (d *dispute) open(now time.Time) bool {
	return d != nil && d.overwrites[d.tag] >= newcomerYields && now.Sub(d.last) < disputeLasts
}

// Witnessed reports whether a heartbeat would show a second writer on a source.
func (r *Role) Witnessed(source string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	w := r.witness(source)
	return !r.witnessed || w != nil && !w.unusable
}

// Writing takes each write of a controller to a source that is not Witnessed,
// and whether someone else has overwritten the one before.
func (r *Role) Writing(source, tag string, overwritten bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	d, now := r.disputes[source], time.Now()
	if d == nil || d.yielded && !d.lost(now) {
		d = &dispute{began: now}
		r.disputes[source] = d
	}
	if !overwritten {
		return
	}
	if now.Sub(d.last) >= disputeLasts {
		d.overwrites, d.limit = map[string]int{}, firstYields
		if now.Sub(d.began) < settledAfter {
			d.limit = newcomerYields
		}
	}
	d.overwrites[tag]++
	d.tag, d.last, d.yielded = tag, now, d.yielded || d.overwrites[tag] >= d.limit
}
