// Package link names, for pages and commands, what is known of a source whatever its protocol.
package link

import "github.com/rotifer-scada/rotifer/server/internal/source"

// Each is described where it is declared.
type (
	// Status is the state of one source's link.
	Status = source.Status
	// Missing is a tag whose address is gone or of no use, on a link that is up.
	Missing = source.Missing
	// Certificate describes a device's certificate.
	Certificate = source.Certificate
	// Verdict is how a source of a plant file compares with its device.
	Verdict = source.Verdict
)
