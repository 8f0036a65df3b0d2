package opcua

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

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
	security security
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
	l = login{source: source, security: noSecurity}
	switch {
	case loginOf(source) == ua.UserTokenTypeCertificate:
		l.user, err = parseKeyPair(source.UserCertificate, string(source.UserKey))
	case source.Username != "" && source.Password != "" && source.Security != plantfile.SecurityEncrypt && !source.UnencryptedLogin:
		err = errors.New("a password is sent only over an encrypted link, unless you allow an unencrypted login")
	}
	return l, err
}

// openSession sends the login only after the server has proved who it is.
func (l login) openSession(ctx context.Context, c *channel) error {
	nonce := make([]byte, 32)
	_, _ = rand.Read(nonce)                        // never fails
	own, _ := describe(l.security.own.certificate) // empty without security
	created, err := send[*ua.CreateSessionResponse](ctx, c, &ua.CreateSessionRequest{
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
	c.token = created.AuthenticationToken
	server := created.ServerCertificate
	if l.security.server != nil {
		if err := l.checkServer(c, created, nonce); err != nil {
			return err
		}
		server = l.security.server
	}
	request, err := l.activation(c, slices.Clip(server), created.ServerNonce) // gopcua appends to it
	if err != nil {
		return err
	}
	_, err = send[*ua.ActivateSessionResponse](ctx, c, request)
	return err
}

func (l login) checkServer(c *channel, created *ua.CreateSessionResponse, nonce []byte) error {
	if !l.security.approves(created.ServerCertificate) {
		return mismatchf("the session was answered with a certificate that is not the approved one")
	}
	if c.VerifySessionSignature(l.security.server, nonce, created.ServerSignature.Signature) != nil {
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

func (l login) activation(c *channel, server, nonce []byte) (request *ua.ActivateSessionRequest, err error) {
	ours, users := &ua.SignatureData{}, &ua.SignatureData{}
	if ours.Signature, ours.Algorithm, err = c.NewSessionSignature(server, nonce); err != nil {
		return nil, err
	}
	var identity any
	switch policy := l.endpoint.tokenPolicy(loginOf(l.source)); policy.TokenType {
	case ua.UserTokenTypeUserName:
		token := &ua.UserNameIdentityToken{PolicyID: policy.PolicyID, UserName: l.source.Username}
		token.Password, token.EncryptionAlgorithm, err = c.EncryptUserPassword(policy.SecurityPolicyURI, string(l.source.Password), server, nonce)
		identity = token
	case ua.UserTokenTypeCertificate:
		users.Signature, users.Algorithm, err = c.NewUserTokenSignature(policy.SecurityPolicyURI, server, nonce)
		identity = &ua.X509IdentityToken{PolicyID: policy.PolicyID, CertificateData: l.user.certificate}
	default:
		identity = &ua.AnonymousIdentityToken{PolicyID: policy.PolicyID}
	}
	return &ua.ActivateSessionRequest{
		ClientSignature: ours, LocaleIDs: []string{"en-us"}, UserIdentityToken: ua.NewExtensionObject(identity), UserTokenSignature: users,
	}, err
}

// tokenPolicy returns the terms of a login that the endpoint is known to take,
// with the policy that protects it filled in.
func (e Endpoint) tokenPolicy(kind ua.UserTokenType) ua.UserTokenPolicy {
	offered := e.description.UserIdentityTokens
	policy := *offered[slices.IndexFunc(offered, func(p *ua.UserTokenPolicy) bool { return p.TokenType == kind })]
	policy.SecurityPolicyURI = cmp.Or(policy.SecurityPolicyURI, e.description.SecurityPolicyURI)
	return policy
}
