package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/params"
)

// Errors of Change and Act, beside ErrUnknown. Each comes wrapped with its cause.
var (
	ErrConflict = errors.New("someone else changed the controller meanwhile")
	ErrInvalid  = errors.New("refused")
	ErrStopped  = errors.New("the server is stopping")
)

// Author is who asks for a change, and why.
type Author struct{ Actor, Reason string }

// Change is applied whole or not at all. Whether its author may make it is for
// the caller to check, by each parameter's Access.
type Change struct {
	Author
	// Revision is the one that the author was looking at. Zero skips the check.
	Revision int64
	Mode     control.Mode // empty keeps it
	// Params holds values as params.Parse takes them; nil restores the default.
	Params map[string]any
	Manual map[string]float64 // by tag, in the tag's unit
}

// pending is a controller's next settings, checked but not yet stored.
type pending struct {
	c        *controller
	settings settings
	params   control.Values
	law      control.Law
	state    control.State
	events   []audit.Entry
}

// Change stores and applies a change, and steps the controller once. Putting one
// in control puts the rest of its group in advisory. A change that only stops
// something is applied first, and stands even if it cannot be stored.
func (r *Runner) Change(ctx context.Context, name string, change Change) error {
	return r.with(name, func(c *controller) error {
		all, err := c.check(change)
		if err != nil || all[len(all)-1].settings.equal(c.settings) {
			return err
		}
		// From here a browser that goes away must not leave the change half made.
		return r.carryOut(context.WithoutCancel(ctx), all, change)
	})
}

// check returns the siblings that a change displaces, and last the controller's own next settings.
func (c *controller) check(change Change) ([]*pending, error) {
	if change.Revision != 0 && change.Revision != c.settings.Revision {
		return nil, fmt.Errorf("%w: it is at revision %d, not %d; look again", ErrConflict, c.settings.Revision, change.Revision)
	}
	next, err := c.prepare(change)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	all := []*pending{next}
	if !next.settings.Mode.Writes() || next.settings.equal(c.settings) {
		return all, nil
	}
	if source := c.rivalSource(); source != "" {
		return nil, fmt.Errorf("%w: another Rotifer writes to %s; stop that one first", ErrInvalid, source)
	}
	for _, sibling := range c.siblings {
		if sibling.settings.Mode.Writes() {
			displaced, err := sibling.prepare(Change{Mode: control.Advisory})
			if err != nil {
				return nil, err
			}
			all = slices.Insert(all, 0, displaced)
		}
	}
	return all, nil
}

// carryOut applies a change to the last of all, and to the siblings that it displaces.
func (r *Runner) carryOut(ctx context.Context, all []*pending, change Change) error {
	next := all[len(all)-1]
	stops := next.onlyStops(change)
	// The notice has asked for these to be checked in the PLC before the mode is set again.
	checked := func(command writing.Command) bool {
		return command.Unreachable && change.Mode.Writes() && slices.Contains(next.c.sources, command.Source)
	}
	for _, command := range r.role.Commands() {
		if checked(command) {
			next.events = append(next.events, audit.Entry{Action: actionForget, Subject: command.Tag, Old: "may be on", New: "taken to be off"})
		}
	}
	var writes []write
	var changed []*controller
	for _, p := range all {
		writes, changed = append(writes, r.revise(ctx, p, change.Author)), append(changed, p.c)
	}
	if stops {
		r.unsaved.add(writes...)
	} else if err := r.save(ctx, writes...); err != nil {
		return fmt.Errorf("the change could not be stored, and was not made: %w", err)
	}
	r.role.Forget(checked)
	for _, p := range all {
		p.apply()
	}
	stepTogether(ctx, changed)
	_ = r.Save(ctx) // a failure is an alert
	return nil
}

func (p *pending) apply() {
	p.c.settings, p.c.params, p.c.law, p.c.state = p.settings, p.params, p.law, p.state
	last := p.c.view.Load()
	p.c.show(last.frame, last.decision)
}

// onlyStops reports whether a change leaves control, or sets outputs to 0 by hand,
// and does nothing else.
func (p *pending) onlyStops(change Change) bool {
	nonZero := slices.ContainsFunc(slices.Collect(maps.Values(change.Manual)), func(value float64) bool { return value != 0 })
	return encode(p.params) == encode(p.c.params) && (!p.settings.Mode.Writes() || len(change.Manual) > 0 && !nonZero)
}

func (r *Runner) with(name string, do func(*controller) error) error {
	c, err := r.find(name)
	if err != nil {
		return err
	}
	if c.view.Load().stalled() {
		return fmt.Errorf("%w: the controller has stalled; restart the server", ErrInvalid)
	}
	r.pause.RLock()
	defer r.pause.RUnlock()
	if c, err = r.find(name); err != nil {
		return err
	}
	c.group.Lock()
	defer c.group.Unlock()
	if c.stopped {
		return ErrStopped
	}
	return do(c)
}

func (c *controller) prepare(change Change) (*pending, error) {
	p := &pending{c: c, settings: c.settings, params: c.params, law: c.law, state: c.state}
	p.settings.Revision++
	p.settings.Notice = ""
	if err := p.setMode(change.Mode); err != nil {
		return nil, err
	}
	if err := p.setManual(change.Manual); err != nil {
		return nil, err
	}
	known := func(o *output) bool { return c.runner.cfg.Tags.Get(o.id).Good() }
	if entering := p.settings.Mode != c.settings.Mode; entering && p.settings.Mode == control.Manual &&
		len(p.settings.Manual) == 0 && len(c.outputs) > 0 && !slices.ContainsFunc(c.outputs, known) {
		return nil, errors.New("manual starts from the values in the PLC, and none of them can be read now")
	}
	return p, p.setParams(change.Params)
}

