// Package sysalarm raises the system alarms: those about the server's own parts,
// not the process. Each part has a file with its Check.
package sysalarm

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
)

// These spans are real time.
const (
	lookEvery   = 500 * time.Millisecond
	eventStands = 10 * time.Minute // how long the alarm for a past event stays active
)

// A Check looks at one part of the server, and adds what is wrong with it to
// found. It must not block.
type Check func(found findings, at moment)

// moment is the time of one look.
type moment struct {
	plant, real time.Time
	speed       float64 // of plant time; 1 except in a simulation
}

// findings holds what one look found, in groups named by the prefix of their
// keys. An alarm that its group no longer holds is cleared.
type findings map[string]finding

type finding struct {
	holding []alarm.Condition
	// partial says that more may hold than can be seen now, so nothing is cleared.
	partial bool
}

// add puts a condition in a group, and the group's prefix before its key.
func (f findings) add(prefix string, c alarm.Condition) {
	c.Key = prefix + c.Key
	f[prefix] = finding{append(f[prefix].holding, c), f[prefix].partial}
}

// Watch keeps the alarm engine up to date with what its checks find.
type Watch struct {
	alarms   *alarm.Engine
	clock    clock.Clock
	checks   []Check
	previous findings
}

// New returns a Watch that makes the checks in order.
func New(alarms *alarm.Engine, c clock.Clock, checks ...Check) *Watch {
	return &Watch{alarms: alarms, clock: c, checks: checks}
}

// Run looks at the server periodically until ctx ends.
func (w *Watch) Run(ctx context.Context) {
	periodic.Run(ctx, lookEvery, func() { w.Look(ctx) })
}

// Look makes every check once, and raises and clears alarms to match. It must
// not be called while Run runs.
func (w *Watch) Look(ctx context.Context) {
	found, at := findings{}, moment{plant: w.clock.Now(), real: time.Now(), speed: w.clock.Speed()}
	for _, check := range w.checks {
		check(found, at)
	}
	if ctx.Err() == nil { // a link that closes because the server stops is no alarm
		w.report(found)
	}
}

func (w *Watch) report(found findings) {
	for prefix := range w.previous {
		if _, still := found[prefix]; !still {
			w.alarms.Sync(prefix, nil)
		}
	}
	for prefix, f := range found {
		if !f.partial {
			w.alarms.Sync(prefix, f.holding)
			continue
		}
		for _, c := range f.holding {
			w.alarms.Raise(c)
		}
	}
	w.previous = found
}

// plantSpan is the plant time that passes in a span of real time. A fast
// simulation does not make sockets and disks faster.
func plantSpan(span time.Duration, speed float64) time.Duration {
	return time.Duration(float64(span) * speed)
}
