package bsm1

import "math"

// Layers is the number of settler layers. Layer 0 is the top.
const Layers = 10

// The double-exponential settling model of Takacs et al. (1991).
const (
	feedLayer        = 4
	vesilindSpeed    = 474 // m/d
	fastestSettling  = 250 // m/d
	hinderedZone     = 0.000576
	flocculantZone   = 0.00286
	unsettleable     = 0.00228
	blanketThreshold = 3000
)

func settlingSpeed(settleable float64) float64 {
	return vesilindSpeed * (math.Exp(-hinderedZone*settleable) - math.Exp(-flocculantZone*settleable))
}

// The exponentials would be half of a step's work. A table with one entry per
// g/m3 is within 0.0005 m/d of them.
var speedTable = func() (table [1 << 14]float64) {
	for i := range table {
		table[i] = min(settlingSpeed(float64(i)), fastestSettling)
	}
	return table
}()

func tabulatedSpeed(settleable float64) float64 {
	if !(settleable > 0) {
		return 0
	}
	if settleable >= float64(len(speedTable)-1) {
		return settlingSpeed(settleable)
	}
	i := int(settleable)
	return speedTable[i] + (settleable-float64(i))*(speedTable[i+1]-speedTable[i])
}

// column is one quantity in every layer.
type column = [Layers]float64

// carry sets change to the transport by the water's flow; up and down are in
// layers per unit of time.
func carry(c, change *column, feed, up, down float64) {
	change[0] = up * (c[1] - c[0])
	change[1] = up * (c[2] - c[1])
	change[2] = up * (c[3] - c[2])
	change[3] = up * (c[4] - c[3])
	change[4] = (up + down) * (feed - c[4])
	change[5] = down * (c[4] - c[5])
	change[6] = down * (c[5] - c[6])
	change[7] = down * (c[6] - c[7])
	change[8] = down * (c[7] - c[8])
	change[9] = down * (c[8] - c[9])
}

// sink adds the transport by gravity to change; scale is time over a layer's
// height. Below the feed, a layer holds back the one above it once it is
// thicker than hindering.
func sink(solids, change *column, feed, scale, hindering float64) {
	var gravity column
	for i, x := range solids {
		gravity[i] = x * tabulatedSpeed(x-unsettleable*feed) * scale
	}
	for i := range Layers - 1 {
		flux := gravity[i]
		if gravity[i+1] < flux && (i >= feedLayer && solids[i+1] >= hindering || solids[i+1] > blanketThreshold) {
			flux = gravity[i+1]
		}
		change[i] -= flux
		change[i+1] += flux
	}
}
