package plantfile

import (
	"errors"
	"net/url"
	"strconv"
	"time"
)

// The values of Source.Security.
const (
	SecurityEncrypt = "encrypt" // signed and encrypted
	SecuritySign    = "sign"
	SecurityNone    = "none"
)

// Source is an OPC UA server: an entry of the `sources` section.
type Source struct {
	Name     string
	Endpoint string
	Security string
	// Policy names a security policy. Empty takes the strongest one offered
	// that is not deprecated.
	Policy    string
	Interval  time.Duration
	Poll      bool   // read every Interval instead of subscribing
	Heartbeat string // a tag, or empty

	Username string
	Password Secret
	// UnencryptedLogin lets the password travel over a link that is not encrypted.
	UnencryptedLogin bool
	// UserCertificate and UserKey are the contents of the files of a certificate login.
	UserCertificate string
	UserKey         Secret
}

// HeartbeatOwner is the name under which a source's heartbeat is written.
func (s Source) HeartbeatOwner() string { return "heartbeat of " + s.Name }

func (r *reader) readSources(n node) {
	for name, entry := range n.entries() {
		entry.checkName(name)
		m := entry.fields()
		s := Source{
			Name:     name,
			Endpoint: readEndpoint(m.require("endpoint")),
			Security: m.get("security").choice(SecurityEncrypt, SecurityEncrypt, SecuritySign, SecurityNone),
			Policy:   m.get("policy").choice("", "Aes256_Sha256_RsaPss", "Aes128_Sha256_RsaOaep", "Basic256Sha256", "Basic256", "Basic128Rsa15"),
			Interval: m.get("interval").duration(time.Second, 50*time.Millisecond, time.Hour),
			Poll:     m.get("poll").flag(),
		}
		if s.Policy != "" && s.Security == SecurityNone {
			m.get("policy").errorf("a policy has no effect with `security: none`; remove one of the two")
		}
		readLogin(m, &s)
		heartbeat := m.get("heartbeat")
		s.Heartbeat = heartbeat.text()
		r.later(func() {
			if tag, ok := heartbeat.claim(owner{name: s.HeartbeatOwner()}); ok && tag.Source != name {
				heartbeat.errorf("%s belongs to source %s, not to this one", tag.Name, tag.Source)
			}
		})
		m.done()
		r.file.Sources = append(r.file.Sources, s)
	}
}

func readLogin(m *mapping, s *Source) {
	username, password, certificate, key := m.get("username"), m.get("password"), m.get("user_certificate"), m.get("user_key")
	s.Username, s.Password, s.UserKey = username.text(), password.secret(), key.secret()
	s.UnencryptedLogin = m.get("unencrypted_login").flag()
	if certificate.present() {
		data, err := readLimited(certificate.file(), maxSecretBytes)
		certificate.ok(err)
		s.UserCertificate = string(data)
	}
	switch {
	case username.present() && certificate.present():
		certificate.errorf("log in with `username` or with `user_certificate`, not both")
	case password.present() && !username.present():
		password.errorf("a password needs a `username`")
	case certificate.present() && !key.present():
		certificate.errorf("a certificate login needs `user_key` too, such as {file: user-key.pem}")
	case key.present() && !certificate.present():
		key.errorf("a key needs its `user_certificate`")
	case password.present() && s.Security != SecurityEncrypt && !s.UnencryptedLogin:
		password.errorf("others on the network could read the password; remove `security: %s`, or accept that with `unencrypted_login: true`", s.Security)
	}
}

// CheckEndpoint reports what is wrong with an OPC UA server's URL.
func CheckEndpoint(endpoint string) error {
	u, err := url.Parse(endpoint)
	switch {
	case err != nil || u.Scheme != "opc.tcp" || u.Hostname() == "":
		return errors.New("write an endpoint like opc.tcp://192.0.2.10:4840")
	case u.User != nil:
		return errors.New("a login does not belong in the endpoint; use `username` and `password`")
	}
	if _, err := strconv.ParseUint("0"+u.Port(), 10, 16); err != nil {
		return errors.New("the endpoint's port is above 65535; OPC UA usually has 4840")
	}
	return nil
}

func readEndpoint(n node) string {
	text, ok := n.scalar()
	if ok {
		n.ok(CheckEndpoint(text))
	}
	return text
}
