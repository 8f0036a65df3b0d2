// Package reload puts an edited plant file in force. A reload is first prepared,
// which may fail and changes nothing, and then committed, which cannot fail.
package reload

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/recorder"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// ErrRefused marks a reload that changed nothing.
var ErrRefused = errors.New("the plant file was refused, and the old one keeps running")

const alarmKey = "plant-file"

// How many of a file's changed values are listed singly.
const mostAudited, mostPreviewed = 5000, 100

// Reloader reloads one server's plant file.
type Reloader struct {
	File        func() *plantfile.File // the one in force
	Load        func(path string) (*plantfile.File, error)
	Tags        *tags.Table
	Controllers *runner.Runner
	Alarms      *alarm.Engine
	Audit       *audit.Log
	Log         *slog.Logger
	// StopReading has the sources stop feeding some tags, until Commit.
	StopReading func(names map[string]bool)
	// Commit hands the server's other parts the new file, whose tags are defined by then.
	Commit func(ctx context.Context, next *plantfile.File)

	mu sync.Mutex
}

// Preview says in sentences what a reload would change in control. It fails with
// ErrRefused if the reload would.
func (r *Reloader) Preview() ([]string, error) {
	old := r.File()
	next, err := r.load(old)
	var sentences []string
	if err == nil {
		sentences, err = r.Controllers.PreviewReload(next)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return append(sentences, shorten(append(describeWriting(old, next), recorder.Changes(old, next)...))...), nil
}

// Reload reads the plant file again and puts it in force, leaving alone whatever
// has not changed. It audits the attempt and each changed value, and raises an
// alarm if the file is refused.
func (r *Reloader) Reload(ctx context.Context, by string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	ctx = context.WithoutCancel(ctx)
	old := r.File()
	entry := audit.Entry{Who: by, Action: "plant.reload", Subject: old.Path, Old: old.Digest, New: old.Digest}
	next, err := r.load(old)
	var changes []string
	if err == nil {
		changes, _ = r.Controllers.PreviewReload(next) // Reload fails likewise
		err = r.Controllers.Reload(ctx, next, func() { r.commit(ctx, next) })
	}
	if err != nil {
		err = fmt.Errorf("%w: %w", ErrRefused, err)
		r.Log.Error("cannot reload the plant file", "error", err)
		r.Alarms.Raise(alarm.Condition{
			Key: alarmKey, Kind: alarm.Controller, Priority: alarm.Low, Message: "The plant file could not be reloaded",
			Cause: err.Error(), Response: "Mend the file with the help of `rotifer check`, and reload it. Until then a restart may fail.",
		})
		entry.Why, entry.Refused = err.Error(), true
		return errors.Join(err, r.Audit.Record(ctx, entry))
	}
	r.Log.Info("reloaded the plant file", "sha256", next.Digest)
	for _, change := range changes {
		r.Log.Info("the reload changed control", "change", change)
	}
	r.Alarms.Clear(alarmKey)
	entry.New = next.Digest
	if err := r.Audit.Keep(ctx, append(changedValues(old, next, by), entry)...); err != nil {
		r.Log.Error("the reload's audit entries wait in memory", "error", err)
	}
	return nil
}

func (r *Reloader) load(old *plantfile.File) (*plantfile.File, error) {
	switch next, err := r.Load(old.Path); {
	case err != nil:
		return nil, err
	case old.Plant.ID != next.Plant.ID:
		return nil, fmt.Errorf("history is kept under %q: set `plant.id` to that, or restart to begin a new history", old.Plant.ID)
	case old.Plant.Zone.String() != next.Plant.Zone.String():
		return nil, errors.New("a new time zone moves the plant's days, and takes a restart")
	default:
		return next, nil
	}
}

func (r *Reloader) commit(ctx context.Context, next *plantfile.File) {
	kept, redefined := map[string]bool{}, map[string]bool{}
	var lost []tags.Update
	for _, def := range next.Defs() {
		kept[def.Name] = true
		if id, known := r.Tags.Lookup(def.Name); known && (r.Tags.Def(id).Unit != def.Unit || r.Tags.Def(id).Kind != def.Kind) {
			redefined[def.Name] = true
			lost = append(lost, tags.Update{ID: id, Sample: tags.Sample{Value: math.NaN(), Reason: "redefined in the plant file", Offline: true}})
		}
	}
	// An old number must not be read in a new unit, even for one step.
	r.StopReading(redefined)
	r.Tags.Publish(lost)
	for _, def := range next.Defs() {
		r.Tags.Define(def)
	}
	r.Commit(ctx, next)
	for _, def := range r.Tags.Defs() {
		if id, _ := r.Tags.Lookup(def.Name); !kept[def.Name] {
			r.Tags.Remove(id)
		}
	}
}

func changedValues(old, next *plantfile.File, by string) []audit.Entry {
	all := section.Differences(old.Text(), next.Text())
	var entries []audit.Entry
	for _, d := range all[:min(len(all), mostAudited)] {
		entries = append(entries, audit.Entry{Who: by, Action: "plant.change", Subject: d.Key, Old: cmp.Or(d.Old, "unset"), New: cmp.Or(d.New, "unset")})
	}
	if more := len(all) - mostAudited; more > 0 {
		entries = append(entries, audit.Entry{Who: by, Action: "plant.change", Subject: old.Path, Why: fmt.Sprintf("%d more values changed, too many to list singly.", more)})
	}
	return entries
}

// describeWriting lists what else changes where a write goes or what a number
// means: the sources, the tags left to operators, and every tag's unit.
func describeWriting(old, next *plantfile.File) []string {
	var sentences []string
	for _, d := range section.Differences(old.Text(), next.Text()) {
		if strings.HasPrefix(d.Key, "sources.") || concernsWriting(d.Key, old) || concernsWriting(d.Key, next) {
			sentences = append(sentences, fmt.Sprintf("%s changes from %s to %s.", d.Key, cmp.Or(d.Old, "unset"), cmp.Or(d.New, "unset")))
		}
	}
	return sentences
}

func shorten(sentences []string) []string {
	if more := len(sentences) - mostPreviewed; more > 0 {
		sentences = append(sentences[:mostPreviewed], fmt.Sprintf("There are %d more such changes.", more))
	}
	return sentences
}

func concernsWriting(key string, file *plantfile.File) bool {
	name, isTag := strings.CutPrefix(key, "tags.")
	tag, whole := file.Tag(name)
	field := ""
	if dot := strings.LastIndex(name, "."); !whole && dot > 0 {
		tag, _ = file.Tag(name[:dot])
		field = name[dot+1:]
	}
	return isTag && field != "description" && (field == "unit" || tag.Writable && file.Owner(tag.Name) == "")
}
