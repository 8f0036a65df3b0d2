package timecheck

import (
	"time"

	"golang.org/x/sys/unix"
)

// timeAsleep is how long the computer has been suspended since it was started.
func timeAsleep() time.Duration {
	var running, total unix.Timespec
	if unix.ClockGettime(unix.CLOCK_MONOTONIC, &running) != nil || unix.ClockGettime(unix.CLOCK_BOOTTIME, &total) != nil {
		return 0
	}
	return time.Duration(total.Nano() - running.Nano())
}
