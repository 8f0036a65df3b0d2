// Package writing decides whether this server may write to a source, and lists
// the commands that it has left standing there. The gate enforces both.
package writing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Right says whether this server may write to one source.
type Right int

// The rights, from none to all.
const (
	// Barred: the database says that another server runs the plant.
	Barred Right = iota
	// Rival: another server writes to the source.
	Rival
	// Watching: it is not known yet whether another does, or the link is down.
	Watching
	// Stopped: the role has been stopped, and may only withdraw its commands.
	Stopped
	Granted
)

// Role is one server's part as the writer of a plant. It is safe for concurrent use.
type Role struct {
	file func() *plantfile.File

	mu        sync.Mutex
	barred    func() string
	lent      func(tag string) bool
	stopped   bool
	witnessed bool
	witnesses map[string]*witness // by source
	disputes  map[string]*dispute // by source
	commands  []Command
	abandoned map[string]bool
	reported  []Trouble
}

// New returns a started role that follows whichever plant file is in force.
func New(file func() *plantfile.File) *Role {
	return &Role{file: file, witnesses: map[string]*witness{}, disputes: map[string]*dispute{}, abandoned: map[string]bool{}}
}

// BarWhile forbids all writing for as long as why gives a reason.
func (r *Role) BarWhile(why func() string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.barred = why
}

// Barred returns the reason given to BarWhile, or "".
func (r *Role) Barred() string {
	r.mu.Lock()
	why := r.barred
	r.mu.Unlock()
	if why == nil {
		return ""
	}
	return why()
}

// LendWhile lets operators write a controller's output for as long as lent is true of it.
func (r *Role) LendWhile(lent func(tag string) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lent = lent
}

// OpenToOperators reports whether a writable tag has no owner, or one that lends it now.
func (r *Role) OpenToOperators(tag string) bool {
	r.mu.Lock()
	lent := r.lent
	r.mu.Unlock()
	return r.file().Owner(tag) == "" || lent != nil && lent(tag)
}

// RequireWitness withholds the right to a source with a heartbeat until Saw has
// shown that nobody else beats it.
func (r *Role) RequireWitness() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.witnessed = true
}

// Stop ends the heartbeats, and all writing except the withdrawal of commands.
func (r *Role) Stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stopped = true
}

// Start undoes Stop. The server is then a newcomer, and watches before it writes.
func (r *Role) Start() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stopped {
		r.stopped = false
		clear(r.witnesses)
		clear(r.disputes)
	}
}

// Active reports whether the role is neither stopped nor barred.
func (r *Role) Active() bool {
	barred := r.Barred() != ""
	r.mu.Lock()
	defer r.mu.Unlock()
	return !barred && !r.stopped
}

// Right returns the right to write to a source now.
func (r *Role) Right(source string) Right {
	barred := r.Barred() != ""
	r.mu.Lock()
	defer r.mu.Unlock()
	right, now := Granted, time.Now()
	if w := r.witness(source); w != nil {
		right = w.right(now)
	}
	switch {
	case right == Rival || r.disputes[source].lost(now):
		return Rival
	case barred:
		return Barred
	case right == Granted && r.stopped:
		return Stopped
	}
	return right
}

// HasRival reports whether another server writes to any of the sources.
func (r *Role) HasRival() bool {
	return slices.ContainsFunc(r.file().Sources, func(s plantfile.Source) bool { return r.Right(s.Name) == Rival })
}

// Refusal says why a write to a source cannot be had by waiting, or returns "".
// With withdrawal, the write switches a standing command off.
func (r *Role) Refusal(source string, withdrawal bool) string {
	switch right := r.Right(source); {
	case right == Barred:
		return cmp.Or(r.Barred(), "another Rotifer runs this plant")
	case right == Rival:
		return fmt.Sprintf("another Rotifer writes to %s", source)
	case !r.Active() && !withdrawal:
		return "this server has stopped writing"
	}
	return ""
}

// witness returns nil for a source that needs none. The caller holds r.mu.
func (r *Role) witness(name string) *witness {
	if !r.witnessed {
		return nil
	}
	file := r.file()
	i := slices.IndexFunc(file.Sources, func(s plantfile.Source) bool { return s.Name == name })
	if i < 0 || file.Sources[i].Heartbeat == "" {
		delete(r.witnesses, name)
		return nil
	}
	w := r.witnesses[name]
	if w == nil || w.file != file {
		// What was seen of another variable says nothing about this one.
		heartbeat := SignalOf(file, file.Sources[i].Heartbeat)
		if heartbeat.Tag = ""; w == nil || w.heartbeat != heartbeat {
			w = &witness{heartbeat: heartbeat}
			r.witnesses[name] = w
		}
		w.file = file
	}
	return w
}

// Trouble is a condition of the role that needs a person.
type Trouble struct {
	Key                                   string
	Message, Cause, Consequence, Response string
}

// Report replaces the troubles that the owner of the commands has found.
func (r *Role) Report(troubles []Trouble) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reported = troubles
}

// Troubles lists what holds now.
func (r *Role) Troubles() []Trouble {
	r.mu.Lock()
	defer r.mu.Unlock()
	troubles, now := slices.Clone(r.reported), time.Now()
	for _, source := range r.file().Sources {
		w, d := r.witness(source.Name), r.disputes[source.Name]
		t := Trouble{
			Key: source.Name + "/rival", Message: fmt.Sprintf("Another Rotifer writes to %s", source.Name),
			Cause:       fmt.Sprintf("Something else changes its heartbeat, %s.", source.Heartbeat),
			Consequence: "This server writes nothing to it. Any of its controllers that did have gone to advisory.",
			Response:    "Find the other server, and stop one of the two. If there is none, the PLC's program or another client writes that variable.",
		}
		if d.lost(now) || d.open(now) {
			t.Cause = fmt.Sprintf("Something else keeps overwriting %s.", d.tag)
		}
		switch {
		case w != nil && w.right(now) == Rival, d.lost(now):
		case w != nil && w.contested(now), d.open(now):
			t.Consequence = "This server was there first and goes on. If the other does not give way, this one will."
		default:
			continue
		}
		troubles = append(troubles, t)
	}
	return troubles
}

// Abandoned lists the sources whose outputs another server or a removed controller
// has set, and of which nobody here has taken charge since.
func (r *Role) Abandoned() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.abandoned))
}

// SetAbandoned adds a source to Abandoned, or takes it off.
func (r *Role) SetAbandoned(source string, abandoned bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if abandoned {
		r.abandoned[source] = true
	} else {
		delete(r.abandoned, source)
	}
}
