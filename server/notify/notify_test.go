package notify

import (
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
)

var (
	trip = alarm.Condition{Key: "alarm/trip", Kind: alarm.Boolean, Tag: "blower.trip", Priority: alarm.High, Message: "Blower tripped", Response: "Start the standby."}
	foul = alarm.Condition{Key: "sensor/mlss", Kind: alarm.SensorFault, Tag: "mlss", Priority: alarm.Low, Message: "Probe fouled"}

	toOperators = plantfile.Route{Roles: []users.Role{users.Operator}}
	toPager     = plantfile.Route{Webhooks: []string{"pager"}}
)

func (r *rig) acknowledgeFirst() {
	r.must(r.alarms.Acknowledge(r.t.Context(), r.alarms.List()[0].ID, "operator1", "seen"))
}

func TestOneRejectedRecipientCostsTheOthersNothing(t *testing.T) {
	r := newRig(t, plantfile.Route{Addresses: []string{operator, "gone@example.org", supervisor}}, toOperators)
	r.change(func() { r.refuse["gone@example.org"] = 550 })
	r.alarms.Raise(trip)
	r.wait(0)
	r.restart()
	r.wait(time.Hour)
	r.got(operator, "HIGH: Blower tripped")
	r.got(supervisor, "HIGH: Blower tripped")
	list := r.alarms.List()
	if len(list) != 2 || !list[1].Active || list[1].Message != "Messages do not reach gone@example.org" || !strings.Contains(list[1].Cause, "550") {
		t.Errorf("got %+v", list)
	}

	r.change(func() { clear(r.refuse) })
	r.must(r.Test(t.Context(), Recipient{Email, "gone@example.org"}, "admin1"))
	r.wait(time.Second)
	r.got("gone@example.org", "Test of alarm notification")
	if r.alarms.List()[1].Active {
		t.Error("a test that arrived did not clear the alarm")
	}
}

func TestRetriesOutliveARestartAndKeepTheirOrder(t *testing.T) {
	r := newRig(t, toOperators)
	r.change(func() { r.refuse[operator] = 451 })
	r.alarms.Raise(trip)
	r.wait(0)
	r.alarms.Clear(trip.Key)
	r.wait(9 * time.Second)
	if d := r.Deliveries(); len(d) != 1 || d[0].Attempts != 1 || d[0].Status != Waiting {
		t.Fatalf("got %+v", d)
	}
	r.restart()
	r.change(func() { clear(r.refuse) })
	r.wait(time.Second)
	r.wait(time.Minute)
	r.wait(time.Hour)
	r.got(operator, "HIGH: Blower tripped", "Cleared: Blower tripped")
}

func TestRoutingAndEscalation(t *testing.T) {
	r := newRig(t,
		plantfile.Route{Priority: alarm.Medium, Roles: []users.Role{users.Operator}},
		plantfile.Route{Kinds: []alarm.Kind{alarm.SensorFault}, Roles: []users.Role{users.Maintenance}},
		plantfile.Route{Tags: []string{"blower.*"}, After: 15 * time.Minute, Roles: []users.Role{users.Supervisor, users.Operator}})
	r.alarms.Raise(trip)
	r.alarms.Raise(foul)
	r.wait(0)
	r.wait(14 * time.Minute)
	r.got(maintenance, "LOW: Probe fouled")
	r.got(supervisor)
	body, _ := io.ReadAll(quotedprintable.NewReader(r.got(operator, "HIGH: Blower tripped")[0].Body))
	for _, want := range []string{"Raised: 2026-03-14 09:00:00 CET", "What to do: Start the standby.", "https://rotifer.example.org/alarms"} {
		if !strings.Contains(string(body), want) {
			t.Errorf("no %q in:\n%s", want, body)
		}
	}
	r.wait(time.Minute)
	r.restart()
	r.wait(time.Minute)
	r.acknowledgeFirst()
	r.wait(time.Hour)
	for _, address := range []string{operator, supervisor} {
		r.got(address, "HIGH, still unacknowledged: Blower tripped", "Acknowledged: Blower tripped")
	}
	r.got(maintenance)
}

