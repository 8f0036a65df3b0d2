package modbus

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// tcp is the framing of Modbus TCP, where an answer repeats the number of its request.
type tcp struct {
	number  uint16
	out, in []byte
}

// A frame begins with its number, a zero and the length of the rest, each of two bytes.
const (
	tcpHeader  = 6
	tcpLongest = 254
)

var errNotTCP = errors.New("the answer is not Modbus TCP; for a gateway that passes RTU frames through, write modbus.rtu+tcp://")

func (t *tcp) reset() { t.in = nil }

func (t *tcp) exchange(ctx context.Context, p port, r request, timeout time.Duration) ([]byte, error) {
	t.number++
	t.out = r.appendTo(append(binary.BigEndian.AppendUint16(t.out[:0], t.number), 0, 0, 0, 0))
	t.out[tcpHeader-1] = byte(len(t.out) - tcpHeader)
	if err := send(ctx, p, t.out); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(timeout); ; {
		frame, err := t.next()
		if err != nil {
			return nil, err
		}
		if frame != nil && binary.BigEndian.Uint16(frame) == t.number {
			// A device that is reached directly may answer as unit 0 or 255.
			if unit := frame[tcpHeader]; unit != r.unit && unit != 0 && unit != 255 && r.unit != 0 && r.unit != 255 {
				return nil, fmt.Errorf("unit %d answered a request to unit %d", unit, r.unit)
			}
			return frame[tcpHeader+1:], nil
		}
		if frame != nil {
			continue // a late answer
		}
		had := len(t.in)
		if t.in, err = p.receive(t.in, deadline); err != nil {
			return nil, err
		} else if len(t.in) == had {
			return nil, fmt.Errorf("%w within %g s", errNoAnswer, timeout.Seconds())
		}
	}
}

// next takes a frame from what has come, if a whole one has.
func (t *tcp) next() (frame []byte, err error) {
	if len(t.in) < tcpHeader {
		return nil, nil
	}
	length := int(binary.BigEndian.Uint16(t.in[4:]))
	if binary.BigEndian.Uint16(t.in[2:]) != 0 || length < 2 || length > tcpLongest {
		return nil, errNotTCP
	}
	switch end := tcpHeader + length; {
	case len(t.in) == end:
		frame, t.in = t.in, t.in[:0]
	case len(t.in) > end:
		frame, t.in = t.in[:end], t.in[end:]
	}
	return frame, nil
}
