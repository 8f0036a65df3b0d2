package notify

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"log"
	"mime"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
)

const (
	operator    = "operator1@example.org"
	maintenance = "maintenance1@example.org"
	supervisor  = "supervisor1@example.org"
	hookKey     = "0123456789abcdef"
)

// rig is a notifier with a mail server and a webhook of its own, stepped by hand.
type rig struct {
	*Notifier
	t      testing.TB
	db     *sql.DB
	clock  *clock.Scaled
	alarms *alarm.Engine
	file   *plantfile.File
	tls    *tls.Config

	lock    sync.Mutex
	mails   map[string][]*mail.Message
	refuse  map[string]int // the SMTP code for an address
	posts   []payload
	postIDs []string
	answer  int
}

func newRig(t testing.TB, routes ...plantfile.Route) *rig {
	r := &rig{
		t: t, clock: clock.NewScaled(time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC), 0),
		mails: map[string][]*mail.Message{}, refuse: map[string]int{}, answer: http.StatusNoContent,
	}
	var err error
	r.db, err = store.Open(t.Context(), t.TempDir())
	r.must(nil, err)
	t.Cleanup(func() { _ = r.db.Close() })

	hook := httptest.NewTLSServer(http.HandlerFunc(r.servePost))
	t.Cleanup(hook.Close)
	roots := x509.NewCertPool()
	roots.AddCert(hook.Certificate())
	r.tls = &tls.Config{Certificates: hook.TLS.Certificates}
	r.file = &plantfile.File{
		Plant: plantfile.Plant{Name: "Test works", Zone: time.FixedZone("CET", 3600), Units: "metric"},
		Notify: plantfile.Notify{
			Bundle: time.Minute, Routes: routes, Link: "https://rotifer.example.org",
			Webhooks: []plantfile.Webhook{{Name: "pager", URL: plantfile.Secret(hook.URL + "/secret-path"), Key: hookKey, Roots: roots}},
			SMTP: &plantfile.SMTP{
				Host: "127.0.0.1", Port: r.listenSMTP("starttls"), Security: "starttls", Roots: roots,
				From: "Rotifer <rotifer@example.org>", Username: "rotifer", Password: "letmein",
			},
		},
	}
	r.open()
	return r
}

func (r *rig) open() {
	var err error
	r.alarms, err = alarm.Open(r.t.Context(), alarm.Options{DB: r.db, Clock: r.clock, Tags: tags.NewTable(r.clock)})
	r.must(nil, err)
	r.Notifier, err = Open(r.t.Context(), Options{
		DB: r.db, Alarms: r.alarms, File: func() *plantfile.File { return r.file }, PlantTime: r.clock.Now, RealTime: r.clock.Now,
		People: func(context.Context) ([]Person, error) {
			return []Person{{users.Operator, operator}, {users.Maintenance, maintenance}, {users.Supervisor, supervisor}}, nil
		},
	})
	r.must(nil, err)
}

func (r *rig) restart() {
	r.must(nil, r.alarms.Flush(r.t.Context()))
	r.open()
}

func (r *rig) must(_ any, err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// wait lets time pass, and then lets every message that is due be tried.
func (r *rig) wait(d time.Duration) {
	r.clock.Advance(d)
	for range 2 {
		r.step(r.t.Context())
		r.senders.Wait()
	}
}

func (r *rig) change(edit func()) {
	r.lock.Lock()
	defer r.lock.Unlock()
	edit()
}

// got takes a recipient's mail, after checking its subjects.
func (r *rig) got(address string, want ...string) []*mail.Message {
	r.t.Helper()
	r.lock.Lock()
	defer r.lock.Unlock()
	mails := r.mails[address]
	delete(r.mails, address)
	var subjects []string
	for _, m := range mails {
		subject, err := new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject"))
		r.must(nil, err)
		subjects = append(subjects, strings.TrimPrefix(subject, "[Test works] "))
	}
	if !slices.Equal(subjects, want) {
		r.t.Fatalf("%s got %q, want %q\n%+v", address, subjects, want, r.Deliveries())
	}
	return mails
}

func (r *rig) servePost(w http.ResponseWriter, request *http.Request) {
	r.lock.Lock()
	defer r.lock.Unlock()
	body, _ := io.ReadAll(request.Body)
	id := request.Header.Get("Webhook-Id")
	var p payload
	if request.Header.Get("Webhook-Signature") != sign([]byte(hookKey), id, request.Header.Get("Webhook-Timestamp"), string(body)) ||
		json.Unmarshal(body, &p) != nil {
		r.t.Errorf("badly signed or malformed: %s", body)
	}
	r.posts, r.postIDs = append(r.posts, p), append(r.postIDs, id)
	w.Header().Set("Location", "/elsewhere")
	w.WriteHeader(r.answer)
}

func (r *rig) listenSMTP(security string) int {
	listener, err := new(net.ListenConfig).Listen(r.t.Context(), "tcp", "127.0.0.1:0")
	r.must(nil, err)
	port := listener.Addr().(*net.TCPAddr).Port
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) {
		return &session{rig: r, trusted: security == "none"}, nil
	}))
	server.ErrorLog = log.New(io.Discard, "", 0)
	switch security {
	case "starttls":
		server.TLSConfig = r.tls
	case "tls":
		listener = tls.NewListener(listener, r.tls)
	}
	go func() { _ = server.Serve(listener) }()
	r.t.Cleanup(func() { _ = server.Close(); _ = listener.Close() })
	return port
}

type session struct {
	*rig
	trusted bool
	to      []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, name, password string) error {
		if s.trusted = name == "rotifer" && password == "letmein"; !s.trusted {
			return errors.New("wrong password")
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if !s.trusted {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	if code := s.refuse[to]; code != 0 {
		return &smtp.SMTPError{Code: code, Message: "no such mailbox"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(data io.Reader) error {
	text, err := io.ReadAll(data)
	if err != nil {
		return err
	}
	m, err := mail.ReadMessage(strings.NewReader(string(text)))
	s.change(func() {
		for _, to := range s.to {
			s.mails[to] = append(s.mails[to], m)
		}
	})
	return err
}

func (s *session) Reset()        { s.to = nil }
func (s *session) Logout() error { return nil }
