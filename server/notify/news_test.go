package notify

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

func TestTheSubjectNamesTheAlarmThatIsStillActive(t *testing.T) {
	r := newRig(t, toOperators)
	r.alarms.Raise(trip)
	r.alarms.Clear(trip.Key)
	r.alarms.Raise(foul)
	r.wait(0)
	r.got(operator, "2 alarm updates. LOW: Probe fouled")
}

func TestARenameIsNoNews(t *testing.T) {
	r := newRig(t, toOperators)
	r.alarms.Raise(foul)
	r.wait(0)
	r.got(operator, "LOW: Probe fouled")
	r.must(nil, r.alarms.Redefine(nil, alarm.Renames{Tags: map[string]string{"mlss": "solids"}}))
	r.wait(2 * time.Minute)
	r.restart()
	r.wait(2 * time.Minute)
	r.got(operator)
	r.alarms.Clear("sensor/solids")
	r.wait(2 * time.Minute)
	r.got(operator, "Cleared: Probe fouled")
}

func TestAMailIsInThePlantsUnits(t *testing.T) {
	r := newRig(t, toOperators)
	r.file.Plant.Units = "us"
	probe := foul
	probe.Message = "Reactor 2 in settle reads 1,200 m3/h at 20 degC"
	r.alarms.Raise(probe)
	r.wait(0)
	r.got(operator, "LOW: Reactor 2 in settle reads 5,283 gpm at 68 degF")
}
