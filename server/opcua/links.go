package opcua

import (
	"errors"
	"log/slog"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// The types that OPC UA shares with other protocols. Each is described where it is declared.
type (
	// Certificate describes a certificate to the person who approves it.
	Certificate = source.Certificate
	// Missing is a tag whose node is gone or of no use, on a link that is up.
	Missing = source.Missing
	// Verdict is how a source of a plant file compares with its PLC.
	Verdict = source.Verdict
	// TagVerdict is how a tag compares with its node.
	TagVerdict = source.TagVerdict
)

// Options are what links need from the server around them.
type Options struct {
	Tags  *tags.Table // where the file's tags are defined
	Sink  tags.Sink   // where their samples go
	Clock clock.Clock
	Trust *Trust
	Log   *slog.Logger
}

// Links keeps a link to each source of a plant file, and describes them in OPC UA's
// terms. Apply makes the links match a file, Run keeps them up, and Node implements
// gate.Nodes. It is safe for concurrent use.
type Links struct{ *source.Links }

// NewLinks returns a set without links. Apply gives it some.
func NewLinks(o Options) *Links {
	return &Links{source.NewLinks(source.Options{Tags: o.Tags, Sink: o.Sink, Clock: o.Clock, Log: o.Log, Drivers: source.Drivers{Driver(o.Trust)}})}
}

// Status is the state of one source's link.
type Status struct {
	Source    string
	Endpoint  string
	Connected bool
	Since     time.Time // of Connected's present value, on the plant's clock
	// Problem says why the link is down and what to do. It is empty until the
	// first attempt has failed.
	Problem string
	// Unapproved is set while the link waits for a certificate to be approved.
	Unapproved *UnapprovedError

	Security    string       // as in the plant file
	Policy      string       // in use
	Certificate *Certificate // the server's; nil without security

	Tags    int
	Missing []Missing // only while connected
	// ClockOffset is how far the PLC's clock is ahead of the plant's.
	ClockOffset time.Duration
	RoundTrip   time.Duration // of the last probe
	Interval    time.Duration // between publications, as the server granted it
	PollTime    time.Duration // of the last round of polled tags
	Samples     uint64        // received since the start
	Losses      int           // times the link was lost
}

// Status describes each link, in the file's order.
func (ls *Links) Status() []Status {
	all := ls.Links.Status()
	statuses := make([]Status, len(all))
	for i, s := range all {
		unapproved, _ := errors.AsType[*UnapprovedError](s.Cause)
		statuses[i] = Status{
			Source: s.Source, Endpoint: s.Endpoint, Connected: s.Connected, Since: s.Since, Problem: s.Problem, Unapproved: unapproved,
			Security: s.Security, Policy: s.Policy, Certificate: s.Certificate, Tags: s.Tags, Missing: s.Missing,
			ClockOffset: s.ClockOffset, RoundTrip: s.RoundTrip, Interval: s.Interval, PollTime: s.PollTime, Samples: s.Samples, Losses: s.Losses,
		}
	}
	return statuses
}
