package sludge

import (
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// OtherPlant returns a plant that differs from the benchmark by its seed: in
// its tanks and its settler by up to a fifth each way, in its weather and
// noise, and in the month in which it starts.
func OtherPlant(seed uint64) Rig {
	const spread = 0.2
	factor := func(stream int64) float64 { return 1 + spread*(2*noise.Uniform(noise.Key(seed, 40), stream)-1) }
	r := New(YearInfluent(seed), YearStart().AddDate(0, int(seed%12), 0), seed)
	r.Plant.SettlerArea *= factor(0)
	for k := range bsm1.Tanks {
		r.Plant.Volumes[k] *= factor(1)
	}
	return r
}
