// Package steady tells time that passed from a clock that was set, and gives a
// law with daily books a time of its own that does not jump.
package steady

import "time"

// LongestStep is the longest interval between steps that is always taken as time passing.
const LongestStep = 20 * time.Minute

// Pace knows how far apart a running law's steps are. It is never saved, since
// any time may pass before a restart.
type Pace struct {
	last  time.Duration // the last change, even if it was taken for a jump
	usual time.Duration // the last that was believed
}

func (p *Pace) known() bool { return p.last > 0 }

func (p *Pace) guess() time.Duration { return min(p.usual, LongestStep) }

// Judge takes the change of the clock since the last step. Where that is a
// jump, one usual step is taken to have passed. A second long step in a row is
// believed, as is a delay that a fast simulation would magnify.
func (p *Pace) Judge(change time.Duration) (passed time.Duration, jumped bool) {
	const delayedSteps, longestDelay = 50, 3 * time.Hour
	switch {
	case change < 0:
		p.last = p.usual
	case change == 0:
		return 0, false
	case change <= LongestStep:
		*p = Pace{change, change}
		return change, false
	case !p.known():
		return change, false
	case change/3 <= p.last || change <= longestDelay && change/delayedSteps <= p.last:
		*p = Pace{change, change}
		return change, false
	default:
		p.last = change
	}
	return p.guess(), true
}
