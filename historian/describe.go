package historian

import (
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Tag describes a series.
type Tag struct {
	Name, Unit, Description string
	// Sparse marks separate results, such as a laboratory's, which say nothing
	// about the time between them.
	Sparse bool
}

func tagOf(l series.Label) Tag { return Tag{l.Shown.Name, l.Shown.Unit, l.Description, l.Sparse} }

// Describe says what tags are. A tag that was never described holds its value
// between samples, unless it was imported as sparse.
//
// Samples are given and read in the unit last described. Those recorded in
// another are converted as they are read. Those that Options.Convert cannot
// convert are read under a name such as "flow (MGD)", for as long as that is so.
// A tag that gains its first unit keeps its numbers.
func (h *Historian) Describe(tags ...Tag) {
	now := h.lockAtNow()
	defer h.mu.Unlock()
	for _, tag := range tags {
		tag.Unit, tag.Description = plainText(tag.Unit), plainText(tag.Description)
		if t := h.byName[tag.Name]; t == nil || !t.described || tagOf(t.Label) != tag {
			h.describe(tag, now)
		}
	}
}

// Rename lets the history of each former name, the key, go on under the present
// one, beside any that this has already. Describe the present tags first: other
// renames are ignored. Declaring a rename again changes nothing, and neither
// does ceasing to. It never waits for a disk or a database.
func (h *Historian) Rename(renames map[string]string) {
	now := h.lockAtNow()
	defer h.mu.Unlock()
	declared := map[series.Rename]bool{}
	for _, r := range h.renames {
		declared[series.Rename{Former: r.Former, Present: r.Present}] = true
	}
	for _, former := range slices.Sorted(maps.Keys(renames)) {
		r := series.Rename{Former: former, Present: renames[former]}
		present, moved := h.byName[r.Present], h.byTag[former]
		if present == nil || !present.described || former == r.Present || declared[r] && len(moved) == 0 {
			continue
		}
		r.ID = rand.Text()
		h.renames, h.pending.Renames = append(h.renames, r), append(h.pending.Renames, r)
		if t := h.byName[former]; t != nil {
			h.handOver(t, present, now)
		}
		delete(h.byName, former)
		delete(h.byTag, former)
		h.byTag[r.Present] = append(h.byTag[r.Present], moved...)
		slices.SortFunc(h.byTag[r.Present], func(a, b *part) int { return int(a.id - b.id) })
		h.describe(tagOf(present.Label), now)
		h.relabelled(present) // a database may have parts that the data folder lacks
	}
}

// FirstUnit returns the unit in which the data folder first recorded under a
// name, or the empty unit if it never did.
func (h *Historian) FirstUnit(name string) string {
	h.mu.Lock()
	defer h.mu.Unlock()
	parts := h.byTag[name]
	if len(parts) == 0 { // it has been renamed
		parts = slices.SortedFunc(maps.Values(h.byID), func(a, b *part) int { return int(a.id - b.id) })
	}
	if i := slices.IndexFunc(parts, func(t *part) bool { return t.Name == name }); i >= 0 {
		return parts[i].Unit
	}
	return ""
}

// describe labels the parts of a tag, and makes the one in its unit current.
func (h *Historian) describe(tag Tag, now int64) {
	parts := h.byTag[tag.Name]
	labels, before := make([]*series.Label, len(parts)), make([]series.Label, len(parts))
	for i, t := range parts {
		labels[i], before[i] = &t.Label, t.Label
	}
	h.arrange(labels, tag)
	var current *part
	for i, t := range parts {
		if t.Label != before[i] {
			h.relabelled(t)
		}
		if t.Aside() && !before[i].Aside() && (t.saved || t.live.T > series.Earliest) {
			h.noteSetAside(t.Label)
		}
		if t.Current() {
			current = t
		}
	}
	if current == nil {
		current = h.register(h.lastID+1, newLabel(tag))
	}
	if was := h.byName[tag.Name]; was != nil && was != current {
		h.handOver(was, current, now)
	}
	h.byName[tag.Name], current.current = current, true
	if !current.described {
		current.described = true
		h.announce(current)
	}
	if !current.saved {
		h.relabelled(current)
	}
}

func newLabel(tag Tag) series.Label {
	label := series.NewLabel(tag.Name, tag.Unit)
	label.Description, label.Sparse = tag.Description, tag.Sparse
	return label
}

// arrange labels the parts of one tag, in memory or in a database.
func (h *Historian) arrange(parts []*series.Label, tag Tag) {
	for _, l := range parts {
		series.GiveFirstUnit(parts, l.Name, tag.Unit)
		l.Tag = tag.Name
		if l.ShowIn(tag.Unit, h.convert); !l.Aside() {
			l.Description, l.Sparse = tag.Description, tag.Sparse
		}
	}
}

// handOver ends the value of one part, and keeps the next part's value after that gap.
func (m *memory) handOver(from, to *part, now int64) {
	if from.current = false; from.dropped != nil {
		*from.dropped = series.GapAt(from.dropped.T)
	}
	if from.holds() {
		m.add(from, m.endOf(from, now))
	}
	if end := from.live.T; end >= to.live.T && end-now < maxStepBack {
		if to.live.T = end; to.holds() {
			m.restate(to, end)
		}
	}
}

// relabelled sends a part's label to the spool, the blocks and the database.
func (h *Historian) relabelled(t *part) {
	t.redescribed = true
	h.spoolLabel(t)
	h.announce(t)
	signal(h.sealSoon)
}

// announce has the database compare its labels with memory's.
func (h *Historian) announce(t *part) {
	h.descriptions++
	if t.describedAt = h.descriptions; h.link != nil {
		signal(h.link.wake)
	}
}

func (h *Historian) noteSetAside(l series.Label) {
	if !slices.Contains(h.faults.setAside, l.Shown.Name) {
		h.faults.setAside = append(h.faults.setAside, l.Shown.Name)
		h.log.Warn(fmt.Sprintf("the earlier history of %s cannot be converted to its new unit, and is kept as %q", l.Tag, l.Shown.Name))
	}
}

// shownAs returns the parts that are read under a name.
func (m *memory) shownAs(name string) (parts []*part) {
	for tag, more := name, true; more; { // a part that is set aside adds to its tag's name
		for _, t := range m.byTag[tag] {
			if t.Shown.Name == name {
				parts = append(parts, t)
			}
		}
		end := strings.LastIndex(tag, " (")
		tag, more = tag[:max(end, 0)], end > 0
	}
	return parts
}

// exists is false for a part that only an import which stored nothing has named.
func (t *part) exists() bool { return t.saved || t.describedAt > 0 || t.live.T > series.Earliest }
