package aeration

import "github.com/rotifer-scada/rotifer/control/internal/drive"

// resumption lets a loop go on after a lost link or a restart. What the PLC
// holds then is its fallback, and says nothing of the load.
type resumption struct {
	// Kept is the integral of the last step in auto. It is Resumable until the
	// plant has run on other set-points for some time, by choice or for want of a measurement.
	Kept      float64 `json:"kept_integral,omitzero"`
	Resumable bool    `json:"resumable,omitzero"`
	OpenHours float64 `json:"open_hours,omitzero"`
}

// keep notes the integral to go on from. Time without a link is no time on other set-points.
func (r *resumption) keep(s *step, loop drive.Loop) {
	const patienceHours = 0.5
	switch {
	case loop.Closed:
		r.Kept, r.Resumable, r.OpenHours = loop.Integral, true, 0
	case r.Resumable && !s.cutOff():
		r.OpenHours += s.Hours
		r.Resumable = r.OpenHours <= patienceHours
	}
}

// resume closes the loop on the kept integral, and reports whether it could.
func (r *resumption) resume(s *step, loop *drive.Loop) bool {
	if !s.Auto || !r.Resumable {
		return false
	}
	loop.Integral, loop.Closed = r.Kept, true
	return true
}
