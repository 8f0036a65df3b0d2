package opcua

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uapolicy"
	"github.com/gopcua/opcua/uasc"

	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	basic  = ua.SecurityPolicyURIBasic256Sha256
	aes256 = ua.SecurityPolicyURIAes256Sha256RsaPss
	none   = ua.SecurityPolicyURINone
)

// reply is how a mock answers an OpenSecureChannel request.
type reply struct {
	policy string
	as     keyPair
	// keyFirst begins with a message that has no use but to show the certificate.
	// The reply is then sealed with that key, whatever policy it names.
	keyFirst bool
	// mode, if set, is first requested of the client, as if that were the server.
	mode ua.MessageSecurityMode
}

// mock is a server that advertises the approved certificate, and then answers as it is told to.
type mock struct {
	advertised     []byte
	mode           ua.MessageSecurityMode
	first, renewal reply
	session        keyPair
	// edit changes the endpoint that the session's answer lists.
	edit func(*ua.EndpointDescription)

	endpoint      string
	running       sync.WaitGroup
	logins, reads atomic.Int32
}

func (m *mock) listen(t *testing.T) (stop func()) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	m.endpoint = "opc.tcp://" + listener.Addr().String()
	m.running.Go(func() {
		for socket, err := listener.Accept(); err == nil; socket, err = listener.Accept() {
			m.running.Go(func() { m.serve(socket.(*net.TCPConn)) })
		}
	})
	return func() {
		_ = listener.Close()
		m.running.Wait()
	}
}

func (m *mock) offer() *ua.EndpointDescription {
	return &ua.EndpointDescription{
		EndpointURL: m.endpoint, Server: &ua.ApplicationDescription{ApplicationName: ua.NewLocalizedText("Mock")},
		ServerCertificate: m.advertised, SecurityMode: m.mode, SecurityPolicyURI: basic,
		UserIdentityTokens: []*ua.UserTokenPolicy{{PolicyID: "user", TokenType: ua.UserTokenTypeUserName}},
	}
}

