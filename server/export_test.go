package server

import (
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua"
)

// UseDriver makes d the only driver of the servers that open next, until the test ends.
func UseDriver(t *testing.T, d source.Driver) {
	listed := drivers
	drivers = func(*opcua.Trust) source.Drivers { return source.Drivers{d} }
	t.Cleanup(func() { drivers = listed })
}
