package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Server is what an OPC UA server tells anyone who asks.
type Server struct {
	Name        string       `json:"name"`
	Endpoints   []Endpoint   `json:"endpoints" doc:"Strongest first"`
	Certificate *Certificate `json:"certificate,omitempty" doc:"Absent if the server offers no security"`

	clock time.Time
}

// Endpoint is one way of connecting to a server.
type Endpoint struct {
	Security string   `json:"security" enum:"encrypt,sign,none"`
	Policy   string   `json:"policy"`
	Logins   []string `json:"logins" doc:"Of anonymous, username and certificate"`

	description *ua.EndpointDescription
}

var (
	securityNames = map[ua.MessageSecurityMode]string{
		ua.MessageSecurityModeNone:           plantfile.SecurityNone,
		ua.MessageSecurityModeSign:           plantfile.SecuritySign,
		ua.MessageSecurityModeSignAndEncrypt: plantfile.SecurityEncrypt,
	}
	loginNames = map[ua.UserTokenType]string{
		ua.UserTokenTypeAnonymous: "anonymous", ua.UserTokenTypeUserName: "username", ua.UserTokenTypeCertificate: "certificate",
	}
	// policies are those taken without being named, weakest first. The two that
	// rest on SHA-1 are left out.
	policies = []string{"None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"}
)

// Discover asks a server for its endpoints. It needs neither trust nor a login.
func Discover(ctx context.Context, endpoint string) (Server, error) {
	if err := plantfile.CheckEndpoint(endpoint); err != nil {
		return Server{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	c, err := openChannel(ctx, endpoint, noSecurity, keyPair{})
	if err != nil {
		return Server{}, unreachable(endpoint, err)
	}
	defer c.close()
	response, err := askForEndpoints(ctx, c, endpoint)
	if err != nil {
		return Server{}, unreachable(endpoint, err)
	}
	server, err := describeServer(response.Endpoints)
	server.clock = response.ResponseHeader.Timestamp
	return server, err
}

// askForEndpoints gets round a fault in gopcua. It judges a new token expired if
// the server's clock is far behind ours, and then drops the channel's keys if the
// token and the channel have the same number, as they do on servers that count
// both from one. A renewal brings the keys back, and sets those counts apart for
// the session's channel too.
func askForEndpoints(ctx context.Context, c *channel, endpoint string) (*ua.GetEndpointsResponse, error) {
	first, cancel := context.WithTimeout(ctx, answerTimeout/2)
	defer cancel()
	response, err := send[*ua.GetEndpointsResponse](first, c, &ua.GetEndpointsRequest{EndpointURL: endpoint})
	if !timedOut(err) || ctx.Err() != nil {
		return response, err
	}
	renewed := make(chan error, 1)
	go func() { renewed <- c.Renew(ctx) }() // which heeds no deadline
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-renewed:
		if err != nil {
			return nil, err
		}
		return send[*ua.GetEndpointsResponse](ctx, c, &ua.GetEndpointsRequest{EndpointURL: endpoint})
	}
}

func policyName(uri string) string {
	return printable(strings.TrimPrefix(uri, ua.SecurityPolicyURIPrefix))
}

// describeEndpoints lists those that we can use, strongest first.
func describeEndpoints(descriptions []*ua.EndpointDescription) (endpoints []Endpoint) {
	for _, d := range descriptions {
		e := Endpoint{Security: securityNames[d.SecurityMode], Policy: policyName(d.SecurityPolicyURI), Logins: []string{}, description: d}
		for _, token := range d.UserIdentityTokens {
			if name := loginNames[token.TokenType]; name != "" && !slices.Contains(e.Logins, name) {
				e.Logins = append(e.Logins, name)
			}
		}
		// Servers repeat each endpoint for each of their host names.
		repeated := slices.ContainsFunc(endpoints, func(other Endpoint) bool {
			return other.Security == e.Security && other.Policy == e.Policy && slices.Equal(other.Logins, e.Logins)
		})
		if e.Security != "" && !repeated && strings.HasPrefix(d.EndpointURL, "opc.tcp:") {
			endpoints = append(endpoints, e)
		}
	}
	slices.SortStableFunc(endpoints, func(a, b Endpoint) int {
		return cmp.Or(cmp.Compare(b.description.SecurityMode, a.description.SecurityMode),
			cmp.Compare(slices.Index(policies, b.Policy), slices.Index(policies, a.Policy)))
	})
	return endpoints
}

func describeServer(descriptions []*ua.EndpointDescription) (Server, error) {
	server := Server{Endpoints: describeEndpoints(descriptions)}
	if len(server.Endpoints) == 0 {
		return Server{}, errors.New("the server offers no opc.tcp endpoint; if it is a discovery server, give the address of the PLC itself")
	}
	server.Name = printable(server.Endpoints[0].description.Server.ApplicationName.Text)
	if strongest := server.Endpoints[0]; strongest.Security != plantfile.SecurityNone {
		certificate, err := describe(strongest.description.ServerCertificate)
		if err != nil {
			return Server{}, fmt.Errorf("cannot read the PLC's certificate; make a new one on the PLC: %w", err)
		}
		server.Certificate = &certificate
	}
	return server, nil
}

// Anonymous returns a source that reaches the server without a login, as
// securely as it allows.
func (s Server) Anonymous(endpoint string) plantfile.Source {
	strongest := s.Endpoints[0]
	source := plantfile.Source{Endpoint: endpoint, Security: strongest.Security}
	if !slices.Contains(policies, strongest.Policy) {
		source.Policy = strongest.Policy
	}
	return source
}

// choose never settles for less security, or another login, than the source asks for.
func (s Server) choose(source plantfile.Source, login ua.UserTokenType) (Endpoint, error) {
	fitting := slices.DeleteFunc(slices.Clone(s.Endpoints), func(e Endpoint) bool {
		return e.Security != source.Security || source.Policy != e.Policy && (source.Policy != "" || !slices.Contains(policies, e.Policy))
	})
	if len(fitting) == 0 {
		var offered []string
		for _, e := range s.Endpoints {
			if e.Security == plantfile.SecurityNone {
				offered = append(offered, "`security: none`")
			} else {
				offered = append(offered, fmt.Sprintf("`security: %s` with `policy: %s`", e.Security, e.Policy))
			}
		}
		return Endpoint{}, fmt.Errorf("the PLC does not offer `security: %s` with %s; turn that on in the PLC, or choose what it offers: %s",
			source.Security, cmp.Or(source.Policy, "a current policy"), strings.Join(slices.Compact(offered), ", "))
	}
	for _, e := range fitting {
		if slices.Contains(e.Logins, loginNames[login]) {
			return e, nil
		}
	}
	return Endpoint{}, fmt.Errorf("the PLC takes no %s login, only: %s; give `username` and `password`, or `user_certificate` and `user_key`, to suit it",
		loginNames[login], strings.Join(fitting[0].Logins, ", "))
}
