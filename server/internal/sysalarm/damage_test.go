package sysalarm

import (
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func TestDamagedHistorySaysWhatIsLost(t *testing.T) {
	storage := Storage{Dir: "/data", Zone: func() *time.Location { return time.FixedZone("", -5*3600) }}
	from, to := conditionTime, conditionTime.Add(time.Hour)
	for says, d := range map[string]historian.Damage{
		"For 3 of the tags, some history between 2026-03-14 03:00:00 and 2026-03-14 04:00:00 is lost": {From: from, To: to, Tags: 3},
		"All history before 2026-03-14 04:00:00 is lost":                                              {To: to},
		"`rotifer restore BACKUP.zip --only history --data /data`":                                    {To: to},
		"All history has been rescued":                                                                {},
		"is being copied":                                                                             {Rescuing: true},
		"but there is no room":                                                                        {Rescuing: true, Obstacle: "there is no room"},
	} {
		found := findings{}
		d.Cause = "history.db was damaged"
		storage.findInHistory(found, d, false)
		if c := found["damage/"].holding; len(c) != 1 || !strings.Contains(c[0].Consequence+c[0].Response, says) {
			t.Errorf("%+v does not say %q", c, says)
		}
	}
}
