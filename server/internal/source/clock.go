package source

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// TimeTeller is a Driver whose devices tell the time before a link is made.
type TimeTeller interface {
	// Time uses the source's endpoint alone, and no login.
	Time(context.Context, plantfile.Source) (time.Time, error)
}

// Time asks a source for the time. It is zero if the source's protocol has none.
func (ds Drivers) Time(ctx context.Context, s plantfile.Source) (time.Time, error) {
	if teller, ok := ds.For(s).(TimeTeller); ok {
		return teller.Time(ctx, s)
	}
	return time.Time{}, nil
}
