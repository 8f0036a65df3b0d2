package gate

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// failureLife is how long, in real time, a failure stands when its owner has
// stopped trying: a controller that was switched off never clears its own.
const failureLife = 5 * time.Minute

// Failure is a tag whose last write failed.
type Failure struct {
	Tag, Source, Owner string
	Value              float64
	Err                error     // errors.Is tells its kind
	Since, Last        time.Time // the first and the latest failure in a row
}

// Counts are the writes since the start.
type Counts struct {
	Confirmed uint64 `json:"confirmed"`
	Failed    uint64 `json:"failed"`
}

// Failures lists the tags whose last write failed, by name. An operator's
// failure is not among them unless its outcome is unknown: the operator was told.
func (g *Gate) Failures() []Failure {
	life := time.Duration(float64(failureLife) * max(g.clock.Speed(), 1))
	now := g.clock.Now()
	g.mu.Lock()
	defer g.mu.Unlock()
	maps.DeleteFunc(g.failures, func(tag string, f Failure) bool { return now.Sub(f.Last) > life || !g.owns(f.Owner, tag) })
	return slices.SortedFunc(maps.Values(g.failures), func(a, b Failure) int { return strings.Compare(a.Tag, b.Tag) })
}

// Counts returns how many writes were confirmed and how many were not.
func (g *Gate) Counts() Counts {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.counts
}

func (g *Gate) record(owner string, t plantfile.Tag, value float64, err error) {
	now := g.clock.Now()
	g.mu.Lock()
	defer g.mu.Unlock()
	if err == nil {
		g.counts.Confirmed++
		delete(g.failures, t.Name)
		return
	}
	g.counts.Failed++
	if owner == Operator && !errors.Is(err, ErrUnknown) {
		return
	}
	failure, repeated := g.failures[t.Name]
	if !repeated {
		failure.Since = now
		if !errors.Is(err, ErrOffline) { // the link has said so already
			g.log.Warn("a write failed", "tag", t.Name, "owner", owner, "problem", err.Error())
		}
	}
	g.failures[t.Name] = Failure{Tag: t.Name, Source: t.Source, Owner: owner, Value: value, Err: err, Since: failure.Since, Last: now}
}
