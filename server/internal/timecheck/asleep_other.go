//go:build !linux

package timecheck

import "time"

// timeAsleep is unknown here. Where monotonic time leaves out a suspension, the PLCs' clocks show it.
func timeAsleep() time.Duration { return 0 }
