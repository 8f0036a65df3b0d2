package modbus

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"
)

// rtu is the framing of a serial line. An answer names neither its request nor
// its address, so after a timeout it could pass for the next request's, and no
// wait is sure to be long enough. But a unit answers in order. So rtu lists the
// answers that each unit still owes, and never sends a request while one of the
// same shape is owed: it first sends a probe of another shape, whose answer shows
// that all before it have come or are lost.
type rtu struct {
	character time.Duration // zero if the speed is the gateway's concern
	owed      map[byte][]shape
	probes    map[byte]int // how many each unit has left unanswered
	in        []byte
}

const (
	bitsPerCharacter = 11
	shortestGap      = 1750 * time.Microsecond // between frames
	// maxOwed is more requests than any device keeps. Repeated probes beyond it are not listed.
	maxOwed = 1000
	// maxProbes is how many answered probes may go before one request.
	maxProbes = 6
)

func newRTU(w wire) *rtu {
	f := &rtu{owed: map[byte][]shape{}, probes: map[byte]int{}}
	if w.baud > 0 {
		f.character = bitsPerCharacter * time.Second / time.Duration(w.baud)
	}
	return f
}

// reset keeps the lists: a gateway may pass an old answer to a new connection.
func (f *rtu) reset() { f.in = nil }

func (f *rtu) exchange(ctx context.Context, p port, r request, timeout time.Duration) ([]byte, error) {
	for answered := 0; ; answered++ {
		if err := f.awaitQuiet(p, timeout); err != nil {
			return nil, unsentError{err}
		}
		if !slices.Contains(f.owed[r.unit], r.shape()) {
			return f.roundTrip(ctx, p, r, timeout)
		}
		if answered == maxProbes {
			return nil, unsentError{fmt.Errorf("%w that can be told from an earlier one", errNoAnswer)}
		}
		probe := readOf(f.probe(r))
		if answered > 0 {
			probe = readOf(f.freshProbe(r))
		}
		probe.unit = r.unit
		if _, err := f.roundTrip(ctx, p, probe, timeout); err != nil {
			f.probes[r.unit]++
			return nil, unsentError{err}
		}
	}
}

// probe returns a span whose answer cannot be taken for r's; a refusal will do.
// Some units ignore what they lack, so two kinds take turns.
func (f *rtu) probe(r request) span {
	s := r.span
	switch otherTable := f.probes[r.unit]%2 == 1; {
	case otherTable && s.table == holding:
		s.table, s.count = input, 1
	case otherTable:
		s.table, s.count = holding, 1
	case s.table.hasBits() && s.count <= 8:
		s.count = 9
	case s.count == 2:
		s.count = 1
	default:
		s.count = 2
	}
	return s
}

// freshProbe returns a span of a function, or else a length, that is not owed.
// Its answer settles the whole list at once.
func (f *rtu) freshProbe(r request) span {
	owed := f.owed[r.unit]
	for t := input; t >= coil; t-- {
		if !slices.ContainsFunc(owed, func(s shape) bool { return s.function == byte(t) }) {
			return span{t, r.first, 1}
		}
	}
	for s := (span{r.table, r.first, 1}); s.count <= maxRegisters; s.count++ {
		if !slices.Contains(owed, readOf(s).shape()) {
			return s
		}
	}
	return f.probe(r)
}

// awaitQuiet keeps the gap between frames, and clears away whatever came unasked.
func (f *rtu) awaitQuiet(p port, timeout time.Duration) (err error) {
	for giveUp := time.Now().Add(timeout); time.Now().Before(giveUp); {
		for f.next() != nil {
			continue
		}
		had := len(f.in)
		if f.in, err = p.receive(f.in, time.Now().Add(max(shortestGap, f.character*7/2))); err != nil || len(f.in) == had {
			f.in = nil
			return err
		}
	}
	return fmt.Errorf("%w, for the line is never quiet: it may have a second master", errNoAnswer)
}

func (f *rtu) roundTrip(ctx context.Context, p port, r request, timeout time.Duration) (answer []byte, err error) {
	if err := ctx.Err(); err != nil {
		return nil, unsentError{err}
	}
	if owed := f.owed[r.unit]; len(owed) < maxOwed || !slices.Contains(owed, r.shape()) {
		f.owed[r.unit] = append(owed, r.shape())
	}
	out := r.appendTo(nil)
	out = binary.LittleEndian.AppendUint16(out, checksum(out))
	if err := send(ctx, p, out); err != nil {
		return nil, err
	}
	const answerOverhead = 8
	deadline := time.Now().Add(timeout + f.character*time.Duration(len(out)+r.size()+answerOverhead))
	for garbled := false; ; {
		for frame := f.next(); frame != nil; frame = f.next() {
			if garbled = false; frame[0] == r.unit && r.shape().length(frame[1:]) > 0 {
				return frame[1:], nil
			}
		}
		had := len(f.in)
		f.in, err = p.receive(f.in, deadline)
		switch {
		case err != nil:
			return nil, err
		case len(f.in) > had:
			garbled = true
		case garbled:
			return nil, fmt.Errorf("%w within %g s, only garbled bytes", errNoAnswer, timeout.Seconds())
		default:
			return nil, fmt.Errorf("%w within %g s", errNoAnswer, timeout.Seconds())
		}
	}
}

// next takes an owed answer from what has come, skipping noise, and returns it
// without its checksum. It is counted as the oldest that it fits, which errs
// towards still expecting one that was lost.
func (f *rtu) next() []byte {
	for ; len(f.in) >= 3; f.in = f.in[1:] {
		unit, owed := f.in[0], f.owed[f.in[0]]
		oldest := slices.IndexFunc(owed, func(s shape) bool { return s.length(f.in[1:]) > 0 })
		if oldest < 0 {
			continue
		}
		end := 1 + owed[oldest].length(f.in[1:])
		if len(f.in) < end+2 {
			break
		}
		if frame := f.in[:end]; checksum(frame) == binary.LittleEndian.Uint16(f.in[end:]) {
			f.owed[unit], f.in = owed[oldest+1:], f.in[end+2:]
			return frame
		}
	}
	return nil
}

// checksum is the CRC-16 of Modbus.
func checksum(data []byte) uint16 {
	const polynomial = 0xA001 // reflected
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ polynomial*(sum&1)
		}
	}
	return sum
}
