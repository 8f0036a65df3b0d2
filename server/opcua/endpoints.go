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

	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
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
	server, err := discover(ctx, endpoint, channel.NoSecurity)
	switch advice, ok := errors.AsType[adviceError](err); {
	case err == nil:
		return server, nil
	case ok:
		return Server{}, advice
	case turnedAway(err):
		return Server{}, fmt.Errorf("%w (%s); export its certificate, and name the file as the source's `server_certificate`", errNoOpenDiscovery, reason(err))
	case statusOf(err) != ua.StatusOK && !timedOut(err):
		return Server{}, fmt.Errorf("the PLC will not list its endpoints (%s); its own diagnostics should say why", reason(err))
	default:
		return Server{}, unreachable(endpoint, err)
	}
}

var errNoOpenDiscovery = errors.New("the PLC answers, but refuses a channel without security, over which clients learn its certificate")

func discover(ctx context.Context, endpoint string, security channel.Security) (Server, error) {
	s := &Session{login: login{source: plantfile.Source{Endpoint: endpoint}, security: security}}
	if err := s.dial(ctx); err != nil {
		return Server{}, err
	}
	defer s.Close()
	response, err := send[*ua.GetEndpointsResponse](ctx, s, &ua.GetEndpointsRequest{EndpointURL: endpoint})
	if err != nil {
		return Server{}, err
	}
	server, err := describeServer(response.Endpoints)
	server.clock = response.ResponseHeader.Timestamp
	return server, err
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
		return Server{}, adviceError("the server offers no opc.tcp endpoint; if it is a discovery server, give the address of the PLC itself")
	}
	server.Name = printable(server.Endpoints[0].description.Server.ApplicationName.Text)
	if strongest := server.Endpoints[0]; strongest.Security != plantfile.SecurityNone {
		// One that cannot be read is no obstacle to `security: none`.
		if certificate, err := describe(strongest.description.ServerCertificate); err == nil {
			server.Certificate = &certificate
		}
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
