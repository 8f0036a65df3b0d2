package opcua

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/nodeplc"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const theirs = "nsu=urn:nodeplc:plant;s="

// interop is one node-opcua server, which the cases use in turn.
type interop struct {
	*nodeplc.PLC
	options nodeplc.Options
	trust   *Trust
}

func TestAgainstNodeOPCUA(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	options := nodeplc.Options{OperationLimit: 100, Users: map[string]string{"operator1": "correct horse"}, Nodes: []nodeplc.Node{
		{Name: "MLSS", Type: "Float", Value: 2.5, Unit: "g/L", High: 10},
		{Name: "FlowSP", Type: "Float", Writable: true},
		{Name: "Delay", Type: "Double", Declared: "Duration", Writable: true},
		{Name: "Count", Type: "Byte", Writable: true},
		{Name: "Words", Type: "UInt16", Array: []float64{1, 4, 9}},
		{Name: "Text", Type: "String"},
		{Name: "Doomed", Type: "Int32", Value: 7},
	}}
	for i := range 150 {
		options.Nodes = append(options.Nodes, nodeplc.Node{Name: fmt.Sprint("V", i), Type: "Int16", Value: float64(i)})
	}
	i := &interop{PLC: nodeplc.Start(t, options), options: options, trust: newTrust(t)}
	_ = t.Run("approval on both sides", i.approval) &&
		t.Run("policies and logins", i.logins) &&
		t.Run("types", i.types) &&
		t.Run("renewal of the channel", i.renewal) &&
		t.Run("browsing", i.browsing) &&
		t.Run("verifying", i.verifying) &&
		t.Run("program reloaded", i.reloaded) &&
		t.Run("lost publication", i.lostPublication) &&
		t.Run("overflow", i.overflow) &&
		t.Run("device off", i.deviceOff) &&
		t.Run("restart", i.restart)
}

func (i *interop) rig(t *testing.T, tagLines ...string) *rig {
	return newRig(t, clock.Wall{}, i.trust).load("endpoint: "+i.Endpoint, tagLines...).run()
}

func (i *interop) admit(t *testing.T, r *rig, problem string) {
	t.Helper()
	offered := r.offered(problem)
	if string(offered.DER) != string(i.Certificate) {
		t.Fatal("the certificate offered for approval is not the server's")
	}
	if err := i.trust.Approve(t.Context(), i.Endpoint, offered); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(i.trust.dir, CertificateFile)
	r.Problem("the PLC does not trust our certificate yet; it is at " + path)
	own, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	i.Trust(own)
}

func (i *interop) approval(t *testing.T) {
	r := i.rig(t, "mlss: "+theirs+"MLSS")
	i.admit(t, r, "not approved yet")
	r.Good("mlss", 2.5)
	if policy := r.Status().Policy; policy != "Aes256_Sha256_RsaPss" {
		t.Errorf("policy %s, want the strongest", policy)
	}
	if err := i.trust.Withdraw(t.Context(), i.Endpoint); err != nil {
		t.Fatal(err)
	}
	offered := r.offered("not approved yet")
	r.Bad("mlss", "no link")
	withLogin := plantfile.Source{Endpoint: i.Endpoint, Security: plantfile.SecurityEncrypt, Username: "operator1", Password: "correct horse"}
	if _, err := Visit(t.Context(), withLogin, i.trust); err == nil || !strings.Contains(err.Error(), "not approved") {
		t.Errorf("a password for a server that is not approved: %v", err)
	}
	if err := i.trust.Approve(t.Context(), i.Endpoint, offered); err != nil {
		t.Fatal(err)
	}
}

