package historian

import (
	"context"
	"errors"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

const (
	// flushPeriod bounds what is lost with the process.
	flushPeriod = 400 * time.Millisecond
	// A sync writes a whole page to the disk, however little it holds. Samples get
	// one at every second flush. Records that only say that Rotifer is running, or
	// hold only routine tags, wait longer.
	flushesPerSync     = 2
	flushesPerIdleSync = 25
)

// flushKind says how far a record is taken.
type flushKind int

const (
	timed   flushKind = iota // synced if that is due
	synced                   // at once
	cutting                  // and memory is cut at it
)

// Flush returns once everything appended so far is on disk. That happens
// within a second in any case.
func (h *Historian) Flush() error {
	_, err := h.flush(synced)
	return err
}

// SetRoutine names the tags, such as heartbeats, whose samples are not worth a
// sync of their own. A power cut may lose their last 10 s.
func (h *Historian) SetRoutine(tags ...string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, t := range h.byID {
		t.routine = false
	}
	for _, name := range tags {
		h.tagNamed(name).routine = true
	}
}

func (h *Historian) flushLoop(ctx context.Context) {
	tick := time.NewTicker(flushPeriod)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if _, err := h.flush(timed); err != nil {
				signal(h.sealSoon) // the blocks may still have room
			}
		}
	}
}

// flush writes the next record. One that cannot be written is not tried again:
// its points are still in memory.
func (h *Historian) flush(kind flushKind) (c *cut, err error) {
	h.flushing.Lock()
	defer h.flushing.Unlock()

	now := h.lockAtNow()
	if h.closed && kind != cutting {
		h.mu.Unlock()
		return nil, errors.New("the historian is closed")
	}
	record := h.pending
	if record.ClockSteps != nil {
		record.ClockSteps = new(h.steps) // it is written without the lock
	}
	record.Alive, h.alive, h.seq = now, max(h.alive, now), record.Seq
	h.pending, h.pendingTime = spool.Record{Seq: record.Seq + 1, Prev: record.Seq, Points: h.sparePoints[:0]}, 0
	h.unsynced++
	h.urgent = h.urgent || record.HasExtras() || h.faults.spool != ""
	due := kind != timed || h.urgent && h.unsynced >= flushesPerSync || h.unsynced >= flushesPerIdleSync
	if due {
		h.unsynced, h.urgent = 0, false
	}
	if kind == cutting {
		c = h.cutMemory(now)
	}
	h.mu.Unlock()

	if kind == cutting {
		h.spool.EndSegment() // so that all before this record can be deleted
	}
	if err = h.spool.Write(&record); err == nil && due {
		err = h.spool.Sync()
	}
	h.sparePoints = record.Points
	if due || err != nil {
		h.noteDisk(&h.faults.spool, "cannot write the history spool", err)
		if h.link != nil {
			h.link.flushed(record.Seq)
		}
	}
	return c, err
}
