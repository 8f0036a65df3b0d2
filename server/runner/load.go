package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// lineup is the controllers of one plant file. It is never changed.
type lineup struct {
	file        *plantfile.File
	controllers []*controller
	removed     []*stored // those that earlier plant files had
}

// plan is all that putting a plant file in force would do. Making one changes nothing.
type plan struct {
	lineup
	locator writing.Locator
	// former holds what each of the controllers continues; its kind is empty for a new one.
	former  []stored
	leaving []*stored // those of removed that this file removes
	// unfit says which controller had to drop parameters that people had changed.
	unfit error
}

// plan never guesses on the plant's behalf: if what was stored cannot be used as
// it stands, the controller advises until a person has looked.
func (r *Runner) plan(file *plantfile.File, known []*stored) (*plan, error) {
	m := match(file, known)
	p := &plan{lineup: lineup{file: file}, locator: m.locator}
	groups, taken := map[string]*sync.Mutex{}, map[string]bool{}
	for i, entry := range file.Controllers {
		groups[entry.Owner()] = cmp.Or(groups[entry.Owner()], new(sync.Mutex))
		c := &controller{runner: r, file: entry, plant: file, group: groups[entry.Owner()]}
		was := cmp.Or(m.continued[i], &stored{key: m.freeKey(entry.Name)})
		c.key, c.moved = was.key, was.moved
		s, state := carryOver(entry, m, i, was)
		if taken[entry.Owner()] && s.Mode.Writes() {
			s.demote("Another controller of its group is in control.")
		}
		if err := c.build(&s, p); err != nil {
			return nil, fmt.Errorf("cannot restore controller %s: %w", entry.Name, err)
		}
		if err := c.restoreState(&s, state, m.rewiring(i, was)); err != nil {
			return nil, fmt.Errorf("cannot restore controller %s: %w", entry.Name, err)
		}
		c.settings = s
		taken[entry.Owner()] = taken[entry.Owner()] || s.Mode.Writes()
		p.controllers, p.former = append(p.controllers, c), append(p.former, *was)
	}
	for _, s := range m.left() {
		if !s.settings.Removed {
			// Put back one day, it must not resume by itself.
			s = new(*s)
			s.settings.Removed, s.settings.Manual = true, nil
			s.settings.Mode = lower(s.settings.Mode, control.Advisory)
			p.leaving = append(p.leaving, s)
		}
		p.removed = append(p.removed, s)
	}
	return p, nil
}

// lower returns the mode with less authority.
func lower(a, b control.Mode) control.Mode {
	if slices.Index(control.Modes(), b) < slices.Index(control.Modes(), a) {
		return b
	}
	return a
}

// carryOver returns the settings and the saved state with which a controller goes on.
func carryOver(entry plantfile.Controller, m *matcher, i int, was *stored) (s settings, state []byte) {
	switch was.kind {
	case entry.Type.Name:
		s, state = was.settings, was.state
		r := m.rewiring(i, was)
		s.follow(entry, r)
		if changes := r.bareUnitChanges(); changes != nil {
			state = nil
			if s.Mode != control.Manual {
				s.Mode = lower(s.Mode, control.Advisory)
			}
			s.note(fmt.Sprintf("Its gain, and its numbers in the plant file, may now mean something else: %s.", strings.Join(changes, "; ")))
		}
		if names := r.rescaled(); names != nil && s.Mode == control.Auto {
			s.demote(fmt.Sprintf("With the new unit or scale of %s, the PLC would get other numbers than before. Check that those are right.", strings.Join(names, " and ")))
		}
		if s.Removed && entry.Mode.Writes() {
			s.note("It was out of the plant file for a time, so it does not resume by itself.")
		}
	case "":
		s.Mode = entry.Mode
		if other := m.forerunner(i); other != "" && s.Mode.Writes() {
			s.demote(fmt.Sprintf("It is new, and %s may have driven its outputs, so it does not start by itself.", other))
		}
	default:
		s = settings{Mode: lower(entry.Mode, was.settings.Mode), Revision: was.settings.Revision}
		s.demote(fmt.Sprintf("It was of type %s, so it starts afresh.", was.kind))
	}
	s.Name, s.Wiring, s.Removed = entry.Name, m.wirings[i], false
	return s, state
}