// mockChannel frames messages as OPC 10000-6, 6.7.2 has it.
type mockChannel struct {
	*uacp.Conn
	keys      *uapolicy.EncryptionAlgorithm
	encrypted bool
	sequence  uint32 // of the client's last request too, which a mock without the key must guess
	client    *x509.Certificate
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (m *mock) serve(socket *net.TCPConn) {
	defer socket.Close()
	limits := &uacp.Acknowledge{ReceiveBufSize: channel.ChunkSize, SendBufSize: channel.ChunkSize}
	c := &mockChannel{Conn: must(uacp.NewConn(socket, limits))}
	if _, err := c.Receive(); err != nil || c.Send("ACKF", limits) != nil {
		return
	}
	for {
		raw, err := c.Receive()
		if err != nil {
			return
		}
		var chunk uasc.MessageChunk
		must(chunk.Decode(raw))
		c.sequence++
		if chunk.MessageType == uasc.MessageTypeOpenSecureChannel {
			m.open(c, chunk)
		} else if response := m.answer(c, decode(c.keys, c.encrypted, chunk.Data)); response != nil {
			c.write(nil, c.keys, response)
		}
	}
}

// decode returns nil for what it has no key to.
func decode(keys *uapolicy.EncryptionAlgorithm, encrypted bool, data []byte) any {
	if encrypted {
		data, _ = keys.Decrypt(data)
	}
	_, service, _ := ua.DecodeService(data[min(8, len(data)):])
	return service
}

func (m *mock) open(c *mockChannel, chunk uasc.MessageChunk) {
	r := m.first
	if c.keys != nil {
		r = m.renewal
	}
	if chunk.SecurityPolicyURI == none { // discovery
		r = reply{policy: none}
	} else {
		c.client, c.encrypted = must(x509.ParseCertificate(chunk.SenderCertificate)), m.mode == ua.MessageSecurityModeSignAndEncrypt
	}
	keys, theirs, ours := c.asymmetric(r.policy, r.as), make([]byte, 32), bytes.Repeat([]byte{7}, 32)
	if request, ok := decode(keys, true, chunk.Data).(*ua.OpenSecureChannelRequest); ok {
		theirs = request.ClientNonce
	}
	header := uasc.NewAsymmetricSecurityHeader(r.policy, r.as.certificate, nil)
	if r.keyFirst {
		keys = c.asymmetric(basic, r.as)
		unasked := mockChannel{Conn: c.Conn} // so that it answers no request
		unasked.write(uasc.NewAsymmetricSecurityHeader(basic, r.as.certificate, nil), keys, &ua.ServiceFault{ResponseHeader: responseHeader()})
	}
	if r.mode != 0 {
		c.write(header, keys, &ua.OpenSecureChannelRequest{
			RequestHeader: &ua.RequestHeader{AuthenticationToken: ua.NewTwoByteNodeID(0), RequestHandle: c.sequence},
			SecurityMode:  r.mode, ClientNonce: ours, RequestedLifetime: 3_600_000,
		})
		// The client now checks no signature, so the reply can name the approved certificate.
		_, _ = c.Receive()
		header, keys, r.policy = uasc.NewAsymmetricSecurityHeader(basic, m.advertised, nil), c.asymmetric(none, keyPair{}), none
	}
	c.write(header, keys, &ua.OpenSecureChannelResponse{
		ResponseHeader: responseHeader(), ServerNonce: ours,
		SecurityToken: &ua.ChannelSecurityToken{ChannelID: 1, TokenID: 1 + c.sequence, CreatedAt: time.Now(), RevisedLifetime: 3_600_000},
	})
	c.keys = must(uapolicy.Symmetric(r.policy, ours, theirs))
}

func (c *mockChannel) asymmetric(policy string, as keyPair) *uapolicy.EncryptionAlgorithm {
	if policy == none {
		return must(uapolicy.Asymmetric(none, nil, nil))
	}
	return must(uapolicy.Asymmetric(policy, as.key, c.client.PublicKey.(*rsa.PublicKey)))
}

func responseHeader() *ua.ResponseHeader {
	return &ua.ResponseHeader{Timestamp: time.Now(), ServiceDiagnostics: &ua.DiagnosticInfo{}}
}

func (m *mock) answer(c *mockChannel, request any) any {
	switch r := request.(type) {
	case *ua.GetEndpointsRequest:
		return &ua.GetEndpointsResponse{ResponseHeader: responseHeader(), Endpoints: []*ua.EndpointDescription{m.offer()}}
	case *ua.CreateSessionRequest:
		listed := m.offer()
		if m.edit != nil {
			m.edit(listed)
		}
		return &ua.CreateSessionResponse{
			ResponseHeader: responseHeader(), SessionID: ua.NewNumericNodeID(1, 1), AuthenticationToken: ua.NewNumericNodeID(1, 2),
			ServerNonce: make([]byte, 32), ServerCertificate: m.session.certificate, ServerEndpoints: []*ua.EndpointDescription{listed},
			ServerSignature: &ua.SignatureData{Signature: must(c.asymmetric(basic, m.session).Signature(slices.Concat(r.ClientCertificate, r.ClientNonce)))},
		}
	case *ua.ActivateSessionRequest:
		m.logins.Add(1)
		return &ua.ActivateSessionResponse{ResponseHeader: responseHeader()}
	case *ua.ReadRequest:
		m.reads.Add(1)
		namespaces := &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant([]string{"http://opcfoundation.org/UA/"})}
		return &ua.ReadResponse{ResponseHeader: responseHeader(), Results: slices.Repeat([]*ua.DataValue{namespaces}, len(r.NodesToRead))}
	case *ua.CloseSessionRequest:
		return &ua.CloseSessionResponse{ResponseHeader: responseHeader()}
	}
	return nil
}

// write sends a message, which opens a channel if it has that header.
func (c *mockChannel) write(opening *uasc.AsymmetricSecurityHeader, keys *uapolicy.EncryptionAlgorithm, service any) {
	header := slices.Concat([]byte("MSGF"), make([]byte, 4), wire.AppendUint32(nil, 1), make([]byte, 4))
	if opening != nil {
		header = slices.Concat([]byte("OPNF"), header[4:12], must(opening.Encode()))
	}
	body := wire.AppendUint32(wire.AppendUint32(nil, c.sequence), c.sequence)
	body = slices.Concat(body, must(ua.NewFourByteExpandedNodeID(0, ua.ServiceTypeID(service)).Encode()), must(ua.Encode(service)))
	size, encrypted := len(body)+keys.SignatureLength(), c.encrypted || opening != nil
	if encrypted {
		block := keys.PlaintextBlockSize()
		padding := (block - (size+1)%block) % block
		body = append(body, bytes.Repeat([]byte{byte(padding)}, padding+1)...)
		size = (size + padding + 1) / block * keys.BlockSize()
	}
	wire.PutUint32(header[4:], uint32(len(header)+size))
	if body = append(body, must(keys.Signature(slices.Concat(header, body)))...); encrypted {
		body = must(keys.Encrypt(body))
	}
	_, _ = c.Write(append(header, body...))
}

