package historian

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	sealPeriod  = 30 * time.Minute
	retryPeriod = 5 * time.Second
	// bytesPerCommit keeps transactions, and so SQLite's log, small.
	bytesPerCommit = 4 << 20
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
	seal       embedded.Seal
}

type cutTag struct {
	tag    *part
	label  *series.Label // if the store may lack it
	live   embedded.Live
	points []byte
}

func (m *memory) cutMemory(now int64) *cut {
	c := &cut{seq: m.seq, alive: now, events: m.events, renames: m.renames, steps: m.steps, tags: make([]cutTag, 0, len(m.byID))}
	m.cutSeq, m.events = m.seq, nil
	for _, t := range m.byID {
		if len(t.head) > 0 || t.redescribed {
			c.tags = append(c.tags, cutTag{tag: t, live: t.live, points: t.head})
			if t.redescribed || !t.saved {
				c.tags[len(c.tags)-1].label = new(t.Label)
			}
			t.headSize = int32(min(len(t.head), minSealBytes))
			t.cut, t.head, t.headTime, t.redescribed = t.head, nil, 0, false
		}
	}
	return c
}

func (h *Historian) sealLoop(ctx context.Context) {
	for pause, wait := time.Second, sealPeriod; sleep(ctx, pause, nil) && sleep(ctx, wait, h.sealSoon); {
		if pause, wait = 0, sealPeriod; h.sealAndMerge(ctx) != nil {
			pause = retryPeriod
			signal(h.sealSoon)
		} else if h.failing(&h.faults.merge) {
			wait = upkeepRetry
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

// seal moves all that is in memory into the store. If it is broken off, the
// spool repeats some points at the next start, which changes nothing.
func (h *Historian) seal(ctx context.Context) error {
	h.sealing.Lock()
	defer h.sealing.Unlock()
	h.mu.Lock()
	descriptions, steps := h.descriptions, h.steps
	h.mu.Unlock()
	err := h.sealCut(ctx)
	if err == nil {
		h.unsealed, _ = h.flush(cutting) // the blocks make up for a failed record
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
		count := 0
		for room := bytesPerCommit; count < len(c.tags) && room > 0; count++ {
			room -= len(c.tags[count].points)
		}
		some, before := c.tags[:count], c.seal
		done = count == len(c.tags)
		err := h.local.Update(ctx, func(store *embedded.Session) error {
			var points []series.Point
			for _, t := range some {
				points = unpack(points[:0], t.points)
				if err := c.sealTag(store, t, points); err != nil {
					return err
				}
			}
			if err := store.SaveSeal(&c.seal); err != nil || !done {
				return err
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
			c.seal = before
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

// sealTag stores points as a piece, unless they are late and so change rollups.
func (c *cut) sealTag(store *embedded.Session, t cutTag, points []series.Point) error {
	id := t.tag.id
	if t.label != nil || len(c.steps.Ahead) > 0 {
		info, err := store.Info(id)
		if err != nil {
			return err
		}
		was := info
		if rollBack(&info, c.steps, c.alive); t.label != nil {
			info.ID, info.Label = id, *t.label
		}
		if info != was {
			if err := store.Save(&info); err != nil {
				return err
			}
		}
	}
	if len(points) == 0 {
		return nil
	}
	first, last := points[0].T, points[len(points)-1].T
	if inTime, err := store.SaveLive(id, t.live, first); err != nil {
		return err
	} else if inTime {
		return store.AddPiece(&c.seal, id, points)
	}
	if _, err := store.SaveLive(id, t.live, series.Latest); err != nil {
		return err
	}
	if err := store.AddPoints(id, points); err != nil {
		return err
	}
	return rollLocal(store, id, first, last)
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
