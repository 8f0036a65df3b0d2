package modbus

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// The functions that write. Those that read are the values of table.
const (
	writeCoil      = 5
	writeRegister  = 6
	writeCoils     = 15
	writeRegisters = 16

	exceptionFlag = 0x80 // in the function of an answer
)

// The most that one read may ask for.
const (
	maxRegisters = 125
	maxBits      = 2000
)

// request is a read or a write of a span.
type request struct {
	unit, function byte
	span
	data []byte // to write
}

func readOf(s span) request { return request{function: byte(s.table), span: s} }

func (r request) writes() bool { return r.function != byte(r.table) }

// appendTo adds the unit, the function and its arguments, which all framings share.
func (r request) appendTo(frame []byte) []byte {
	frame = binary.BigEndian.AppendUint16(append(frame, r.unit, r.function), uint16(r.first))
	if r.function != writeCoil && r.function != writeRegister {
		frame = binary.BigEndian.AppendUint16(frame, uint16(r.count))
	}
	if r.function == writeCoils || r.function == writeRegisters {
		frame = append(frame, byte(len(r.data)))
	}
	return append(frame, r.data...)
}

// shape is all that an answer shows of which request it belongs to.
type shape struct {
	function byte
	size     byte // of a read's data; zero for a write
}

func (r request) shape() shape {
	if r.writes() {
		return shape{function: r.function}
	}
	return shape{r.function, byte(r.size())}
}

// length returns how long an answer is, from its function on, if its first two
// bytes fit the shape. Otherwise it returns zero.
func (s shape) length(answer []byte) int {
	switch {
	case answer[0] == s.function|exceptionFlag:
		return 2
	case answer[0] != s.function:
		return 0
	case s.size == 0:
		return 5
	case answer[1] == s.size:
		return 2 + int(s.size)
	}
	return 0
}

// dataOf checks an answer, from its function on, and returns the data of a read.
func (r request) dataOf(answer []byte) ([]byte, error) {
	switch {
	case len(answer) < 2 || r.shape().length(answer) != len(answer):
		return nil, errMisfit
	case answer[0]&exceptionFlag != 0:
		return nil, exception(answer[1])
	}
	return answer[2:], nil
}

var (
	errNoAnswer = source.ErrNoAnswer
	errMisfit   = errors.New("the answer does not fit the request")
)

// unsentError marks a failure that came before the request was on the line.
type unsentError struct{ error }

func (e unsentError) Unwrap() error { return e.error }

// exception is a unit's refusal, or a gateway's.
type exception byte

const (
	illegalFunction exception = 1
	illegalAddress  exception = 2
	illegalValue    exception = 3
	deviceFailure   exception = 4
	stillWorking    exception = 5
	busy            exception = 6
	noPath          exception = 10
	targetSilent    exception = 11
)

var meanings = map[exception]string{
	illegalFunction: "the device lacks that function", illegalAddress: "the device has no such address",
	illegalValue: "the device does not take that value or length", deviceFailure: "the device has failed",
	stillWorking: "the device is still working on it", busy: "the device is busy",
	noPath: "the gateway has no path to the unit", targetSilent: "the unit does not answer the gateway",
}

func (e exception) Error() string {
	if meaning, known := meanings[e]; known {
		return fmt.Sprintf("%s (exception %d)", meaning, byte(e))
	}
	return fmt.Sprintf("the device refused (exception %d)", byte(e))
}

// Is counts a gateway's word that the unit is away as no answer.
func (e exception) Is(target error) bool {
	return target == errNoAnswer && (e == noPath || e == targetSilent)
}

// refusal reports whether an error comes from a unit that is there.
func refusal(err error) bool {
	_, refused := errors.AsType[exception](err)
	return refused && !errors.Is(err, errNoAnswer) || errors.Is(err, errMisfit)
}

// occupied reports whether the unit asks to be tried later.
func occupied(err error) bool { return errors.Is(err, busy) || errors.Is(err, stillWorking) }
