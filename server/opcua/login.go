package opcua

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	// sessionTimeout is short so that a session lost with its link soon frees
	// one of the PLC's few slots.
	sessionTimeout = time.Minute
	productURI     = "urn:rotifer"
)

// login is who we say we are, and on which terms.
type login struct {
	source   plantfile.Source
	user     keyPair // of a certificate login
	endpoint Endpoint
	security channel.Security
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

func newLogin(source plantfile.Source) (l login, err error) {
	l = login{source: source, security: channel.NoSecurity}
	switch {
	case loginOf(source) == ua.UserTokenTypeCertificate:
		l.user, err = parseKeyPair(source.UserCertificate, string(source.UserKey))
	case source.Username != "" && source.Password != "" && source.Security != plantfile.SecurityEncrypt && !source.UnencryptedLogin:
		err = errors.New("a password is sent only over an encrypted link, unless you allow an unencrypted login")
	}
	return l, err
}

// create sends the login only after the server has proved who it is.
func (s *Session) create(ctx context.Context) error {
	l := &s.login
	nonce := make([]byte, 32)
	_, _ = rand.Read(nonce)            // never fails
	own, _ := describe(l.security.Own) // empty without security
	created, err := send[*ua.CreateSessionResponse](ctx, s, &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{
			ApplicationURI: cmp.Or(own.URI, productURI), ProductURI: productURI,
			ApplicationName: ua.NewLocalizedText("Rotifer"), ApplicationType: ua.ApplicationTypeClient,
		},
		EndpointURL: l.source.Endpoint, SessionName: "Rotifer", RequestedSessionTimeout: milliseconds(sessionTimeout),
		ClientNonce: nonce, ClientCertificate: own.DER,
	})
	if err != nil {
		return err
	}
	s.token, s.nonce = created.AuthenticationToken, created.ServerNonce
	if l.security.Signed() {
		err = l.checkServer(created, nonce)
	} else if l.endpoint.tokenPolicy(loginOf(l.source)).SecurityPolicyURI != ua.SecurityPolicyURINone && loginOf(l.source) != ua.UserTokenTypeAnonymous {
		err = l.findServerKey([]byte(l.source.ServerCertificate), created.ServerCertificate, l.endpoint.description.ServerCertificate)
	}
	if err != nil {
		return err
	}
	return s.activate(ctx)
}

// findServerKey takes the first certificate that is there, for protecting a login on an open channel.
func (l *login) findServerKey(certificates ...[]byte) (err error) {
	first := slices.IndexFunc(certificates, func(c []byte) bool { return len(c) > 0 })
	if first < 0 {
		return adviceError("the PLC wants the login protected with its certificate, but does not send one; export it from the PLC, and name the file as `server_certificate`")
	}
	if l.security.Server, l.security.ServerKey, err = serverKey(certificates[first]); err != nil {
		return adviceError(err.Error())
	}
	return nil
}

func (l *login) checkServer(created *ua.CreateSessionResponse, nonce []byte) error {
	// Some servers leave the certificate out. The signature shows who answers all the same.
	if len(created.ServerCertificate) > 0 && !l.security.Approves(created.ServerCertificate) {
		return mismatchf("the session was answered with a certificate that is not the approved one")
	}
	keys, err := l.security.Keys(l.security.Policy, l.security.OwnKey)
	if err != nil {
		return err
	}
	if keys.VerifySignature(slices.Concat(l.security.Own, nonce), created.ServerSignature.Signature) != nil {
		return mismatchf("the session's answer is not signed with the approved certificate's key")
	}
	// Anyone on the way could have edited the list that discovery gave. This one is signed.
	signed := Server{Endpoints: describeEndpoints(created.ServerEndpoints)}
	if len(signed.Endpoints) == 0 {
		return nil
	}
	kind := loginOf(l.source)
	chosen, err := signed.choose(l.source, kind)
	if err != nil || chosen.Policy != l.endpoint.Policy || chosen.tokenPolicy(kind).SecurityPolicyURI != l.endpoint.tokenPolicy(kind).SecurityPolicyURI {
		return mismatchf("the security that the session's answer offers is not what was offered before it")
	}
	return nil
}

