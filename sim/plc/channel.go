package plc

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uasc"
)

const (
	chunkSize      = 65536
	minChunkSize   = 8192 // the least that the standard allows
	chunkHeader    = 24   // message, security and sequence headers
	sequenceOffset = 16   // of the sequence number in a chunk
	maxRequestSize = 4 << 20
)

// channel is one client's connection, with security policy None. Its session
// and subscriptions end with it.
type channel struct {
	plc    *PLC
	id     uint32
	socket *net.TCPConn
	closed chan struct{}
	close  func()

	sending   sync.Mutex
	sequence  uint32
	sendLimit uint32

	// The PLC's mutex guards these.
	subscriptions map[uint32]*subscription
	waiting       []waitingPublish
}

func newChannel(p *PLC, socket *net.TCPConn) *channel {
	c := &channel{plc: p, id: p.nextID(), socket: socket, closed: make(chan struct{}), subscriptions: map[uint32]*subscription{}}
	c.close = sync.OnceFunc(func() {
		close(c.closed)
		_ = socket.Close()
	})
	return c
}

func (c *channel) serve() {
	defer func() {
		_ = recover() // a malformed request costs its sender the connection, nothing more
		c.close()
		c.plc.mu.Lock()
		defer c.plc.mu.Unlock()
		c.deleteAllSubscriptions()
		delete(c.plc.channels, c)
	}()
	conn, err := c.greet()
	for err == nil {
		err = c.answerNext(conn)
	}
}

func (c *channel) greet() (*uacp.Conn, error) {
	limits := &uacp.Acknowledge{ReceiveBufSize: chunkSize, SendBufSize: chunkSize, MaxMessageSize: maxRequestSize}
	conn, err := uacp.NewConn(c.socket, limits)
	if err != nil {
		return nil, err
	}
	packet, err := conn.Receive()
	if err != nil {
		return nil, err
	}
	var hello uacp.Hello
	if _, err := hello.Decode(packet[8:]); err != nil || string(packet[:4]) != "HELF" || !c.awake() {
		return nil, errors.New("no greeting")
	}
	limits.SendBufSize = min(max(hello.ReceiveBufSize, minChunkSize), chunkSize)
	c.sendLimit = limits.SendBufSize
	return conn, conn.Send("ACKF", limits)
}

// awake waits while the PLC is frozen, and reports whether the channel is still open.
func (c *channel) awake() bool {
	c.plc.mu.Lock()
	thawed := c.plc.thawed
	c.plc.mu.Unlock()
	if thawed == nil {
		return true
	}
	select {
	case <-thawed:
		return true
	case <-c.closed:
		return false
	}
}

func (c *channel) answerNext(conn *uacp.Conn) error {
	requestID, request, err := receive(conn)
	if err != nil {
		return err
	}
	if !c.awake() {
		return io.EOF
	}
	if response := c.answer(requestID, request); response != nil {
		c.send(requestID, response)
	}
	c.flush()
	return nil
}

func receive(conn *uacp.Conn) (requestID uint32, request ua.Request, err error) {
	var body []byte
	for len(body) <= maxRequestSize {
		packet, err := conn.Receive()
		if err != nil {
			return 0, nil, err
		}
		var chunk uasc.MessageChunk
		if _, err := chunk.Decode(packet); err != nil {
			return 0, nil, err
		}
		if chunk.MessageType == uasc.MessageTypeCloseSecureChannel {
			return 0, nil, io.EOF
		}
		var sequence uasc.SequenceHeader
		n, err := sequence.Decode(chunk.Data)
		if err != nil {
			return 0, nil, err
		}
		body = append(body, chunk.Data[n:]...)
		if chunk.ChunkType == uasc.ChunkTypeIntermediate {
			continue
		}
		_, service, err := ua.DecodeService(body)
		if request, ok := service.(ua.Request); ok && err == nil {
			return sequence.RequestID, request, nil
		}
		return 0, nil, ua.StatusBadDecodingError
	}
	return 0, nil, ua.StatusBadRequestTooLarge
}

func (c *channel) send(requestID uint32, response ua.Response) {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.transmit(requestID, response)
}

// transmit needs the sending mutex. It closes the channel on failure.
func (c *channel) transmit(requestID uint32, response ua.Response) {
	header := &uasc.MessageHeader{SequenceHeader: uasc.NewSequenceHeader(c.sequence+1, requestID)}
	if _, opening := response.(*ua.OpenSecureChannelResponse); opening {
		header.Header = uasc.NewHeader(uasc.MessageTypeOpenSecureChannel, uasc.ChunkTypeFinal, c.id)
		header.AsymmetricSecurityHeader = uasc.NewAsymmetricSecurityHeader(ua.SecurityPolicyURINone, nil, nil)
	} else {
		header.Header = uasc.NewHeader(uasc.MessageTypeMessage, uasc.ChunkTypeFinal, c.id)
		header.SymmetricSecurityHeader = uasc.NewSymmetricSecurityHeader(c.tokenID())
	}
	message := uasc.Message{MessageHeader: header, TypeID: ua.NewFourByteExpandedNodeID(0, ua.ServiceTypeID(response)), Service: response}
	chunks, err := message.EncodeChunks(c.sendLimit - chunkHeader)
	for i := 0; i < len(chunks) && err == nil; i++ {
		c.sequence++
		if i > 0 {
			binary.LittleEndian.PutUint32(chunks[i][sequenceOffset:], c.sequence)
		}
		_, err = c.socket.Write(chunks[i])
	}
	if err != nil {
		c.close()
	}
}

// tokenID differs from the channel's ID, because gopcua's client expires the
// wrong token when the two are equal.
func (c *channel) tokenID() uint32 { return c.id + 1 }

func (c *channel) open(request *ua.OpenSecureChannelRequest) ua.Response {
	if request.SecurityMode != ua.MessageSecurityModeNone {
		return c.fault(request, ua.StatusBadSecurityModeRejected)
	}
	return &ua.OpenSecureChannelResponse{
		ResponseHeader: c.header(request),
		// Tokens age in real time, whatever the PLC's clock does.
		SecurityToken: &ua.ChannelSecurityToken{ChannelID: c.id, TokenID: c.tokenID(), CreatedAt: time.Now(), RevisedLifetime: request.RequestedLifetime},
	}
}

func (c *channel) header(request ua.Request) *ua.ResponseHeader {
	return &ua.ResponseHeader{
		Timestamp:          c.plc.options.Now(),
		RequestHandle:      request.Header().RequestHandle,
		ServiceDiagnostics: &ua.DiagnosticInfo{},
	}
}

func (c *channel) fault(request ua.Request, status ua.StatusCode) ua.Response {
	header := c.header(request)
	header.ServiceResult = status
	return &ua.ServiceFault{ResponseHeader: header}
}
