package alarm_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

func TestARenamedControllerKeepsItsShelf(t *testing.T) {
	r := newRig(t)
	former := alarm.Condition{Key: "controller/sludge/pump", Kind: alarm.Controller}
	r.Raise(former)
	r.must(r.Shelve(t.Context(), r.is(alarm.Unacknowledged).ID, "operator1", "being mended", time.Hour))
	r.must(nil, r.Redefine(nil, alarm.Renames{Controllers: map[string]string{"sludge": "wasting"}}))
	r.Sync("controller/sludge/", []alarm.Condition{former}) // a look that began before the reload
	r.restart()
	if got := r.is(alarm.Shelved); got.Key != "controller/wasting/pump" {
		t.Errorf("its key is %s", got.Key)
	}
	r.logged("raised shelved")
}

func TestAShelfMovesToAnAlarmThatTheNewNameHasAlready(t *testing.T) {
	r := newRig(t)
	r.Raise(alarm.Condition{Key: "sensor/old", Tag: "old"})
	r.must(r.Shelve(t.Context(), r.is(alarm.Unacknowledged).ID, "operator1", "being mended", time.Hour))
	r.Raise(alarm.Condition{Key: "sensor/do", Tag: "do"})
	r.must(nil, r.Redefine(nil, alarm.Renames{Tags: map[string]string{"old": "do"}}))
	if got := r.is(alarm.Shelved); got.Key != "sensor/do" || got.Shelf.Reason != "being mended" {
		t.Errorf("the alarm is %+v", got)
	}
}
