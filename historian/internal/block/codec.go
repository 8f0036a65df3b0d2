// Package block packs points and rollups into compressed blocks, without loss,
// and keeps a series as an ordered list of them.
package block

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// A block is: version, count, form of values with two flags, columns, CRC-32C.
const (
	version  = 1
	maxCount = 1 << 12

	formMask       = 7
	smoothedValues = 8
	smoothedTimes  = 16
)

// ErrDamaged says that a block does not hold what was written.
var ErrDamaged = errors.New("a block of history is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (c *coder) begin(count int, form byte, tight bool) {
	c.tight = tight
	c.data = append(binary.AppendUvarint(append(c.out[:0], version), uint64(count)), form)
}

func (c *coder) seal() []byte {
	c.out = binary.LittleEndian.AppendUint32(c.data, crc32.Checksum(c.data, castagnoli))
	return slices.Clone(c.out)
}

// Check verifies a block's checksum.
func Check(data []byte) error {
	if end := len(data) - 4; end < 1 || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return ErrDamaged
	}
	return nil
}

func (c *coder) open(data []byte) (count int, form byte, err error) {
	if err := Check(data); err != nil {
		return 0, 0, err
	}
	if data[0] > version {
		return 0, 0, fmt.Errorf("a newer Rotifer wrote this history (block format %d; this one reads up to %d)", data[0], version)
	}
	c.data, c.damaged = data[1:len(data)-4], false
	n, form := c.uvarint(), c.byte()
	if c.damaged || n == 0 || n > maxCount || form&formMask > formDouble {
		return 0, 0, ErrDamaged
	}
	return int(n), form, nil
}

// A point's state is its quality, counted down from good, and this bit for a
// missing value. That keeps NaN out of the values, whose form it would spoil.
const noValue = 4

func split(p series.Point, standIn float64) (state int64, value float64) {
	state = int64(series.Good - p.Q)
	if math.IsNaN(p.V) {
		return state | noValue, standIn
	}
	return state, p.V
}

func join(t, value, state int64, form byte) series.Point {
	p := series.Point{T: t, V: fromInteger(value, form&formMask), Q: series.Good - uint8(min(state&3, 2))}
	if state&noValue != 0 {
		p.V = math.NaN()
	}
	return p
}

func encodePoints(points []series.Point, tight bool) []byte {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	n := len(points)
	columns, floats := c.columns(3, n), c.values(n)
	times, states, values := columns[:n], columns[n:2*n], columns[2*n:]
	var value float64
	for i, p := range points {
		states[i], value = split(p, value)
		times[i], floats[i] = p.T, value
	}
	c.begin(n, toIntegers(values, floats), tight)
	flags := len(c.data) - 1
	if c.putTimes(times, true) {
		c.data[flags] |= smoothedTimes
	}
	c.putColumn(states)
	if differences(values); isNoise(values[1:]) && smooth(values[1:], 0) {
		c.data[flags] |= smoothedValues
	}
	c.putColumn(values)
	return c.seal()
}

func appendPoints(points []series.Point, data []byte) ([]series.Point, error) {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	n, form, err := c.open(data)
	if err != nil {
		return points, err
	}
	columns := c.columns(3, n)
	times, states, values := columns[:n], columns[n:2*n], columns[2*n:]
	c.times(times, form&smoothedTimes != 0)
	c.column(states)
	c.column(values)
	if c.damaged {
		return points, ErrDamaged
	}
	if form&smoothedValues != 0 {
		unsmooth(values[1:])
	}
	sums(values)
	points = slices.Grow(points, n)
	for i := range n {
		points = append(points, join(times[i], values[i], states[i], form))
	}
	return points, nil
}

// The points of a run are stored as distances from its first, so that a run of
// one point costs little more than the point.
const marks = 5

func marksOf(r *series.Run) [marks]*series.Point {
	return [marks]*series.Point{&r.First, &r.Last, &r.Min, &r.Max, &r.Flaw}
}

func encodeRuns(runs []series.Run, tight bool) []byte {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	n := len(runs)
	columns, floats := c.columns(2*marks+4, n), c.values(marks*n)
	times, values, rest := columns[:marks*n], columns[marks*n:2*marks*n], columns[2*marks*n:]
	states, counts, badMS, areas := rest[:n], rest[n:2*n], rest[2*n:3*n], rest[3*n:]
	var value float64
	for i := range runs {
		r := &runs[i]
		for m, p := range marksOf(r) {
			var state int64
			state, value = split(*p, value)
			states[i] |= state << (3 * m)
			times[m*n+i], floats[m*n+i] = p.T, value
		}
		counts[i], badMS[i], areas[i] = r.Count, r.Last.T-r.First.T-r.GoodMS, int64(math.Float64bits(r.Area))
	}
	c.begin(n, toIntegers(values, floats), tight)
	for m := 1; m < marks; m++ {
		for i := range n {
			times[m*n+i] -= times[i]
			values[m*n+i] -= values[i]
		}
	}
	for _, column := range [][]int64{values[:n], times[n : 2*n], counts, areas} {
		differences(column)
	}
	c.putTimes(times[:n], false)
	for column := range slices.Chunk(columns[n:], n) {
		c.putColumn(column)
	}
	return c.seal()
}

func appendRuns(runs []series.Run, data []byte) ([]series.Run, error) {
	c := coders.Get().(*coder)
	defer coders.Put(c)
	n, form, err := c.open(data)
	if err != nil {
		return runs, err
	}
	columns := c.columns(2*marks+4, n)
	times, values, rest := columns[:marks*n], columns[marks*n:2*marks*n], columns[2*marks*n:]
	states, counts, badMS, areas := rest[:n], rest[n:2*n], rest[2*n:3*n], rest[3*n:]
	c.times(times[:n], false)
	for column := range slices.Chunk(columns[n:], n) {
		c.column(column)
	}
	if c.damaged {
		return runs, ErrDamaged
	}
	for _, column := range [][]int64{values[:n], times[n : 2*n], counts, areas} {
		sums(column)
	}
	runs = slices.Grow(runs, n)[:len(runs)+n]
	added := runs[len(runs)-n:]
	for i := range added {
		r := &added[i]
		t, value, state := times[i], values[i], states[i]
		r.First = join(t, value, state, form)
		r.Last = join(t+times[n+i], value+values[n+i], state>>3, form)
		r.Min = join(t+times[2*n+i], value+values[2*n+i], state>>6, form)
		r.Max = join(t+times[3*n+i], value+values[3*n+i], state>>9, form)
		r.Flaw = join(t+times[4*n+i], value+values[4*n+i], state>>12, form)
		r.Count, r.GoodMS, r.Area = counts[i], r.Last.T-t-badMS[i], math.Float64frombits(uint64(areas[i]))
	}
	return runs, nil
}
