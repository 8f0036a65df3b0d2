package validation

import (
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
)

// restFor is how long after its last reading Step passes over a healthy
// instrument that no controller reads. Every reading is still judged at once.
const restFor = 2 * time.Second

// rests holds, by place, when each instrument was last found at ease, or zero.
// It lies apart from the instruments, so that Step need not touch thousands of them.
type rests []int64

func (r rests) note(in *instrument, now time.Time) {
	if r.end(in); in.atEase() {
		r[in.place] = now.UnixNano()
	}
}

func (r rests) end(in *instrument) { r[in.place] = 0 }

func (r rests) lasts(place int, now time.Time) bool {
	rested := time.Duration(now.UnixNano() - r[place])
	return r[place] != 0 && rested >= 0 && rested < restFor
}

func (in *instrument) atEase() bool {
	var sound sensor.Verdict
	return len(in.uses) == 0 && len(in.peers) == 0 && !in.unjudged && !in.held() && in.shown.Good() &&
		in.saved == sound && in.Monitor.Verdict(&in.limits) == sound
}