func TestNobodyHearsOfTheEndAlone(t *testing.T) {
	r := newRig(t, toOperators, plantfile.Route{After: time.Minute, Roles: []users.Role{users.Supervisor}})
	r.alarms.Raise(trip)
	r.wait(0)
	r.acknowledgeFirst()
	r.wait(time.Hour)
	r.alarms.Clear(trip.Key)
	r.wait(time.Hour)
	r.got(operator, "HIGH: Blower tripped", "Cleared: Blower tripped")

	r.alarms.Raise(trip)
	r.wait(0)
	id := r.alarms.List()[0].ID
	r.must(r.alarms.Shelve(t.Context(), id, "operator1", "known", 8*time.Hour))
	r.wait(time.Hour)
	r.alarms.Clear(trip.Key)
	r.must(r.alarms.Unshelve(t.Context(), id, "operator1", ""))
	r.restart()
	r.wait(time.Hour)
	r.got(operator, "HIGH: Blower tripped")
	r.got(supervisor)
}

func TestClearingIsToldThoughARestartCameBetween(t *testing.T) {
	r := newRig(t, toOperators)
	r.alarms.Raise(trip)
	r.wait(0)
	r.acknowledgeFirst()
	r.restart()
	r.alarms.Clear(trip.Key)
	r.wait(time.Minute)
	r.got(operator, "HIGH: Blower tripped", "Cleared: Blower tripped")
}

func TestFloodIsBundledButUrgentNewsDoesNotWait(t *testing.T) {
	r := newRig(t, toOperators)
	for i := range 59 {
		r.alarms.Raise(alarm.Condition{Key: fmt.Sprint("k", i), Priority: alarm.Low})
		r.wait(time.Second)
	}
	r.got(operator, "LOW: k0")
	r.wait(2 * time.Second)
	r.got(operator, "58 alarm updates. LOW: k1")
	r.alarms.Raise(trip)
	r.wait(time.Second)
	r.got(operator, "HIGH: Blower tripped")
}

func TestChatterSendsLittleAndStillEscalates(t *testing.T) {
	r := newRig(t, toOperators, plantfile.Route{After: 10 * time.Minute, Roles: []users.Role{users.Supervisor}})
	for range 30 {
		r.alarms.Raise(trip)
		r.wait(13 * time.Second)
		r.alarms.Clear(trip.Key)
		r.wait(13 * time.Second)
	}
	r.got(operator, "HIGH: Blower tripped")
	r.got(supervisor, "HIGH, still unacknowledged: Blower tripped")
}

func TestTextCannotAddHeaders(t *testing.T) {
	r := newRig(t, toOperators)
	r.alarms.Raise(alarm.Condition{Key: "k", Priority: alarm.Low, Message: "Črpalka\r\nBcc: " + supervisor})
	r.wait(0)
	if m := r.got(operator, "LOW: Črpalka Bcc: "+supervisor)[0]; m.Header.Get("Bcc") != "" {
		t.Error("the message became a header")
	}
}

func TestMailIsSentThoughItCannotBeStored(t *testing.T) {
	r := newRig(t, toOperators)
	r.db.SetMaxOpenConns(1)
	r.must(r.db.ExecContext(t.Context(), `PRAGMA query_only = ON`))
	r.alarms.Raise(trip)
	r.wait(0)
	r.wait(time.Hour)
	r.must(r.db.ExecContext(t.Context(), `PRAGMA query_only = OFF`))
	r.wait(0)
	r.restart()
	r.wait(time.Minute)
	r.got(operator, "HIGH: Blower tripped")
}

