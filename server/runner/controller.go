package runner

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

var (
	noCommand      control.Command
	failedDecision = control.Decision{HandBack: true, Refused: "the controller has failed"}
)

type controller struct {
	runner       *Runner
	key          string // of its rows in the database; it outlasts a rename
	file         plantfile.Controller
	plant        *plantfile.File
	inputs       []input
	outputs      []*output
	flag         *output   // the in_control tag, or nil
	switches     []*output // the on/off commands among outputs, then flag
	sources      []string
	siblings     []*controller
	results      results
	descriptions map[string]string // of its tags, by name
	retired      bool              // guarded by Runner.pause

	// group is shared with the siblings, and guards the fields below.
	group       *sync.Mutex
	settings    settings
	params      control.Values
	law         control.Law
	state       control.State
	took        time.Duration
	stopped     bool
	uncommitted error         // why a state that must be on disk is not
	panicked    string        // of the last step
	moved       time.Duration // the clock's steps so far
	commanding  bool          // the last step was meant to put its outputs in place
	driving     bool          // the last step's outputs are all in place
	failing     time.Time     // since when they have not been

	// view is what the last step left, for readers who must not wait for the next.
	view atomic.Pointer[view]

	stateError atomic.Pointer[error] // why the state does not encode
	saved      savedState            // guarded by Runner.saving
}

func (c *controller) interval() time.Duration {
	period, speed := c.view.Load().law.Period(), c.runner.cfg.Clock.Speed()
	if speed > 0 {
		period = time.Duration(float64(period) / speed)
	}
	return min(max(period, shortestInterval), longestInterval)
}

// turn is a step that has been decided, and not yet acted on.
type turn struct {
	began    time.Time
	frame    control.Frame
	decision control.Decision
}

// step runs the law once and acts on its decision. The caller holds c.group.
func (c *controller) step(ctx context.Context, command control.Command) control.Decision {
	if c.stopped {
		return control.Decision{Refused: ErrStopped.Error()}
	}
	t := c.begin(ctx, command)
	c.act(ctx, t)
	return t.decision
}

// stepTogether lets all decide before any acts, so that one lets go of a switch
// only if no sibling takes it over. Those that let go act first.
func stepTogether(ctx context.Context, all []*controller) {
	turns := map[*controller]turn{}
	for _, c := range all {
		turns[c] = c.begin(ctx, noCommand)
	}
	for _, commanding := range []bool{false, true} {
		for _, c := range all {
			if t, due := turns[c]; due && c.commanding == commanding {
				delete(turns, c)
				c.inherit(c.siblings)
				c.act(ctx, t)
			}
		}
	}
}

func (c *controller) begin(ctx context.Context, command control.Command) turn {
	c.giveWay(ctx)
	c.listInherited()
	active := c.runner.role.Active()
	t := turn{began: time.Now()}
	t.frame, t.decision = c.decide(command, !active)
	c.commanding = active && commands(t.frame, t.decision)
	return t
}

// commands reports whether a step is meant to put its outputs in place.
func commands(frame control.Frame, decision control.Decision) bool {
	return frame.Mode == control.Manual || frame.Mode == control.Auto && !decision.HandBack
}

func (c *controller) act(ctx context.Context, t turn) {
	commit := t.decision.Commit || c.uncommitted != nil
	if commit && c.commanding && t.frame.Mode == control.Auto {
		c.show(t.frame, t.decision)
		c.uncommitted, commit = c.commit(ctx), false
		c.commanding = c.uncommitted == nil
	}
	if c.commanding {
		c.drive(ctx, func(o *output) float64 { return o.wanted(t.frame.Mode, c.settings, t.decision) })
	} else {
		c.letGo(ctx)
	}
	if commit { // after the writes, so that stopping never waits for the disk
		c.show(t.frame, t.decision)
		c.uncommitted = c.commit(ctx)
	}
	c.took = time.Since(t.began)
	c.show(t.frame, t.decision)
}

func (c *controller) commit(ctx context.Context) error {
	err := c.runner.Save(ctx)
	if own := c.stateError.Load(); own != nil {
		return *own
	}
	return err
}

// decide is the part of a step that touches neither the disk nor the PLC.
func (c *controller) decide(command control.Command, barred bool) (control.Frame, control.Decision) {
	frame, moved := c.frame(c.settings.Mode, command, c.moved, barred || c.uncommitted != nil)
	c.moved = moved
	decision := c.stepLaw(frame)
	c.results.publish(frame.Now, decision)
	if len(decision.Records) > 0 {
		c.keep(decision.Records)
	}
	return frame, decision
}

// stepLaw turns a panic into handing back. The state stays, and the next step tries again.
func (c *controller) stepLaw(frame control.Frame) (decision control.Decision) {
	defer func() {
		cause := recover()
		if cause == nil {
			c.panicked = ""
			return
		}
		if c.panicked == "" {
			c.runner.cfg.Log.Error("a controller failed", "controller", c.file.Name, "cause", cause, "stack", string(debug.Stack()))
		}
		c.panicked = fmt.Sprint(cause)
		decision = failedDecision
	}()
	c.state, decision = c.law.Step(c.state, frame)
	return decision
}

// guarded turns a panic into an error, for a law's code other than its step.
func guarded[T any](call func() (T, error)) (result T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the controller has failed: %v", cause)
		}
	}()
	return call()
}

func (c *controller) stop(ctx context.Context) {
	c.runner.pause.RLock()
	defer c.runner.pause.RUnlock()
	c.group.Lock()
	defer c.group.Unlock()
	// One last look, so that the books run up to the moment of letting go.
	frame, decision := c.decide(noCommand, false)
	c.stopped, c.commanding = true, false
	c.letGo(ctx)
	c.show(frame, decision)
	c.results.markBad("the server has stopped")
}

// view is a controller as its last step left it. It is never changed.
type view struct {
	at          time.Time // real time
	took        time.Duration
	law         control.Law
	settings    settings
	params      control.Values
	state       control.State
	frame       control.Frame
	decision    control.Decision
	uncommitted error
	panicked    string
	moved       time.Duration
	commanding  bool
	driving     bool
	stopped     bool
}

func (c *controller) show(frame control.Frame, decision control.Decision) {
	c.view.Store(&view{
		at: time.Now(), took: c.took, law: c.law, settings: c.settings, params: c.params, state: c.state,
		frame: frame, decision: decision, uncommitted: c.uncommitted, panicked: c.panicked,
		moved: c.moved, commanding: c.commanding, driving: c.driving, stopped: c.stopped,
	})
}

func (v *view) stalled() bool {
	return !v.stopped && !v.frame.Now.IsZero() && time.Since(v.at) > stallAfter
}
