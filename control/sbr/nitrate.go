package sbr

import "github.com/rotifer-scada/rotifer/control/block"

// plateau notices where the nitrate signal stops falling. A probe that reads
// high levels out above the limit, and would otherwise never end the phase.
type plateau struct {
	Signal block.Filter `json:"signal"`
	Anchor float64      `json:"anchor"`
	For    float64      `json:"for"` // how long the signal has stayed near the anchor
	// Floor is where it last levelled out. Counting the limit from there saves
	// waiting for the plateau in every phase.
	Floor    float64 `json:"floor"`
	FloorAge float64 `json:"floor_age"`
}

const (
	nitrateFilter = 1                 // minutes
	floorLife     = 2 * minutesPerDay // after which a floor must be seen again
)

func (t *turn) watchNitrate() {
	p, reading := &t.Nitrate, t.value[nitrate]
	if p.FloorAge += t.dt + t.gap; p.FloorAge > floorLife {
		p.Floor, p.FloorAge = 0, 0
	}
	if !known(reading) || t.Phase != Fill && t.Phase != Anoxic && t.Phase != Anaerobic {
		p.Signal, p.For = block.Filter{}, 0
		return
	}
	p.Signal = p.Signal.Step(reading, nitrateFilter, t.dt)
	p.For += t.dt
	if p.Signal.Value < p.Anchor-t.flatDrop || p.Signal.Value > p.Anchor+t.flatDrop {
		p.Anchor, p.For = p.Signal.Value, 0
	}
	if t.nitrateFlat() {
		p.Floor, p.FloorAge = p.Signal.Value, 0
	}
	p.Floor = min(p.Floor, p.Signal.Value)
}

func (t *turn) nitrateFlat() bool {
	return t.Nitrate.For >= t.flatTime && t.value[nitrate] < t.flatBelow
}

// nitrateEnd returns the reading under which nitrate counts as gone.
func (t *turn) nitrateEnd() float64 {
	return max(t.nitrateLimit, min(t.nitrateLimit+t.Nitrate.Floor, t.flatBelow))
}
