package srt

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

const (
	actionPause  = "pause"
	actionResume = "resume"

	// mostBehind is the most days of wasting that are made up after a stop.
	mostBehind = 2
	// mostCatchUp is how much more than its own share a day may waste for that.
	mostCatchUp = 0.5
)

// stops is the memory of what keeps the pump from wasting. It counts elapsed
// time, so that a stepped clock moves no end.
type stops struct {
	Pause time.Duration `json:"pause,omitzero"` // what is left of it
	// Changed says that a person has set or ended the pause since the last outage.
	Changed bool          `json:"changed,omitzero"`
	Denied  time.Duration `json:"denied,omitzero"` // for how long there has been no permission
	Lost    time.Duration `json:"lost,omitzero"`   // for how long a permissive has had no good value
}

// denial is a signal that does not permit wasting. The zero denial permits it.
type denial struct {
	tag   string
	state string // on, off, or why it has no good value
	lost  bool
}

func (d denial) denies() bool { return d.state != "" }

func (d denial) text() control.Text {
	if d.lost {
		return textf("%s cannot be read (%s)", d.tag, d.state)
	}
	return textf("%s is %s", d.tag, d.state)
}

// permission names a lost signal ahead of one that says no.
func (l *law) permission(inputs control.Readings) (d denial) {
	for _, port := range [...]struct {
		key, denying string
		permits      bool
	}{{inPermissive, "off", true}, {inInhibit, "on", false}} {
		for i, binding := range l.setup.Inputs[port.key] {
			var r control.Reading
			if i < len(inputs[port.key]) {
				r = inputs[port.key][i]
			}
			if !r.Usable() {
				return denial{binding.Tag, cmp.Or(r.Fault, "no good value"), true}
			}
			if (r.Value != 0) != port.permits && !d.denies() {
				d = denial{tag: binding.Tag, state: port.denying}
			}
		}
	}
	return d
}

func (m *stops) pass(denied denial, elapsed, dt time.Duration) {
	m.Pause = max(m.Pause-elapsed, 0)
	if m.Denied += dt; !denied.denies() {
		m.Denied = 0
	}
	if m.Lost += dt; !denied.lost {
		m.Lost = 0
	}
}

// obey carries out a person's command, or says why not.
func (l *law) obey(s *state, f control.Frame) (refused string) {
	switch action := f.Command.Action; {
	case action == actionPause && f.Mode != control.Auto:
		return "the controller is not in auto, so it cannot stop the pump"
	case action == actionPause:
		s.Stops.Pause, s.Stops.Changed = l.pauseFor, true
	case action == actionResume && s.Stops.Pause == 0:
		return "wasting is not paused"
	case action == actionResume:
		s.Stops.Pause, s.Stops.Changed = 0, true
	}
	return ""
}

// arrears is the account of what stops have kept from being wasted, in the plan's measure.
type arrears struct {
	Daily   float64 `json:"daily,omitzero"`    // a day's wasting, without what feedback adds
	Whole   float64 `json:"whole,omitzero"`    // what today would have to waste to make all of it up
	CatchUp float64 `json:"catch_up,omitzero"` // what is added to today's share
}

// arrearsOf counts extra wasting by feedback or for the clarifiers as catching up, since it answers the same sludge.
func (l *law) arrearsOf(b *books, p plan, owed float64) arrears {
	if !(p.daily > 0) {
		return arrears{}
	}
	own := block.Clamp(first((p.unlimited-p.relief-max(p.feedback, 0))/p.target, 1), 0, 1)
	a := arrears{Daily: own * p.daily}
	a.Whole = owed + (a.Daily-p.daily)*b.share() + b.Behind*a.Daily
	most := min((1+mostCatchUp)*a.Daily, first(p.daily*l.daily.max/p.target, math.MaxFloat64))
	a.CatchUp = max(min(a.Whole-owed, (most-p.daily)*b.share()), 0)
	return a
}

// behind is how many days' wasting the next day inherits. Only a stop adds to it.
func (b *books) behind() float64 {
	a := b.Plan.Arrears
	days := (a.Whole - b.Plan.Measure.of(b.Out)) / a.Daily
	if b.Paused+b.Denied == 0 {
		days = min(days, b.Behind)
	}
	if !block.Finite(days) || days <= reopening || b.Auto < b.Observed/2 {
		return 0
	}
	return min(days, mostBehind)
}
