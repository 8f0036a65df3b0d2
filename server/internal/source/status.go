package source

import (
	"errors"
	"strings"
	"time"
)

// Status is the state of one source's link, whatever its protocol.
type Status struct {
	Source    string
	Endpoint  string // of a redundant pair, the one last in use
	Security  string // as in the plant file
	Connected bool
	Since     time.Time // of Connected's present value, on the plant's clock
	// Problem says why the link is down and what to do. It is empty until the
	// first attempt has failed.
	Problem string
	Cause   error // of Problem

	Tags    int
	Missing []Missing // only while connected
	Notices []Notice
	Samples uint64 // received since the start
	Gaps    uint64 // left in history by lost samples while the link was up
	Losses  int    // times the link was lost

	// The driver reports the rest, as far as its protocol has them.
	// PartnerProblem says why the other server of a redundant pair could not take over.
	PartnerProblem string
	Policy         string       // of security, in use
	Certificate    *Certificate // the device's
	// ClockOffset is how far the device's clock is ahead of the plant's. It says
	// nothing about the date unless HasClock is set, which it is only while connected.
	ClockOffset time.Duration
	HasClock    bool
	RoundTrip   time.Duration // of the last probe
	Interval    time.Duration // between publications, as the device granted it
	PollTime    time.Duration // of the last round of polled tags
}

// Unapproved reports whether the link waits for a certificate to be approved.
func (s Status) Unapproved() bool { return errors.Is(s.Cause, ErrUnapproved) }

// Missing is a tag whose node is gone or of no use, on a link that is up.
type Missing struct {
	Tag    string `json:"tag"`
	Node   string `json:"node"`
	Reason string `json:"reason"`
}

// Certificate describes a certificate to the person who approves it.
type Certificate struct {
	Subject     string    `json:"subject"`
	Issuer      string    `json:"issuer"`
	URI         string    `json:"uri"`
	NotBefore   time.Time `json:"not_before"`
	NotAfter    time.Time `json:"not_after"`
	Fingerprint string    `json:"fingerprint" doc:"SHA-256, in hexadecimal"`
	Thumbprint  string    `json:"thumbprint" doc:"SHA-1, as most PLC tools show it"`
	DER         []byte    `json:"-"`
}

// Matches reports whether typed is the whole fingerprint or thumbprint, in
// either case and with or without separators.
func (c Certificate) Matches(typed string) bool {
	typed = strings.ToLower(strings.NewReplacer(":", "", " ", "", "-", "").Replace(typed))
	return typed != "" && (typed == c.Fingerprint || typed == c.Thumbprint)
}

func (l *link) report() Status {
	l.mu.Lock()
	defer l.mu.Unlock()
	status := l.status
	status.Tags, status.Notices, status.HasClock = len(l.points), l.notices(), status.HasClock && status.Connected
	for _, p := range l.points {
		if p.problem != "" {
			status.Missing = append(status.Missing, Missing{Tag: p.Name, Node: p.Place.String(), Reason: p.problem})
		}
	}
	return status
}
