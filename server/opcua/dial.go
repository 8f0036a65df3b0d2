package opcua

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	// answerTimeout is how long a PLC may take over a request. With the second
	// between probes it finds a dead link well within ten seconds.
	answerTimeout  = 6 * time.Second
	connectTimeout = 20 * time.Second // a small PLC needs seconds for its RSA work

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

func connect(ctx context.Context, source plantfile.Source, trust *Trust, needApproval bool) (*Session, error) {
	l, err := newLogin(source)
	if err != nil {
		return nil, err
	}
	// Asked anew each time, so that a changed certificate is noticed and named.
	server, err := Discover(ctx, source.Endpoint)
	if err != nil {
		return nil, err
	}
	if l.endpoint, err = server.choose(source, loginOf(source)); err != nil {
		return nil, err
	}
	session := &Session{endpoint: l.endpoint, patience: answerTimeout}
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
		session.certificate = server.Certificate
		l.security = security{l.endpoint.description.SecurityPolicyURI, l.endpoint.description.SecurityMode, server.Certificate.DER, own}
	}

	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	switch err := session.open(ctx, l); {
	case err == nil:
	case errors.As(err, new(mismatchError)):
		return nil, err
	case secure && distrusted(err):
		return nil, fmt.Errorf("the PLC does not trust our certificate yet; it is at %s. Add it to the PLC's trusted clients, or move it there from the PLC's rejected ones (%s)",
			trust.ownPath(), reason(err))
	case timedOut(err) && !server.clock.IsZero() && time.Since(server.clock) > time.Hour: // see askForEndpoints
		return nil, fmt.Errorf("no session could be opened, perhaps because the PLC's clock shows %s; set it", server.clock.Format("2006-01-02 15:04 MST"))
	default:
		return nil, refused(source, err)
	}
	if err := session.learn(ctx); err != nil {
		session.Close()
		return nil, unreachable(source.Endpoint, err)
	}
	return session, nil
}

func (s *Session) open(ctx context.Context, l login) (err error) {
	if s.channel, err = openChannel(ctx, l.source.Endpoint, l.security, l.user); err != nil {
		return err
	}
	if err = guarded(func() error { return l.openSession(ctx, s.channel) }); err != nil {
		s.Close()
	}
	return err
}

// guarded turns a panic into an error. gopcua panics on some answers, such as a
// certificate whose key is not RSA.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errMalformed, cause)
		}
	}()
	return work()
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

func refused(to plantfile.Source, err error) error {
	switch statusOf(err) {
	case ua.StatusOK:
		return unreachable(to.Endpoint, err)
	case ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenRejected, ua.StatusBadIdentityTokenInvalid, ua.StatusBadUserSignatureInvalid:
		return fmt.Errorf("%w (%s); check the %s login against the PLC's users", source.ErrLogin, reason(err), loginNames[loginOf(to)])
	case ua.StatusBadTooManySessions:
		return errors.New("the PLC has no free session; close another client, or wait until abandoned sessions expire")
	case ua.StatusBadCertificateTimeInvalid:
		return errors.New("by the PLC's clock our certificate is not valid; set the PLC's clock")
	default:
		return fmt.Errorf("the PLC refused the connection (%s); its own diagnostics should say why", reason(err))
	}
}
