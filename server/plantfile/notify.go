package plantfile

import (
	"crypto/x509"
	"encoding/base64"
	"net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Notify is the `notify` section.
type Notify struct {
	Link     string // Rotifer's address as recipients reach it; may be empty
	SMTP     *SMTP  // nil if no mail is sent
	Webhooks []Webhook
	Routes   []Route
	Bundle   time.Duration // the least time between two mails to one person
}

// SMTP is the server that takes Rotifer's mail.
type SMTP struct {
	Host     string
	Port     int
	Security string // "starttls", "tls" or "none"
	From     string
	Username string
	Password Secret
	Roots    *x509.CertPool // nil trusts what the system trusts
}

// Webhook is an address to which alarms are posted.
type Webhook struct {
	Name  string
	URL   Secret // its path is often a password
	Key   Secret // signs each message
	Roots *x509.CertPool
}

// Route says who hears of which alarms.
type Route struct {
	Priority alarm.Priority // and above
	Kinds    []alarm.Kind   // empty is every kind but notification
	Tags     []string       // patterns; empty is every alarm
	After    time.Duration  // unacknowledged for so long; zero is at once

	Roles     []users.Role
	Addresses []string
	Webhooks  []string
}

// Covers reports whether the route is for this condition.
func (r Route) Covers(c alarm.Condition) bool {
	return c.Priority.Rank() >= r.Priority.Rank() &&
		(slices.Contains(r.Kinds, c.Kind) || len(r.Kinds) == 0 && c.Kind != alarm.Notification) &&
		(len(r.Tags) == 0 || c.Tag != "" && slices.ContainsFunc(r.Tags, func(pattern string) bool { return matches(pattern, c.Tag) }))
}

const minWebhookKey = 16

func readNotify(n node) Notify {
	m := n.fields()
	defer m.done()
	notify := Notify{
		SMTP:   readSMTP(m.get("smtp")),
		Bundle: m.get("bundle").duration(time.Minute, time.Second, time.Hour),
	}
	if link := m.get("link"); link.present() && checkURL(link, link.text()) {
		notify.Link = strings.TrimRight(link.text(), "/")
	}
	var hooks []string
	for name, entry := range m.get("webhooks").entries() {
		entry.checkName(name)
		notify.Webhooks, hooks = append(notify.Webhooks, readWebhook(name, entry)), append(hooks, name)
	}
	for _, item := range m.get("routes").items() {
		notify.Routes = append(notify.Routes, readRoute(item, notify.SMTP != nil, hooks))
	}
	if !m.get("routes").present() {
		notify.Routes = defaultRoutes(notify.SMTP != nil, hooks)
	}
	return notify
}

func defaultRoutes(hasMail bool, hooks []string) []Route {
	var routes []Route
	if hasMail {
		routes = []Route{
			{Priority: alarm.Medium, Roles: []users.Role{users.Operator}},
			{Priority: alarm.Low, Kinds: []alarm.Kind{alarm.SensorFault}, Roles: []users.Role{users.Maintenance}},
			{Priority: alarm.High, After: 15 * time.Minute, Roles: []users.Role{users.Supervisor}},
		}
	}
	if len(hooks) > 0 {
		routes = append(routes, Route{Priority: alarm.Low, Webhooks: hooks})
	}
	return routes
}

func readSMTP(n node) *SMTP {
	if !n.present() {
		return nil
	}
	m := n.fields()
	defer m.done()
	s := &SMTP{
		Host: m.require("host").text(), From: m.require("from").text(), Username: m.get("username").text(),
		Password: m.get("password").secret(), Roots: readRoots(m.get("ca")),
	}
	if _, err := netip.ParseAddr(s.Host); err != nil && strings.ContainsAny(s.Host, ":/ @") {
		m.get("host").errorf("write the server's name alone, and its port under `port`")
	}
	if s.From != "" {
		readMailAddress(m.get("from"))
	}
	port, given := m.get("port").integer(1, 65535)
	usual := "starttls"
	if port == 465 {
		usual = "tls"
	}
	s.Port, s.Security = port, m.get("security").choice(usual, "starttls", "tls", "none")
	if !given {
		s.Port = map[string]int{"starttls": 587, "tls": 465, "none": 25}[s.Security]
	}
	switch {
	case m.get("username").present() != m.get("password").present():
		m.errorf("give both `username` and `password`, or neither")
	case s.Username != "" && s.Security == "none":
		m.get("security").errorf("a password is not sent without encryption; use starttls or tls")
	}
	return s
}

func readMailAddress(n node) string {
	address, err := mail.ParseAddress(n.text())
	if err != nil {
		n.errorf("%q is not an e-mail address", n.text())
		return ""
	}
	return address.Address
}

func readRoots(n node) *x509.CertPool {
	if !n.present() {
		return nil
	}
	data, err := readLimited(n.file(), 1<<20)
	roots := x509.NewCertPool()
	if n.ok(err) && !roots.AppendCertsFromPEM(data) {
		n.errorf("%s holds no certificate in PEM form", n.text())
	}
	return roots
}

func readWebhook(name string, n node) Webhook {
	m := n.fields()
	defer m.done()
	if !n.present() {
		n.errorf("a webhook needs a `url` and a `secret`")
		return Webhook{Name: name}
	}
	hook := Webhook{Name: name, Roots: readRoots(m.get("ca"))}
	address := m.require("url")
	if address.isMapping() {
		hook.URL = address.secret()
	} else {
		hook.URL = Secret(address.text())
	}
	if hook.URL != "" {
		checkURL(address, string(hook.URL))
	}

	before := n.r.faults
	hook.Key = m.require("secret").secret()
	if encoded, ok := strings.CutPrefix(string(hook.Key), "whsec_"); ok {
		key, err := base64.StdEncoding.DecodeString(encoded)
		if hook.Key = Secret(key); err != nil {
			m.get("secret").errorf("what follows whsec_ must be base64")
		}
	}
	if n.r.faults == before && m.get("secret").present() && len(hook.Key) < minWebhookKey {
		m.get("secret").errorf("a secret of fewer than %d bytes can be guessed", minWebhookKey)
	}
	return hook
}

func checkURL(at node, text string) bool {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		at.errorf("expected an address that starts with https:// or http://")
		return false
	}
	return true
}

