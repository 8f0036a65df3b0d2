package alarm_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestActiveAlarmStaysListedOnceAcknowledged(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	id := r.is(alarm.Unacknowledged).ID
	if url.QueryEscape(id) != id {
		t.Errorf("%q is not safe in a URL", id)
	}
	r.wait(time.Minute)
	changed := r.Changed()
	r.must(r.Acknowledge(t.Context(), id, "operator1", "on my way"))
	<-changed
	r.wait(time.Minute)
	r.must(r.Acknowledge(t.Context(), id, "operator2", "me too"))
	r.Raise(pump)
	a := r.is(alarm.Acknowledged)
	if !a.Active || !a.Acknowledged || a.AcknowledgedBy != "operator1" || a.Comment != "on my way" || !a.AcknowledgedAt.Equal(start.Add(time.Minute)) {
		t.Errorf("got %+v", a)
	}
	r.Clear(pump.Key)
	r.is(alarm.Normal)
	r.logged("raised acknowledged cleared")
}

func TestAcknowledgementCoversOnlyItsOccurrence(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	onScreen := r.is(alarm.Unacknowledged).ID
	r.Clear(pump.Key)
	r.is(alarm.Returned)
	r.wait(time.Minute)
	r.Raise(pump)
	if _, err := r.Acknowledge(t.Context(), onScreen, "operator1", ""); !errors.Is(err, alarm.ErrSuperseded) {
		t.Errorf("got %v", err)
	}
	if a := r.is(alarm.Unacknowledged); a.Count != 2 || !a.FirstRaisedAt.Equal(start) {
		t.Errorf("got %+v", a)
	}
}

func TestRisingPriorityIsANewOccurrence(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	r.ack(r.is(alarm.Unacknowledged).ID)
	worse := pump
	worse.Message = "The pump has stood still for 2 h"
	r.Raise(worse)
	if a := r.is(alarm.Acknowledged); a.Message != worse.Message {
		t.Errorf("got %q", a.Message)
	}
	worse.Priority = alarm.High
	r.Raise(worse)
	r.is(alarm.Unacknowledged)
}

func TestUnattendedAlarmWaitsAfterRestart(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	r.Clear(pump.Key)
	id := r.is(alarm.Returned).ID
	r.restart()
	r.Clear(pump.Key)
	r.wait(time.Hour)
	r.is(alarm.Returned)
	r.ack(id)
	r.restart()
	r.is(alarm.Normal)
	r.logged("raised cleared acknowledged")
}

func TestRestartNeitherRepeatsNorClears(t *testing.T) {
	r := newRig(t, lowOxygen())
	r.set("do", 2)
	r.restart(lowOxygen())
	r.set("do", 2)
	r.Clear("never/raised")
	r.logged("")

	r.set("do", 0.1)
	r.ack(r.is(alarm.Unacknowledged).ID)
	r.restart(lowOxygen())
	r.wait(time.Hour)
	if !r.is(alarm.Acknowledged).Unverified {
		t.Error("an alarm whose tag has no value passes as verified")
	}
	r.set("do", 0.6)
	r.is(alarm.Acknowledged)
	r.logged("raised acknowledged")
}

func TestRestoredConditionNeedsConfirming(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	r.restart()
	r.wait(4 * time.Minute)
	r.Raise(pump)
	r.wait(time.Hour)
	r.is(alarm.Unacknowledged)
	r.restart()
	r.wait(5 * time.Minute)
	r.is(alarm.Returned)
	r.logged("raised withdrawn")
}

func TestShelfOutlivesRestartAndExpires(t *testing.T) {
	r := newRig(t, lowOxygen())
	r.set("do", 0.1)
	id := r.is(alarm.Unacknowledged).ID
	r.must(r.Shelve(t.Context(), id, "operator1", "tank is drained", time.Hour))
	r.set("do", 2)
	r.set("do", 0.1)
	r.restart(lowOxygen())
	r.set("do", 0.1)
	r.wait(59 * time.Minute)
	if a := r.is(alarm.Shelved); !a.Active || a.Shelf.Reason != "tank is drained" {
		t.Errorf("got %+v", a)
	}
	r.wait(time.Minute)
	if r.is(alarm.Unacknowledged).ID == id {
		t.Error("it came back as the old occurrence")
	}
	r.logged("raised shelved unshelved raised")
}

