package opcua

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/nodeplc"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// issued returns a certificate that Go will not parse, its issuer's and its key.
func issued(bits int) (leaf, issuer []byte, key *rsa.PrivateKey) {
	authority, key := must(newIdentity()), must(rsa.GenerateKey(rand.Reader, bits))
	parent := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Works CA"}, NotAfter: time.Now().AddDate(1, 0, 0), NotBefore: time.Unix(0, 0),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	issuer = must(x509.CreateCertificate(rand.Reader, parent, parent, &authority.key.PublicKey, authority.key))
	names := must(asn1.Marshal([]asn1.RawValue{{Class: asn1.ClassContextSpecific, Tag: 6, Bytes: []byte("http://Plant PC/")}}))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "PLC_1", Organization: []string{"Works"}}, NotAfter: parent.NotAfter, NotBefore: parent.NotBefore,
		KeyUsage:        x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment | x509.KeyUsageDataEncipherment,
		ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 17}, Value: names}},
	}
	return must(x509.CreateCertificate(rand.Reader, template, parent, &key.PublicKey, authority.key)), issuer, key
}

func pemOf(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func TestCertificateThatGoWillNotParse(t *testing.T) {
	t.Parallel()
	leaf, issuer, key := issued(2048)
	if _, err := x509.ParseCertificate(leaf); err == nil {
		t.Fatal("Go parses it")
	}
	chain := slices.Concat(leaf, issuer)
	c, err := describe(chain)
	if err != nil || c.URI != "http://Plant PC/" || c.Subject != "CN=PLC_1,O=Works" || c.Issuer != "CN=Works CA" || !bytes.Equal(c.DER, leaf) || c.NotBefore.Unix() != 0 {
		t.Errorf("it is described as %+v: %v", c, err)
	}
	if _, public, err := serverKey(chain); err != nil || !public.Equal(&key.PublicKey) {
		t.Errorf("its key was not found: %v", err)
	}
}

// secureOffer adds a secure endpoint, and a login that must be protected, to a server's list.
func secureOffer(certificate []byte) func(any) any {
	return func(response any) any {
		if list, ok := response.(*ua.GetEndpointsResponse); ok {
			open := list.Endpoints[0]
			open.UserIdentityTokens = append(open.UserIdentityTokens, &ua.UserTokenPolicy{TokenType: ua.UserTokenTypeUserName, SecurityPolicyURI: basic})
			secure := *open
			secure.SecurityMode, secure.SecurityPolicyURI, secure.ServerCertificate = ua.MessageSecurityModeSignAndEncrypt, basic, certificate
			list.Endpoints = append(list.Endpoints, &secure)
		}
		return response
	}
}

func endpointIn(keys string) string { return strings.TrimPrefix(keys, "security: none, endpoint: ") }

func TestCertificateThatIsMissingOrUnreadable(t *testing.T) {
	t.Parallel()
	p, trust, known := simulate(t, plc.Options{}), newTrust(t), must(newIdentity())
	password := plantfile.Source{Security: "none", Username: "operator1", Password: "correct horse", UnencryptedLogin: true}
	withFile := password
	withFile.ServerCertificate = string(known.certificate)
	for name, c := range map[string]struct {
		offered []byte
		source  plantfile.Source
		problem string
	}{
		"unreadable, and not needed":     {[]byte("junk"), plantfile.Source{Security: "none"}, ""},
		"unreadable":                     {[]byte("junk"), plantfile.Source{Security: "encrypt"}, "not in X.509 form"},
		"missing":                        {nil, plantfile.Source{Security: "encrypt"}, "does not send its certificate"},
		"missing for the password":       {nil, password, "name the file as `server_certificate`"},
		"given for the password":         {nil, withFile, ""},
		"another than the one in a file": {must(newIdentity()).certificate, plantfile.Source{Security: "encrypt", ServerCertificate: withFile.ServerCertificate}, "not the one in `server_certificate`"},
	} {
		c.source.Endpoint = endpointIn(meddle(t, p.Endpoint(), meddler{response: secureOffer(c.offered)}))
		session, err := Connect(t.Context(), c.source, trust)
		if err == nil {
			session.Close()
		}
		if (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("%s: %v; want %q", name, err, c.problem)
		}
	}
}

func TestIdleServerWithoutKeepAlivesStaysConnected(t *testing.T) {
	t.Parallel()
	for name, timesOut := range map[string]bool{"answers BadTimeout": true, "says nothing": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := simulate(t, plc.Options{}, plc.Node{Name: "A", Value: 1})
			var reads atomic.Int32
			keys := meddle(t, p.Endpoint(), meddler{
				request: func(request any) {
					if create, ok := request.(*ua.CreateSubscriptionRequest); ok && !timesOut {
						create.RequestedMaxKeepAliveCount = 1000
					}
				},
				response: func(response any) any {
					switch r := response.(type) {
					case *ua.CreateSubscriptionResponse:
						r.RevisedMaxKeepAliveCount = 2
					case *ua.PublishResponse:
						if timesOut && changesIn(r) == nil {
							return faultFor(r, ua.StatusBadTimeout)
						}
					}
					reads.Add(int32(len(floatsIn(response))))
					return response
				},
			})
			r := newRig(t, clock.Wall{}, nil)
			r.driver.pace.review, r.driver.pace.lag = time.Hour, 20*time.Millisecond
			r.load(keys, "a: A").run().Good("a", 1)
			testenv.Eventually(t, func() error {
				if reads.Load() < 4 {
					return errSilent
				}
				return nil
			})
			p.Set("A", 2)
			r.Good("a", 2)
			if got := r.Values("a"); got != "[1 2]" || r.Status().Losses > 0 {
				t.Errorf("the tag showed %s, and the link is %+v", got, r.Status())
			}
		})
	}
}