func (m *mock) connect(t *testing.T, trust *Trust) (*Session, error) {
	if err := trust.Approve(t.Context(), m.endpoint, must(describe(m.advertised))); err != nil {
		t.Fatal(err)
	}
	return Connect(t.Context(), plantfile.Source{
		Endpoint: m.endpoint, Security: securityNames[m.mode], Username: "operator1", Password: "correct horse", UnencryptedLogin: true,
	}, trust)
}

func TestOnlyTheApprovedServerGetsTheLogin(t *testing.T) {
	t.Parallel()
	trust, approved, other := newTrust(t), must(newIdentity()), must(newIdentity())
	honest, borrowed := reply{policy: basic, as: approved}, keyPair{approved.certificate, other.key}
	for _, mode := range []ua.MessageSecurityMode{ua.MessageSecurityModeSign, ua.MessageSecurityModeSignAndEncrypt} {
		for name, c := range map[string]struct {
			mock    *mock
			problem string
		}{
			"honest": {&mock{first: honest, session: approved}, ""},
			// These lack the approved key.
			"channel in clear text":      {&mock{first: reply{policy: none}, session: other}, "the policy None, not Basic256Sha256"},
			"own key, then clear text":   {&mock{first: reply{policy: none, as: other, keyFirst: true}, session: other}, "not the approved one"},
			"channel of another key":     {&mock{first: reply{policy: basic, as: other}, session: other}, "not the approved one"},
			"mode turned off, other key": {&mock{first: reply{policy: basic, as: other, mode: ua.MessageSecurityModeNone}, session: other}, "not the approved one"},
			// These have it for the channel.
			"channel of another policy":   {&mock{first: reply{policy: aes256, as: approved}, session: approved}, "the policy Aes256_Sha256_RsaPss"},
			"mode turned off, right key":  {&mock{first: reply{policy: basic, as: approved, mode: ua.MessageSecurityModeNone}, session: approved}, "malformed"},
			"session of another key":      {&mock{first: honest, session: other}, "not the approved one"},
			"session wrongly signed":      {&mock{first: honest, session: borrowed}, "not signed with the approved"},
			"stronger policy was hidden":  {&mock{first: honest, session: approved, edit: func(e *ua.EndpointDescription) { e.SecurityPolicyURI = aes256 }}, "not what was offered"},
			"session lists another mode":  {&mock{first: honest, session: approved, edit: func(e *ua.EndpointDescription) { e.SecurityMode = ua.MessageSecurityModeNone }}, "not what was offered"},
			"login's own policy differed": {&mock{first: honest, session: approved, edit: func(e *ua.EndpointDescription) { e.UserIdentityTokens[0].SecurityPolicyURI = aes256 }}, "not what was offered"},
		} {
			t.Run(securityNames[mode]+"/"+name, func(t *testing.T) {
				m := c.mock
				m.advertised, m.mode = approved.certificate, mode
				stop := m.listen(t)
				session, err := m.connect(t, trust)
				if err == nil {
					session.Close()
				}
				stop()
				logins := m.logins.Load()
				if c.problem == "" && (err != nil || logins != 1) || c.problem != "" && (err == nil || !strings.Contains(err.Error(), c.problem) || logins != 0) {
					t.Errorf("the server got %d logins, and the error is %v; want %q", logins, err, c.problem)
				}
			})
		}
	}
}

func TestRenewalKeepsTheApprovedSecurity(t *testing.T) {
	t.Parallel()
	trust, approved, other := newTrust(t), must(newIdentity()), must(newIdentity())
	honest := reply{policy: basic, as: approved}
	for problem, renewal := range map[string]reply{
		"": honest, "the policy None": {policy: none}, "not the approved one": {policy: none, as: other, keyFirst: true},
	} {
		m := &mock{advertised: approved.certificate, mode: ua.MessageSecurityModeSignAndEncrypt, first: honest, renewal: renewal, session: approved}
		stop := m.listen(t)
		session, err := m.connect(t, trust)
		if err != nil {
			t.Fatal(err)
		}
		before := m.reads.Load()
		_ = session.channel.Renew(t.Context()) // as its timer does
		_, err = session.read(t.Context(), standardValues(1))
		session.Close()
		stop()
		reads := m.reads.Load() - before
		if problem == "" && (err != nil || reads != 1) || problem != "" && (err == nil || !strings.Contains(err.Error(), problem) || reads != 0) {
			t.Errorf("after the renewal the server got %d requests, and the error is %v; want %q", reads, err, problem)
		}
	}
}
