package historian

import (
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Event is an alarm event or an audit entry. The historian keeps a copy, so
// that it can be read with SQL beside the samples.
type Event struct {
	Stream  string // such as "alarm" or "audit"
	ID      int64  // rises within the stream, from 1
	Time    time.Time
	Actor   string
	Action  string
	Subject string
	Detail  string // a JSON object
}

// Record stores events without waiting. It ignores those whose ID is not above
// LastEvent, so a source that resumes from there is stored exactly once.
func (h *Historian) Record(events ...Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, e := range events {
		if e.ID <= h.lastEvent[e.Stream] || h.closed {
			continue
		}
		stored := series.Event{
			Stream: e.Stream, ID: e.ID, T: millis(e.Time), Actor: plainText(e.Actor),
			Action: plainText(e.Action), Subject: plainText(e.Subject), Detail: plainText(e.Detail),
		}
		h.pending.Events = append(h.pending.Events, stored)
		h.holdEvent(stored)
	}
}

// LastEvent returns the highest ID recorded in a stream, or zero.
func (h *Historian) LastEvent(stream string) int64 {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.lastEvent[stream]
}

func (m *memory) holdEvent(e series.Event) {
	m.events, m.lastEvent[e.Stream] = append(m.events, e), max(m.lastEvent[e.Stream], e.ID)
}

// plainText replaces what PostgreSQL's text cannot hold.
func plainText(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
