package historian

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// ImportOptions say how imported samples meet the stored ones.
type ImportOptions struct {
	// Replace lets a sample take the place of a different one at its time.
	Replace bool
	// Sparse marks the imported tags as sparse, unless Describe said otherwise.
	Sparse bool
	// DryRun only counts.
	DryRun bool
	// Differs, if set, is told of each sample that is counted as changed.
	Differs func(tag string, stored, given Sample)
}

// ImportResult counts samples by how they compare with the stored ones.
type ImportResult struct {
	New  int `json:"new"`
	Same int `json:"same"`
	// Changed samples differ from the stored one, which stays unless Replace is set.
	Changed int `json:"changed"`
}

const (
	importBatch = 1 << 19 // samples held in memory
	maxTagName  = 500     // bytes
)

var errDryRun = errors.New("dry run")

// Importer takes the samples of one import. It is not safe for concurrent use.
type Importer struct {
	historian *Historian
	options   ImportOptions
	stores    []series.Writer // the first is the one whose counts are reported
	local     series.Writer
	tags      map[string]*importedTag
	held      int
	result    ImportResult
	err       error
}

type importedTag struct {
	tag         *tag
	description Tag
	infos       []series.Info // in each store
	points      []series.Point
	gaps        []series.Point
	result      ImportResult
	first, last int64
}

// Import stores the samples that fill adds, in any order: all of them, or none
// if fill or anything else fails. A tag that is not sparse holds its last value
// until its next sample, so end a stretch of it with Gap. fill may read
// history but must not import. While a database is out of reach, the error is
// ErrUnavailable.
func (h *Historian) Import(ctx context.Context, o ImportOptions, fill func(*Importer) error) (ImportResult, error) {
	// Live samples must be in the stores first, or they would not be compared.
	if err := h.seal(ctx); err != nil {
		return ImportResult{}, err
	}
	w := &Importer{historian: h, options: o, tags: map[string]*importedTag{}}
	run := func(stores ...series.Writer) error {
		w.stores = stores
		if err := fill(w); err != nil {
			return err
		}
		return w.finish()
	}
	var err error
	if h.link == nil {
		err = h.local.Update(ctx, func(local *embedded.Session) error {
			w.local = local
			return run(local)
		})
	} else {
		err = h.link.importing(ctx, func(database, local series.Writer) error {
			w.local = local
			return run(database, local)
		})
	}
	w.err = errors.New("the import has ended")
	if errors.Is(err, errDryRun) {
		return w.result, nil
	} else if err != nil {
		return ImportResult{}, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, imported := range w.tags {
		if imported.tag.saved = true; !imported.tag.described {
			imported.tag.Tag = tagOf(imported.infos[0])
		}
	}
	return w.result, nil
}

// Add takes a sample. Give each tag and time once. After an error the import
// fails, whatever fill returns.
func (w *Importer) Add(tag string, sample Sample) error {
	t := w.admit(tag, sample.Time)
	if t != nil {
		t.points = append(t.points, sample.point())
	}
	return w.err
}

// Gap ends the value that holds at a time, unless there is a sample at that very
// time. It is not counted.
func (w *Importer) Gap(tag string, at time.Time) error {
	t := w.admit(tag, at)
	if t != nil {
		t.gaps = append(t.gaps, series.GapAt(at.UnixMilli()))
	}
	return w.err
}

// Tally counts the samples added so far to one tag.
func (w *Importer) Tally(tag string) (ImportResult, error) {
	if w.err == nil && w.held > 0 {
		w.err = w.merge()
	}
	if t := w.tags[tag]; t != nil {
		return t.result, w.err
	}
	return ImportResult{}, w.err
}

// admit makes room for one more point, and returns nil once the import has failed.
func (w *Importer) admit(tag string, at time.Time) *importedTag {
	if w.err == nil && w.held >= importBatch {
		w.err = w.merge()
	}
	if w.err != nil {
		return nil
	}
	t := w.tags[tag]
	if t == nil {
		if t, w.err = w.begin(tag); w.err != nil {
			return nil
		}
		w.tags[tag] = t
	}
	if !storable(at) {
		w.err = fmt.Errorf("%s: the time %s is not between the years 1800 and 9999", tag, at.Format(time.RFC3339))
		return nil
	}
	w.held++
	return t
}

func (w *Importer) begin(name string) (*importedTag, error) {
	if name == "" || len(name) > maxTagName || name != plainText(name) {
		return nil, fmt.Errorf("%.40q is not a tag name: it must be text of 1 to %d bytes", name, maxTagName)
	}
	h := w.historian
	h.mu.Lock()
	known := h.tagNamed(name)
	t := &importedTag{tag: known, description: known.Tag, first: series.Latest, last: series.Earliest}
	described := known.described
	h.mu.Unlock()

	for _, store := range w.stores {
		info, _, err := store.Info(name)
		if err != nil {
			return nil, err
		}
		if info.Sparse = info.Sparse || w.options.Sparse; described {
			t.description.applyTo(&info)
		}
		if store == w.local {
			info.ID = known.id
		}
		if err := store.Save(&info); err != nil {
			return nil, err
		}
		t.infos = append(t.infos, info)
	}
	return t, nil
}

func (w *Importer) merge() error {
	for name, t := range w.tags {
		points, gaps := series.Order(t.points), series.Order(t.gaps)
		t.points, t.gaps = nil, nil
		for i, store := range w.stores {
			var differs func(stored, given series.Point)
			if i == 0 && w.options.Differs != nil {
				differs = func(stored, given series.Point) { w.options.Differs(name, sampleOf(stored), sampleOf(given)) }
			}
			counts, err := t.merge(store, i, points, w.options.Replace, differs)
			if err == nil {
				_, err = t.merge(store, i, gaps, false, nil)
			}
			if err != nil {
				return err
			}
			if i == 0 {
				t.result.add(counts)
				w.result.add(counts)
			}
		}
	}
	w.held = 0
	return nil
}

func (t *importedTag) merge(store series.Writer, i int, points []series.Point, replace bool, differs func(stored, given series.Point)) (series.Counts, error) {
	counts, err := series.Merge(store, t.infos[i].ID, points, replace, differs)
	if counts.Same < len(points) {
		t.first, t.last = min(t.first, points[0].T), max(t.last, points[len(points)-1].T)
	}
	return counts, err
}

func (r *ImportResult) add(c series.Counts) {
	r.New, r.Same, r.Changed = r.New+c.New, r.Same+c.Same, r.Changed+c.Changed
}

func (w *Importer) finish() error {
	if w.err != nil {
		return w.err
	}
	if err := w.merge(); err != nil {
		return err
	}
	if w.options.DryRun {
		return errDryRun
	}
	for _, t := range w.tags {
		if t.first > t.last {
			continue
		}
		for i, store := range w.stores {
			if err := rollAndSave(store, &t.infos[i], t.first, t.last); err != nil {
				return err
			}
		}
	}
	return nil
}

func rollAndSave(store series.Writer, info *series.Info, first, last int64) error {
	if err := series.Roll(store, info, first, last); err != nil {
		return err
	}
	return store.Save(info)
}
