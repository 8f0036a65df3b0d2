package runner

import (
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// resultSpacing keeps a fast loop from filling the historian. It is a little
// under a second, so that a loop of one second is never skipped for jitter.
const resultSpacing = 900 * time.Millisecond

// results publishes a controller's results as tags, when they change.
type results struct {
	mu      sync.Mutex
	table   *tags.Table
	list    []result
	updates []tags.Update
}

type result struct {
	key      string
	id       tags.ID
	discrete bool
	value    float64
	reason   string
	at       time.Time // zero until first published
}

func (r *results) bind(table *tags.Table, c plantfile.Controller) {
	r.table = table
	for _, about := range c.Results {
		id, _ := table.Lookup(c.Name + "." + about.Key)
		r.list = append(r.list, result{key: about.Key, id: id, discrete: len(about.States) > 0})
	}
}

func (r *results) publish(now time.Time, decision control.Decision) {
	r.send(now, decision, "the controller has no value for it now")
}

func (r *results) markBad(reason string) { r.send(time.Now(), control.Decision{}, reason) }

func (r *results) send(now time.Time, decision control.Decision, whyNone string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.updates = r.updates[:0]
	for i := range r.list {
		last := &r.list[i]
		sample := tags.Sample{Value: math.NaN(), Reason: whyNone}
		if value, ok := decision.Results[last.key]; ok && !math.IsNaN(value) && !math.IsInf(value, 0) {
			sample = tags.Sample{Value: value, Quality: historian.Good, Reason: decision.Assumed[last.key]}
			if sample.Reason != "" {
				sample.Quality = historian.Uncertain
			}
		}
		if last.due(sample, now) {
			last.value, last.reason, last.at = sample.Value, sample.Reason, now
			r.updates = append(r.updates, tags.Update{ID: last.id, Sample: sample})
		}
	}
	if len(r.updates) > 0 {
		r.table.Publish(r.updates)
	}
}

func (last *result) due(next tags.Sample, now time.Time) bool {
	if last.at.IsZero() || next.Reason != last.reason {
		return true
	}
	return !math.IsNaN(next.Value) && next.Value != last.value && (last.discrete || now.Sub(last.at).Abs() >= resultSpacing)
}
