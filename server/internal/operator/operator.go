// Package operator carries out, and audits, people's writes to tags: those that no
// controller owns, and the set-points of one that is not in control.
package operator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Writer writes for people.
type Writer struct {
	File  func() *plantfile.File
	Tags  *tags.Table
	Gate  *gate.Gate
	Audit *audit.Log
	Log   *slog.Logger
}

// Write writes a tag as the context's audit.Actor. The entry is written first, so
// that no write goes unrecorded even if the process dies; a failure then adds a
// second one.
func (w Writer) Write(ctx context.Context, tag string, value float64, why string) error {
	id, known := w.Tags.Lookup(tag)
	if !known {
		return fmt.Errorf("%w: there is no tag %q", gate.ErrRefused, tag)
	}
	def, present := w.Tags.Def(id), w.Tags.Get(id)
	entry := audit.Entry{Action: "tag.write", Subject: tag, Old: "unknown", New: withUnit(value, def), Why: why}
	if present.Good() {
		entry.Old = withUnit(present.Value, def)
	}
	err := w.check(def, present, value)
	if err == nil {
		if err := w.record(ctx, entry, mayStop(def, value)); err != nil {
			return err
		}
		// A browser that goes away must not leave the outcome unknown.
		if err = w.Gate.Write(context.WithoutCancel(ctx), gate.Operator, tag, value); err == nil {
			w.Gate.Role().SetAbandoned(def.Source, false) // a person here has taken charge of the source
			return nil
		}
	}
	if entry.Why = err.Error(); errors.Is(err, gate.ErrUnknown) {
		entry.Action = audit.Unconfirmed
		return errors.Join(err, w.record(ctx, entry, true))
	}
	entry.Refused = true
	return errors.Join(err, w.Audit.Record(ctx, entry))
}

// check finds what the gate would refuse too, but after an entry that reads like a write.
func (w Writer) check(def tags.Def, present tags.Sample, value float64) error {
	switch owner, refusal := w.File().Owner(def.Name), w.Gate.Role().Refusal(def.Source, false); {
	case !def.Writable:
		return fmt.Errorf("%w: the plant file does not mark %s writable", gate.ErrRefused, def.Name)
	case !w.Gate.Role().OpenToOperators(def.Name):
		return fmt.Errorf("%w: %s belongs to %s; a controller's outputs are set in its manual mode", gate.ErrRefused, def.Name, owner)
	case def.Range != nil && !def.Range.Contains(value):
		return fmt.Errorf("%w: %s takes %g to %s", gate.ErrRefused, def.Name, def.Range.Min, withUnit(def.Range.Max, def))
	case refusal != "":
		return fmt.Errorf("%w: %s", gate.ErrRefused, refusal)
	case present.Offline:
		return fmt.Errorf("%w: %s cannot be written now", gate.ErrOffline, def.Name)
	}
	return nil
}

// mayStop reports whether a write could be a stop: a zero, or a 1 to a bit, which may be a stop button.
func mayStop(def tags.Def, value float64) bool { return value == 0 || value == 1 && def.Unit == "" }

// record fails if the entry cannot be stored, unless it may wait.
func (w Writer) record(ctx context.Context, entry audit.Entry, mayWait bool) error {
	if !mayWait {
		return w.Audit.Record(ctx, entry)
	}
	if err := w.Audit.Keep(ctx, entry); err != nil {
		w.Log.Error("a write's audit entry waits in memory", "who", audit.ActorOf(ctx).Name, "tag", entry.Subject, "value", entry.New, "error", err)
	}
	return nil
}

func withUnit(value float64, def tags.Def) string {
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', 7, 64) + " " + def.Unit)
}