// follow gives what people have set its meaning under a new wiring, and drops
// what the plant file has since overruled.
func (s *settings) follow(file plantfile.Controller, r rewiring) {
	if r.from == nil {
		// The first release saved no wiring. Today's stands in, under the names of that time.
		r.from = wiring{}
		for tag := range s.Manual {
			for _, w := range r.to.side(outputPorts) {
				if w.Tag == r.locator.Name(tag) {
					w.Tag = tag
					r.from[outputPorts] = append(r.from[outputPorts], w)
				}
			}
		}
	}
	changed, manual := s.Changed, s.Manual
	s.Changed, s.Manual = map[string]changedParam{}, map[string]float64{}
	for _, tag := range slices.Sorted(maps.Keys(manual)) {
		switch tag, value := r.manual(tag, manual[tag]); {
		case math.IsNaN(value):
			s.note(fmt.Sprintf("Its manual value for %s does not fit that tag's new unit, scale or range, so that output is left as it is.", tag))
		case tag != "":
			s.Manual[tag] = value
		}
	}
	for _, key := range slices.Sorted(maps.Keys(changed)) {
		about, _ := params.Find(file.Type.Params, key) // build refuses an unknown one
		change, inFile := changed[key], file.Setup.Params[key]
		var wasInFile any
		_ = json.Unmarshal([]byte(change.File), &wasInFile) // encode wrote it
		if carried, _ := r.param(about, wasInFile); change.File != encode(inFile) && (carried == nil || !nearly(carried, inFile)) {
			continue
		}
		if value, ok := r.param(about, change.Value); ok {
			s.Changed[key] = changedParam{Value: value, File: encode(inFile)}
		} else {
			s.demote(fmt.Sprintf("The changed value of %s does not fit its new tags, so it uses the plant file's.", key))
		}
	}
	if from, before := r.parts(); from != nil {
		s.renumber(from, before)
	}
}

// nearly allows for a person's rounding of a number that they have converted.
func nearly(a, b any) bool {
	x, isNumber := a.(float64)
	if y, both := b.(float64); isNumber && both {
		return math.Abs(x-y) <= 0.01*math.Abs(x)
	}
	return encode(a) == encode(b)
}

func (c *controller) build(s *settings, p *plan) (err error) {
	if c.law, c.params, err = build(c.file, *s); err == nil {
		return nil
	}
	p.unfit = fmt.Errorf("controller %s: the file does not fit the parameters that people have changed: %w", c.file.Name, err)
	s.Changed = nil
	s.demote(fmt.Sprintf("Its changed parameters do not fit the plant file (%v), so it uses the file's.", err))
	c.law, c.params, err = build(c.file, *s)
	return err
}

func (c *controller) restoreState(s *settings, saved []byte, r rewiring) (err error) {
	c.state, err = guarded(func() (control.State, error) {
		state, err := c.law.Restore(saved)
		from, _ := r.parts()
		if law, ok := c.law.(control.Rearranger); ok && err == nil && saved != nil && from != nil {
			state = law.Rearrange(state, from)
		}
		return state, err
	})
	if err != nil {
		c.runner.cfg.Log.Error("cannot read a controller's saved state", "controller", c.file.Name, "error", err)
		s.demote("Its saved state cannot be read, so it starts afresh.")
		c.state, err = c.law.Restore(nil)
	}
	return err
}

// takeCommands returns the standing commands as the plan's file names them. One
// that the file has put out of reach keeps its source's controllers from resuming.
func (p *plan) takeCommands(commands []writing.Command) []writing.Command {
	commands = p.locator.Relocate(commands)
	for _, command := range commands {
		for _, c := range p.controllers {
			if command.Unreachable && c.settings.Mode.Writes() && c.writesTo(command.Source) {
				c.settings.demote(fmt.Sprintf("%s may still be on in the PLC, and the plant file no longer lets Rotifer switch it off. Check that it is off.", command.Tag))
			}
		}
	}
	return commands
}

func (c *controller) writesTo(source string) bool {
	w := c.settings.Wiring
	return slices.ContainsFunc(append(w.side(outputPorts), w[flagPort]...), func(w wire) bool { return w.Source == source })
}

// commit puts a plan in force. It cannot fail: what has to be stored waits for
// the next save. No controller is stepping, and the file's tags are defined.
func (r *Runner) commit(ctx context.Context, p *plan, commands []writing.Command, by Author) {
	var writes []write
	for i, c := range p.controllers {
		was := p.former[i]
		before := was.settings
		if before.Wiring == nil && was.kind != "" {
			before.Name, before.Wiring = c.settings.Name, c.settings.Wiring
			writes = append(writes, recordFirstWiring(c))
		}
		if !c.settings.equal(before) || was.parameters != encode(c.params) {
			c.settings.Revision++
			writes = append(writes, r.revise(ctx, &pending{c: c, settings: c.settings, params: c.params, events: p.events(i)}, by))
		}
		c.commanding = c.settings.Mode.Writes()
		c.bindPorts(p.controllers)
		c.results.bind(r.cfg.Tags, c.file)
		c.siblings = slices.DeleteFunc(slices.Clone(p.controllers), func(other *controller) bool { return other == c || other.group != c.group })
		c.show(control.Frame{}, control.Decision{})
	}
	for _, s := range p.leaving {
		writes = append(writes, r.retire(ctx, s, by))
		for _, w := range s.settings.Wiring.side(outputPorts) {
			source := p.locator.Locate(w.Signal).Source
			if !slices.ContainsFunc(p.controllers, func(c *controller) bool { return c.writesTo(source) }) {
				r.role.SetAbandoned(source, true)
			}
		}
	}
	// A save must not pair the new states with the old wiring.
	r.saving.Lock()
	defer r.saving.Unlock()
	r.unsaved.add(writes...)
	r.role.SetCommands(commands)
	r.lineup.Store(&p.lineup)
}
