package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// byPlantFile is the author of what a start or a reload changes.
var byPlantFile = Author{Actor: "plant file"}

// reload is a plan for a running plant, with the commands that it withdraws first.
type reload struct {
	*plan
	withdrawn []writing.Command
}

// prepareReload reads neither the disk nor a PLC, and changes nothing.
func (r *Runner) prepareReload(file *plantfile.File) (reload, error) {
	now := r.lineup.Load()
	var known []*stored
	for _, c := range now.controllers {
		if c.view.Load().stalled() {
			return reload{}, fmt.Errorf("controller %s has stalled; restart the server", c.file.Name)
		}
		known = append(known, c.stored())
	}
	p, err := r.plan(file, append(known, now.removed...))
	if err != nil {
		return reload{}, err
	}
	if p.unfit != nil {
		return reload{}, p.unfit
	}
	next := reload{plan: p}
	for _, command := range r.role.Commands() {
		if command.Inherited || command.Unreachable {
			continue
		}
		moved := p.locator.Relocate([]writing.Command{command})[0]
		if moved.Unreachable && !r.canWrite(command) {
			return reload{}, fmt.Errorf("%s may be on in the PLC and cannot be switched off now, and this file would put it out of reach; wait for the link, or keep the tag as it is", command.Tag)
		}
		if moved.Unreachable || !slices.ContainsFunc(p.controllers, func(c *controller) bool { return c.goesOnWith(moved.Tag) }) {
			next.withdrawn = append(next.withdrawn, command)
		}
	}
	return next, nil
}

// goesOnWith reports whether a planned controller will look after a switch.
func (c *controller) goesOnWith(tag string) bool {
	return c.settings.Mode.Writes() && slices.ContainsFunc(c.settings.Wiring.switches(c.file.Type), func(w wire) bool { return w.Tag == tag })
}

// PreviewReload says in sentences what Reload would change in control, or why it would refuse.
func (r *Runner) PreviewReload(file *plantfile.File) ([]string, error) {
	next, err := r.prepareReload(file)
	if err != nil {
		return nil, err
	}
	sentences := next.sentences()
	for _, command := range next.withdrawn {
		if !r.isOff(command.Tag) {
			sentences = append(sentences, fmt.Sprintf("%s is switched off.", command.Tag))
		}
	}
	return sentences, nil
}

// Reload replaces the controllers by those of file, which go on from the same
// state. Switches that none of them will drive are switched off; the other outputs
// are not touched. Between the two, with no controller stepping, it calls swap.
// If it fails it has changed nothing, and it never fails for want of storage.
func (r *Runner) Reload(ctx context.Context, file *plantfile.File, swap func()) error {
	// Before the lock too, which a stalled controller would never give up.
	if _, err := r.prepareReload(file); err != nil {
		return err
	}
	r.pause.Lock()
	defer r.pause.Unlock()
	if r.stopped {
		return ErrStopped
	}
	next, err := r.prepareReload(file)
	if err != nil {
		return err
	}

	old := r.controllers()
	for _, command := range next.withdrawn {
		r.withdrawBeforeReload(ctx, command, old)
	}
	for _, c := range old {
		c.retired = true
	}
	swap()
	by := byPlantFile
	if actor := audit.ActorOf(ctx).Name; actor != "" {
		by = Author{Actor: actor, Reason: "The plant file was reloaded."}
	}
	r.commit(ctx, next.plan, next.takeCommands(r.role.Commands()), by)
	for _, c := range next.controllers {
		c.inherit(old)
	}
	stepTogether(ctx, next.controllers)
	_ = r.Save(ctx) // a failure is an alert
	select {
	case r.replaced <- struct{}{}:
	default:
	}
	return nil
}

// withdrawBeforeReload leaves a command on the list if it fails.
func (r *Runner) withdrawBeforeReload(ctx context.Context, command writing.Command, old []*controller) {
	ctx, cancel := context.WithTimeout(ctx, writeBudget)
	defer cancel()
	for _, c := range old {
		if o := c.switchFor(command.Tag); o != nil {
			c.inherit(c.siblings)
			c.withdraw(ctx, o)
			return
		}
	}
	r.withdrawOrphan(ctx, command)
}
