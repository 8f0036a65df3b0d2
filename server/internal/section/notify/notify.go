// Package notify reads the plant file's `notify` section.
package notify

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
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/alarms"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Section is the `notify` section.
var Section = section.Of[Notify]{Key: "notify", Read: read}

// Notify says how people are told of alarms.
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
	Password section.Secret
	Roots    *x509.CertPool // nil trusts what the system trusts
}

// Webhook is an address to which alarms are posted.
type Webhook struct {
	Name  string
	URL   section.Secret // its path is often a password
	Key   section.Secret // signs each message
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
		(len(r.Tags) == 0 || c.Tag != "" && slices.ContainsFunc(r.Tags, func(pattern string) bool { return section.Matches(pattern, c.Tag) }))
}

const minWebhookKey = 16

func read(n section.Node) Notify {
	m := n.Fields()
	defer m.Done()
	notify := Notify{
		SMTP:   readSMTP(m.Get("smtp")),
		Bundle: m.Get("bundle").Duration(time.Minute, time.Second, time.Hour),
	}
	if link := m.Get("link"); link.Present() && checkURL(link, link.Text()) {
		notify.Link = strings.TrimRight(link.Text(), "/")
	}
	var hooks []string
	for name, entry := range m.Get("webhooks").Entries() {
		entry.CheckName(name)
		notify.Webhooks, hooks = append(notify.Webhooks, readWebhook(name, entry)), append(hooks, name)
	}
	for _, item := range m.Get("routes").Items() {
		notify.Routes = append(notify.Routes, readRoute(item, notify.SMTP != nil, hooks))
	}
	if !m.Get("routes").Present() {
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

func readSMTP(n section.Node) *SMTP {
	if !n.Present() {
		return nil
	}
	m := n.Fields()
	defer m.Done()
	s := &SMTP{
		Host: m.Require("host").Text(), From: m.Require("from").Text(), Username: m.Get("username").Text(),
		Password: m.Get("password").Secret(), Roots: readRoots(m.Get("ca")),
	}
	if _, err := netip.ParseAddr(s.Host); err != nil && strings.ContainsAny(s.Host, ":/ @") {
		m.Get("host").Errorf("write the server's name alone, and its port under `port`")
	}
	if s.From != "" {
		ReadMailAddress(m.Get("from"))
	}
	port, given := m.Get("port").Integer(1, 65535)
	usual := "starttls"
	if port == 465 {
		usual = "tls"
	}
	s.Port, s.Security = port, m.Get("security").Choice(usual, "starttls", "tls", "none")
	if !given {
		s.Port = map[string]int{"starttls": 587, "tls": 465, "none": 25}[s.Security]
	}
	switch {
	case m.Get("username").Present() != m.Get("password").Present():
		m.Errorf("give both `username` and `password`, or neither")
	case s.Username != "" && s.Security == "none":
		m.Get("security").Errorf("a password is not sent without encryption; use starttls or tls")
	}
	return s
}

// ReadMailAddress reads an e-mail address.
func ReadMailAddress(n section.Node) string {
	address, err := mail.ParseAddress(n.Text())
	if err != nil {
		n.Errorf("%q is not an e-mail address", n.Text())
		return ""
	}
	return address.Address
}

func readRoots(n section.Node) *x509.CertPool {
	if !n.Present() {
		return nil
	}
	data, ok := n.Contents(1 << 20)
	roots := x509.NewCertPool()
	if ok && !roots.AppendCertsFromPEM(data) {
		n.Errorf("%s holds no certificate in PEM form", n.Text())
	}
	return roots
}

func readWebhook(name string, n section.Node) Webhook {
	m := n.Fields()
	defer m.Done()
	if !n.Present() {
		n.Errorf("a webhook needs a `url` and a `secret`")
		return Webhook{Name: name}
	}
	hook := Webhook{Name: name, Roots: readRoots(m.Get("ca"))}
	address := m.Require("url")
	if address.IsMapping() {
		hook.URL = address.Secret()
	} else {
		hook.URL = section.Secret(address.Text())
	}
	if hook.URL != "" {
		checkURL(address, string(hook.URL))
	}

	before := n.Document().Faults()
	hook.Key = m.Require("secret").Secret()
	if encoded, ok := strings.CutPrefix(string(hook.Key), "whsec_"); ok {
		key, err := base64.StdEncoding.DecodeString(encoded)
		if hook.Key = section.Secret(key); err != nil {
			m.Get("secret").Errorf("what follows whsec_ must be base64")
		}
	}
	if n.Document().Faults() == before && m.Get("secret").Present() && len(hook.Key) < minWebhookKey {
		m.Get("secret").Errorf("a secret of fewer than %d bytes can be guessed", minWebhookKey)
	}
	return hook
}

func checkURL(at section.Node, text string) bool {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		at.Errorf("expected an address that starts with https:// or http://")
		return false
	}
	return true
}

func readRoute(n section.Node, hasMail bool, hooks []string) Route {
	m := n.Fields()
	defer m.Done()
	route := Route{
		Priority: section.Choose(m.Get("priority"), alarm.Low, alarm.Priorities()),
		After:    m.Get("after").Duration(0, 0, alarms.MaxDelay),
	}
	for _, item := range m.Get("kinds").Items() {
		route.Kinds = append(route.Kinds, section.Choose(item, "", alarm.Kinds()))
	}
	for _, item := range m.Get("tags").Items() {
		route.Tags = append(route.Tags, item.TagPattern())
	}
	for _, item := range m.Get("roles").Items() {
		route.Roles = append(route.Roles, section.Choose(item, "", users.Roles()))
	}
	for _, item := range m.Get("addresses").Items() {
		route.Addresses = append(route.Addresses, ReadMailAddress(item))
	}
	for _, item := range m.Get("webhooks").Items() {
		if len(hooks) == 0 {
			item.Errorf("`notify` has no `webhooks` section to define %q", item.Text())
		}
		route.Webhooks = append(route.Webhooks, item.Text())
		if len(hooks) > 0 {
			route.Webhooks[len(route.Webhooks)-1] = item.Choice("", hooks...)
		}
	}
	switch byMail := len(route.Roles)+len(route.Addresses) > 0; {
	case byMail && !hasMail:
		n.Errorf("this route sends mail, but `notify` has no `smtp` section")
	case !byMail && len(route.Webhooks) == 0:
		n.Errorf("a route needs `roles`, `addresses` or `webhooks`")
	}
	return route
}
