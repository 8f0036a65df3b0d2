// Package periodic repeats work in real time.
package periodic

import (
	"context"
	"time"
)

// Run calls work once each period until ctx ends, the first time after one
// period. Calls never overlap, and those missed during a slow one are not made up.
func Run(ctx context.Context, period time.Duration, work func()) {
	tick := time.NewTicker(period)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			work()
		}
	}
}
