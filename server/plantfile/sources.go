package plantfile

import (
	"net/url"
	"time"
)

// Source is an OPC UA server: an entry of the `sources` section.
type Source struct {
	Name     string
	Endpoint string
	// Security is "encrypt" (the strongest signed and encrypted policy offered),
	// "sign" or "none".
	Security  string
	Interval  time.Duration
	Heartbeat string // a tag, or empty
	Username  string
	Password  Secret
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
			Security: m.get("security").choice("encrypt", "encrypt", "sign", "none"),
			Interval: m.get("interval").duration(time.Second, 50*time.Millisecond, time.Hour),
			Username: m.get("username").text(),
			Password: m.get("password").secret(),
		}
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

func readEndpoint(n node) string {
	text, ok := n.scalar()
	if !ok {
		return ""
	}
	switch u, err := url.Parse(text); {
	case err != nil || u.Scheme != "opc.tcp" || u.Hostname() == "":
		n.errorf("write an endpoint like opc.tcp://192.0.2.10:4840")
	case u.User != nil:
		n.errorf("a login does not belong in the endpoint; use `username` and `password`")
	}
	return text
}
