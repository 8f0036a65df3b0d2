package block

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/klauspost/compress/huff0"
)

// A column of small signed numbers is stored as byte planes, the lowest bytes
// first. Each plane has its own statistics, and so its own form.
const (
	planeRaw = iota
	planeConstant
	planeHuffman
)

// A Huffman table does not pay for itself on fewer bytes than this.
const minHuffman = 48

// coder holds the buffers of one encoding or decoding.
type coder struct {
	data    []byte // written so far, or left to read
	damaged bool
	tight   bool // planes may be Huffman-coded, which is most of the work
	out     []byte
	plane   []byte
	ints    []int64
	floats  []float64
	huffman huff0.Scratch
}

var coders = sync.Pool{New: func() any { return new(coder) }}

// columns returns zeroed room for count columns of n numbers, end to end.
func (c *coder) columns(count, n int) []int64 {
	c.ints = slices.Grow(c.ints[:0], count*n)[:count*n]
	clear(c.ints)
	return c.ints
}

func (c *coder) values(n int) []float64 {
	c.floats = slices.Grow(c.floats[:0], n)[:n]
	return c.floats
}

func zigzag(v int64) uint64 { return uint64(v<<1) ^ uint64(v>>63) }

// putColumn stores the first number apart, since it is often the only large one.
func (c *coder) putColumn(column []int64) {
	c.data = binary.AppendVarint(c.data, column[0])
	column = column[1:]
	var used uint64
	for _, v := range column {
		used |= zigzag(v)
	}
	planes := (bits.Len64(used) + 7) / 8
	c.data = append(c.data, byte(planes))
	plane := slices.Grow(c.plane[:0], len(column))[:len(column)]
	c.plane = plane
	for p := range planes {
		for i, v := range column {
			plane[i] = byte(zigzag(v) >> (8 * p & 63))
		}
		c.putPlane(plane)
	}
}

func (c *coder) putPlane(plane []byte) {
	if !slices.ContainsFunc(plane, func(b byte) bool { return b != plane[0] }) {
		c.data = append(c.data, planeConstant, plane[0])
		return
	}
	if c.tight && len(plane) >= minHuffman && !looksRandom(plane) {
		c.huffman.Reuse, c.huffman.WantLogLess, c.huffman.TableLog = huff0.ReusePolicyNone, 5, 10
		if packed, _, err := huff0.Compress1X(plane, &c.huffman); err == nil {
			c.data = append(binary.AppendUvarint(append(c.data, planeHuffman), uint64(len(packed))), packed...)
			return
		}
	}
	c.data = append(append(c.data, planeRaw), plane...)
}

// looksRandom saves building a code for noise: among 48 random bytes about 44
// are distinct.
func looksRandom(plane []byte) bool {
	var seen [4]uint64
	for i := range minHuffman {
		b := plane[i*len(plane)/minHuffman]
		seen[b>>6] |= 1 << (b & 63)
	}
	distinct := 0
	for _, word := range seen {
		distinct += bits.OnesCount64(word)
	}
	return distinct >= 42
}

func (c *coder) take(n int) []byte {
	if n < 0 || n > len(c.data) {
		c.damaged, c.data = true, nil
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *coder) byte() byte {
	if b := c.take(1); len(b) == 1 {
		return b[0]
	}
	return 0
}

func (c *coder) uvarint() uint64 {
	v, size := binary.Uvarint(c.data)
	if size <= 0 {
		size = -1
	}
	c.take(size)
	return v
}

func unzigzag(v uint64) int64 { return int64(v>>1) ^ -int64(v&1) }

// column fills a zeroed column.
func (c *coder) column(column []int64) {
	column[0] = unzigzag(c.uvarint())
	column = column[1:]
	planes := int(c.byte())
	if planes == 0 {
		return
	}
	for p := range planes {
		plane, err := c.takePlane(len(column))
		if err != nil || len(plane) != len(column) || p >= 8 {
			c.damaged = true
			return
		}
		for i, b := range plane {
			column[i] |= int64(b) << (8 * p & 63)
		}
	}
	for i, v := range column {
		column[i] = unzigzag(uint64(v))
	}
}

func (c *coder) takePlane(n int) ([]byte, error) {
	c.plane = slices.Grow(c.plane[:0], n)[:n]
	switch c.byte() {
	case planeRaw:
		return c.take(n), nil
	case planeConstant:
		b := c.byte()
		for i := range c.plane {
			c.plane[i] = b
		}
		return c.plane, nil
	case planeHuffman:
		_, packed, err := huff0.ReadTable(c.take(int(c.uvarint())), &c.huffman)
		if err != nil {
			return nil, err
		}
		return c.huffman.Decoder().Decompress1X(c.plane[:0:n], packed)
	}
	return nil, errors.New("unknown form of plane")
}

// Values become integers that lie close together when the values do, in the
// first of these forms that loses nothing. Forms below formSingle are decimals
// with that many places.
const (
	formSingle = 5
	formDouble = 6
)

var powers = [formSingle]float64{1, 10, 100, 1000, 10000}

func toIntegers(ints []int64, values []float64) (form byte) {
decimals:
	for places, power := range powers {
		for i, v := range values {
			ints[i] = int64(math.Round(v * power))
			if !(math.Abs(v) < 1e11) || math.Float64bits(float64(ints[i])/power) != math.Float64bits(v) {
				continue decimals
			}
		}
		return byte(places)
	}
	if !slices.ContainsFunc(values, func(v float64) bool { return float64(float32(v)) != v && !math.IsNaN(v) }) {
		for i, v := range values {
			ints[i] = int64(math.Float32bits(float32(v)))
		}
		return formSingle
	}
	for i, v := range values {
		ints[i] = int64(math.Float64bits(v))
	}
	return formDouble
}

func fromInteger(v int64, form byte) float64 {
	switch form {
	case formSingle:
		return float64(math.Float32frombits(uint32(v)))
	case formDouble:
		return math.Float64frombits(uint64(v))
	}
	return float64(v) / powers[form]
}
