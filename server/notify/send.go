package notify

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	mailTimeout    = 45 * time.Second
	webhookTimeout = 15 * time.Second
	// Providers refuse more than a few connections from one account.
	maxMailConnections = 3
)

func (n *Notifier) send(ctx context.Context, m message) error {
	config := n.opts.File().Notify
	if m.Channel == Webhook {
		i := slices.IndexFunc(config.Webhooks, func(hook plantfile.Webhook) bool { return hook.Name == m.To })
		if i < 0 {
			return refusal{errors.New("the webhook was removed from the plant file")}
		}
		return post(ctx, config.Webhooks[i], m, n.opts.RealTime())
	}
	if config.SMTP == nil {
		return refusal{ErrNoSMTP}
	}
	select {
	case n.mailSlots <- struct{}{}:
		defer func() { <-n.mailSlots }()
		return sendMail(ctx, config.SMTP, m)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// sendMail has one recipient, so that one who is rejected costs the others nothing.
func sendMail(ctx context.Context, server *plantfile.SMTP, m message) error {
	msg, err := buildMail(server.From, m)
	if err != nil {
		return refusal{err}
	}
	// Ending ctx closes the connection, which the library leaves open after a failed greeting.
	ctx, cancel := context.WithTimeout(ctx, 4*mailTimeout)
	defer cancel()
	client, err := mail.NewClient(server.Host, mailOptions(ctx, server)...)
	if err != nil {
		return err
	}
	err = client.DialAndSendWithContext(ctx, msg)
	if msg.IsDelivered() {
		return nil // a failed goodbye is no reason to send it again
	}
	if failure, ok := errors.AsType[*mail.SendError](err); ok {
		text, _, _ := strings.Cut(failure.Error(), ", affected")
		err = errors.New(text)
		if failure.ErrorCode() >= 500 && (failure.Reason == mail.ErrSMTPRcptTo || failure.Reason == mail.ErrSMTPDataClose) {
			return refusal{err}
		}
	}
	return err
}

func buildMail(from string, m message) (*mail.Msg, error) {
	msg := mail.NewMsg()
	if err := errors.Join(msg.From(from), msg.To(m.To)); err != nil {
		return nil, err
	}
	msg.Subject(m.Subject)
	msg.SetDateWithValue(m.Queued)
	// The same on every try, so that a mailbox can drop a repeat.
	msg.SetMessageIDWithValue(m.ID + "@" + strings.TrimSuffix(from[strings.LastIndex(from, "@")+1:], ">"))
	msg.SetUserAgent("Rotifer")
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(mail.TypeTextPlain, m.Body)
	for _, a := range m.attachments {
		msg.AttachReadSeeker(oneLine(a.Name, maxSubject), bytes.NewReader(a.Data))
	}
	return msg, nil
}

func mailOptions(session context.Context, server *plantfile.SMTP) []mail.Option {
	secure := &tls.Config{ServerName: server.Host, RootCAs: server.Roots, MinVersion: tls.VersionTLS12}
	dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
		conn, err := (&net.Dialer{}).DialContext(ctx, network, net.JoinHostPort(server.Host, strconv.Itoa(server.Port)))
		if err != nil {
			return nil, err
		}
		context.AfterFunc(session, func() { _ = conn.Close() })
		if server.Security == "tls" {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}
	policy := mail.NoTLS // as far as the library's STARTTLS goes
	if server.Security == "starttls" {
		policy = mail.TLSMandatory
	}
	options := []mail.Option{
		mail.WithDialContextFunc(dial), mail.WithTimeout(mailTimeout), mail.WithTLSPolicy(policy), mail.WithTLSConfig(secure),
	}
	if server.Username != "" {
		options = append(options, mail.WithUsername(server.Username), mail.WithPassword(string(server.Password)),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthCramMD5))
	}
	return options
}

func post(ctx context.Context, hook plantfile.Webhook, m message, now time.Time) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(hook.URL), strings.NewReader(m.Body))
	if err != nil {
		return refusal{errors.New("the webhook's address is malformed")}
	}
	stamp := strconv.FormatInt(now.Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Rotifer")
	request.Header.Set("Webhook-Id", m.ID)
	request.Header.Set("Webhook-Timestamp", stamp)
	request.Header.Set("Webhook-Signature", sign([]byte(hook.Key), m.ID, stamp, m.Body))

	client := http.Client{
		Timeout: webhookTimeout,
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true,
			TLSClientConfig: &tls.Config{RootCAs: hook.Roots, MinVersion: tls.VersionTLS12},
		},
		// Alarms go to the address in the plant file and nowhere else.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // without the address, which may hold a secret
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	code := response.StatusCode
	err = fmt.Errorf("the webhook answered %d %s", code, http.StatusText(code))
	switch {
	case code/100 == 2:
		return nil
	case slices.Contains([]int{http.StatusBadRequest, http.StatusGone, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity}, code):
		return refusal{err}
	default:
		return err
	}
}

// sign follows the Standard Webhooks specification.
func sign(key []byte, id, stamp, body string) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + stamp + "." + body))
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
