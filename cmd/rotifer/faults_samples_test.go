//go:build linux

package main

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// counter drives the tag "count" up by one, and notes which values a server has shown.
type counter struct {
	sync.Mutex
	value  float64
	sentAt time.Time
	shown  []shownValue
}

type shownValue struct {
	value  float64
	sentAt time.Time
	by     *process
}

// next keeps a value until a server that has the link shows it, so that a busy
// machine cannot overflow the PLC's queue.
func (c *counter) next(r *rig) {
	time.Sleep(150 * time.Millisecond)
	var live reading
	p := r.server.Load()
	if p != nil {
		live, _ = p.tag("count") // without an answer it is not good
	}
	c.Lock()
	defer c.Unlock()
	if live.good() {
		if live.Value != c.value {
			return
		}
		c.shown = append(c.shown, shownValue{c.value, c.sentAt, p})
	}
	c.value, c.sentAt = c.value+1, time.Now()
	r.plc.Set("count", c.value)
}

func (c *counter) shownSoFar() []shownValue {
	c.Lock()
	defer c.Unlock()
	return slices.Clip(c.shown)
}

// awaitSamples waits until the running server has shown n more values.
func (r *rig) awaitSamples(n int) {
	r.t.Helper()
	p, before := r.server.Load(), len(r.count.shownSoFar())
	p.await(func() error {
		shown := r.count.shownSoFar()
		return unless(len(shown) >= before+n && shown[len(shown)-1].by == p, "no new samples")
	})
}

// checkSamples compares history with what the PLC sent: nothing is doubled,
// every hole and every stop is marked, and only a kill has lost anything. For
// each kill it returns how long before it the first lost sample was sent.
func (r *rig) checkSamples() (losses []time.Duration) {
	r.t.Helper()
	r.awaitSamples(2)
	shown, p := r.count.shownSoFar(), r.server.Load()
	var history []reading
	p.await(func() (err error) {
		if history, err = r.storedCounts(); err != nil {
			return err
		}
		newest := shown[len(shown)-1].value
		return unless(slices.ContainsFunc(history, func(s reading) bool { return s.good() && s.Value >= newest }), "%g is not stored yet", newest)
	})

	stored, last := map[float64]bool{}, -1.0
	for i, s := range history {
		if !s.good() {
			continue
		}
		// After a gap, a new server may find the PLC still at the last value.
		resumed := i > 0 && !history[i-1].good() && s.Value == last
		if near := history[max(i-2, 0) : i+1]; s.Value <= last && !resumed {
			r.t.Errorf("a sample is doubled or out of order: %+v", near)
		} else if i > 0 && history[i-1].good() && s.Value != last+1 {
			r.t.Errorf("a hole is not marked: %+v", near)
		}
		stored[s.Value], last = true, s.Value
	}
	for _, ended := range r.servers[:len(r.servers)-1] {
		// The mark comes a millisecond after the last sample at the earliest.
		after, _ := slices.BinarySearchFunc(history, ended.ended.Add(2*time.Millisecond), func(s reading, t time.Time) int { return s.Time.Compare(t) })
		if after > 0 && history[after-1].good() {
			r.t.Errorf("%+v holds beyond the end of its server at %v", history[after-1], ended.ended)
		}
	}
	lost := map[*process]time.Duration{}
	for _, s := range shown {
		switch {
		case stored[s.value]:
			if _, listed := lost[s.by]; !listed {
				lost[s.by] = 0
			}
		case s.by == p || s.by.exitCode() >= 0:
			r.t.Errorf("%g is lost, although nobody killed its server", s.value)
		default:
			lost[s.by] = max(lost[s.by], s.by.killedAt.Sub(s.sentAt))
		}
	}
	for by, loss := range lost {
		if by != p && by.exitCode() < 0 {
			losses = append(losses, loss)
		}
	}
	slices.Sort(losses)
	r.t.Logf("the PLC sent %g values, the servers showed %d, and %d are stored", last+1, len(shown), len(stored))
	return losses
}

// storedCounts reads a database directly, since the server would make up for it from the data folder.
func (r *rig) storedCounts() ([]reading, error) {
	if r.database == "" {
		return r.server.Load().history("count")
	}
	return query(r.database, pgx.RowToStructByPos[reading], `SELECT time, coalesce(value, 0), quality FROM rotifer.samples WHERE tag = 'count' ORDER BY time`)
}

func query[T any](database string, scan pgx.RowToFunc[T], statement string) ([]T, error) {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	rows, err := conn.Query(ctx, statement)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", statement, err)
	}
	return pgx.CollectRows(rows, scan)
}
