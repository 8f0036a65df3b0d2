package writing

import "slices"

// Command is a switch that may be on in a PLC. The PLC would obey it again
// whenever the heartbeat resumes, so it is listed until it has been switched off.
type Command struct {
	Signal
	// Inherited marks one that another server may have left. It is withdrawn only
	// when this one is about to beat.
	Inherited bool `json:"inherited,omitempty"`
	// Unreachable marks one for which the plant file has no writable tag.
	Unreachable bool `json:"unreachable,omitempty"`
	// Told marks an unreachable one that was so under the previous plant file too.
	Told bool `json:"told,omitempty"`
}

// Commands returns the standing commands, oldest first.
func (r *Role) Commands() []Command {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.commands)
}

// SetCommands replaces the list, at a start or a reload.
func (r *Role) SetCommands(commands []Command) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.commands = slices.Clone(commands)
}

// Command finds the standing command of a tag.
func (r *Role) Command(tag string) (Command, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := r.index(tag); i >= 0 {
		return r.commands[i], true
	}
	return Command{}, false
}

func (r *Role) index(tag string) int {
	return slices.IndexFunc(r.commands, func(c Command) bool { return c.Tag == tag && !c.Unreachable })
}

// List adds or replaces a command, and reports whether that was a change.
func (r *Role) List(command Command) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch i := r.index(command.Tag); {
	case i < 0:
		r.commands = append(r.commands, command)
	case r.commands[i] != command:
		r.commands[i] = command
	default:
		return false
	}
	return true
}

// Unlist removes the command of a tag that is off, or that an operator has taken over.
func (r *Role) Unlist(tag string) {
	r.Forget(func(c Command) bool { return c.Tag == tag && !c.Unreachable })
}

// Forget removes the chosen commands.
func (r *Role) Forget(chosen func(Command) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.commands = slices.DeleteFunc(r.commands, chosen)
}

// Relocate returns the commands as the locator's plant file names them.
func (l Locator) Relocate(commands []Command) []Command {
	var moved []Command
	for _, c := range commands {
		c.Signal = l.Locate(c.Signal)
		tag, reachable := l.writable(c.Signal)
		if reachable {
			c.Tag = tag
		}
		c.Told, c.Unreachable = c.Unreachable && !reachable, !reachable
		if (reachable || !c.Inherited) && !slices.ContainsFunc(moved, func(m Command) bool { return m.Place() == c.Place() }) {
			moved = append(moved, c)
		}
	}
	return moved
}