func (i *interop) logins(t *testing.T) {
	user, err := newIdentity()
	if err != nil {
		t.Fatal(err)
	}
	i.TrustUser(user.certificate)
	pkcs8, err := x509.MarshalPKCS8PrivateKey(user.key)
	if err != nil {
		t.Fatal(err)
	}
	certificate, key := string(user.certificate), plantfile.Secret(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: pkcs8}))
	for _, c := range []struct {
		source  plantfile.Source
		problem string
	}{
		{plantfile.Source{Security: "none"}, ""},
		{plantfile.Source{Security: "sign", Policy: "Aes128_Sha256_RsaOaep"}, ""},
		{plantfile.Source{Security: "encrypt", Policy: "Basic256Sha256", Username: "operator1", Password: "correct horse"}, ""},
		{plantfile.Source{Security: "encrypt", UserCertificate: certificate, UserKey: key}, ""},
		{plantfile.Source{Security: "none", UserCertificate: certificate, UserKey: key}, ""},
		{plantfile.Source{Security: "none", Username: "operator1", Password: "correct horse", UnencryptedLogin: true}, ""},
		{plantfile.Source{Security: "sign", Username: "operator1", Password: "correct horse"}, "only over an encrypted link"},
		{plantfile.Source{Security: "encrypt", Username: "operator1", Password: "wrong"}, "refused the login"},
		{plantfile.Source{Security: "encrypt", UserCertificate: string(i.Certificate), UserKey: key}, "not the key of"},
		{plantfile.Source{Security: "encrypt", Policy: "Basic256"}, "does not offer"},
	} {
		c.source.Endpoint = i.Endpoint
		session, err := Connect(t.Context(), c.source, i.trust)
		if err == nil {
			session.Close()
		}
		if (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("%s %s, %s login: %v; want %q", c.source.Security, c.source.Policy, loginNames[loginOf(c.source)], err, c.problem)
		}
	}
}

func (i *interop) types(t *testing.T) {
	r := i.rig(t, "mlss: "+theirs+"MLSS", "sp: "+theirs+"FlowSP, writable: true", "delay: "+theirs+"Delay, writable: true",
		"count: "+theirs+"Count, writable: true", "locked: "+theirs+"V1, writable: true", "element: "+theirs+"Words, index: 2",
		"flag: "+theirs+"Words, index: 1, bit: 2", "beyond: "+theirs+"Words, index: 3", "whole: "+theirs+"Words",
		"text: "+theirs+"Text", "folder: "+theirs+"Plant", "structure: i=2256", "doomed: "+theirs+"Doomed")
	r.Good("element", 9)
	r.Good("flag", 1)
	for tag, why := range map[string]string{"beyond": "no index 3", "whole": "array of 3", "text": "add it to the tag's `states`", "folder": "not a variable", "structure": "structure"} {
		r.Bad(tag, why)
	}
	for tag, node := range map[string]string{"sp": "FlowSP", "delay": "Delay", "count": "Count"} {
		if err := r.write(tag, 120); err != nil || i.Get(node).Value != 120 || i.Get(node).Writes != 1 {
			t.Errorf("writing %s: %v; it holds %+v", node, err, i.Get(node))
		}
	}
	if err := r.write("locked", 5); !errors.Is(err, gate.ErrRejected) || !strings.Contains(err.Error(), "write access") {
		t.Errorf("writing a read-only node: %v", err)
	}
	i.Set("MLSS", 9, "BadSensorFailure")
	r.Bad("mlss", "BadSensorFailure")
	i.Set("MLSS", 2.5, "UncertainSubstituteValue")
	r.Await("mlss", "uncertain", func(s tags.Sample) bool { return s.Quality == historian.Uncertain })
	i.Set("MLSS", 2.5, "Good")
	r.Good("doomed", 7)
	i.Remove("Doomed")
	r.Bad("doomed", "no node")
	r.Good("mlss", 2.5)
}

