package validation

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
)

// Limits on what a person may ask.
const (
	MaxHold   = 24 * time.Hour
	MaxReason = 500 // characters
)

// The ways in which a request can fail, besides the disk.
var (
	ErrUnknown  = errors.New("no such instrument")
	ErrInvalid  = errors.New("invalid request")
	ErrConflict = errors.New("not possible now")
)

// Hold keeps an instrument from control, and its alarm quiet, while it is cleaned
// or calibrated. The hold ends by itself. One that lasts longer stays as it is,
// since its holder may still have the probe out of the water.
func (v *Validator) Hold(ctx context.Context, tag string, length time.Duration, by, reason string) error {
	if length < time.Minute || length > MaxHold {
		return fmt.Errorf("%w: a hold lasts from 1 minute to %g hours; for longer, take the instrument out of service", ErrInvalid, MaxHold.Hours())
	}
	return v.change(ctx, audit.Entry{Who: by, Action: "sensor.hold", Subject: tag, Why: reason}, true, func(in *instrument, now time.Time) error {
		if in.OutOfService != nil {
			return fmt.Errorf("%w: %s is out of service", ErrConflict, tag)
		}
		if until := now.Add(length); in.Hold == nil || !in.Hold.Until.After(until) {
			in.Hold = &alarm.Hold{By: by, Reason: reason, Since: now, Until: until}
		}
		return nil
	})
}

// TakeOutOfService is a hold without an end.
func (v *Validator) TakeOutOfService(ctx context.Context, tag, by, reason string) error {
	return v.change(ctx, audit.Entry{Who: by, Action: "sensor.out-of-service", Subject: tag, Why: reason}, true, func(in *instrument, now time.Time) error {
		if in.OutOfService != nil {
			return fmt.Errorf("%w: %s has already taken %s out of service", ErrConflict, in.OutOfService.By, tag)
		}
		in.Hold, in.OutOfService = nil, &alarm.Hold{By: by, Reason: reason, Since: now}
		return nil
	})
}

// Release ends a person's hold, or returns the instrument to service. Its
// reading is then judged against the level from before.
func (v *Validator) Release(ctx context.Context, tag, by, reason string) error {
	return v.change(ctx, audit.Entry{Who: by, Action: "sensor.release", Subject: tag, Why: reason}, false, func(in *instrument, _ time.Time) error {
		if in.Hold == nil && in.OutOfService == nil {
			return fmt.Errorf("%w: nobody has put %s on hold or out of service", ErrConflict, tag)
		}
		in.Hold, in.OutOfService = nil, nil
		return nil
	})
}

// Accept takes a doubted reading as true. If seen is not nil, it is the reading
// that the person looked at, and the present one must still be near it.
func (v *Validator) Accept(ctx context.Context, tag string, seen *float64, by, reason string) error {
	return v.change(ctx, audit.Entry{Who: by, Action: "sensor.accept", Subject: tag, Why: reason}, true, func(in *instrument, _ time.Time) error {
		switch {
		case !in.acceptable():
			return fmt.Errorf("%w: there is no doubted reading to accept; %s: %s", ErrConflict, tag, in.summary())
		case seen != nil && !in.limits.Near(in.raw.Value, *seen):
			return fmt.Errorf("%w: %s has since moved to %v", ErrConflict, tag, control.Q(in.raw.Value, in.tag.Unit))
		}
		in.Monitor.Accept(&in.limits)
		return nil
	})
}

func (in *instrument) acceptable() bool {
	return !in.unjudged && in.Monitor.Acceptable(&in.limits)
}

// change tries an act on a copy, stores that with its audit entry, and only then
// does it in earnest. Readings flow on while the disk works.
func (v *Validator) change(ctx context.Context, entry audit.Entry, needsReason bool, act func(*instrument, time.Time) error) error {
	return v.changeDescribed(ctx, entry, needsReason, (*instrument).summary, act)
}

func (v *Validator) changeDescribed(ctx context.Context, entry audit.Entry, needsReason bool, describe func(*instrument) string, act func(*instrument, time.Time) error) error {
	switch {
	case needsReason && strings.TrimSpace(entry.Why) == "":
		return fmt.Errorf("%w: give a reason", ErrInvalid)
	case len([]rune(entry.Why)) > MaxReason:
		return fmt.Errorf("%w: a reason has at most %d characters", ErrInvalid, MaxReason)
	}
	v.storing.Lock()
	defer v.storing.Unlock()
	v.mu.Lock()
	in, now := v.byName[entry.Subject], v.moment()
	if in == nil {
		v.mu.Unlock()
		return fmt.Errorf("%w: %s", ErrUnknown, entry.Subject)
	}
	trial := *in
	trial.tick(now)
	entry.Old = describe(&trial)
	err := act(&trial, now.Now)
	trial.tick(now)
	entry.New = describe(&trial)
	v.mu.Unlock()
	if err != nil {
		return err
	}

	ctx = context.WithoutCancel(ctx)
	err = store.InTx(ctx, v.opts.DB, func(tx *sql.Tx) error {
		return errors.Join(write(ctx, tx, entry.Subject, trial.kept), v.opts.Audit.RecordTx(ctx, tx, entry))
	})
	if err != nil {
		return err
	}
	v.mu.Lock()
	// The copy stands for the moment of the act; the latest reading is judged after it.
	in.kept, in.limits = trial.kept, trial.limits
	in.observe(v.moment())
	v.rests.end(in)
	v.opts.Tags.Publish(in.appendIfChanged(nil))
	v.mu.Unlock()
	return nil
}

// summary words the instrument's state for the audit trail.
func (in *instrument) summary() string {
	switch {
	case in.OutOfService != nil:
		return "out of service"
	case in.Hold != nil:
		return "on hold until " + in.Hold.Until.Format(time.RFC3339)
	case in.cleaning:
		return "on hold by the PLC"
	case in.raw.Offline:
		return in.raw.Reason
	}
	return fmt.Sprintf("%s at %v", in.Monitor.Verdict(&in.limits).Finding.Phrase(), control.Q(in.raw.Value, in.tag.Unit))
}