// activate logs in, and ties the session to its channel.
func (s *Session) activate(ctx context.Context) error {
	l := &s.login
	identity, usersProof, err := l.identity(s.nonce)
	if err != nil {
		return err
	}
	ourProof, err := l.sign(l.security.Policy, keyPair{key: l.security.OwnKey}, s.nonce)
	if err != nil {
		return err
	}
	activated, err := send[*ua.ActivateSessionResponse](ctx, s, &ua.ActivateSessionRequest{
		ClientSignature: ourProof, LocaleIDs: []string{"en-us"}, UserIdentityToken: ua.NewExtensionObject(identity), UserTokenSignature: usersProof,
	})
	if err == nil {
		s.nonce = activated.ServerNonce
	}
	return err
}

// identity follows OPC 10000-4, 7.41.
func (l *login) identity(nonce []byte) (token any, proof *ua.SignatureData, err error) {
	switch policy := l.endpoint.tokenPolicy(loginOf(l.source)); policy.TokenType {
	case ua.UserTokenTypeUserName:
		user := &ua.UserNameIdentityToken{PolicyID: policy.PolicyID, UserName: l.source.Username}
		user.Password, user.EncryptionAlgorithm, err = l.encryptPassword(policy.SecurityPolicyURI, nonce)
		return user, &ua.SignatureData{}, err
	case ua.UserTokenTypeCertificate:
		proof, err = l.sign(policy.SecurityPolicyURI, l.user, nonce)
		return &ua.X509IdentityToken{PolicyID: policy.PolicyID, CertificateData: l.user.certificate}, proof, err
	default:
		return &ua.AnonymousIdentityToken{PolicyID: policy.PolicyID}, &ua.SignatureData{}, nil
	}
}

func (l *login) encryptPassword(policy string, nonce []byte) (secret []byte, algorithm string, err error) {
	if policy == ua.SecurityPolicyURINone {
		return []byte(l.source.Password), "", nil
	}
	keys, err := l.security.Keys(policy, nil)
	if err != nil {
		return nil, "", err
	}
	secret = append([]byte(l.source.Password), nonce...)
	secret, err = keys.Encrypt(append(binary.LittleEndian.AppendUint32(nil, uint32(len(secret))), secret...)) //nolint:gosec // a password's length
	return secret, keys.EncryptionURI(), err
}

// sign proves to the server that we hold a key.
func (l *login) sign(policy string, with keyPair, nonce []byte) (*ua.SignatureData, error) {
	if policy == ua.SecurityPolicyURINone {
		return &ua.SignatureData{}, nil
	}
	keys, err := l.security.Keys(policy, with.key)
	if err != nil {
		return nil, err
	}
	signature, err := keys.Signature(slices.Concat(l.security.Server, nonce))
	return &ua.SignatureData{Algorithm: keys.SignatureURI(), Signature: signature}, err
}

// tokenPolicy returns the terms of a login that the endpoint is known to take,
// with the policy that protects it filled in.
func (e Endpoint) tokenPolicy(kind ua.UserTokenType) ua.UserTokenPolicy {
	offered := e.description.UserIdentityTokens
	policy := *offered[slices.IndexFunc(offered, func(p *ua.UserTokenPolicy) bool { return p.TokenType == kind })]
	policy.SecurityPolicyURI = cmp.Or(policy.SecurityPolicyURI, e.description.SecurityPolicyURI)
	return policy
}

func mismatchf(format string, args ...any) error {
	return adviceError(fmt.Sprintf(format, args...) + "; another machine may be answering in the PLC's place, so nothing more was sent to it")
}
