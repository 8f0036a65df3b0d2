package web_test

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestHTTPSWithASelfMadeThenAGivenCertificate(t *testing.T) {
	dir := t.TempDir()
	certFile, keyFile := filepath.Join(dir, "web-cert.pem"), filepath.Join(dir, "web-key.pem")
	trusting := func(site *webtest.Site, name string) *webtest.Client {
		pem, err := os.ReadFile(certFile)
		roots := x509.NewCertPool()
		if err != nil || !roots.AppendCertsFromPEM(pem) {
			t.Fatal("no certificate", err)
		}
		browser := site.Stranger()
		browser.HTTP.Transport = &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: roots, ServerName: name}}
		return browser
	}
	selfMade := web.ListenOptions{SelfSignedDir: dir}
	first := webtest.Start(t, webtest.Options{Listen: selfMade, Web: web.Options{DemoRoles: true}})
	browser := trusting(first, "")
	cookie := browser.Post("/login/demo", url.Values{"role": {"viewer"}}).Want(303).Header.Get("Set-Cookie")
	if !strings.HasPrefix(cookie, "__Secure-") || !strings.Contains(cookie, "; Secure") {
		t.Errorf("cookie %s", cookie)
	}

	restart := func(o web.ListenOptions) {
		o.Address = "127.0.0.1:0"
		listener, err := web.Listen(t.Context(), o)
		if err != nil {
			t.Fatal(err)
		}
		_ = listener.Close()
	}
	restart(selfMade)
	given := webtest.Start(t, webtest.Options{Listen: web.ListenOptions{CertFile: certFile, KeyFile: keyFile}})
	trusting(given, "").Get("/healthz").Want(200)
	browser.Get("/healthz").Want(200) // the restart kept the certificate

	// A new name replaces the files, which the running server follows.
	restart(web.ListenOptions{SelfSignedDir: dir, Hosts: []string{"scada.invalid"}})
	if err := os.Chtimes(certFile, time.Time{}, time.Unix(1, 0)); err != nil {
		t.Fatal(err)
	}
	trusting(given, "scada.invalid").Get("/healthz").Want(200)
}

func TestListenSaysWhatIsWrong(t *testing.T) {
	taken, err := web.Listen(t.Context(), web.ListenOptions{Address: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for want, options := range map[string]web.ListenOptions{
		"choose another address": {Address: strings.TrimPrefix(taken.URL(), "http://")},
		"give a host and port":   {Address: "8080"},
		"both the certificate":   {Address: "127.0.0.1:0", CertFile: "cert.pem"},
		"missing.pem":            {Address: "127.0.0.1:0", CertFile: "missing.pem", KeyFile: "key.pem"},
	} {
		if _, err := web.Listen(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
