package opcua

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Time implements source.TimeTeller, by the time stamp of the answer to discovery.
func (*driver) Time(ctx context.Context, s plantfile.Source) (time.Time, error) {
	server, err := Discover(ctx, s.Endpoint)
	return server.clock, err
}
