package aeration

import (
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func (r *rig) rearrange(from ...int) {
	r.state = r.law.(control.Rearranger).Rearrange(r.state, from)
}

func TestAZoneKeepsItsOwnValveWhenReordered(t *testing.T) {
	for name, from := range map[string][]int{"recognised": {2, 1, 0}, "afresh": {-1, -1, -1}} {
		r := newRig(t, ConstantDO(), nil, ports{inOxygen: {2, 2, 2}}, ports{outValve: {80, 50, 20}})
		r.run(time.Minute)
		slices.Reverse(r.plc[outValve])
		r.rearrange(from...)
		r.run(time.Minute)
		t.Log(name)
		r.holds(outValve, 20, 50, 80)
	}
}

func TestVolumeControlRemembersOnlyTheSameLastZones(t *testing.T) {
	for _, c := range []struct {
		from []int
		kept bool
	}{
		{[]int{0, 1, 2, 3}, true}, {[]int{1, 2, 3}, true}, {[]int{-1, 0, 1, 2, 3}, true},
		{[]int{0, 1, 2}, false}, {[]int{1, 0, 2, 3}, false}, {[]int{0, 1, -1, 3}, false},
	} {
		r := newRig(t, Volume(), nil, ports{inOxygen: {2, 2, 1, 2}, inValve: {50, 50, 100, 50}}, ports{outSetpoint: {2, 2, 2, 2}})
		r.run(time.Hour)
		r.rearrange(c.from...)
		if kept := r.state.(lineState).Volume != (volumeState{}); kept != c.kept {
			t.Errorf("from %v: kept is %v", c.from, kept)
		}
	}
}

func TestAStateForOtherZonesIsNotTakenByPosition(t *testing.T) {
	old := newRig(t, ConstantDO(), nil, ports{inOxygen: {2, 2, 2}}, ports{outValve: {80, 50, 20}})
	old.run(time.Minute)
	r := newRig(t, ConstantDO(), nil, ports{inOxygen: {2, 2}}, ports{outValve: {50, 20}})
	r.state, r.now = old.state, old.now
	r.run(time.Minute)
	r.holds(outValve, 50, 20)
}
