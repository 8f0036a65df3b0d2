package opcua

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopcua/opcua/uasc"
)

const (
	chunkPrefix = 8 // a chunk's type and size
	maxChunk    = 16 << 20
	// minSigned is a message's header and signature. gopcua panics on less.
	minSigned = 16 + 32
)

// guard stands between gopcua and a server. gopcua adopts the policy and the
// certificate named in each OpenSecureChannel reply, renewals too, and has no
// hook to check them. The guard cuts the connection before gopcua sees a reply
// that names any but the approved ones; gopcua then checks the reply's signature.
//
// gopcua takes nothing but a TCP socket, so the two talk over loopback.
type guard struct {
	client  *net.TCPConn // for gopcua
	server  net.Conn
	copying sync.WaitGroup
	refusal atomic.Pointer[error]
}

func newGuard(ctx context.Context, server net.Conn, want security) (*guard, error) {
	client, inner, err := socketPair(ctx)
	if err != nil {
		return nil, fmt.Errorf("this computer allows no connection to itself on 127.0.0.1, which a secure link needs: %s", reason(err))
	}
	g := &guard{client: client, server: server}
	g.copying.Go(func() {
		_, _ = io.Copy(server, inner)
		_ = server.Close()
	})
	g.copying.Go(func() {
		if err := passChunks(inner, server, want); err != nil {
			g.refusal.Store(&err)
		}
		_ = inner.Close()
	})
	return g, nil
}

// wait lets what gopcua wrote last reach the server. Close the client first.
func (g *guard) wait() {
	_ = g.server.SetDeadline(time.Now().Add(closeTimeout))
	g.copying.Wait()
}

// socketPair returns two ends of one connection. It listens only until it has its own.
func socketPair(ctx context.Context) (dialled *net.TCPConn, accepted net.Conn, err error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, nil, err
	}
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	own, err := new(net.Dialer).DialContext(ctx, "tcp", listener.Addr().String())
	if err != nil {
		return nil, nil, err
	}
	for {
		if accepted, err = listener.Accept(); err != nil {
			_ = own.Close()
			return nil, nil, err
		}
		if accepted.RemoteAddr().String() == own.LocalAddr().String() {
			return own.(*net.TCPConn), accepted, nil
		}
		_ = accepted.Close()
	}
}

// passChunks copies until either side closes, or returns why it refused a chunk.
func passChunks(to io.Writer, server io.Reader, want security) error {
	from := bufio.NewReaderSize(server, chunkSize)
	var chunk bytes.Buffer
	for {
		prefix, _ := from.Peek(chunkPrefix)
		if len(prefix) < chunkPrefix {
			return nil
		}
		size := int64(binary.LittleEndian.Uint32(prefix[4:]))
		if size < chunkPrefix || size > maxChunk {
			return errMalformed
		}
		chunk.Reset()
		if n, _ := io.CopyN(&chunk, from, size); n < size {
			return nil
		}
		if err := want.admit(chunk.Bytes()); err != nil {
			return err
		}
		if n, _ := chunk.WriteTo(to); n < size {
			return nil
		}
	}
}

var errMalformed = errors.New("the PLC's answer is malformed")

func (want security) admit(chunk []byte) error {
	kind := string(chunk[:3])
	if kind == uasc.MessageTypeMessage && len(chunk) < minSigned {
		return errMalformed
	}
	if kind != uasc.MessageTypeOpenSecureChannel {
		return nil
	}
	var reply uasc.MessageChunk
	switch _, err := reply.Decode(chunk); {
	case err != nil:
		return errMalformed
	case reply.SecurityPolicyURI != want.policy:
		return mismatchf("the channel was answered with the policy %s, not %s", policyName(reply.SecurityPolicyURI), policyName(want.policy))
	case !want.approves(reply.SenderCertificate):
		return mismatchf("the channel was answered with a certificate that is not the approved one")
	}
	return nil
}

// approves reports whether a chain begins with the approved certificate. One
// certificate is never the beginning of another, since each states its length.
func (want security) approves(chain []byte) bool { return bytes.HasPrefix(chain, want.server) }
