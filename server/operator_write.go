package server

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/gate"
)

// WriteTag writes a tag that is left to operators, as the context's audit.Actor.
// It fails with one of package gate's errors, or with the audit trail's.
//
// The entry is written first, so that no write goes unrecorded even if the
// process dies; a failure then adds a second one.
func (s *Server) WriteTag(ctx context.Context, tag string, value float64, why string) error {
	id, known := s.Tags.Lookup(tag)
	if !known {
		return fmt.Errorf("%w: there is no tag %q", gate.ErrRefused, tag)
	}
	def := s.Tags.Def(id)
	withUnit := func(v float64) string { return strings.TrimSpace(strconv.FormatFloat(v, 'g', 7, 64) + " " + def.Unit) }
	entry := audit.Entry{Action: "tag.write", Subject: tag, Old: "unknown", New: withUnit(value), Why: why}
	if present := s.Tags.Get(id); present.Good() {
		entry.Old = withUnit(present.Value)
	}

	// These would fail at the gate too, but leave an entry that reads like a write.
	var err error
	switch owner := s.File().Owner(tag); {
	case !def.Writable:
		err = fmt.Errorf("%w: the plant file does not mark %s writable", gate.ErrRefused, tag)
	case owner != gate.Operator:
		err = fmt.Errorf("%w: %s belongs to %s; a controller's outputs are set in its manual mode", gate.ErrRefused, tag, owner)
	case def.Range != nil && !def.Range.Contains(value):
		err = fmt.Errorf("%w: %s takes %g to %s", gate.ErrRefused, tag, def.Range.Min, withUnit(def.Range.Max))
	case s.History.Rival() != "":
		err = fmt.Errorf("%w: %s", gate.ErrRefused, s.History.Rival())
	case s.Tags.Get(id).Offline:
		err = fmt.Errorf("%w: %s cannot be written now", gate.ErrOffline, tag)
	default:
		if err := s.Audit.Record(ctx, entry); err != nil {
			return err
		}
		// A browser that goes away must not leave the outcome unknown.
		if err = s.Gate.Write(context.WithoutCancel(ctx), gate.Operator, tag, value); err == nil {
			return nil
		}
	}
	entry.Why, entry.Refused = err.Error(), true
	return errors.Join(err, s.Audit.Record(ctx, entry))
}
