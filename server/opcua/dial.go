package opcua

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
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
	return dialer{source: source, trust: trust, needApproval: true}.connect(ctx)
}

// Visit is Connect for looking at a server before approving it. A login is still
// shown only to an approved server.
func Visit(ctx context.Context, source plantfile.Source, trust *Trust) (*Session, error) {
	return dialer{source: source, trust: trust, needApproval: loginOf(source) != ua.UserTokenTypeAnonymous}.connect(ctx)
}

// dialer is one attempt to open a session.
type dialer struct {
	source       plantfile.Source
	trust        *Trust
	needApproval bool
	abandoned    *Session // the last one, if it was lost with its link
}

func (d dialer) connect(ctx context.Context) (*Session, error) {
	session := &Session{patience: answerTimeout}
	if err := d.agreeTerms(ctx, session); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if old := d.abandoned; old != nil && bytes.HasPrefix(old.login.security.Server, session.login.security.Server) {
		old.reclaim(ctx)
	}
	if err := session.dial(ctx); err != nil {
		return nil, refused(d.source, d.trust, err)
	}
	if err := session.create(ctx); err != nil {
		session.Close()
		return nil, refused(d.source, d.trust, err)
	}
	if err := session.learn(ctx); err != nil {
		session.Close()
		return nil, unreachable(d.source.Endpoint, err)
	}
	return session, nil
}

// agreeTerms asks the server anew each time, so that a changed certificate is noticed and named.
func (d dialer) agreeTerms(ctx context.Context, session *Session) (err error) {
	l := &session.login
	if *l, err = newLogin(d.source); err != nil {
		return err
	}
	secure, given := d.source.Security != plantfile.SecurityNone, []byte(d.source.ServerCertificate)
	server, err := Discover(ctx, d.source.Endpoint)
	if errors.Is(err, errNoOpenDiscovery) && secure && len(given) > 0 {
		server, err = d.discoverSecurely(ctx)
	}
	if err != nil {
		return err
	}
	if l.endpoint, err = server.choose(d.source, loginOf(d.source)); err != nil || !secure {
		return err
	}
	offered := l.endpoint.description.ServerCertificate
	if len(given) > 0 {
		if leaf, _, _ := serverKey(given); len(offered) > 0 && !bytes.HasPrefix(offered, leaf) {
			return mismatchf("the PLC's certificate is not the one in `server_certificate`")
		}
		offered = given
	}
	if l.security, err = d.securityWith(ctx, offered); err != nil {
		return err
	}
	l.security.Policy = l.endpoint.description.SecurityPolicyURI
	certificate, err := describe(offered)
	if session.certificate = &certificate; err == nil && d.needApproval && len(given) == 0 {
		err = d.trust.Check(ctx, d.source.Endpoint, certificate)
	}
	return err
}

// securityWith leaves the policy to be filled in.
func (d dialer) securityWith(ctx context.Context, certificate []byte) (s channel.Security, err error) {
	if s.Server, s.ServerKey, err = serverKey(certificate); err != nil {
		return s, err
	}
	own, err := d.trust.identity(ctx)
	s.Own, s.OwnKey, s.Mode = own.certificate, own.key, ua.MessageSecurityModeSignAndEncrypt
	if d.source.Security == plantfile.SecuritySign {
		s.Mode = ua.MessageSecurityModeSign
	}
	return s, err
}

// discoverSecurely tries the policies from the strongest down, since the server will not say which it has.
func (d dialer) discoverSecurely(ctx context.Context) (server Server, err error) {
	security, err := d.securityWith(ctx, []byte(d.source.ServerCertificate))
	if err != nil {
		return Server{}, err
	}
	candidates := policies[1:]
	if d.source.Policy != "" {
		candidates = []string{d.source.Policy}
	}
	var telling error
	for _, policy := range slices.Backward(candidates) {
		security.Policy = ua.SecurityPolicyURIPrefix + policy
		attempt, cancel := context.WithTimeout(ctx, connectTimeout)
		server, err = discover(attempt, d.source.Endpoint, security)
		cancel()
		if err == nil {
			return server, nil
		}
		if telling == nil || !distrusted(telling) {
			telling = err
		}
		if !turnedAway(err) {
			break
		}
	}
	return Server{}, refused(d.source, d.trust, telling)
}

func (s *Session) dial(ctx context.Context) (err error) {
	endpoint := s.login.source.Endpoint
	s.channel, err = channel.Open(ctx, serverOf(endpoint), endpoint, s.login.security)
	return explained(err, s.login.security)
}

// reclaim closes a session that was lost with its link, over a new one. It would
// otherwise hold one of the PLC's few slots until it expires.
func (s *Session) reclaim(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout/2)
	defer cancel()
	if s.dial(ctx) != nil {
		return
	}
	if err := s.activate(ctx); statusOf(err) != ua.StatusOK {
		s.token = nil // it has expired, or the PLC has restarted
	}
	s.Close()
}
