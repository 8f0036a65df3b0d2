// Package renames carries a plant file's renames into the node's records,
// however long the node's database refuses them.
package renames

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

const alarmKey = "renames/store"

// Step renames tags in one kind of record, from each key to its value. Doing it
// again changes nothing.
type Step func(ctx context.Context, renames map[string]string) error

// Queue holds the renames that are not stored yet. It is safe for concurrent use.
type Queue struct {
	Steps  []Step
	Alarms *alarm.Engine
	Log    *slog.Logger

	mu      sync.Mutex
	pending []map[string]string
	failing bool
}

// Add stores renames, or keeps them for Retry and raises an alarm.
func (q *Queue) Add(ctx context.Context, renames map[string]string) {
	q.mu.Lock()
	if n := len(q.pending); len(renames) > 0 && (n == 0 || !maps.Equal(q.pending[n-1], renames)) {
		q.pending = append(q.pending, renames)
	}
	q.mu.Unlock()
	q.Retry(ctx)
}

// Retry stores what is pending, in the order of its declaration.
func (q *Queue) Retry(ctx context.Context) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for ; len(q.pending) > 0; q.pending = q.pending[1:] {
		var err error
		for _, step := range q.Steps {
			err = errors.Join(err, step(ctx, q.pending[0]))
		}
		if err != nil {
			if ctx.Err() == nil {
				q.report(err)
			}
			return
		}
	}
	q.failing = false
	q.Alarms.Clear(alarmKey)
}

func (q *Queue) report(err error) {
	if !q.failing {
		q.Log.Error("cannot store a rename; trying again", "error", err)
	}
	q.failing = true
	q.Alarms.Raise(alarm.Condition{
		Key: alarmKey, Kind: alarm.Disk, Priority: alarm.Medium, Message: "A rename cannot be stored", Cause: err.Error(),
		Consequence: "The new names are in force, but notes, saved views and the records of alarms and of the lab still have the old ones.",
		Response:    "Free space on the data folder's disk, or repair it. Keep `formerly` in the plant file until this alarm has cleared.",
	})
}