func (p *pending) setMode(mode control.Mode) error {
	c := p.c
	switch {
	case mode == "" || mode == p.settings.Mode:
		return nil
	case !slices.Contains(control.Modes(), mode):
		return fmt.Errorf("%q is not a mode; use off, advisory, manual or auto", mode)
	case mode == control.Manual && c.file.Type.NoManual:
		return errors.New("this controller has no manual mode")
	}
	p.events = append(p.events, audit.Entry{Action: actionMode, Subject: c.file.Name, Old: string(p.settings.Mode), New: string(mode)})
	p.settings.Mode, p.settings.Manual = mode, nil
	if mode == control.Manual {
		p.settings.Manual = map[string]float64{}
		for _, o := range c.outputs {
			if value, known := o.present(c.runner.cfg.Tags.Get(o.id)); known && o.accepts(value) == nil {
				p.settings.Manual[o.tag] = value
			}
		}
	}
	return nil
}

func (p *pending) setManual(values map[string]float64) error {
	if len(values) == 0 {
		return nil
	}
	if p.settings.Mode != control.Manual {
		return errors.New("outputs can be set only in manual mode")
	}
	old := p.settings
	p.settings.Manual = map[string]float64{}
	maps.Copy(p.settings.Manual, old.Manual)
	for _, tag := range slices.Sorted(maps.Keys(values)) {
		i := slices.IndexFunc(p.c.outputs, func(o *output) bool { return o.tag == tag })
		if i < 0 {
			return fmt.Errorf("%q is not an output of this controller", tag)
		}
		o, value := p.c.outputs[i], values[tag]
		if err := o.accepts(value); err != nil {
			return err
		}
		if value != old.manual(tag) {
			if p.c.runner.cfg.Tags.Get(o.id).Offline {
				return fmt.Errorf("%s cannot be set now: %w", cmp.Or(o.def.Description, tag), errOffline)
			}
			p.events = append(p.events, audit.Entry{Action: actionManual, Subject: tag, Old: o.format(old.manual(tag)), New: o.format(value)})
		}
		p.settings.Manual[tag] = value
	}
	return nil
}

func (o *output) accepts(value float64) error {
	switch r := o.def.Range; {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return fmt.Errorf("%s takes a finite number", o.tag)
	case o.about.Switch && value != 0 && value != 1:
		return fmt.Errorf("%s takes 0 or 1", o.tag)
	case r != nil && !r.Contains(value):
		return fmt.Errorf("%s takes %g to %s", o.tag, r.Min, o.format(r.Max))
	}
	return nil
}

func (o *output) format(value float64) string {
	if math.IsNaN(value) {
		return "unset"
	}
	return withUnit(value, o.def.Unit)
}

func withUnit(value float64, unit string) string {
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', 7, 64) + " " + unit)
}

func (p *pending) setParams(raw map[string]any) error {
	if len(raw) == 0 {
		return nil
	}
	file := p.c.file
	changed := map[string]changedParam{}
	maps.Copy(changed, p.settings.Changed)
	for _, key := range slices.Sorted(maps.Keys(raw)) {
		about, err := params.Find(file.Type.Params, key)
		if err != nil {
			return err
		}
		value := about.Default
		if raw[key] != nil {
			if value, err = params.Parse(about, raw[key]); err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
		}
		switch {
		case encode(value) == encode(p.params[key]):
			continue
		case about.Access == control.Fixed:
			return fmt.Errorf("%s can be changed only in the plant file", key)
		case value == nil && about.Required:
			return fmt.Errorf("%s is required", key)
		case about.Kind == control.PastTime && value != nil && fmt.Sprint(value) > p.c.runner.cfg.Clock.Now().UTC().Format(time.RFC3339):
			return fmt.Errorf("%s lies in the future; enter the change once it has happened", key)
		}
		changed[key] = changedParam{Value: value, File: encode(file.Setup.Params[key])}
		if changed[key].File == encode(value) {
			delete(changed, key)
		}
		p.events = append(p.events, audit.Entry{
			Action: actionParameter, Subject: file.Name + "." + key,
			Old: formatParam(about, p.params[key], p.settings.Wiring), New: formatParam(about, value, p.settings.Wiring),
		})
	}
	p.settings.Changed = changed

	saved, err := json.Marshal(p.state)
	if err != nil {
		return err
	}
	if p.law, p.params, err = build(file, p.settings); err != nil {
		return err
	}
	p.state, err = p.law.Restore(saved)
	return err
}

func (c *controller) offers(command control.Command) error {
	if !slices.ContainsFunc(c.file.Type.Actions, func(a control.Action) bool { return a.Key == command.Action }) {
		return fmt.Errorf("%w: this controller has no action %q", ErrInvalid, command.Action)
	}
	return nil
}

// Act delivers one of the type's Actions, and audits what came of it.
func (r *Runner) Act(ctx context.Context, name string, command control.Command, by Author) error {
	return r.with(name, func(c *controller) error {
		if err := c.offers(command); err != nil {
			return err
		}
		ctx := context.WithoutCancel(ctx)
		refused := c.step(ctx, command).Refused
		entry := audit.Entry{Action: "controller.action", Subject: name, New: command.Action}
		if len(c.file.Type.Parts) > 0 || command.Unit != 0 {
			entry.New = fmt.Sprintf("%s, unit %d", command.Action, command.Unit+1)
		}
		if refused != "" {
			entry.Who, entry.Why, entry.Refused = by.Actor, refused, true
			_ = r.cfg.Audit.Record(ctx, entry) // the person is told either way
			return fmt.Errorf("%w: %s", ErrInvalid, refused)
		}
		r.unsaved.add(r.audited(ctx, entry, by))
		_ = r.Save(ctx) // it has been carried out, and a failure is an alert
		return nil
	})
}
