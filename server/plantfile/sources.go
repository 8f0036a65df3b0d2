package plantfile

import (
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Source is an entry of the `sources` section.
type Source struct {
	Name     string
	Endpoint string
	// RedundantEndpoint is the other server of a redundant pair, or empty.
	RedundantEndpoint string
	Security          string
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
	// ServerCertificate is the PLC's, in DER form, if the file names one. It needs no approval.
	ServerCertificate string

	// Settings holds the keys of a protocol other than OPC UA, in a comparable
	// struct of its own. A reload reconnects if they differ.
	Settings any
}

// HeartbeatOwner is the name under which a source's heartbeat is written.
func (s Source) HeartbeatOwner() string { return "heartbeat of " + s.Name }

const maxSources = 1000

func (r *reader) readSources(n section.Node) {
	for name, entry := range n.Entries() {
		entry.CheckName(name)
		if len(r.file.Sources) == maxSources {
			entry.Refuse("a plant has at most %d sources", maxSources)
		}
		m := entry.Fields()
		s := Source{Name: name}
		endpoint := m.Require("endpoint")
		text, given := endpoint.Scalar()
		s.Endpoint = text
		if given {
			endpoint.OK(r.checkEndpoint(text))
		}
		r.protocolOf(text).ReadSource(m, &s)
		heartbeat := m.Get("heartbeat")
		s.Heartbeat = heartbeat.Text()
		r.doc.Later(func() {
			if tag, ok := heartbeat.Claim(section.Owner{Name: s.HeartbeatOwner()}); ok && tag.Source != name {
				heartbeat.Errorf("%s belongs to source %s, not to this one", tag.Name, tag.Source)
			}
		})
		m.Done()
		r.file.Sources, r.sources[name] = append(r.file.Sources, s), s
	}
}
