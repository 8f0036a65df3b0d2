package channel

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
)

const (
	prefixSize = 8 // a chunk's kind and size
	// After lastSequence, chunks are numbered from below 1024 again.
	lastSequence = math.MaxUint32 - 1024
)

// reader cuts a stream into chunks.
type reader struct {
	from  io.Reader
	chunk []byte
}

// next returns a chunk that is valid until the next call. A server's last word is a *uacp.Error.
func (r *reader) next() ([]byte, error) {
	r.chunk = slices.Grow(r.chunk[:0], prefixSize)[:prefixSize]
	if err := r.fill(r.chunk); err != nil {
		return nil, err
	}
	// Some servers ignore the size that was agreed.
	size := int(wire.Uint32(r.chunk[4:]))
	if size < prefixSize || size > maxMessage {
		return nil, ErrMalformed
	}
	r.chunk = slices.Grow(r.chunk, size-prefixSize)[:size]
	if err := r.fill(r.chunk[prefixSize:]); err != nil {
		return nil, err
	}
	if string(r.chunk[:3]) == "ERR" {
		return nil, refusal(r.chunk[prefixSize:])
	}
	return r.chunk, nil
}

func (r *reader) fill(into []byte) error {
	_, err := io.ReadFull(r.from, into)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return io.EOF
	}
	return err
}

func refusal(body []byte) error {
	var e uacp.Error
	_, _ = e.Decode(body) // the reason may be left out
	if e.ErrorCode>>31 == 0 {
		return io.EOF // no bad status: node-opcua wraps its refusals otherwise
	}
	return &e
}

// receive hands each response to the request that waits for it, until the channel fails.
func (c *Channel) receive(from *reader) error {
	var last uint32                   // the number of the last chunk
	unfinished := map[uint32][]byte{} // by request
	held := 0                         // bytes, in those
	for {
		chunk, err := from.next()
		if err != nil {
			return err
		}
		kind, final := string(chunk[:3]), chunk[3]
		content, err := c.unseal(kind, chunk)
		if err != nil {
			return err
		}
		sequence, number, part := wire.Uint32(content), wire.Uint32(content[4:]), content[sequenceSize:]
		// Otherwise someone on the way could drop or repeat a signed chunk.
		inTurn := sequence == last+1 || last >= lastSequence && sequence < 1024
		if last = sequence; !inTurn && kind == "MSG" && c.security.Signed() {
			return ua.StatusBadSequenceNumberInvalid
		}

		if held += len(part); held > maxMessage {
			return ua.StatusBadResponseTooLarge
		}
		a := answer{message: append(unfinished[number], part...)}
		if final == 'C' {
			unfinished[number] = a.message
			continue
		}
		delete(unfinished, number)
		held -= len(a.message)
		if final == 'A' {
			a.err = refusal(part)
		} else {
			a.err = serviceResult(a.message)
		}
		if kind == "OPN" && a.err == nil {
			// Here, since the next chunk may already use the new token.
			if err := c.adoptToken(a.message); err != nil {
				return err
			}
		}
		if answers := c.forget(number); answers != nil {
			answers <- a
		}
	}
}
