package opcua

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uapolicy"
	"github.com/gopcua/opcua/uasc"
)

const (
	// chunkSize is a multiple of the cipher's block. With gopcua's default, one
	// byte less, full encrypted chunks overflow the server's buffer.
	chunkSize       = 65536
	channelLifetime = time.Hour
	// openTimeout is for opening or renewing a channel, which takes RSA work.
	openTimeout  = 10 * time.Second
	closeTimeout = time.Second
)

// security is what a channel must have, for all its life.
type security struct {
	policy string // a URI
	mode   ua.MessageSecurityMode
	server []byte // the approved certificate, in DER form; nil without security
	own    keyPair
}

var noSecurity = security{policy: ua.SecurityPolicyURINone, mode: ua.MessageSecurityModeNone}

// channel is a secure channel to a server. It uses gopcua below its Client,
// which would send a login before we could check who is answering.
type channel struct {
	*uasc.SecureChannel
	socket *net.TCPConn
	guard  *guard     // nil without security
	token  *ua.NodeID // of the session, once there is one
}

// openChannel dials the endpoint, and no address that the server advertises.
func openChannel(ctx context.Context, endpoint string, want security, user keyPair) (*channel, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", serverOf(endpoint))
	if err != nil {
		return nil, err
	}
	c := &channel{socket: socket.(*net.TCPConn)}
	if want.server != nil {
		if c.guard, err = newGuard(ctx, socket, want); err != nil {
			_ = socket.Close()
			return nil, err
		}
		c.socket = c.guard.client
	}
	stop := context.AfterFunc(ctx, func() { _ = c.socket.Close() }) // gopcua's greeting heeds only a deadline
	defer stop()
	if err := c.open(ctx, endpoint, want, user); err != nil {
		err = c.explain(err)
		c.close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	return c, nil
}

func (c *channel) open(ctx context.Context, endpoint string, want security, user keyPair) error {
	conn, err := uacp.NewConn(c.socket, &uacp.Acknowledge{ReceiveBufSize: chunkSize, SendBufSize: chunkSize})
	if err != nil {
		return err
	}
	if err := conn.Handshake(ctx, endpoint); err != nil {
		return err
	}
	config := &uasc.Config{
		SecurityPolicyURI: want.policy, SecurityMode: want.mode,
		Certificate: want.own.certificate, LocalKey: want.own.key, UserKey: user.key,
		RemoteCertificate: want.server, Thumbprint: uapolicy.Thumbprint(want.server),
		Lifetime: uint32(channelLifetime / time.Millisecond), RequestTimeout: openTimeout,
	}
	// Each request returns its own error, so nobody reads those of the channel.
	if c.SecureChannel, err = uasc.NewSecureChannel(endpoint, conn, config, make(chan error)); err != nil {
		return err
	}
	if err := c.Open(ctx); err != nil {
		return err
	}
	// gopcua overwrites its configuration with whatever the server says.
	if config.SecurityPolicyURI != want.policy || config.SecurityMode != want.mode {
		return mismatchf("the channel was opened with `security: %s` and the policy %s, which is not what was asked for",
			securityNames[config.SecurityMode], policyName(config.SecurityPolicyURI))
	}
	return nil
}

// explain gives the guard's reason for a connection that the guard has cut.
func (c *channel) explain(err error) error {
	if err != nil && c.guard != nil {
		if refusal := c.guard.refusal.Load(); refusal != nil {
			return *refusal
		}
	}
	return err
}

func (c *channel) close() {
	cutOff := time.AfterFunc(closeTimeout, func() { _ = c.socket.Close() })
	defer cutOff.Stop()
	if c.SecureChannel != nil {
		_ = c.Close() // always an error, even when all went well
	}
	_ = c.socket.Close()
	if c.guard != nil {
		c.guard.wait()
	}
}

// send makes one request, and waits for the answer until ctx, which must have a deadline, ends.
func send[Response ua.Response](ctx context.Context, c *channel, request ua.Request) (response Response, err error) {
	if err := ctx.Err(); err != nil {
		return response, err // gopcua would use up a sequence number, and the server then hang up
	}
	deadline, _ := ctx.Deadline()
	// With less time than that to write in, a request could be cut in half.
	timeout := max(time.Until(deadline), answerTimeout)
	err = c.SendRequestWithTimeout(ctx, request, c.token, timeout, func(answer ua.Response) error {
		var ok bool
		if response, ok = answer.(Response); !ok {
			return ua.StatusBadUnknownResponse
		}
		return nil
	})
	return response, c.explain(err)
}

// mismatchError says that a server's answer differs from what was approved or asked for.
type mismatchError string

func mismatchf(format string, args ...any) error { return mismatchError(fmt.Sprintf(format, args...)) }

func (e mismatchError) Error() string {
	return string(e) + "; another machine may be answering in the PLC's place, so nothing more was sent to it"
}
