package historian

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

const (
	// A seal costs about as much for each tag whatever it has gathered, so it
	// waits for this many bytes a tag: some 75 samples.
	sealBytesPerTag = 448
	minSealBytes    = 2 << 20
	// Samples are dropped when memory holds more than both of these, which takes
	// a disk that is full or has stopped.
	fullBytesPerTag = 8 << 10
	minFullBytes    = 16 << 20
	// A sample up to this much older than its tag's last one is taken for a
	// clock that was set back, and goes just after it. That keeps the order of
	// events. Further back, the earlier clock is as likely to have been wrong.
	maxStepBack = int64(2 * time.Hour / time.Millisecond)
)

// memory is what has arrived and is not yet in the blocks. Historian.mu guards it.
type memory struct {
	byName  map[string]*part   // each tag's current part
	byTag   map[string][]*part // all its parts, oldest first
	byID    map[int32]*part
	lastID  int32
	renames []series.Rename

	pending     spool.Record // the next record
	urgent      bool         // the spool has been given something since its last sync that is worth one
	pendingTime int64        // of the last point in it
	seq         int64        // of the last record made
	cutSeq      int64        // every later record is in the tags' heads
	alive       int64        // the latest time at which the historian is known to have run
	newest      int64        // of the samples found at the start, which new ones must follow
	clockTime   int64        // the last reading of the clock
	steps       series.ClockSteps
	events      []series.Event
	lastEvent   map[string]int64

	buffered     int // bytes in heads and cuts
	descriptions int // counts changes of description
	dropping     []*part
	accepted     uint64
	closed       bool
}

// part is one series of a tag: what is recorded under one name and in one unit.
type part struct {
	series.Label
	id          int32
	headSize    int32 // of the last head, which the next is likely to reach
	describedAt int   // the count of descriptions at its last change
	current     bool  // it takes its tag's new samples
	described   bool  // by this run's caller, whose word then beats the store's
	redescribed bool  // since the last cut
	saved       bool  // the store knows its id
	routine     bool  // see SetRoutine
	live        embedded.Live
	last        series.Point // the last live point of this run

	head     []byte // packed points since the last cut
	headTime int64
	cut      []byte        // the head before it, until that is sealed
	dropped  *series.Point // the newest point that found no room
	next     *part         // the one that was last appended after it
}

// tagNamed returns a tag's current part.
func (m *memory) tagNamed(name string) *part {
	t := m.byName[name]
	if t == nil {
		t = m.register(m.lastID+1, series.NewLabel(name, ""))
		m.byName[name], t.current = t, true
	}
	return t
}

// following is tagNamed, but mostly spares the search: a PLC's changes tend to
// come in the same order each time.
func (m *memory) following(previous *part, name string) *part {
	if previous == nil {
		return m.tagNamed(name)
	}
	if previous.next == nil || previous.next.Name != name || !previous.next.current {
		previous.next = m.tagNamed(name)
	}
	return previous.next
}

func (m *memory) register(id int32, label series.Label) *part {
	t := &part{Label: label, id: id, live: embedded.Live{T: series.Earliest}}
	m.byID[id], m.byTag[t.Tag], m.lastID = t, append(m.byTag[t.Tag], t), max(m.lastID, id)
	return t
}

func (m *memory) sealBytes() int { return max(minSealBytes, sealBytesPerTag*len(m.byID)) }

// Append records live samples, each tag's in order of time. It never waits for
// a disk or a database; Status tells of any trouble.
func (h *Historian) Append(points ...Point) {
	h.lockAtNow()
	defer h.mu.Unlock()
	if h.closed {
		return
	}
	full := h.buffered > max(minFullBytes, fullBytesPerTag*len(h.byID))
	if !full && len(h.dropping) > 0 {
		h.resume(series.Earliest)
	}
	var t *part
	for i := range points {
		if !storable(points[i].Time) {
			h.faults.dropped++
			continue
		}
		t = h.following(t, points[i].Tag)
		if p := points[i].point(); full {
			h.drop(t, p)
		} else {
			h.add(t, p)
			h.accepted++
		}
	}
	if h.buffered > h.sealBytes() {
		signal(h.sealSoon)
	}
}

func (h *Historian) drop(t *part, p series.Point) {
	if t.dropped == nil {
		h.add(t, series.GapAt(p.T))
		t.dropped, h.dropping = new(series.Point), append(h.dropping, t)
	}
	*t.dropped = p
	h.faults.dropped++
}

// resume ends the gaps that drop began, since a steady tag sends nothing more.
func (m *memory) resume(notBefore int64) {
	for _, t := range m.dropping {
		t.dropped.T = max(t.dropped.T, notBefore)
		m.add(t, *t.dropped)
		t.dropped = nil
	}
	m.dropping = nil
}

// add puts a point in the next record and in its tag's head.
func (m *memory) add(t *part, p series.Point) {
	if p.T <= t.live.T && t.live.T-p.T < maxStepBack {
		p.T = t.live.T + 1
	}
	if m.behind(p.T) && t.holds() && !t.live.Behind { // or its value would outlast the clock's return
		m.put(t, series.GapAt(max(m.steps.SetBackFrom, t.live.T)+1))
	}
	m.put(t, p)
}

// put is add for a point that keeps its time.
func (m *memory) put(t *part, p series.Point) {
	if !t.saved && t.describedAt > 0 {
		m.spoolLabel(t)
	} else if !t.saved {
		if m.pending.Names == nil {
			m.pending.Names = map[int32]string{}
		}
		m.pending.Names[t.id] = t.Name
	}
	m.pending.Points, m.pendingTime = spool.AppendPoint(m.pending.Points, t.id, p, m.pendingTime), p.T
	m.urgent = m.urgent || !t.routine
	m.hold(t, p)
}

func (m *memory) spoolLabel(t *part) {
	if m.pending.Labels == nil {
		m.pending.Labels = map[int32]series.Label{}
	}
	m.pending.Labels[t.id] = t.Label
}

func (m *memory) hold(t *part, p series.Point) {
	if t.head == nil {
		t.head = make([]byte, 0, t.headSize+t.headSize/16)
	}
	m.buffered -= len(t.head)
	t.head, t.headTime = spool.Pack(t.head, p, t.headTime), p.T
	m.buffered += len(t.head)
	if !m.misdated(p.T) {
		t.live, t.last = embedded.Live{T: p.T, Holds: p.Q != series.Bad, Behind: m.behind(p.T)}, p
	}
}

func (t *part) holds() bool { return t.live.Holds && !t.Sparse }

// markGap ends, at the given time, every live value that still holds.
func (m *memory) markGap(at int64, add func(*part, series.Point)) {
	for _, t := range m.byID {
		if t.holds() {
			add(t, m.endOf(t, at))
		}
	}
}

// endOf returns the gap that ends a part's live value at a time. A value from
// before the clock was set far back has held until that was done.
func (m *memory) endOf(t *part, at int64) series.Point {
	if m.behind(at) && !t.live.Behind {
		at = m.steps.SetBackFrom
	}
	return series.GapAt(max(at, t.live.T+1))
}

// unpack returns the points of heads in order of time.
func unpack(points []series.Point, heads ...[]byte) []series.Point {
	for _, head := range heads {
		var p series.Point
		for len(head) > 0 {
			p, head, _ = spool.Unpack(head, p.T)
			points = append(points, p)
		}
	}
	return series.Order(points)
}
