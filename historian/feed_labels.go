package historian

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// describe is loadInfos for a caller that is not writing yet.
func (f *feed) describe(ctx context.Context) error {
	f.writing.Lock()
	defer f.writing.Unlock()
	return f.loadInfos(ctx, nil)
}

// loadInfos makes sure that the database knows the parts of rows, and has
// followed every description and rename.
func (f *feed) loadInfos(ctx context.Context, rows []timescale.Row) error {
	h := f.link.h
	h.mu.Lock()
	if f.infos != nil && f.descriptions == h.descriptions &&
		!slices.ContainsFunc(rows, func(row timescale.Row) bool { return f.infos[row.ID] == nil && h.byID[row.ID] != nil }) {
		h.mu.Unlock()
		return nil
	}
	own := map[string][]part{}
	for name, parts := range h.byTag {
		for _, t := range parts {
			if t.exists() {
				own[name] = append(own[name], *t)
			}
		}
	}
	renames, now := h.renames, h.clockTime
	f.descriptions, f.infos = h.descriptions, map[int32]*series.Info{}
	h.mu.Unlock()

	err := f.link.db.Update(ctx, func(db *timescale.Session) error {
		stored, err := renamedParts(db, renames)
		if err != nil {
			return err
		}
		for _, name := range slices.Sorted(maps.Keys(own)) {
			if err := f.label(db, own[name], stored[plainText(name)], now); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		f.infos = nil
		return err
	}
	f.link.set(func() { f.link.descriptions = f.descriptions })
	return nil
}

// renamedParts returns the database's parts by the tag that they belong to
// after the renames that it has not seen yet.
func renamedParts(db *timescale.Session, renames []series.Rename) (map[string][]series.Info, error) {
	infos, err := db.Infos()
	if err != nil {
		return nil, err
	}
	byTag := map[string][]series.Info{}
	for _, info := range infos {
		byTag[info.Tag] = append(byTag[info.Tag], info)
	}
	unseen, err := db.AddRenames(renames)
	for _, r := range renames {
		if slices.Contains(unseen, r.ID) {
			byTag[r.Present] = append(byTag[r.Present], byTag[r.Former]...)
			slices.SortFunc(byTag[r.Present], func(a, b series.Info) int { return int(a.ID - b.ID) })
			delete(byTag, r.Former)
		}
	}
	return byTag, err
}

// label brings the database's parts of one tag in line with memory's.
func (f *feed) label(db *timescale.Session, own []part, stored []series.Info, now int64) error {
	h, before := f.link.h, slices.Clone(stored)
	tag := tagIn(own, stored)
	places := make([]int, len(own))
	for i := range own {
		t := &own[i]
		series.GiveFirstUnit(labelsOf(stored), plainText(t.Name), t.Unit)
		if places[i] = t.among(stored, len(own) == 1); places[i] < 0 {
			label := t.Label
			label.Name = plainText(label.Name)
			places[i], stored = len(stored), append(stored, series.NewInfo(label))
		}
	}
	h.arrange(labelsOf(stored), tag)
	for i := range stored {
		info := &stored[i]
		if i < len(before) && info.Label == before[i].Label {
			continue
		}
		if i < len(before) && before[i].Current() && !info.Current() && !info.Sparse {
			if err := rollAndSave(db, info, now, now); err != nil && !errors.Is(err, block.ErrDamaged) {
				return err
			}
		}
		if err := db.Save(info); err != nil {
			return err
		}
		if i < len(before) && info.Aside() && !before[i].Aside() {
			h.mu.Lock()
			h.noteSetAside(info.Label)
			h.mu.Unlock()
		}
	}
	for i, t := range own {
		f.infos[t.id] = &stored[places[i]]
	}
	return nil
}

// tagIn describes a tag for the database. What this run has not said of it
// stays as the database has it, but for a unit that the data folder knows.
func tagIn(own []part, stored []series.Info) Tag {
	current := own[max(0, slices.IndexFunc(own, func(t part) bool { return t.current }))]
	tag := tagOf(current.Label)
	if i := current.among(stored, len(own) == 1); i >= 0 && !current.described {
		tag.Description, tag.Sparse = stored[i].Description, stored[i].Sparse
		if len(own) == 1 && current.Unit == "" {
			tag.Unit = stored[i].Unit
		}
	}
	tag.Name = plainText(current.Tag)
	return tag
}

// among finds a part among a database's parts of its tag, or returns -1. A tag's
// only part that nobody has given a unit is the database's current one.
func (t *part) among(stored []series.Info, only bool) int {
	anyUnit, name := only && !t.described && t.Unit == "", plainText(t.Name)
	for i, info := range slices.Backward(stored) {
		if info.Name == name && (anyUnit && info.Current() || !anyUnit && info.Unit == t.Unit) {
			return i
		}
	}
	return -1
}

func labelsOf(infos []series.Info) []*series.Label {
	labels := make([]*series.Label, len(infos))
	for i := range infos {
		labels[i] = &infos[i].Label
	}
	return labels
}
