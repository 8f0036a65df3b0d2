package runner

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func (r *Runner) load(ctx context.Context, file *plantfile.File) ([]*controller, error) {
	all, err := r.restore(ctx, file)
	if err == nil {
		r.bind(all)
	}
	return all, err
}

// restore reads each controller's settings and state. It needs no live tag yet.
func (r *Runner) restore(ctx context.Context, file *plantfile.File) ([]*controller, error) {
	var all []*controller
	groups := map[string]*sync.Mutex{}
	writing := map[string]bool{}
	for _, entry := range file.Controllers {
		if groups[entry.Owner()] == nil {
			groups[entry.Owner()] = new(sync.Mutex)
		}
		c := &controller{runner: r, file: entry, plant: file, group: groups[entry.Owner()]}
		if err := c.restore(ctx, writing[entry.Owner()]); err != nil {
			return nil, fmt.Errorf("cannot restore controller %s: %w", entry.Name, err)
		}
		writing[entry.Owner()] = writing[entry.Owner()] || c.settings.Mode.Writes()
		all = append(all, c)
	}
	return all, nil
}

// restore never guesses on the plant's behalf: if what was stored cannot be used
// as it stands, the controller advises until a person has looked.
func (c *controller) restore(ctx context.Context, groupTaken bool) error {
	stored, err := readStored(ctx, c.runner.cfg.DB, c.file.Name)
	if err != nil {
		return err
	}
	s := settings{Mode: c.file.Mode, Revision: stored.settings.Revision}
	switch stored.kind {
	case "":
	case c.file.Type.Name:
		s = stored.settings.following(c.file)
		c.holding = stored.holding
	default:
		stored.state = nil
		s.demote("It was of type " + stored.kind + ", so it starts afresh.")
	}
	if groupTaken && s.Mode.Writes() {
		s.demote("Another controller of its group is in control.")
	}
	if c.law, c.params, err = build(c.file, s); err != nil {
		s.Changed = nil
		s.demote(fmt.Sprintf("Its changed parameters do not fit the plant file (%v), so it uses the file's.", err))
		if c.law, c.params, err = build(c.file, s); err != nil {
			return err
		}
	}
	if c.state, err = guarded(func() (control.State, error) { return c.law.Restore(stored.state) }); err != nil {
		s.demote(fmt.Sprintf("Its saved state cannot be read (%v), so it starts afresh.", err))
		if c.state, err = c.law.Restore(nil); err != nil {
			return err
		}
	}
	c.settings = s
	if s.equal(stored.settings) && stored.parameters == encode(c.params) {
		return nil
	}
	c.settings.Revision++
	return c.runner.storeSettings(ctx, []*pending{{c: c, settings: c.settings, params: c.params}}, Author{Actor: "plant file"})
}

// bind connects the controllers to the live tags and to each other.
func (r *Runner) bind(all []*controller) {
	for _, c := range all {
		c.bindPorts(all)
		c.results.bind(r.cfg.Tags, c.file)
		c.siblings = slices.DeleteFunc(slices.Clone(all), func(other *controller) bool { return other == c || other.group != c.group })
		c.show(control.Frame{}, control.Decision{})
	}
}

// checkReplacement refuses a plant file under which the controller could not go on.
func (c *controller) checkReplacement(file *plantfile.File) error {
	next, kept := file.Controller(c.file.Name)
	if !kept || next.Type.Name != c.file.Type.Name {
		return nil
	}
	if _, _, err := build(next, c.settings.following(next)); err != nil {
		return fmt.Errorf("the file does not fit the parameters that people have changed: %w", err)
	}
	return nil
}
