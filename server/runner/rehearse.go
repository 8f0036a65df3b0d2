package runner

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
)

// Effect is what a change would do to one controller now.
type Effect struct {
	// Without and With are the controller after its next step, without the change and with it.
	Without, With Status
	// TakesOver and LetsGo say that the outputs pass from the PLC to Rotifer, or back.
	TakesOver, LetsGo bool
	// Untold says that the PLC would not learn of the letting go, so that it keeps the last set-points.
	Untold bool
	Moves  []Move
}

// Move is an output that would be written because of a change. Its values are in the tag's unit.
type Move struct {
	Output
	To float64
	// Heading is where the law takes it from there as its rate limits allow, or NaN if it stays.
	Heading float64
}

// Rehearse returns what a change and then a command would do now: to the controller,
// to those of its group that it displaces, and to those that it steers. It makes the
// checks of Change and Act and runs the same step, but keeps and writes nothing.
func (r *Runner) Rehearse(name string, change Change, command control.Command) (effects []Effect, err error) {
	err = r.with(name, func(c *controller) error {
		all, err := c.check(change)
		if err == nil && command != noCommand {
			err = c.offers(command)
		}
		if err != nil {
			return err
		}
		for _, p := range slices.Backward(all) {
			without, with := p.c.rehearse(*p.c.view.Load(), noCommand, nil), p.c.rehearse(p.view(), command, nil)
			if refused := with.decision.Refused; refused != "" && command != noCommand {
				return fmt.Errorf("%w: %s", ErrInvalid, refused)
			}
			command = noCommand
			effects = append(effects, p.c.effect(without, with, len(all) > 1))
			for _, other := range r.controllers() {
				if v := *other.view.Load(); slices.ContainsFunc(other.inputs, func(in input) bool { return in.steering == p.c }) {
					steered := func(by *view) *view { return other.rehearse(v, noCommand, map[*controller]*view{p.c: by}) }
					effects = append(effects, other.effect(steered(without), steered(with), false))
				}
			}
		}
		return nil
	})
	if unfit, ok := errors.AsType[*misfit](err); ok {
		err = fmt.Errorf("%w: %s", ErrInvalid, unfit.inWords())
	}
	return effects, err
}

// Preview returns the law that a change of parameters would give and its state
// after the first step, for a forecast. Nothing is changed.
func (r *Runner) Preview(name string, values map[string]any) (control.Law, control.State, error) {
	c, err := r.find(name)
	if err != nil {
		return nil, nil, err
	}
	v := c.view.Load()
	p := &pending{c: c, settings: v.settings, params: v.params, law: v.law, state: v.state}
	if err := p.setParams(values); err != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return p.law, c.rehearse(p.view(), noCommand, nil).state, nil
}

func (p *pending) view() view {
	v := *p.c.view.Load()
	v.settings, v.params, v.law, v.state = p.settings, p.params, p.law, p.state
	return v
}

// rehearse returns the view that the next step would leave. The controllers in
// steering are taken to be as given there.
func (c *controller) rehearse(v view, command control.Command, steering map[*controller]*view) *view {
	active := c.runner.role.Active()
	v.frame, _ = c.frame(v.settings.Mode, command, v.moved, !active || v.uncommitted != nil)
	for _, in := range c.inputs {
		if by := steering[in.steering]; by != nil {
			value, given := by.decision.Results[in.tag[len(in.steering.file.Name)+1:]]
			reading := &v.frame.Inputs[in.key][in.index]
			reading.Value, reading.Good = in.toPort.Apply(value), given && by.steers()
		}
	}
	v.state, v.decision = v.try(v.frame)
	v.commanding = active && commands(v.frame, v.decision)
	return &v
}

// try steps the law for a look at what it would decide.
func (v *view) try(frame control.Frame) (state control.State, decision control.Decision) {
	defer func() {
		if recover() != nil {
			state, decision = v.state, failedDecision
		}
	}()
	return v.law.Step(v.state, frame)
}

// aim is where a law in auto is taking its outputs. Advice has no rate limits, so it shows that.
func (v *view) aim() control.Decision {
	if v.frame.Mode != control.Auto {
		return control.Decision{}
	}
	frame := v.frame
	frame.Mode, frame.Command, frame.ClockStep = control.Advisory, noCommand, 0
	_, decision := v.try(frame)
	return decision
}

// effect compares two rehearsed steps. With inGroup, the outputs pass between two controllers.
func (c *controller) effect(without, with *view, inGroup bool) Effect {
	e := Effect{Without: c.statusOf(without), With: c.statusOf(with)}
	if len(c.outputs) == 0 {
		return e
	}
	e.TakesOver = !inGroup && with.commanding && !without.commanding
	e.LetsGo = !inGroup && !with.settings.Mode.Writes() && without.settings.Mode.Writes()
	e.Untold = e.LetsGo && !c.releasesPLC()
	aimWithout, aimWith := without.aim(), with.aim()
	for i, o := range c.outputs {
		m := Move{Output: e.With.Outputs[i], To: with.commanded(o), Heading: math.NaN()}
		if e.Untold && o.about.Switch {
			m.To = 0
		}
		from := m.Actual
		if value := without.commanded(o); !math.IsNaN(value) {
			from = value
		}
		if heading := o.advised(aimWith); o.def.Unit != "" && !o.near(heading, m.To) && !o.near(heading, o.advised(aimWithout)) {
			m.Heading = heading
		}
		if !math.IsNaN(m.To) && (e.TakesOver || !o.near(m.To, from) || !math.IsNaN(m.Heading)) {
			e.Moves = append(e.Moves, m)
		}
	}
	return e
}

// commanded is the value that the step puts in place, or NaN.
func (v *view) commanded(o *output) float64 {
	if !v.commanding {
		return math.NaN()
	}
	return o.wanted(v.frame.Mode, v.settings, v.decision)
}

// near leaves out a difference that nobody would see.
func (o *output) near(a, b float64) bool { return o.same(a, b) || math.Abs(a-b) <= 0.002*math.Abs(a) }

// releasesPLC reports whether the PLC learns that the controller has let go: by its
// in_control tag, or by a heartbeat that no other controller keeps running.
func (c *controller) releasesPLC() bool {
	return c.flag != nil || !slices.ContainsFunc(c.sources, func(source string) bool {
		return !c.runner.hasHeartbeat(source) || slices.ContainsFunc(c.runner.controllers(), func(other *controller) bool {
			return other != c && other.view.Load().driving && slices.Contains(other.sources, source)
		})
	})
}
