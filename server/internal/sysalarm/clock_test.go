package sysalarm

import (
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
)

func TestClockConditions(t *testing.T) {
	const step = "clock/step clock medium: The server's "
	for want, status := range map[string]timecheck.Status{
		"":                                    {},
		step + "clock was set back by 61 min": {Jump: -61 * time.Minute},
		step + "clock jumped forward by 12 h": {Jump: 12 * time.Hour, Gap: 12 * time.Hour},
		step + "clock is 3 d behind the plant's time": {Gap: -72 * time.Hour, InDoubt: true},
		step + "date is in doubt":                     {InDoubt: true},
	} {
		wantFindings(t, want, func(f findings) {
			findInClock(f, status, 0)
			for _, c := range f["clock/"].holding {
				if strings.Contains(c.Consequence, "no old history is deleted") != status.InDoubt {
					t.Errorf("%+v: the consequence is %q", status, c.Consequence)
				}
			}
		})
	}
	wantFindings(t, step+"clock is 5 h behind history already recorded", func(f findings) { findInClock(f, timecheck.Status{}, 5*time.Hour) })
}
