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
func (h *Historian) recover(ctx context.Context) (embedded.State, error) {
	store := h.local.Reader(ctx)
	state, err := store.State()
	if err != nil {
		return state, err
	}
	h.memory = memory{
		byTag: map[string][]*part{}, byID: map[int32]*part{},
		seq: state.Cursor, cutSeq: state.Cursor, alive: state.Alive, newest: series.Earliest,
		clockTime: state.Alive, steps: state.ClockSteps,
	}
	h.sealedSeq, h.completeSince = state.Cursor, state.CompleteSince
	stored, err := h.loadTags(store)
	if err != nil {
		return state, err
	}
	if h.lastEvent, err = store.LastEvents(); err != nil {
		return state, err
	}
	if h.renames, err = store.Renames(); err != nil {
		return state, err
	}
	if h.spool, err = spool.Open(filepath.Join(h.dir, spoolFolder), state.Identity); err != nil {
		return state, err
	}
	if err := h.replay(); err != nil {
		return state, err
	}
	h.indexParts()
	for id, live := range stored { // a seal may have got further than what is left of the spool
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
	h.markGap(h.alive, h.add)
	if h.followClock(now, true); h.steps.Unmarked {
		signal(h.sealSoon)
	}
	return state, nil
}

func (h *Historian) loadTags(store *embedded.Session) (map[int32]embedded.Live, error) {
	infos, err := store.Infos()
	if err != nil {
		return nil, err
	}
	lives, err := store.Lives()
	for _, info := range infos {
		t := h.register(info.ID, info.Label)
		t.saved = true
		if live, ok := lives[info.ID]; ok {
			t.live = live
		}
	}
	return lives, err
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
			if reader.Skipped > skipped { // at the end, where no later record shows the loss
				h.faults.damaged++
			}
			if reader.Skipped > 0 {
				h.log.Warn("part of the history spool was torn or damaged; its time is marked as a gap", "bytes", reader.Skipped)
			}
			return nil
		} else if err != nil {
			return err
		}
		if record.Prev != h.seq {
			h.faults.damaged++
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