func TestConnectionSecurity(t *testing.T) {
	r := newRig(t, toOperators)
	usual := *r.file.Notify.SMTP
	for _, c := range []struct {
		server, wantError string
		edit              func(*plantfile.SMTP)
	}{
		{"tls", "", func(s *plantfile.SMTP) { s.Security = "tls" }},
		{"none", "", func(s *plantfile.SMTP) { s.Security, s.Username = "none", "" }},
		{"none", "STARTTLS", func(*plantfile.SMTP) {}},
		{"starttls", "certificate", func(s *plantfile.SMTP) { s.Roots = x509.NewCertPool() }},
		{"starttls", "wrong password", func(s *plantfile.SMTP) { s.Password = "other" }},
	} {
		*r.file.Notify.SMTP = usual
		r.file.Notify.SMTP.Port = r.listenSMTP(c.server)
		c.edit(r.file.Notify.SMTP)
		d, err := r.Test(t.Context(), Recipient{Email, operator}, "admin1")
		if err != nil || (d.Status == Sent) != (c.wantError == "") || !strings.Contains(d.Error, c.wantError) {
			t.Errorf("%s server: got %+v, %v; want the error %q", c.server, d, err, c.wantError)
		}
	}
	if _, err := r.Test(t.Context(), Recipient{Email, "stranger@example.org"}, "admin1"); !errors.Is(err, ErrUnknown) {
		t.Errorf("a test to a stranger: %v", err)
	}
}

func TestQueuedMailKeepsItsAttachmentAndGoesOnce(t *testing.T) {
	r := newRig(t)
	report := Mail{
		Key: "daily/2026-03-13", Roles: []users.Role{users.Supervisor}, Subject: "Daily report", Text: "Attached.",
		Attachments: []Attachment{{"daily.pdf", []byte("%PDF-1.7 \xff")}},
	}
	r.must(nil, r.Queue(t.Context(), report))
	r.restart()
	r.wait(0)
	r.must(nil, r.Queue(t.Context(), report))
	r.wait(time.Hour)
	body, _ := io.ReadAll(r.got(supervisor, "Daily report")[0].Body)
	for _, want := range []string{`filename="daily.pdf"`, "application/pdf", base64.StdEncoding.EncodeToString(report.Attachments[0].Data)} {
		if !strings.Contains(string(body), want) {
			t.Errorf("no %q in:\n%s", want, body)
		}
	}
	for _, bad := range []Mail{{}, {Addresses: []string{"a@example.org\r\nBcc: b@example.org"}}, {Roles: report.Roles, Text: strings.Repeat("x", MaxMailBytes+1)}} {
		if r.Queue(t.Context(), bad) == nil {
			t.Errorf("accepted a mail to %q of %d bytes", bad.Addresses, len(bad.Text))
		}
	}
}

func TestWebhookFollowsTheAlarmAndRetries(t *testing.T) {
	r := newRig(t, toPager)
	r.change(func() { r.answer = http.StatusTemporaryRedirect })
	r.alarms.Raise(trip)
	r.wait(0)
	r.change(func() { r.answer = http.StatusOK })
	r.wait(10 * time.Second)
	r.acknowledgeFirst()
	r.wait(5 * time.Second)
	r.alarms.Clear(trip.Key)
	r.wait(5 * time.Second)
	r.change(func() {
		got := ""
		for _, p := range r.posts {
			got += fmt.Sprintf("%s %s; ", p.Events[0].Type, p.Events[0].Alarm.Tag)
		}
		if want := "raised blower.trip; raised blower.trip; acknowledged blower.trip; cleared blower.trip; "; got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
		if r.postIDs[0] != r.postIDs[1] || r.postIDs[1] == r.postIDs[2] {
			t.Errorf("only a retry keeps its id: %q", r.postIDs)
		}
	})
}

func TestWebhookFailureHidesTheAddressAndIsGivenUp(t *testing.T) {
	r := newRig(t, toPager)
	hook := &r.file.Notify.Webhooks[0]
	hook.URL = plantfile.Secret(fmt.Sprintf("https://127.0.0.1:%d/secret-path", r.file.Notify.SMTP.Port))
	r.alarms.Raise(trip)
	for range 3 {
		r.wait(12 * time.Hour)
	}
	if d := r.Deliveries()[0]; d.Status != Failed || d.Error == "" || strings.Contains(d.Error, "secret-path") {
		t.Errorf("got %+v", d)
	}
}

func TestSignature(t *testing.T) {
	// printf 'msg_1.1700000000.{"version":1}' | openssl dgst -sha256 -hmac 0123456789abcdef -binary | base64
	const want = "v1,qmuGBG/YRUHOStJpnuqNA7pqsppY80c/7SYYjB7kq/k="
	if got := sign([]byte(hookKey), "msg_1", "1700000000", `{"version":1}`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
