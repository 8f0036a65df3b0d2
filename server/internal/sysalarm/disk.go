package sysalarm

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

const (
	diskLow      = 500 << 20
	diskCritical = 100 << 20

	freeSomeSpace = "Free space on the disk that holds the data folder, or shorten `retention` in the plant file."
)

// Disk checks the bytes that are free for the data folder.
func Disk(free func() (uint64, error)) Check {
	return func(found findings, at moment) {
		if bytes, err := free(); err == nil {
			findOnDisk(found, bytes, at.speed)
		}
	}
}

func findOnDisk(found findings, free uint64, speed float64) {
	found["disk/"] = finding{}
	if free >= diskLow {
		return
	}
	c := alarm.Condition{
		Key: "space", Kind: alarm.Disk, Priority: alarm.Medium, OffDelay: plantSpan(time.Minute, speed),
		Message: "The data folder's disk is nearly full", Cause: fmt.Sprintf("%d MiB are free", free>>20),
		Consequence: "Once it is full, history and changes are lost.", Response: freeSomeSpace,
	}
	if free < diskCritical {
		c.Priority = alarm.High
	}
	found.add("disk/", c)
}
