// Package channel is a client's secure channel to an OPC UA server (OPC 10000-6,
// 6.7 and 7.1), built on gopcua's message types and ciphers.
//
// gopcua's own channel adopts whatever certificate and policy a server names,
// cannot take a certificate chain or one that Go will not parse, judges tokens
// by the server's clock, drops the server's reason for a refusal, and decodes
// every sample by reflection.
package channel

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
)

const (
	// ChunkSize is the most that is sent or taken in one piece.
	ChunkSize    = 65536
	minChunkSize = 8192 // the least that the standard allows
	maxMessage   = 16 << 20

	// writeTimeout is long enough that a request is cut in half only on a dead link.
	writeTimeout = 6 * time.Second
	closeTimeout = time.Second
	// leastTimeoutHint keeps a server from giving up a request that is sent shortly before its deadline.
	leastTimeoutHint = 10 * time.Second
)

var wire = binary.LittleEndian

var (
	// ErrMalformed says that an answer breaks the protocol.
	ErrMalformed = errors.New("the PLC's answer is malformed")
	// ErrNotOpened marks a failure of Open after the server had shown that it speaks OPC UA.
	ErrNotOpened = errors.New("the channel was not opened")
	// ErrSignature says that an answer was changed on the way, or made without the server's key.
	ErrSignature = errors.New("the PLC's answer is wrongly signed")
)

// Channel carries requests to one server. It is safe for concurrent use. Its first failure ends it.
type Channel struct {
	socket   net.Conn
	security Security
	ctx      context.Context // ends with the channel
	end      context.CancelCauseFunc
	workers  sync.WaitGroup

	// sending is a lock that can be waited for under a deadline. It guards the next two.
	sending   chan struct{}
	sequence  uint32
	sendLimit int

	mu          sync.Mutex
	lastRequest uint32
	waiting     map[uint32]chan<- answer
	nonce       []byte // ours, while a token is being asked for
	// A server may use the previous token until it has seen the new one.
	token, previous *token
}

type answer struct {
	message []byte
	err     error
}

// Open dials address, and no other that the server advertises.
func Open(ctx context.Context, address, endpoint string, want Security) (*Channel, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	c := &Channel{socket: socket, security: want, sending: make(chan struct{}, 1), waiting: map[uint32]chan<- answer{}}
	c.ctx, c.end = context.WithCancelCause(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { c.fail(ctx.Err()) })
	from := &reader{from: bufio.NewReader(socket)}
	if err = c.greet(endpoint, from); err == nil {
		c.workers.Go(func() { c.fail(c.receive(from)) })
		if err = c.Renew(ctx); err != nil {
			err = fmt.Errorf("%w: %w", ErrNotOpened, err)
		}
	}
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		c.fail(err)
		c.workers.Wait()
		return nil, err
	}
	c.workers.Go(func() { c.fail(c.keepRenewed()) })
	return c, nil
}

func (c *Channel) greet(endpoint string, from *reader) error {
	hello, err := (&uacp.Hello{ReceiveBufSize: ChunkSize, SendBufSize: ChunkSize, MaxMessageSize: maxMessage, EndpointURL: endpoint}).Encode()
	if err != nil {
		return err
	}
	if _, err := c.socket.Write(append(wire.AppendUint32([]byte("HELF"), uint32(prefixSize+len(hello))), hello...)); err != nil { //nolint:gosec // a URL's length
		return err
	}
	chunk, err := from.next()
	if err != nil {
		return err
	}
	var granted uacp.Acknowledge
	if _, err := granted.Decode(chunk[prefixSize:]); err != nil || string(chunk[:4]) != "ACKF" {
		return ErrMalformed
	}
	c.sendLimit = int(min(max(granted.ReceiveBufSize, minChunkSize), ChunkSize))
	return nil
}

func (c *Channel) fail(cause error) {
	c.end(cause)
	_ = c.socket.Close()
}

// Close says goodbye if it still can.
func (c *Channel) Close() {
	cutOff := time.AfterFunc(closeTimeout, func() { c.fail(net.ErrClosed) })
	defer cutOff.Stop()
	_ = c.transmit(c.ctx, "CLO", c.expect(nil), &ua.CloseSecureChannelRequest{}, nil)
	c.fail(net.ErrClosed)
	c.workers.Wait()
}

// Ask makes one request of a session, or of the server if session is nil, and
// waits until ctx ends. It returns the response in binary form, for Decode. If
// the server refused the request, the error is its ua.StatusCode.
func (c *Channel) Ask(ctx context.Context, session *ua.NodeID, request ua.Request) ([]byte, error) {
	return c.ask(ctx, "MSG", session, request)
}

func (c *Channel) ask(ctx context.Context, kind string, session *ua.NodeID, request ua.Request) ([]byte, error) {
	answers := make(chan answer, 1)
	number := c.expect(answers)
	defer c.forget(number)
	if err := c.transmit(ctx, kind, number, request, session); err != nil {
		return nil, err
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case a := <-answers:
		return a.message, a.err
	case <-c.ctx.Done():
	}
	select {
	case a := <-answers: // a server may answer, and hang up at once
		return a.message, a.err
	default:
		return nil, context.Cause(c.ctx)
	}
}

// expect numbers a request.
func (c *Channel) expect(answers chan<- answer) uint32 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastRequest = max(c.lastRequest+1, 1)
	c.waiting[c.lastRequest] = answers
	return c.lastRequest
}

func (c *Channel) forget(number uint32) chan<- answer {
	c.mu.Lock()
	defer c.mu.Unlock()
	answers := c.waiting[number]
	delete(c.waiting, number)
	return answers
}

// transmit sends nothing once ctx has ended, so a write is never late because it waited for its turn.
func (c *Channel) transmit(ctx context.Context, kind string, number uint32, request ua.Request, session *ua.NodeID) error {
	header := &ua.RequestHeader{AuthenticationToken: session, Timestamp: time.Now(), RequestHandle: number}
	if session == nil {
		header.AuthenticationToken = ua.NewTwoByteNodeID(0)
	}
	if deadline, ok := ctx.Deadline(); ok {
		header.TimeoutHint = uint32(max(time.Until(deadline), leastTimeoutHint).Milliseconds()) //nolint:gosec // minutes at most
	}
	request.SetHeader(header)
	message := encode(request)
	if message.Error() != nil {
		return fmt.Errorf("cannot encode a request: %w", message.Error())
	}

	select {
	case <-ctx.Done():
		return ctx.Err()
	case c.sending <- struct{}{}:
		defer func() { <-c.sending }()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if c.ctx.Err() == nil {
		if err := c.write(kind, number, message.Bytes()); err != nil {
			c.fail(err)
		} else {
			return nil
		}
	}
	return context.Cause(c.ctx)
}

// write needs the sending lock.
func (c *Channel) write(kind string, number uint32, message []byte) error {
	header, seal, err := c.envelope(kind)
	if err != nil {
		return err
	}
	room := seal.room(c.sendLimit - len(header))
	if err := c.socket.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	for len(message) > 0 {
		part := message[:min(room, len(message))]
		if message, header[3] = message[len(part):], 'C'; len(message) == 0 {
			header[3] = 'F'
		}
		if c.sequence++; c.sequence > lastSequence {
			c.sequence = 1
		}
		chunk, err := seal.close(header, c.sequence, number, part)
		if err != nil {
			return err
		}
		if _, err := c.socket.Write(chunk); err != nil {
			return err
		}
	}
	return nil
}
