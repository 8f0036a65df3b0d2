package alarm_test

import (
	"errors"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

var fouled = alarm.Condition{Key: "sensor/do", Kind: alarm.SensorFault, Tag: "do", Priority: alarm.Medium, Message: "Oxygen is frozen"}

// hold reports the probe as held and without a fault, as the sensor checks do.
func (r *rig) hold(until time.Time) {
	held := fouled
	held.Message = "Oxygen is held"
	r.SyncInstruments([]alarm.HeldInstrument{{Condition: held, Hold: alarm.Hold{By: "maintenance1", Reason: "cleaning", Since: start, Until: until}}})
	r.Sync("sensor/", nil)
}

func TestAHeldInstrumentsFaultHasNotCleared(t *testing.T) {
	r := newRig(t)
	r.Raise(fouled)
	r.hold(start.Add(time.Hour))
	r.restart()
	r.hold(start.Add(time.Hour))
	if a := r.is(alarm.Shelved); !a.WithInstrument || a.Active || a.Shelf.By != "maintenance1" || a.Ending != alarm.EventShelved {
		t.Errorf("on hold it is %+v", a)
	}
	r.hold(time.Time{})
	r.wait(30 * 24 * time.Hour)
	if _, err := r.ReturnToService(t.Context(), r.is(alarm.OutOfService).ID, "admin1", ""); !errors.Is(err, alarm.ErrState) {
		t.Errorf("the alarm alone was returned to service: %v", err)
	}
	r.SyncInstruments(nil)
	r.is(alarm.Normal)
	r.Raise(fouled)
	r.is(alarm.Unacknowledged)
	r.logged("raised shelved out-of-service in-service raised")
}

func TestAnOperatorsShelfOutlastsTheInstrumentsHold(t *testing.T) {
	r := newRig(t)
	r.Raise(fouled)
	r.must(r.Shelve(t.Context(), r.is(alarm.Unacknowledged).ID, "operator1", "known", 8*time.Hour))
	r.hold(start.Add(time.Hour))
	r.SyncInstruments(nil)
	r.Raise(fouled)
	if a := r.is(alarm.Shelved); a.WithInstrument || a.Shelf.By != "operator1" {
		t.Errorf("it is %+v", a)
	}
}

func TestASuspicionThatEndsWithAHoldHasNotCleared(t *testing.T) {
	r := newRig(t)
	r.Raise(alarm.Condition{Key: "controller/air/probe", Kind: alarm.SensorFault, Tag: "do"})
	r.hold(time.Time{})
	r.Clear("controller/air/probe")
	r.logged("raised out-of-service out-of-service")
}

func TestOnlyItsOwnerReplacesAShelf(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	id := r.is(alarm.Unacknowledged).ID
	r.must(r.Shelve(t.Context(), id, "operator1", "being mended", time.Hour))
	r.must(r.Shelve(t.Context(), id, "operator1", "waits for a part", 8*time.Hour))
	if _, err := r.Shelve(t.Context(), id, "operator2", "noisy", time.Minute); !errors.Is(err, alarm.ErrState) || r.is(alarm.Shelved).Shelf.Reason != "waits for a part" {
		t.Errorf("got %v, and the shelf is %+v", err, r.is(alarm.Shelved).Shelf)
	}
}
