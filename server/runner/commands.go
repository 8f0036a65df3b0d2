package runner

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// withdrawalPatience is real time for which a command may fail to be withdrawn without an alarm.
const withdrawalPatience = 15 * time.Second

func (c *controller) switchFor(tag string) *output {
	if i := slices.IndexFunc(c.switches, func(o *output) bool { return o.tag == tag }); i >= 0 {
		return c.switches[i]
	}
	return nil
}

// list puts the controller's switches among the standing commands, and on disk
// before any is written: after a crash, the next start must withdraw them.
func (c *controller) list(ctx context.Context) {
	role, changed := c.runner.role, false
	for _, o := range c.switches {
		if role.Right(o.def.Source) == writing.Granted && role.List(writing.Command{Signal: o.signal}) {
			changed = true
		}
	}
	if changed {
		_ = c.runner.Save(ctx) // a failure is an alert, and no reason to refuse a person
	}
}

// letGo withdraws each of the controller's standing commands that no sibling has
// taken over. What fails stays listed, and is tried again at each later step.
func (c *controller) letGo(ctx context.Context) {
	c.driving, c.failing = false, time.Time{}
	ctx, cancel := context.WithTimeout(ctx, writeBudget)
	defer cancel()
	for _, o := range c.switches {
		command, listed := c.runner.role.Command(o.tag)
		takenOver := slices.ContainsFunc(c.siblings, func(s *controller) bool { return s.commanding && s.switchFor(o.tag) != nil })
		if listed && !takenOver && c.runner.due(command) {
			c.inherit(c.siblings)
			c.withdraw(ctx, o)
		}
	}
}

func (c *controller) withdraw(ctx context.Context, o *output) {
	if c.put(ctx, o, 0) == nil {
		c.runner.role.Unlist(o.tag)
	}
}

// due reports whether a command that nobody looks after is to be withdrawn now.
// Another server's is left alone until a controller here would revive the heartbeat.
func (r *Runner) due(command writing.Command) bool {
	return !command.Inherited || r.hasHeartbeat(command.Source) && slices.ContainsFunc(r.controllers(), func(c *controller) bool {
		return c.view.Load().commanding && slices.Contains(c.sources, command.Source)
	})
}

func (r *Runner) live(tag string) tags.Sample {
	if id, ok := r.cfg.Tags.Lookup(tag); ok {
		return r.cfg.Tags.Get(id)
	}
	return tags.Sample{Value: math.NaN(), Offline: true}
}

func (r *Runner) isOff(tag string) bool {
	live := r.live(tag)
	return live.Good() && live.Value == 0
}

func (r *Runner) canWrite(command writing.Command) bool {
	return !r.live(command.Tag).Offline && r.role.Right(command.Source) >= writing.Stopped
}

// withdrawOrphan switches off a command that has no controller to do so.
func (r *Runner) withdrawOrphan(ctx context.Context, command writing.Command) {
	if !r.canWrite(command) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, writeBudget)
	defer cancel()
	if r.isOff(command.Tag) || r.cfg.Writer.Write(ctx, r.file().Owner(command.Tag), command.Tag, 0) == nil {
		r.role.Unlist(command.Tag)
	}
}

// tendCommands withdraws the commands of removed and stalled controllers, and
// reports what keeps a heartbeat from running. One goroutine calls it.
func (r *Runner) tendCommands(ctx context.Context) {
	r.pause.RLock()
	defer r.pause.RUnlock()
	var troubles []writing.Trouble
	stuck := map[string]time.Time{}
	for _, command := range r.role.Commands() {
		if r.role.Right(command.Source) == writing.Rival && !command.Unreachable {
			command.Inherited = true
			r.role.List(command)
		}
		if !command.Unreachable && r.lookedAfter(command.Tag, func(v *view) bool { return v.commanding }) {
			continue
		}
		if !r.due(command) {
			if r.canWrite(command) && r.isOff(command.Tag) {
				r.role.Unlist(command.Tag)
			}
			continue
		}
		if t, trouble := r.tendCommand(ctx, command, stuck); trouble {
			troubles = append(troubles, t)
		}
	}
	r.stuck = stuck
	r.role.Report(append(troubles, r.vetSources(ctx)...))
}

func (r *Runner) tendCommand(ctx context.Context, command writing.Command, stuck map[string]time.Time) (writing.Trouble, bool) {
	file := r.file()
	t := writing.Trouble{
		Key:         command.Source + "/standing/" + command.Tag,
		Message:     fmt.Sprintf("%s may still be on, and no controller looks after it", command.Tag),
		Consequence: fmt.Sprintf("Source %s gets no heartbeat, so that its PLC does not obey the old command.", command.Source),
	}
	if command.Unreachable {
		if r.isOff(command.Tag) && writing.SignalOf(file, command.Tag) == command.Signal {
			r.role.Forget(func(c writing.Command) bool { return c == command })
			return t, false
		}
		t.Cause = fmt.Sprintf("The plant file has no writable tag for %s on %s.", command.Address, command.Source)
		t.Response = "Put the tag back and reload, so that Rotifer switches it off. Or switch it off in the PLC, and set a controller there to auto or manual."
		if slices.ContainsFunc(file.Sources, func(s plantfile.Source) bool { return s.Name == command.Source }) {
			return t, true
		}
		t.Consequence = "A PLC that does not watch a heartbeat goes on obeying it."
		t.Response = "Check in that PLC that it is off, then reload the plant file to end this alarm."
		return t, !command.Told
	}

	if r.drivenAsValue(command.Tag) {
		r.role.Unlist(command.Tag)
	} else if !r.lookedAfter(command.Tag, func(*view) bool { return true }) {
		r.withdrawOrphan(ctx, command)
	}
	if _, listed := r.role.Command(command.Tag); !listed || !r.canWrite(command) {
		return t, false // a lost link has an alarm of its own
	}
	if stuck[command.Tag] = r.stuck[command.Tag]; stuck[command.Tag].IsZero() {
		stuck[command.Tag] = time.Now()
	}
	t.Cause, t.Response = "The PLC does not take the write that would switch it off.", "Switch it off in the PLC, and check that the node may be written."
	return t, time.Since(stuck[command.Tag]) > withdrawalPatience
}

// lookedAfter reports whether a running controller in the given condition has tag as a switch.
func (r *Runner) lookedAfter(tag string, condition func(*view) bool) bool {
	return slices.ContainsFunc(r.controllers(), func(c *controller) bool {
		v := c.view.Load()
		return c.switchFor(tag) != nil && !v.stalled() && condition(v)
	})
}

// drivenAsValue reports whether a former switch is now a set-point that some controller keeps in place.
func (r *Runner) drivenAsValue(tag string) bool {
	return slices.ContainsFunc(r.controllers(), func(c *controller) bool {
		return c.view.Load().commanding && slices.ContainsFunc(c.outputs, func(o *output) bool { return o.tag == tag && !o.about.Switch })
	})
}
