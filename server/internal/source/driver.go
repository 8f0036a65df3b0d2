// Package source is what all protocols share. It keeps a link to each source of
// a plant file, turns what a Driver reads into tag samples, and carries the write
// gate's writes. A driver deals in the device's own numbers alone.
package source

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Driver speaks one protocol. It must pass the suite in package sourcetest.
type Driver interface {
	// Protocol names the schemes of its endpoints, and reads its keys in the plant file.
	Protocol() *plantfile.Protocol
	// Device does no I/O. It is called again when the source's keys change.
	Device(plantfile.Source) Device
	// Verify compares a source's tags with the device, on a connection of its
	// own. It writes nothing.
	Verify(context.Context, *plantfile.File, plantfile.Source) Verdict
}

// Device is one source, and what its driver remembers from one connection to the next.
type Device interface {
	// Connect is not called while an earlier connection is open. Its error is
	// shown as it is, so it should say what to do.
	Connect(context.Context) (Connection, error)
}

// Connection never reconnects: its first failure ends it, and the link makes another.
type Connection interface {
	// Run feeds values until the feed's context ends. It must notice a dead
	// device within ten seconds, and return why.
	Run(*Feed) error
	// Output finds where a writable point is written. It fails with ErrNotFound,
	// or with one of the gate's errors.
	Output(context.Context, *Point) (Output, error)
	// Close is called once Run and the feed's workers have returned.
	Close()
}

// Output is gate.Node in the device's own numbers.
type Output interface {
	// Nearest rounds to what the device can hold, staying from low to high.
	Nearest(raw, low, high float64) (float64, error)
	// Write sends a value once. Unless its error is gate.ErrOffline,
	// gate.ErrRefused or gate.ErrRejected, the outcome is unknown.
	Write(ctx context.Context, raw float64) error
	// Read asks the device itself.
	Read(context.Context) (Reading, error)
}

// A driver's errors may wrap these.
var (
	// ErrLogin makes the next attempt wait long, because PLCs lock out a user who keeps failing.
	ErrLogin = errors.New("the PLC refused the login")
	// ErrUnapproved says that the device's certificate awaits a person's approval.
	ErrUnapproved = errors.New("the certificate is not approved")
	// ErrNoAnswer says that the line is open and the device silent. It may never have been heard.
	ErrNoAnswer = errors.New("no answer")
	// ErrNotFound says that the connection has not found a point's address, or not yet.
	ErrNotFound = errors.New("the address has not been found")
)

// Reading is what a device says of one address.
type Reading struct {
	Raw float64 // ignored if Quality is Bad
	// Text, if set, stands in for Raw. It must name one of the tag's states.
	Text    *string
	Quality historian.Quality
	Status  uint32 // the protocol's own code, if it has one
	Reason  string // why Quality is not Good
	// Unusable marks a bad reading whose cause is the tag's address or keys, not the instrument.
	Unusable bool

	// Time is when the device says the value arose, on the plant's clock. It may be zero.
	Time time.Time
	// MaxDelay is the most real time that a change can take to be reported.
	// An older Time is not believed.
	MaxDelay time.Duration
	// MissedSince, if set, says that changes from then until this one may have
	// been lost. History gets a gap there.
	MissedSince time.Time
}

// Drivers is a list of drivers, of which an endpoint's scheme chooses one.
type Drivers []Driver

// Protocols returns what the plant file's reader needs of them.
func (ds Drivers) Protocols() []*plantfile.Protocol {
	protocols := make([]*plantfile.Protocol, len(ds))
	for i, d := range ds {
		protocols[i] = d.Protocol()
	}
	return protocols
}

// For returns a source's driver. Like the plant file's reader, it leaves an
// endpoint that fits none to the first, which says what is wrong with it.
func (ds Drivers) For(s plantfile.Source) Driver {
	return ds[max(0, slices.IndexFunc(ds, func(d Driver) bool { return d.Protocol().Takes(s.Endpoint) }))]
}
