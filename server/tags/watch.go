package tags

import (
	"slices"
	"sync"
)

// Watch queues the changes of some tags for one reader. A slow reader delays
// nobody: past its backlog it loses the changes and gets the present values.
type Watch struct {
	table   *Table
	ids     []ID
	backlog int
	ready   chan struct{}

	mu     sync.Mutex
	queue  []Update
	behind bool
}

// Watch starts watching ids. The first Take returns their present values.
func (t *Table) Watch(ids []ID, backlog int) *Watch {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	w := &Watch{table: t, ids: ids, backlog: backlog, ready: make(chan struct{}, 1), behind: true}
	w.ready <- struct{}{}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range ids {
		t.entries[id].watches = append(t.entries[id].watches, w)
	}
	return w
}

// Ready signals that Take has something to return.
func (w *Watch) Ready() <-chan struct{} { return w.ready }

// Take appends the queued updates to buf, oldest first. If snapshot is true they
// are instead the present value of every tag, and changes may have been missed.
func (w *Watch) Take(buf []Update) (updates []Update, snapshot bool) {
	w.table.mu.RLock()
	defer w.table.mu.RUnlock()
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.behind {
		w.behind = false
		for _, id := range w.ids {
			buf = append(buf, Update{id, w.table.entries[id].sample})
		}
		return buf, true
	}
	buf = append(buf, w.queue...)
	w.queue = w.queue[:0]
	return buf, false
}

// Close ends the watch.
func (w *Watch) Close() {
	w.table.mu.Lock()
	defer w.table.mu.Unlock()
	for _, id := range w.ids {
		e := &w.table.entries[id]
		e.watches = slices.DeleteFunc(e.watches, func(other *Watch) bool { return other == w })
	}
}

func (w *Watch) push(u Update) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.behind:
	case len(w.queue) >= w.backlog:
		w.queue, w.behind = nil, true
	default:
		w.queue = append(w.queue, u)
	}
	select {
	case w.ready <- struct{}{}:
	default:
	}
}
