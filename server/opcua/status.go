package opcua

import (
	"time"
)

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

// Missing is a tag whose node is gone or of no use, on a link that is up.
type Missing struct {
	Tag    string `json:"tag"`
	Node   string `json:"node"`
	Reason string `json:"reason"`
}

func (l *link) report() Status {
	l.mu.Lock()
	defer l.mu.Unlock()
	status := l.status
	status.Tags = len(l.points)
	for _, p := range l.points {
		if p.problem != "" {
			status.Missing = append(status.Missing, Missing{Tag: p.name, Node: p.address.String(), Reason: p.problem})
		}
	}
	return status
}