func TestClockSetBackStretchesNoShelfOrDelay(t *testing.T) {
	r := newRig(t)
	slow := pump
	slow.OnDelay = time.Minute
	r.Raise(slow)
	r.wait(-24 * time.Hour)
	r.wait(time.Minute)
	r.must(r.Shelve(t.Context(), r.is(alarm.Unacknowledged).ID, "operator1", "known", time.Hour))
	r.wait(-24 * time.Hour)
	r.wait(time.Hour)
	r.is(alarm.Unacknowledged)
}

func TestOutOfServiceLastsUntilReturned(t *testing.T) {
	r := newRig(t, lowOxygen())
	id := r.All()[0].ID
	r.must(r.TakeOutOfService(t.Context(), id, "maintenance1", "probe at the workshop"))
	r.restart(lowOxygen())
	r.set("do", 0)
	r.wait(30 * 24 * time.Hour)
	r.is(alarm.OutOfService)
	r.must(r.ReturnToService(t.Context(), id, "maintenance1", ""))
	r.is(alarm.Unacknowledged)
	r.logged("out-of-service in-service raised")
}

func TestRefusedActionsChangeNothing(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	id, ctx := r.is(alarm.Unacknowledged).ID, t.Context()
	refused := func(want error) func(alarm.Change, error) {
		return func(_ alarm.Change, err error) {
			t.Helper()
			if !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
	refused(alarm.ErrNotFound)(r.Acknowledge(ctx, "nothing", "operator1", ""))
	refused(alarm.ErrInvalid)(r.Acknowledge(ctx, id, "operator1", strings.Repeat("x", alarm.MaxText+1)))
	refused(alarm.ErrInvalid)(r.Shelve(ctx, id, "operator1", " ", time.Hour))
	refused(alarm.ErrInvalid)(r.Shelve(ctx, id, "operator1", "for ever", alarm.MaxShelf+1))
	refused(alarm.ErrInvalid)(r.TakeOutOfService(ctx, id, "maintenance1", ""))
	refused(alarm.ErrState)(r.Unshelve(ctx, id, "operator1", ""))
	refused(alarm.ErrState)(r.ReturnToService(ctx, id, "maintenance1", ""))
	r.logged("raised")
}

func TestSyncClearsOnlyItsOwn(t *testing.T) {
	r := newRig(t)
	r.Raise(pump)
	r.Sync("link/", []alarm.Condition{{Key: "link/a"}, {Key: "link/b"}, {Key: "link/c", OnDelay: time.Minute}})
	r.Sync("link/", []alarm.Condition{{Key: "link/b"}})
	r.wait(time.Hour)
	got := ""
	for _, a := range r.List() {
		got += fmt.Sprint(a.Key, " ", a.Active, "; ")
	}
	if want := "controller/pump true; link/b true; link/a false; "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAlarmsWorkOnAFullDisk(t *testing.T) {
	r := newRig(t)
	r.db.SetMaxOpenConns(1) // the limit on pages is a connection's
	r.must(r.db.ExecContext(t.Context(), `PRAGMA max_page_count = 1`))
	wordy := pump
	wordy.Message, wordy.Cause, wordy.Response = strings.Repeat("m", 2000), strings.Repeat("c", 2000), strings.Repeat("r", 2000)
	r.Raise(wordy)
	r.ack(r.is(alarm.Unacknowledged).ID)
	list := r.List()
	if len(list) != 2 || list[0].Kind != alarm.Disk || !strings.Contains(list[0].Cause, "full") || !list[1].Acknowledged {
		t.Fatalf("got %+v", list)
	}
	r.must(r.db.ExecContext(t.Context(), `PRAGMA max_page_count = 100000`))
	r.ack(list[0].ID)
	r.restart()
	r.is(alarm.Acknowledged)
	r.logged("raised acknowledged raised acknowledged cleared")
}

func TestDamagedStateIsReportedAndDoesNotStopTheStart(t *testing.T) {
	r := newRig(t)
	r.must(r.db.ExecContext(t.Context(), `INSERT INTO alarm_states VALUES ('link/plc', '{"holds')`))
	r.restart()
	if a := r.is(alarm.Returned); !strings.Contains(a.Message, "damaged") {
		t.Errorf("got %+v", a)
	}
}

func TestRunEvaluatesAndStoresByItself(t *testing.T) {
	r := newRig(t)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	defer running.Wait()
	defer stop()

	r.must(nil, r.Define([]alarm.Rule{lowOxygen()}))
	r.tags.Publish([]tags.Update{r.update("do", 0.1, historian.Good)})
	testenv.Eventually(t, func() error {
		return r.db.QueryRowContext(ctx, `SELECT key FROM alarm_states`).Scan(new(string))
	})
}
