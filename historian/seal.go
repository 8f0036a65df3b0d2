package historian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

const (
	flushPeriod = 400 * time.Millisecond
	sealPeriod  = 5 * time.Minute
	retryPeriod = 5 * time.Second
	// rollStep is how far rollups may lag; readers make up for it from points.
	rollStep = int64(15 * time.Minute / time.Millisecond)
	// tagsPerCommit keeps transactions, and so SQLite's log, small.
	tagsPerCommit = 500
	// spoolLimit bounds the spool while a database is away. Nothing is lost
	// beyond it: the database then catches up from the blocks.
	spoolLimit = 1 << 30
)

// cut is the content of memory as of one spool record, on its way to the blocks.
type cut struct {
	seq, alive int64
	tags       []cutTag
	events     []series.Event
	renames    []series.Rename
	steps      series.ClockSteps
}

type cutTag struct {
	tag    *part
	label  series.Label
	live   embedded.Live
	points []byte
}

// Flush returns once everything appended so far is on disk. That happens
// within a second in any case.
func (h *Historian) Flush() error {
	_, err := h.flush(false)
	return err
}

func (h *Historian) flushLoop(ctx context.Context) {
	tick := time.NewTicker(flushPeriod)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if err := h.Flush(); err != nil {
				signal(h.sealSoon) // the blocks may still have room
			}
		}
	}
}

// flush writes the next record, and cuts memory at it if asked. A record that
// cannot be written is not tried again: its points are still in memory.
func (h *Historian) flush(cutting bool) (c *cut, err error) {
	h.flushing.Lock()
	defer h.flushing.Unlock()

	now := h.lockAtNow()
	if h.closed && !cutting {
		h.mu.Unlock()
		return nil, errors.New("the historian is closed")
	}
	record := h.pending
	if record.ClockSteps != nil {
		record.ClockSteps = new(h.steps) // it is written without the lock
	}
	record.Alive, h.alive, h.seq = now, max(h.alive, now), record.Seq
	h.pending = spool.Record{Seq: record.Seq + 1, Prev: record.Seq, Points: make([]byte, 0, len(record.Points))}
	h.pendingTime = 0
	if cutting {
		c = h.cutMemory(now)
	}
	h.mu.Unlock()

	if cutting {
		h.spool.EndSegment() // so that all before this record can be deleted
	}
	err = h.spool.Write(&record)
	h.noteDisk(&h.faults.spool, "cannot write the history spool", err)
	if h.link != nil {
		h.link.flushed(record.Seq)
	}
	return c, err
}

func (m *memory) cutMemory(now int64) *cut {
	c := &cut{seq: m.seq, alive: now, events: m.events, renames: m.renames, steps: m.steps}
	m.cutSeq, m.events = m.seq, nil
	for _, t := range m.byID {
		if len(t.head) > 0 || t.redescribed {
			c.tags = append(c.tags, cutTag{t, t.Label, t.live, t.head})
			t.cut, t.head, t.headTime, t.redescribed = t.head, nil, 0, false
		}
	}
	return c
}

func (h *Historian) sealLoop(ctx context.Context) {
	for pause := time.Second; sleep(ctx, pause, nil) && sleep(ctx, sealPeriod, h.sealSoon); {
		if pause = 0; h.seal(ctx) != nil {
			pause = retryPeriod
			signal(h.sealSoon)
		}
	}
}

// sleep waits for a time or a signal, and reports whether ctx is still running.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	case <-wake:
	}
	return ctx.Err() == nil
}

// seal moves all that is in memory into the blocks. If it is broken off, the
// spool repeats some points at the next start, which changes nothing.
func (h *Historian) seal(ctx context.Context) error {
	h.sealing.Lock()
	defer h.sealing.Unlock()
	h.mu.Lock()
	descriptions, steps := h.descriptions, h.steps
	h.mu.Unlock()
	err := h.sealCut(ctx)
	if err == nil {
		h.unsealed, _ = h.flush(true) // the blocks make up for a failed record
		err = h.sealCut(ctx)
	}
	if ctx.Err() == nil {
		h.noteDisk(&h.faults.blocks, "cannot store history", err)
	}
	if err != nil {
		return fmt.Errorf("cannot store history: %w", err)
	}
	h.trimSpool()
	marked := h.markMisdated(ctx, steps)

	now := h.lockAtNow()
	defer h.mu.Unlock()
	if !h.closed {
		h.resume(now)
	}
	if marked {
		signal(h.sealSoon)
	} else if h.buffered <= h.sealBytes() && h.descriptions == descriptions && !h.steps.Unmarked {
		select { // this seal has answered it
		case <-h.sealSoon:
		default:
		}
	}
	return nil
}

func (h *Historian) sealCut(ctx context.Context) error {
	c := h.unsealed
	if c == nil {
		return nil
	}
	slices.SortFunc(c.tags, func(a, b cutTag) int { return cmp.Compare(a.tag.id, b.tag.id) })
	for done := false; !done; {
		some := c.tags[:min(len(c.tags), tagsPerCommit)]
		done = len(some) == len(c.tags)
		err := h.local.Update(ctx, func(store *embedded.Session) error {
			var points []series.Point
			for _, t := range some {
				points = unpack(points[:0], t.points)
				if err := c.sealTag(store, t, points); err != nil {
					return err
				}
			}
			if !done {
				return nil
			}
			if err := store.AddEvents(c.events); err != nil {
				return err
			}
			if err := store.AddRenames(c.renames); err != nil {
				return err
			}
			return store.ChangeState(func(s *embedded.State) { s.Cursor, s.Alive, s.ClockSteps = c.seq, c.alive, c.steps })
		})
		if err != nil {
			return err
		}
		h.mu.Lock()
		for _, t := range some {
			h.buffered -= len(t.points)
			t.tag.cut, t.tag.saved = nil, true
		}
		if done {
			h.sealedSeq = c.seq
		}
		h.mu.Unlock()
		clear(some)
		c.tags = c.tags[len(some):]
	}
	h.unsealed = nil
	return nil
}

func (c *cut) sealTag(store *embedded.Session, t cutTag, points []series.Point) error {
	info, err := store.Info(t.tag.id)
	if err != nil {
		return err
	}
	if info.Label != t.label {
		info.ID, info.Label = t.tag.id, t.label
		if err := store.Save(&info); err != nil {
			return err
		}
	}
	if len(points) == 0 {
		return nil
	}
	if err := store.AddPoints(info.ID, points); err != nil {
		return err
	}
	rollBack(&info, c.steps, c.alive)
	if first, last := points[0].T, points[len(points)-1].T; first < info.Rolled || series.Floor(last, rollStep) > info.Rolled {
		// Damage leaves this tag's rollups behind; it must not hold up every tag.
		if err := series.Roll(store, &info, first, last); err != nil && !errors.Is(err, block.ErrDamaged) {
			return err
		}
	}
	return store.SaveLive(&info, t.live)
}

// trimSpool deletes the records that nothing needs any more.
func (h *Historian) trimSpool() {
	h.mu.Lock()
	sealed := h.sealedSeq
	h.mu.Unlock()
	if h.link != nil {
		h.spool.Trim(sealed, spoolLimit)
		sealed = min(sealed, h.link.needsAfter())
	}
	h.spool.Trim(sealed, 0)
}
