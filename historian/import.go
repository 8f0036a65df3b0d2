package historian

import (
	"context"
	"errors"
	"fmt"
	"slices"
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
	// Journal, if set, is told of each sample and gap that is stored or removed.
	// One that is replaced counts as removed.
	Journal func(tag string, sample Sample, removed bool)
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
	tag      *part
	stores   [][]importedPart // the tag's parts in each store, oldest first
	points   []series.Point
	gaps     []series.Point
	removals []series.Point
	result   ImportResult
}

type importedPart struct {
	series.Info
	takesNew    bool
	first, last int64 // of the points that changed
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
		imported.tag.saved = true
		for _, stored := range imported.stores[0] {
			if t := imported.tag; stored.takesNew && !t.described {
				t.Description, t.Sparse = stored.Description, stored.Sparse
			}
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
	if slices.ContainsFunc(h.shownAs(name), (*part).Aside) {
		h.mu.Unlock()
		return nil, fmt.Errorf("%s is history that was set aside, and takes no import", name)
	}
	t := &importedTag{tag: h.tagNamed(name)}
	current, only := *t.tag, len(h.byTag[name]) == 1
	h.mu.Unlock()

	for _, store := range w.stores {
		infos, err := store.Parts(name)
		if err != nil {
			return nil, err
		}
		place, fresh := current.among(infos, only), series.NewInfo(current.Label)
		if store == w.local {
			place, fresh.ID = slices.IndexFunc(infos, func(info series.Info) bool { return info.ID == current.id }), current.id
		}
		if place < 0 {
			place, infos = len(infos), append(infos, fresh)
		}
		if slices.ContainsFunc(infos, func(info series.Info) bool { return info.Shown.Unit != infos[place].Unit }) {
			return nil, fmt.Errorf("the unit of %s changed during the import; try again", name)
		}
		infos[place].Sparse = infos[place].Sparse || w.options.Sparse && !current.described
		if err := store.Save(&infos[place]); err != nil {
			return nil, err
		}
		var parts []importedPart
		for i, info := range infos {
			parts = append(parts, importedPart{info, i == place, series.Latest, series.Earliest})
		}
		t.stores = append(t.stores, parts)
	}
	return t, nil
}

func (w *Importer) merge() error {
	for name, t := range w.tags {
		points, gaps, removals := series.Order(t.points), series.Order(t.gaps), series.Order(t.removals)
		t.points, t.gaps, t.removals = nil, nil, nil
		for i, store := range w.stores {
			var tell journal
			if i == 0 && w.options.Journal != nil {
				tell = func(p series.Point, removed bool) { w.options.Journal(name, sampleOf(p), removed) }
			}
			differs := func(stored, given series.Point) {
				if i == 0 && w.options.Differs != nil {
					w.options.Differs(name, sampleOf(stored), sampleOf(given))
				}
				if tell != nil && w.options.Replace {
					tell(stored, true)
					tell(given, false)
				}
			}
			if err := removeParts(store, t.stores[i], removals, tell); err != nil {
				return err
			}
			counts, err := mergeParts(store, t.stores[i], points, w.options.Replace, differs, tell)
			if err == nil {
				_, err = mergeParts(store, t.stores[i], gaps, false, nil, tell)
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

// mergeParts compares each point in the part that has its time. The rest go to the current part.
func mergeParts(store series.Writer, parts []importedPart, points []series.Point, replace bool, differs func(stored, given series.Point), tell journal) (series.Counts, error) {
	var total series.Counts
	for i := len(parts) - 1; i >= 0 && len(points) > 0; i-- {
		counts, fresh, err := series.Compare(store, parts[i].ID, parts[i].Shown, points, replace, differs)
		if err != nil {
			return total, err
		}
		if replace && counts.Changed > 0 {
			parts[i].include(points)
		}
		total.Same, total.Changed, points = total.Same+counts.Same, total.Changed+counts.Changed, fresh
	}
	if total.New = len(points); total.New == 0 {
		return total, nil
	}
	current := &parts[slices.IndexFunc(parts, func(p importedPart) bool { return p.takesNew })]
	current.include(points)
	tell.of(points, false)
	return total, store.AddPoints(current.ID, points)
}

func (p *importedPart) include(points []series.Point) {
	p.first, p.last = min(p.first, points[0].T), max(p.last, points[len(points)-1].T)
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
		for i, store := range w.stores {
			for _, p := range t.stores[i] {
				if p.first > p.last {
					continue
				}
				if store != w.local { // so that the SQL views have the last hour at once
					p.last = finishedHour(p.last, millis(w.historian.now()))
				}
				if err := rollAndSave(store, &p.Info, p.first, p.last); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func rollAndSave(store series.Writer, info *series.Info, first, last int64) error {
	if !info.Current() { // no later sample will close its last hour, which the SQL view needs
		last += series.Widths[series.Hourly]
	}
	if err := series.Roll(store, info, first, last); err != nil {
		return err
	}
	return store.Save(info)
}

// finishedHour returns the end of the hour of t if that has come by now, and otherwise t.
func finishedHour(t, now int64) int64 {
	hour := series.Widths[series.Hourly]
	if end := series.Floor(t, hour) + hour; end <= now {
		return end
	}
	return t
}
