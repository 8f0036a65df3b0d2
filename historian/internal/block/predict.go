package block

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A column is stored as its distances from a prediction. The previous number
// predicts a signal best; a running mean of eight predicts noise better, by
// about half a bit. Arithmetic may wrap, and is undone exactly all the same.

func differences(column []int64) {
	for i := len(column) - 1; i > 0; i-- {
		column[i] -= column[i-1]
	}
}

func sums(column []int64) {
	for i := 1; i < len(column); i++ {
		column[i] += column[i-1]
	}
}

// runningMean turns differences into distances from the running mean and back.
// It is eight times the mean's distance from the previous number.
type runningMean int64

func (m *runningMean) distance(difference int64) int64 {
	distance := difference - int64(*m)>>3
	*m += runningMean(distance - 8*difference)
	return distance
}

func (m *runningMean) difference(distance int64) int64 {
	difference := distance + int64(*m)>>3
	*m += runningMean(distance - 8*difference)
	return difference
}

// smooth turns differences, each raised by shift, into distances from the
// running mean, if those are shorter than the differences as they are.
func smooth(differences []int64, shift int64) bool {
	var mean runningMean
	saved := 0
	for _, d := range differences {
		saved += bits.Len64(zigzag(d)) - bits.Len64(zigzag(mean.distance(d+shift)))
	}
	if saved <= len(differences)/8 {
		return false
	}
	mean = 0
	for i, d := range differences {
		differences[i] = mean.distance(d + shift)
	}
	return true
}

func unsmooth(distances []int64) {
	var mean runningMean
	for i, d := range distances {
		distances[i] = mean.difference(d)
	}
}

// isNoise tells dense noise from the few distinct steps of a coarse signal,
// whose pattern a running mean would blur.
func isNoise(differences []int64) bool {
	if len(differences) < minHuffman {
		return false
	}
	var low [minHuffman]byte
	for i := range low {
		low[i] = byte(differences[i*len(differences)/minHuffman])
	}
	return looksRandom(low[:])
}

// putTimes stores each interval's distance from a typical one, and reports
// whether it smoothed them, which suits a regular scan with jitter.
func (c *coder) putTimes(times []int64, maySmooth bool) (smoothed bool) {
	var typical int64
	if n := len(times) - 1; n > 0 {
		mean := (times[n] - times[0] + int64(n/2)) / int64(n)
		differences(times)
		var some [9]int64
		for i := range some {
			some[i] = times[1+i*n/len(some)]
		}
		slices.Sort(some[:])
		typical = some[len(some)/2]
		for i := 1; i <= n; i++ {
			times[i] -= typical
		}
		if smoothed = maySmooth && some[1] != some[7] && smooth(times[1:], typical-mean); smoothed {
			typical = mean
		}
	}
	c.data = binary.AppendUvarint(c.data, uint64(typical))
	c.putColumn(times)
	return smoothed
}

func (c *coder) times(times []int64, smoothed bool) {
	typical := int64(c.uvarint())
	if c.column(times); smoothed {
		unsmooth(times[1:])
	}
	for i := 1; i < len(times); i++ {
		times[i] += times[i-1] + typical
	}
}