// TestNodeOPCUAWithARealPLCsHabits has one session, a long key, a chain, and a large array.
func TestNodeOPCUAWithARealPLCsHabits(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	leaf, issuer, key := issued(4096)
	large := make([]float64, 70_000)
	large[69_999] = 42
	server := nodeplc.Start(t, nodeplc.Options{
		Chain: pemOf("CERTIFICATE", leaf) + pemOf("CERTIFICATE", issuer), Key: pemOf("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key)),
		Sessions: 1, Users: map[string]string{"operator1": "correct horse"},
		Nodes: []nodeplc.Node{{Name: "A", Type: "Float", Value: 1}, {Name: "Log", Type: "Float", Array: large}, {Name: "Status", Type: "String"}},
	})
	trust := newTrust(t)
	server.Trust(must(trust.identity(t.Context())).certificate)

	var cut, refusesOpen atomic.Bool
	var largest atomic.Int64
	var tamper atomic.Pointer[relay]
	endpoint := endpointIn(standBefore(t, server.Endpoint, func(message []byte, _ int, pass func([]byte)) {
		if refusesOpen.Load() && string(message[:3]) == "OPN" && bytes.Contains(message, []byte(none)) {
			message = bytes.Replace(message, []byte("#None"), []byte("#Nope"), 1)
		}
		if !cut.Load() {
			pass(message)
		}
	}, func(message []byte, count int, pass func([]byte)) {
		largest.Store(max(largest.Load(), int64(len(message))))
		if once := tamper.Swap(nil); once != nil {
			(*once)(message, count, pass)
		} else if !cut.Load() {
			pass(message)
		}
	}))
	source := plantfile.Source{Endpoint: endpoint, Security: "encrypt", Username: "operator1", Password: "correct horse"}

	t.Run("no open discovery", func(t *testing.T) {
		refusesOpen.Store(true)
		defer refusesOpen.Store(false)
		if _, err := Connect(t.Context(), source, trust); err == nil || !strings.Contains(err.Error(), "refuses a channel without security") {
			t.Errorf("without its certificate: %v", err)
		}
		given := source
		given.ServerCertificate = string(leaf)
		session, err := Connect(t.Context(), given, trust)
		if err != nil {
			t.Fatal(err)
		}
		defer session.Close()
		if nodes, _, err := session.Walk(t.Context(), "", 10); err != nil || len(nodes) != 4 || nodes[2].Type != "Float[70000]" {
			t.Errorf("browsed %+v: %v", nodes, err)
		}
	})

	if err := trust.Approve(t.Context(), endpoint, must(describe(leaf))); err != nil {
		t.Fatal(err)
	}

	for security, change := range map[string]relay{
		"sign":    func(message []byte, _ int, pass func([]byte)) { message[100]++; pass(message) },
		"encrypt": func([]byte, int, func([]byte)) {}, // the first of several chunks goes missing
	} {
		t.Run("long messages under "+security, func(t *testing.T) {
			session := must(Connect(t.Context(), plantfile.Source{Endpoint: endpoint, Security: security}, trust))
			defer session.reclaim(t.Context())
			defer session.Close()
			reads := slices.Repeat([]*ua.ReadValueID{attribute(ua.NewStringNodeID(2, strings.Repeat("x", 400)), ua.AttributeIDValue)}, 499)
			reads = append(reads, attribute(ua.NewStringNodeID(2, "Log"), ua.AttributeIDValue))
			if values, err := session.read(t.Context(), reads); err != nil || lengthOf(values[499].Value) != len(large) {
				t.Fatalf("read %d values: %v", len(values), err)
			}
			tamper.Store(&change)
			if _, err := session.read(t.Context(), reads); err == nil || timedOut(err) {
				t.Errorf("an answer that was changed on the way: %v", err)
			}
		})
	}

	t.Run("status text and service level", func(t *testing.T) {
		server.SetText("Status", "RUNNING")
		r := newRig(t, clock.Wall{}, trust).load("endpoint: "+endpoint, "status: "+theirs+"Status, states: [Stopped, Running]").run()
		r.Good("status", 1)
		server.SetText("Status", "Fault 12")
		r.Bad("status", `the text "Fault 12"`)
		r.load("endpoint: "+endpoint, "status: "+theirs+"Status, states: [Stopped, Running, Fault 12]").Good("status", 2)
		server.SetServiceLevel(levelNoData)
		r.Problem("ServiceLevel 1")
		server.SetServiceLevel(255)
		r.Good("status", 2)
	})

	t.Run("cuts", func(t *testing.T) {
		largest.Store(0)
		r := newRig(t, clock.Wall{}, trust)
		r.load("endpoint: "+endpoint, "a: "+theirs+"A", "last: "+theirs+"Log, index: 69999", "polled: "+theirs+"Log, index: 69999, poll: 100 ms").run()
		for range 2 {
			r.Good("last", 42)
			r.Good("polled", 42)
			lost := r.latest.Load()
			cut.Store(true)
			lost.channel.Close()
			r.Bad("a", "no link")
			cut.Store(false)
			r.Good("a", 1)
			if lost.token != nil {
				t.Error("the lost session was not closed")
			}
		}
		if size := largest.Load(); size > 60_000 {
			t.Errorf("an answer had %d bytes, as the whole array would", size)
		}
	})
}