func readRoute(n node, hasMail bool, hooks []string) Route {
	m := n.fields()
	defer m.done()
	route := Route{
		Priority: readPriority(m.get("priority"), alarm.Low),
		After:    m.get("after").duration(0, 0, maxAlarmDelay),
	}
	for _, item := range m.get("kinds").items() {
		route.Kinds = append(route.Kinds, chooseFrom(item, "", alarm.Kinds()))
	}
	for _, item := range m.get("tags").items() {
		pattern := item.text()
		if !slices.ContainsFunc(n.r.names, func(tag string) bool { return matches(pattern, tag) }) && len(n.r.unsure) == 0 {
			item.errorf(`%q matches no tag; write a name, or a pattern such as "aeration.*"`, pattern)
		}
		route.Tags = append(route.Tags, pattern)
	}
	for _, item := range m.get("roles").items() {
		route.Roles = append(route.Roles, chooseFrom(item, "", users.Roles()))
	}
	for _, item := range m.get("addresses").items() {
		route.Addresses = append(route.Addresses, readMailAddress(item))
	}
	for _, item := range m.get("webhooks").items() {
		if len(hooks) == 0 {
			item.errorf("`notify` has no `webhooks` section to define %q", item.text())
		}
		route.Webhooks = append(route.Webhooks, item.text())
		if len(hooks) > 0 {
			route.Webhooks[len(route.Webhooks)-1] = item.choice("", hooks...)
		}
	}
	switch byMail := len(route.Roles)+len(route.Addresses) > 0; {
	case byMail && !hasMail:
		n.errorf("this route sends mail, but `notify` has no `smtp` section")
	case !byMail && len(route.Webhooks) == 0:
		n.errorf("a route needs `roles`, `addresses` or `webhooks`")
	}
	return route
}
