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

// maxUnsavedRecords bounds memory while the disk refuses them.
const maxUnsavedRecords = 10_000

var noCommand control.Command

type controller struct {
	runner   *Runner
	file     plantfile.Controller
	plant    *plantfile.File
	inputs   []input
	outputs  []*output
	flag     *output // the in_control tag, or nil
	sources  []string
	siblings []*controller
	results  results
	retired  bool // guarded by Runner.pause

	// group is shared with the siblings, and guards the fields below.
	group       *sync.Mutex
	settings    settings
	params      control.Values
	law         control.Law
	state       control.State
	took        time.Duration
	stopped     bool
	uncommitted error     // why a state that must be on disk is not
	panicked    string    // of the last step
	holding     bool      // the PLC may still hold our commands
	driving     bool      // the last step's outputs are all in place
	failing     time.Time // since when they have not been

	// view is what the last step left, for readers who must not wait for the next.
	view atomic.Pointer[view]

	unsaved struct {
		sync.Mutex
		records []control.Record
	}
	stateError atomic.Pointer[error] // why the state does not encode
	saved      string                // the state and holding flag on disk; guarded by Runner.saving
}

func (c *controller) interval() time.Duration {
	period, speed := c.view.Load().law.Period(), c.runner.cfg.Clock.Speed()
	if speed > 0 {
		period = time.Duration(float64(period) / speed)
	}
	return min(max(period, shortestInterval), longestInterval)
}

// step runs the law once and acts on its decision. The caller holds c.group.
func (c *controller) step(ctx context.Context, command control.Command) control.Decision {
	if c.stopped {
		return control.Decision{Refused: ErrStopped.Error()}
	}
	began := time.Now()
	barred := c.runner.cfg.Barred() != ""
	frame, decision := c.decide(command, barred)
	if decision.Commit || c.uncommitted != nil {
		c.show(frame, decision)
		c.uncommitted = c.commit(ctx)
	}

	drive := func(valueOf func(*output) float64) {
		if !c.holding {
			// After a crash, the next start must know that there are commands to withdraw.
			c.holding = true
			c.show(frame, decision)
			_ = c.runner.Save(ctx) // a failure is an alert, and no reason to refuse a person
		}
		c.drive(ctx, valueOf)
	}
	switch {
	case barred:
		c.driving = false
	case c.settings.Mode == control.Manual:
		drive(func(o *output) float64 { return c.settings.manual(o.tag) })
	case frame.Mode == control.Auto && !decision.HandBack && c.uncommitted == nil:
		drive(func(o *output) float64 { return o.advised(decision) })
	default:
		c.letGo(ctx)
	}
	c.took = time.Since(began)
	c.show(frame, decision)
	return decision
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
	frame := c.frame(c.runner.cfg.Clock.Now())
	frame.Command = command
	if frame.Mode == control.Auto && (barred || c.uncommitted != nil) {
		// Someone else drives the outputs, and the law must know.
		frame.Mode = control.Advisory
	}
	decision := c.stepLaw(frame)
	c.results.publish(frame.Now, decision.Results)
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
		decision = control.Decision{HandBack: true, Refused: "the controller has failed"}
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

func (c *controller) keep(records []control.Record) {
	c.unsaved.Lock()
	defer c.unsaved.Unlock()
	room := max(maxUnsavedRecords-len(c.unsaved.records), 0)
	c.unsaved.records = append(c.unsaved.records, records[:min(room, len(records))]...)
}

func (c *controller) stop(ctx context.Context) {
	c.runner.pause.RLock()
	defer c.runner.pause.RUnlock()
	c.group.Lock()
	defer c.group.Unlock()
	// One last look, so that the books run up to the moment of letting go.
	frame, decision := c.decide(noCommand, false)
	c.stopped = true
	if c.runner.cfg.Barred() == "" {
		c.letGo(ctx)
	}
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
	holding     bool
	driving     bool
	stopped     bool
}

func (c *controller) show(frame control.Frame, decision control.Decision) {
	c.view.Store(&view{
		at: time.Now(), took: c.took, law: c.law, settings: c.settings, params: c.params, state: c.state,
		frame: frame, decision: decision, uncommitted: c.uncommitted, panicked: c.panicked,
		holding: c.holding, driving: c.driving, stopped: c.stopped,
	})
}

func (v *view) stalled() bool {
	return !v.stopped && !v.frame.Now.IsZero() && time.Since(v.at) > stallAfter
}