// renewal does now what gopcua does every 45 minutes, with a publish request waiting.
func (i *interop) renewal(t *testing.T) {
	r := newRig(t, clock.Wall{}, i.trust)
	r.driver.pace.probe, r.driver.pace.review = time.Hour, time.Hour
	r.load("endpoint: "+i.Endpoint, "v0: "+theirs+"V0").run().Good("v0", 0)
	if err := r.latest.Load().channel.Renew(t.Context()); err != nil {
		t.Fatal(err)
	}
	for value := 1.0; value <= 2; value++ {
		i.Set("V0", value, "Good")
		r.Good("v0", value)
	}
	if got := r.Values("v0"); got != "[0 1 2]" {
		t.Errorf("the tag showed %s", got)
	}
	i.Set("V0", 0, "Good")
}

func (i *interop) browsing(t *testing.T) {
	browser := NewBrowser(i.trust)
	defer browser.Close()
	err := browser.Use(t.Context(), plantfile.Source{Endpoint: i.Endpoint, Security: "encrypt"}, func(s *Session) error {
		nodes, complete, err := s.Walk(t.Context(), "", 1000)
		if err != nil || !complete || len(nodes) != 157 {
			return fmt.Errorf("walked %d nodes, want the object and its 156: %w", len(nodes), err)
		}
		mlss := nodes[1]
		if got := fmt.Sprint(mlss.Address, mlss.Folders, mlss.Type, " ", mlss.Value, " ", mlss.Unit, *mlss.Range, mlss.Writable, mlss.Branch); got != theirs+"MLSS[Plant]Float 2.5 g/L[0 10] false false" {
			t.Errorf("MLSS is described as %s", got)
		}
		if page, total, err := s.Children(t.Context(), theirs+"Plant", 150, 100); err != nil || total != 156 || len(page) != 6 || page[5].Value != "149" {
			t.Errorf("the last page is %+v of %d: %v", page, total, err)
		}
		// Long names make an encrypted request of several chunks.
		long := make([]string, 100)
		for n := range long {
			long[n] = fmt.Sprintf("t%d: %s%s", n, theirs, strings.Repeat("x", 900))
		}
		file := plant(t, "endpoint: "+i.Endpoint, long...)
		if _, err := s.verifyTags(t.Context(), file, file.Sources[0]); err != nil {
			return err
		}
		_, _, err = s.Children(t.Context(), theirs+"Absent", 0, 10)
		return err
	})
	if err == nil || err.Error() != "the PLC has no node "+theirs+"Absent" {
		t.Errorf("browsing: %v", err)
	}
}

func (i *interop) verifying(t *testing.T) {
	cases := map[string]string{
		"fine: " + theirs + "MLSS, unit: kg/m3, range: [0, 10]":        "[] []",
		"converted: " + theirs + "MLSS, unit: mg/L, scale: 1000":       "[] []",
		"misread: " + theirs + "MLSS, unit: mg/L":                      "write `unit: g/L`",
		"implausible: " + theirs + "V99, range: [0, 10]":               "outside the range",
		"absent: " + theirs + "Absent":                                 "has no node",
		"nowhere: nsu=urn:other;s=MLSS":                                "has no namespace",
		"locked: " + theirs + "V1, writable: true":                     "may not write",
		"narrow: " + theirs + "Count, writable: true, range: [0, 300]": "300 does not fit the node's type, Byte",
		"text: " + theirs + "Text":                                     `the text "0"`,
		"indexed: ns=2;s=MLSS":                                         "prefer",
	}
	var lines []string
	for line := range cases {
		lines = append(lines, line)
	}
	writes := i.Get("Count").Writes
	file := plant(t, "endpoint: "+i.Endpoint, lines...)
	verdict := Verify(t.Context(), file, file.Sources[0], i.trust)
	if len(verdict.Tags) != len(lines) || i.Get("Count").Writes != writes {
		t.Fatalf("%+v", verdict)
	}
	for n, tag := range verdict.Tags {
		if got := fmt.Sprint(tag.Faults, tag.Warnings); !strings.Contains(got, cases[lines[n]]) {
			t.Errorf("%s: %s, want %q", lines[n], got, cases[lines[n]])
		}
	}
}

