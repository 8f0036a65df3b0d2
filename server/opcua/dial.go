package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"time"

	gopcua "github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	// answerTimeout is how long a PLC may take over a request. With the second
	// between probes it finds a dead link well within ten seconds.
	answerTimeout  = 6 * time.Second
	connectTimeout = 20 * time.Second // a small PLC needs seconds for its RSA work
	closeTimeout   = time.Second
	// sessionTimeout is short so that a session lost with its link soon frees
	// one of the PLC's few slots.
	sessionTimeout = time.Minute
	// chunkSize is a multiple of the cipher's block. With gopcua's default, one
	// byte less, full encrypted chunks overflow the server's buffer.
	chunkSize = 65536

	defaultPort = "4840"
)

// Connect opens a session with a source, whose certificate must be approved
// unless its security is none.
func Connect(ctx context.Context, source plantfile.Source, trust *Trust) (*Session, error) {
	return connect(ctx, source, trust, true)
}

// Visit is Connect for looking at a server before approving it. A login is still
// shown only to an approved server.
func Visit(ctx context.Context, source plantfile.Source, trust *Trust) (*Session, error) {
	return connect(ctx, source, trust, loginOf(source) != ua.UserTokenTypeAnonymous)
}

func loginOf(source plantfile.Source) ua.UserTokenType {
	switch {
	case source.UserCertificate != "":
		return ua.UserTokenTypeCertificate
	case source.Username != "":
		return ua.UserTokenTypeUserName
	default:
		return ua.UserTokenTypeAnonymous
	}
}

func connect(ctx context.Context, source plantfile.Source, trust *Trust, needApproval bool) (*Session, error) {
	options, err := loginOptions(source)
	if err != nil {
		return nil, err
	}
	// Asked anew each time, so that a changed certificate is noticed and named.
	server, err := Discover(ctx, source.Endpoint)
	if err != nil {
		return nil, err
	}
	endpoint, err := server.choose(source, loginOf(source))
	if err != nil {
		return nil, err
	}
	session := &Session{endpoint: endpoint}
	description := *endpoint.description
	secure := source.Security != plantfile.SecurityNone
	if secure {
		own, err := trust.identity(ctx)
		if err != nil {
			return nil, err
		}
		if needApproval {
			if err := trust.Check(ctx, source.Endpoint, *server.Certificate); err != nil {
				return nil, err
			}
		}
		// The channel is keyed to the very certificate that was checked.
		session.certificate, description.ServerCertificate = server.Certificate, server.Certificate.DER
		options = append(options, gopcua.Certificate(own.certificate), gopcua.PrivateKey(own.key))
	}
	options = append(options, gopcua.SecurityFromEndpoint(&description, loginOf(source)))

	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if session.client, err = open(ctx, source.Endpoint, (*gopcua.Client).Connect, options...); err != nil {
		if secure && distrusted(err) {
			return nil, fmt.Errorf("the PLC does not trust our certificate yet; it is at %s. Add it to the PLC's trusted clients, or move it there from the PLC's rejected ones (%s)",
				trust.ownPath(), reason(err))
		}
		if timedOut(err) && !server.clock.IsZero() && time.Since(server.clock) > time.Hour { // see askForEndpoints
			return nil, fmt.Errorf("no session could be opened, perhaps because the PLC's clock shows %s; set it", server.clock.Format("2006-01-02 15:04 MST"))
		}
		return nil, refused(source, err)
	}
	if err := session.learn(ctx); err != nil {
		session.Close()
		return nil, unreachable(source.Endpoint, err)
	}
	return session, nil
}

func loginOptions(source plantfile.Source) ([]gopcua.Option, error) {
	switch loginOf(source) {
	case ua.UserTokenTypeUserName:
		if source.Password != "" && source.Security != plantfile.SecurityEncrypt && !source.UnencryptedLogin {
			return nil, errors.New("a password is sent only over an encrypted link, unless you allow an unencrypted login")
		}
		return []gopcua.Option{gopcua.AuthUsername(source.Username, string(source.Password))}, nil
	case ua.UserTokenTypeCertificate:
		user, err := parseKeyPair(source.UserCertificate, string(source.UserKey))
		return []gopcua.Option{gopcua.AuthCertificate(user.certificate), gopcua.AuthPrivateKey(user.key)}, err
	default:
		return nil, nil
	}
}

// starter is a client's Dial or Connect.
type starter func(*gopcua.Client, context.Context) error

// open starts a new client. gopcua dials only a name's first address, which for
// localhost is often one that the server does not listen on, so open tries the rest.
func open(ctx context.Context, endpoint string, start starter, options ...gopcua.Option) (*gopcua.Client, error) {
	client, err := openAt(ctx, endpoint, start, options)
	for _, other := range otherAddresses(ctx, endpoint, err) {
		if client, err = openAt(ctx, other, start, options); !undialled(err) {
			break
		}
	}
	return client, err
}

