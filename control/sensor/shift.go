package sensor

import (
	"math"
	"time"
)

const (
	// Readings are averaged into blocks of about this length, so that a window
	// spans the same time at any scan rate.
	blockLength  = 14 * time.Second
	longestBlock = 75 * time.Second
	keptBlocks   = 72
	fewestBefore = 4

	shiftSigmas = 5.8
	// noiseBlocks is how many blocks the noise is averaged over.
	noiseBlocks = 100
	// leastShift is a share of Small. Any less may be one digit of a transmitter.
	leastShift = 0.04
	// coarseShift is in standard deviations of a coarse probe, whose noise may last for several blocks.
	coarseShift = 6
	// leastWhiteness bounds the Durbin-Watson statistic of what a fit leaves
	// over. Noise gives 2, and a curve of the process less.
	leastWhiteness = 1.2
)

// shiftWindows are the numbers of blocks before and after a step. The longer
// find smaller steps, later.
var shiftWindows = [...]struct{ before, after int }{{8, 2}, {20, 2}, {24, 4}, {32, 8}, {40, 16}, {40, 32}}

// blocks is the last quarter of an hour of readings. It finds a step that is a
// large share of a small reading, which no single reading can tell from noise.
type blocks struct {
	means [keptBlocks]float32 // oldest first
	count int

	sum      float64 // of the open block
	readings int
	open     time.Duration
	// mixed is 1 if a block holds several readings, so that a step falls inside one. A fit skips that block.
	mixed int

	// noise is the standard deviation of a block, from the last `seen` of them.
	noise float64
	seen  int
}

// clear forgets the readings, and keeps their noise.
func (b *blocks) clear() { b.count, b.sum, b.readings, b.open = 0, 0, 0, 0 }

func (b *blocks) weighNoise() {
	const lag = 4 // the newest blocks may hold a step that is yet to be found
	if b.count < 3+lag {
		return
	}
	// The mean size of white noise's second difference is 1.954 standard deviations.
	last := b.means[b.count-3-lag:]
	bend := math.Abs(float64(last[0]-2*last[1]+last[2])) / 1.954
	if b.seen = min(b.seen+1, noiseBlocks); b.seen > 2*fewestBefore && b.noise > 0 {
		bend = min(bend, 4*b.noise) // a step is not noise
	}
	b.noise += (bend - b.noise) / float64(b.seen)
}

// shift is a step between two levels, both as they would be at the step.
type shift struct{ from, to float64 }

// add takes a reading that came so long after the last, and reports whether it closed a block.
func (b *blocks) add(value float64, waited time.Duration) bool {
	if waited > longestBlock {
		b.clear()
	}
	b.sum, b.readings, b.open = b.sum+value, b.readings+1, b.open+waited
	if b.open < blockLength {
		return false
	}
	if b.count == keptBlocks {
		b.count = copy(b.means[:], b.means[1:])
	}
	b.means[b.count] = float32(b.sum / float64(b.readings))
	b.mixed = min(b.readings-1, 1)
	b.count, b.sum, b.readings, b.open = b.count+1, 0, 0, 0
	b.weighNoise()
	return true
}

// latest is the mean of the last n blocks, or NaN if there are fewer.
func (b *blocks) latest(n int) float64 {
	if n > b.count {
		return math.NaN()
	}
	return mean(b.means[b.count-n : b.count])
}

// find looks for a step of at least the given share of the level before it,
// and of at least the given size, that stands out from the noise by so many sigmas.
func (b *blocks) find(share, size, sigmas float64) (shift, bool) {
	for _, w := range shiftWindows {
		split := b.count - w.after - b.mixed
		if split < max(fewestBefore, w.after/2) {
			break
		}
		before, after := b.means[max(split-w.before, 0):split], b.means[split+b.mixed:b.count]
		// Most windows end here, after a few additions.
		if near := mean(before[len(before)-fewestBefore:]); math.Abs(mean(after[:min(len(after), 4)])-near) < max(size, share*math.Abs(near))/2 {
			continue
		}
		f := fitStep(before, after, b.mixed)
		step, freedom := math.Abs(f.to-f.from), float64(max(len(before)+len(after)-3, b.seen))
		// A scatter taken from few blocks may be too small by chance.
		certain := step > sigmas*(1+4/freedom)*f.doubt*max(f.scatter, b.noise)
		sharp := f.whiteness > leastWhiteness || w.after == 2 && f.scatter < 0.03*step
		// Where the process moves as far as the step, a bend in its course could pass for one.
		calm := math.Abs(f.slope)*float64(w.after) < step/2
		settled := f.edge < max(step/16, min(3*b.noise, step/8*float64(w.after-1)))
		large := step > max(size, share*math.Abs(f.from))
		if w.after == 2 && b.mixed > 0 { // these three blocks could hold the start of a ramp
			large = large && step > 2*share*math.Abs(f.from)
		}
		if certain && sharp && calm && settled && large {
			return f.shift, true
		}
	}
	return shift{}, false
}

type stepFit struct {
	shift
	scatter   float64 // the standard deviation of a block
	doubt     float64 // that of the step, for a scatter of 1
	slope     float64
	edge      float64 // how far the blocks beside the step are from their lines
	whiteness float64
}

// fitStep fits two parallel lines by least squares, so that a trend is no step.
func fitStep(before, after []float32, skipped int) (f stepFit) {
	sides := [2][]float32{before, after}
	var centre, middle [2]float64
	var spread, product float64
	for s, side := range sides {
		centre[s], middle[s] = mean(side), float64(len(side)-1)/2
		for i, y := range side {
			x := float64(i) - middle[s]
			spread, product = spread+x*x, product+x*(float64(y)-centre[s])
		}
	}
	slope := product / spread
	var squares, changes, last float64
	for s, side := range sides {
		for i, y := range side {
			left := float64(y) - centre[s] - slope*(float64(i)-middle[s])
			if s == 0 && i == len(side)-1 || s == 1 && i == 0 {
				f.edge = max(f.edge, math.Abs(left))
			}
			squares, changes, last = squares+left*left, changes+(left-last)*(left-last), left
		}
	}
	n, m := float64(len(before)), float64(len(after))
	gap := float64(skipped)
	f.from, f.to, f.slope = centre[0]+slope*(n+gap)/2, centre[1]-slope*(m+gap)/2, slope
	f.scatter, f.whiteness = math.Sqrt(squares/(n+m-3)), changes/squares
	f.doubt = math.Sqrt(1/n + 1/m + (n+m+2*gap)*(n+m+2*gap)/4/spread)
	return f
}

func mean(values []float32) (sum float64) {
	for _, value := range values {
		sum += float64(value)
	}
	return sum / float64(len(values))
}