func (i *interop) reloaded(t *testing.T) {
	r := i.rig(t, "a: "+theirs+"V10", "b: "+theirs+"V11")
	r.Good("a", 10)
	r.Good("b", 11)
	i.Reload("V10", 110)
	i.Reload("V11", 11)
	r.Good("a", 110)
	r.awaitRebuild(t)
	i.Set("V11", 111, "Good")
	r.Good("b", 111)
	r.wantNotices(t, "silent [a]")
	if a, losses := r.Values("a"), r.Status().Losses; a != "[10 NaN 110]" || losses > 0 {
		t.Errorf("the tag showed %s, and the link was lost %d times", a, losses)
	}
}

func (i *interop) lostPublication(t *testing.T) {
	losePublication(t, i.Endpoint, theirs+"V12", 12, func(value float64) { i.Set("V12", value, "Good") })
}

func (i *interop) overflow(t *testing.T) {
	var held gatekeeper
	keys := meddle(t, i.Endpoint, meddler{request: func(request any) {
		grantQueue(request, 2)
	}, delay: held.publications})
	r := newRig(t, clock.Wall{}, nil).load(keys, "a: "+theirs+"V13").run()
	r.Good("a", 13)
	release := held.hold()
	sampling := time.NewTicker(150 * time.Millisecond) // node-opcua must see each value
	defer sampling.Stop()
	for value := range 6 {
		i.Set("V13", float64(value), "Good")
		<-sampling.C
	}
	release()
	r.Good("a", 5)
	r.wantNotices(t, "lost [a]")
	if got := r.Values("a"); !strings.HasSuffix(got, "NaN 4 5]") {
		t.Errorf("the tag showed %s", got)
	}
}

func (i *interop) deviceOff(t *testing.T) {
	lines, names := []string{"alive: " + theirs + "V19, poll: 100 ms", "sp: " + theirs + "FlowSP, writable: true"}, []string{}
	for n := 20; n < 28; n++ {
		lines, names = append(lines, fmt.Sprintf("off%d: %sV%d, poll: 100 ms", n, theirs, n)), append(names, fmt.Sprint("V", n))
	}
	r := newRig(t, clock.Wall{}, i.trust)
	r.driver.pace.patience, r.driver.pace.slow = 6*nodeDelay, nodeDelay/2
	r.load("endpoint: "+i.Endpoint, lines...).run().Good("off27", 27)
	i.SwitchOff(nodeDelay, names...)
	for n := 20; n < 28; n++ {
		r.Bad(fmt.Sprint("off", n), "BadNoCommunication")
	}
	i.Set("V19", 1, "Good")
	r.Good("alive", 1)
	if err := r.write("sp", 60); err != nil || r.Values("alive") != "[19 1]" || r.Status().Losses > 0 {
		t.Errorf("writing: %v; the other tag showed %s; the link is %+v", err, r.Values("alive"), r.Status())
	}
}

// restart brings all that defeats gopcua's own reconnection: a moved namespace,
// a removed node, more items than one call takes, and a new certificate.
func (i *interop) restart(t *testing.T) {
	lines := []string{"indexed: ns=2;s=V3"}
	for n := range 150 {
		lines = append(lines, fmt.Sprintf("v%d: %sV%d", n, theirs, n))
	}
	r := i.rig(t, lines...)
	r.Good("v149", 149)
	i.options.NamespacesBefore, i.options.Identity, i.options.Nodes = 2, 1, i.options.Nodes[:len(i.options.Nodes)-1]
	i.Restart(i.options)
	i.admit(t, r, "certificate has changed")
	r.Good("indexed", 3)
	for n := range 149 {
		r.Good(fmt.Sprint("v", n), float64(n))
	}
	r.Bad("v149", "no node")
	if missing := r.Status().Missing; len(missing) != 1 || missing[0].Node != theirs+"V149" {
		t.Errorf("missing: %+v", missing)
	}
}