func undialled(err error) bool {
	failure, ok := errors.AsType[*net.OpError](err)
	return ok && failure.Op == "dial"
}

// otherAddresses lists the endpoints left to try after a failure.
func otherAddresses(ctx context.Context, endpoint string, failure error) (endpoints []string) {
	u, err := url.Parse(endpoint)
	if err != nil || !undialled(failure) {
		return nil
	}
	addresses, _ := net.DefaultResolver.LookupHost(ctx, u.Hostname())
	for _, address := range addresses[min(1, len(addresses)):] {
		u.Host = net.JoinHostPort(address, cmp.Or(u.Port(), defaultPort))
		endpoints = append(endpoints, u.String())
	}
	return endpoints
}

// openAt never reuses a client, and returns as soon as ctx ends, though gopcua's
// handshake heeds only the deadline.
func openAt(ctx context.Context, endpoint string, start starter, options []gopcua.Option) (*gopcua.Client, error) {
	client, err := gopcua.NewClient(endpoint, append([]gopcua.Option{
		gopcua.ApplicationName("Rotifer"),
		gopcua.ApplicationURI("urn:rotifer"), // until a certificate gives its own
		gopcua.ProductURI("urn:rotifer"),
		gopcua.SessionName("Rotifer"),
		gopcua.SessionTimeout(sessionTimeout),
		gopcua.AutoReconnect(false),
		// A dialer of its own, because the default one is shared by the process.
		gopcua.Dialer(&uacp.Dialer{Dialer: &net.Dialer{}, ClientACK: &uacp.Acknowledge{ReceiveBufSize: chunkSize, SendBufSize: chunkSize}}),
	}, options...)...)
	if err != nil {
		return nil, err
	}
	done := make(chan error)
	go func() {
		err := guarded(func() error { return start(client, ctx) })
		select {
		case done <- err:
			if err == nil {
				return
			}
		case <-ctx.Done():
		}
		closeClient(client)
	}()
	select {
	case err := <-done:
		return client, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// guarded turns a panic into an error. gopcua panics when a server's session
// signature is wrong.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the PLC's answer is malformed or wrongly signed: %v", cause)
		}
	}()
	return work()
}

func closeClient(client *gopcua.Client) {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = client.Close(ctx) // always nil
}

// statusOf finds the OPC UA status in an error, or returns Good.
func statusOf(err error) ua.StatusCode {
	if transport, ok := errors.AsType[*uacp.Error](err); ok {
		return ua.StatusCode(transport.ErrorCode)
	}
	status, _ := errors.AsType[ua.StatusCode](err)
	return status
}

func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded) || statusOf(err) == ua.StatusBadTimeout
}

// reason puts a failure of the link into few words.
func reason(err error) string {
	if timedOut(err) {
		return "no answer in time"
	}
	if status := statusOf(err); status != ua.StatusOK {
		return statusName(status)
	}
	if errors.Is(err, io.EOF) {
		return "the connection was closed"
	}
	if network, ok := errors.AsType[*os.SyscallError](err); ok {
		return network.Err.Error()
	}
	return err.Error()
}

func unreachable(endpoint string, err error) error {
	return fmt.Errorf("cannot reach %s (%s); check the address and port, the firewall, and that the PLC's OPC UA server is on", endpoint, reason(err))
}

// distrusted includes a bare hang-up, which is all that gopcua passes on of most refusals.
func distrusted(err error) bool {
	status := statusOf(err)
	return errors.Is(err, io.EOF) || status == ua.StatusBadSecurityChecksFailed || status == ua.StatusBadCertificateUntrusted
}

func refused(source plantfile.Source, err error) error {
	switch statusOf(err) {
	case ua.StatusOK:
		return unreachable(source.Endpoint, err)
	case ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenRejected, ua.StatusBadIdentityTokenInvalid, ua.StatusBadUserSignatureInvalid:
		return fmt.Errorf("%w (%s); check the %s login against the PLC's users", errLogin, reason(err), loginNames[loginOf(source)])
	case ua.StatusBadTooManySessions:
		return errors.New("the PLC has no free session; close another client, or wait until abandoned sessions expire")
	case ua.StatusBadCertificateTimeInvalid:
		return errors.New("by the PLC's clock our certificate is not valid; set the PLC's clock")
	default:
		return fmt.Errorf("the PLC refused the connection (%s); its own diagnostics should say why", reason(err))
	}
}

var errLogin = errors.New("the PLC refused the login")
