package sbr_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
)

func heldInFill(t *testing.T, params control.Values) *bench {
	t.Helper()
	b := newBench(t, 1, params)
	b.run(5 * time.Minute)
	b.do(sbr.ActionHold, 0)
	b.wantExplained("Rotifer moves no water until it is resumed")
	return b
}

func TestAHoldSaysWhenThePLCHasHadTheCycle(t *testing.T) {
	for _, rule := range []string{"hold", "follow"} {
		b := heldInFill(t, control.Values{"plc.mismatch": rule})
		b.forced["phase"] = broken
		b.run(time.Minute)
		b.wantExplained("The hold cannot be kept now")
		if b.wantAlert("r1.hold-unkept"); b.last.Assumed["r1.held"] == "" {
			t.Error("the hold passes for a fact")
		}

		b.first().Phase = sbr.Aerobic
		clear(b.forced)
		b.run(time.Minute)
		b.wantExplained("of the hold, and went on to another phase")
		b.wantAlert("r1.hold-overruled")
		if b.do(sbr.ActionResume, 0); b.alerted("r1.hold-overruled") {
			t.Errorf("%s: the alarm outlasts the hold", rule)
		}
	}
}

func TestAHoldTellsOfTheTimeThatTheServerWasDown(t *testing.T) {
	b := heldInFill(t, nil)
	b.away(5 * time.Minute)
	b.run(step)
	b.wantExplained("The PLC had the cycle for 5 min of the hold, and may have moved water")
}

func TestAHoldThatEndsWithAutoIsAnnounced(t *testing.T) {
	b := heldInFill(t, nil)
	b.Mode = control.Advisory
	b.run(59 * time.Minute)
	b.wantAlert("r1.hold-dropped")
	if b.run(2 * time.Minute); b.alerted("r1.hold-dropped") || b.result("held") != 0 {
		t.Errorf("after an hour: %v", b.last.Alerts)
	}
}
