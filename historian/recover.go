package historian

import (
	"context"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

// recover rebuilds memory as the last run left it, from the store and from the
// spool records that it had not sealed.
func (h *Historian) recover(ctx context.Context, catalog embedded.Catalog) (err error) {
	state := catalog.State
	h.memory = memory{
		byTag: map[string][]*part{}, byID: map[int32]*part{},
		seq: state.Cursor, cutSeq: state.Cursor, alive: state.Alive, newest: series.Earliest,
		clockTime: state.Alive, steps: state.ClockSteps,
	}
	h.sealedSeq, h.completeSince = state.Cursor, state.CompleteSince
	h.firstState, h.renames = state, catalog.Renames
	for _, info := range catalog.Infos {
		t := h.register(info.ID, info.Label)
		t.saved = true
		if live, ok := catalog.Lives[info.ID]; ok {
			t.live = live
		}
	}
	// Events are only copied here, so the check of the store may find that damage later.
	if h.lastEvent, err = h.local.Reader(ctx).LastEvents(); err != nil && !embedded.Damaged(err) {
		return err
	}
	if h.spool, err = spool.Open(filepath.Join(h.dir, spoolFolder), state.Identity); err != nil {
		return err
	}
	if err := h.replay(); err != nil {
		return err
	}
	h.indexParts()
	for id, live := range catalog.Lives { // a seal may have got further than what is left of the spool
		if t := h.byID[id]; live.T > t.live.T && live.T-t.live.T < maxStepBack && !h.misdated(live.T) {
			t.live = live
		}
	}
	now := millis(h.now())
	for _, t := range h.byID {
		if t.live.T-now < maxStepBack {
			h.newest = max(h.newest, t.live.T)
		}
	}
	// A number is never used twice, even if the records that bore it are lost.
	h.pending.Prev, h.pending.Seq = h.seq, max(h.seq+1, h.spool.Floor()+1, time.Now().UnixMicro())
	return nil
}

// markStop marks as bad the time for which nothing ran.
func (h *Historian) markStop() {
	h.markGap(h.alive, h.add)
	if h.followClock(millis(h.now()), true); h.steps.Unmarked {
		signal(h.sealSoon)
	}
}

// indexParts finds each tag's parts by their labels.
func (m *memory) indexParts() {
	m.byName, m.byTag = map[string]*part{}, map[string][]*part{}
	for _, id := range slices.Sorted(maps.Keys(m.byID)) {
		t := m.byID[id]
		if m.byTag[t.Tag] = append(m.byTag[t.Tag], t); t.Current() {
			m.byName[t.Tag] = t
		}
	}
	for _, t := range m.byName {
		t.current = true
	}
}

func (h *Historian) replay() error {
	reader := h.spool.After(h.seq)
	for skipped := int64(0); ; skipped = reader.Skipped {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			// At the end no later record shows the loss. A store that has been sealed into always has a spool.
			if reader.Skipped > skipped || h.seq > 0 && h.spool.Size() == 0 {
				h.noteSpoolLoss(millis(h.now()))
			}
			if reader.Skipped > 0 {
				h.log.Warn("part of the history spool was torn or damaged; its time is marked as a gap", "bytes", reader.Skipped)
			}
			return nil
		} else if err != nil {
			return err
		}
		if record.Prev != h.seq {
			h.noteSpoolLoss(record.Alive)
			h.markLost()
		}
		h.replayExtras(&record)
		record.EachPoint(func(id int32, p series.Point) {
			if t := h.byID[id]; t != nil {
				h.hold(t, p)
			}
		})
		h.seq, h.alive = record.Seq, record.Alive
	}
}

// noteSpoolLoss notes that the records from the last one read up to a time are missing.
func (h *Historian) noteSpoolLoss(to int64) {
	h.faults.damaged++
	h.faults.spoolLoss.include(series.Span{From: h.alive, To: max(to, h.alive)}, 0)
}

func (m *memory) replayExtras(record *spool.Record) {
	for id, name := range record.Names {
		if m.byID[id] == nil {
			m.register(id, series.NewLabel(name, ""))
		}
	}
	for id, label := range record.Labels {
		t := m.byID[id]
		if t == nil {
			t = m.register(id, label)
		}
		m.descriptions++
		t.Label, t.redescribed, t.describedAt = label, true, m.descriptions
	}
	for _, r := range record.Renames {
		if !slices.Contains(m.renames, r) {
			m.renames = append(m.renames, r)
		}
	}
	if m.clockTime = record.Alive; record.ClockSteps != nil {
		m.steps = *record.ClockSteps
	}
	for _, e := range record.Events {
		m.holdEvent(e)
	}
}

// markLost marks the gap of missing records. A tag that a broken-off seal had
// stored beyond them has lost nothing.
func (h *Historian) markLost() {
	h.markGap(h.alive, func(t *part, gap series.Point) {
		if len(t.head) > 0 || t.live.T <= h.alive {
			h.hold(t, gap)
		}
	})
}
