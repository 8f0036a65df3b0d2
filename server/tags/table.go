package tags

import (
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
)

// Table is the set of live tags. It is safe for concurrent use.
type Table struct {
	clock clock.Clock

	// publishing is held through a whole Publish, so that sinks see each tag's
	// samples in order and may read the table.
	publishing sync.Mutex
	sinks      []Sink
	moved      time.Duration // the clock's steps up to the last Publish

	mu       sync.RWMutex
	entries  []entry
	byName   map[string]ID
	revision int
}

type entry struct {
	def     Def
	sample  Sample
	watches []*Watch
	removed bool
}

// NewTable returns an empty table.
func NewTable(c clock.Clock) *Table {
	return &Table{clock: c, moved: timecheck.Read(c).Moved, byName: map[string]ID{}}
}

// Define adds a tag, bad until its first sample, or redefines the one of that name.
func (t *Table) Define(def Def) ID {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.revision++
	if id, ok := t.byName[def.Name]; ok {
		t.entries[id].def, t.entries[id].removed = def, false
		return id
	}
	id := ID(len(t.entries))
	t.byName[def.Name] = id
	t.entries = append(t.entries, entry{def: def, sample: Sample{
		Value: math.NaN(), Time: t.now(), Reason: "no value yet", Offline: true,
	}})
	return id
}

// Remove marks a tag bad and hides it from Lookup and Defs. Its ID is not reused.
func (t *Table) Remove(id ID) {
	t.Publish([]Update{{ID: id, Sample: Sample{Value: math.NaN(), Reason: "removed from the plant file", Offline: true}}})
	t.mu.Lock()
	defer t.mu.Unlock()
	t.entries[id].removed = true
	t.revision++
}

// Revision changes whenever a tag is defined or removed.
func (t *Table) Revision() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.revision
}

// Lookup finds a tag by name.
func (t *Table) Lookup(name string) (ID, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	id, ok := t.byName[name]
	return id, ok && !t.entries[id].removed
}

// Def returns a tag's definition.
func (t *Table) Def(id ID) Def {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[id].def
}

// Defs returns every tag, in the order of definition.
func (t *Table) Defs() []Def {
	t.mu.RLock()
	defer t.mu.RUnlock()
	defs := make([]Def, 0, len(t.entries))
	for i := range t.entries {
		if !t.entries[i].removed {
			defs = append(defs, t.entries[i].def)
		}
	}
	return defs
}

// Get returns a tag's present sample.
func (t *Table) Get(id ID) Sample {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[id].sample
}

// Forward hands every later update to sink as well, with its Time set. The sink
// must not change the slice or call Publish.
func (t *Table) Forward(sink Sink) {
	t.publishing.Lock()
	defer t.publishing.Unlock()
	t.sinks = append(t.sinks, sink)
}

// Publish implements Sink.
func (t *Table) Publish(updates []Update) {
	t.publishing.Lock()
	defer t.publishing.Unlock()

	t.mu.Lock()
	reading := timecheck.Read(t.clock)
	now := reading.Now.Truncate(time.Millisecond)
	var restamped []Update
	if step := reading.Moved - t.moved; step != 0 {
		restamped = t.restamp(now.Add(-step).Truncate(time.Millisecond), now)
	}
	t.moved = reading.Moved
	for i := range updates {
		u := &updates[i]
		e := &t.entries[u.ID]
		if math.IsNaN(u.Value) || math.IsInf(u.Value, 0) {
			u.Value = math.NaN()
			if u.Quality != historian.Bad {
				u.Quality, u.Reason = historian.Bad, "the value is not a number"
			}
		}
		u.Time = place(u.SourceTime, e.sample.Time, now)
		e.sample = u.Sample
		for _, w := range e.watches {
			w.push(*u)
		}
	}
	t.mu.Unlock()

	for _, sink := range t.sinks {
		if len(restamped) > 0 {
			sink.Publish(restamped)
		}
		if len(updates) > 0 {
			sink.Publish(updates)
		}
	}
}

// restamp carries the present samples over a step of the plant's time, and
// returns what history must record: an end at the old time and a start at the
// new. Otherwise a value would seem to hold through time that nobody saw.
func (t *Table) restamp(before, now time.Time) (updates []Update) {
	for i := range t.entries {
		e := &t.entries[i]
		if e.removed || e.def.Kind == Lab { // a lab result keeps the time of its sampling
			continue
		}
		end := Sample{Value: math.NaN(), Reason: "the clock was set", Time: place(time.Time{}, e.sample.Time, before)}
		e.sample.Time = now
		updates = append(updates, Update{ID(i), end}, Update{ID(i), e.sample})
	}
	return updates
}

func (t *Table) now() time.Time { return t.clock.Now().Truncate(time.Millisecond) }

// maxStepBack is the most by which a sample is put after its time, to keep it after the previous one.
const maxStepBack = 2 * time.Hour

// place keeps the source's time where it falls between the previous sample and
// now. A value that last changed before an outage says nothing about the outage,
// so it starts now.
func place(source, previous, now time.Time) time.Time {
	source = source.Truncate(time.Millisecond)
	switch {
	case source.After(previous) && !source.After(now):
		return source
	case now.After(previous) || previous.Sub(now) > maxStepBack:
		return now
	default:
		return previous.Add(time.Millisecond)
	}
}

// Qualities counts the tags of each present quality, which is the index.
func (t *Table) Qualities() (counts [historian.Good + 1]int) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	for i := range t.entries {
		if e := &t.entries[i]; !e.removed {
			counts[e.sample.Quality]++
		}
	}
	return counts
}
