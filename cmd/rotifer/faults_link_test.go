//go:build linux

package main

import (
	"cmp"
	"net/http"
	"sync"
	"testing"
	"time"
)

const linkAlarm = "link/plc/down"

func troubledPLC(t *testing.T) {
	r := newRig(t, true)
	p := r.start()
	lost := func() {
		t.Helper()
		p.await(func() error {
			mlss, err := p.tag("mlss")
			return cmp.Or(err, unless(!mlss.good(), "a value looks live without a link"), p.alarmIs(linkAlarm, true)())
		})
	}
	back := func() {
		t.Helper()
		r.plc.Restore()
		p.await(r.holds("was.flow", wasteFlow))
		p.await(p.shows("was.flow", wasteFlow))
		r.awaitSamples(2)
		r.awaitControl()
	}

	// A PLC that restarts has forgotten what was written, and may have a new program.
	for range times(2, 20) {
		writes := r.writes("was.flow_sp")
		r.plc.Drop()
		for _, name := range []string{"was.run", "was.flow_sp", "was.in_control", "air.in_control", "heartbeat"} {
			r.plc.Set(name, 0)
		}
		if r.scan(0, false); r.random.IntN(2) == 0 {
			r.plc.MoveNamespace()
		}
		lost()
		time.Sleep(r.upTo(500 * time.Millisecond))
		if back(); r.writes("was.flow_sp") != writes+1 {
			t.Errorf("after a restart the set-point was written %d times", r.writes("was.flow_sp")-writes)
		}
	}

	writes := r.writes("was.flow_sp", "was.run")
	r.plc.Freeze()
	frozen := time.Now()
	lost()
	t.Logf("a frozen PLC's tags were bad and alarmed after %v", time.Since(frozen).Round(100*time.Millisecond))
	back()

	slowPLC(r)
	if again := r.writes("was.flow_sp", "was.run") - writes; again > 0 {
		t.Errorf("a frozen or slow PLC got %d writes of what it held already", again)
	}

	// The PLC carries a write out, and the link breaks before it answers.
	cutAt := func(tag string) {
		var once sync.Once
		r.onWrite.Store(new(func(name string) {
			if name == tag {
				once.Do(r.plc.Drop)
			}
		}))
	}
	cutAt("dose")
	if err := p.call(http.MethodPut, "/tags/dose", object{"value": 7}, nil); statusOf(err) != http.StatusGatewayTimeout {
		t.Errorf("an operator's write of unknown outcome gave %v", err)
	}
	if entries := p.audited("tag"); len(entries) != 2 || entries[0].Action != "tag.unconfirmed" || entries[0].Refused {
		t.Errorf("a write of unknown outcome is audited as %+v", entries)
	}
	lost()
	back()
	must(t, p.call(http.MethodPut, "/tags/dose", object{"value": 7}, nil))
	if r.writes("dose") != 1 || r.plc.Value("dose") != 7 {
		t.Errorf("an operator's write reached the PLC %d times", r.writes("dose"))
	}

	writes = r.writes("was.run")
	cutAt("was.run")
	r.plc.Set("was.run", 0) // which the controller puts right
	lost()
	if back(); r.writes("was.run") != writes+1 {
		t.Errorf("a controller's write of unknown outcome reached the PLC %d times", r.writes("was.run")-writes)
	}
	r.checkSamples()
}

// slowPLC answers only about once a second.
func slowPLC(r *rig) {
	r.t.Helper()
	var stutter sync.WaitGroup
	enough := make(chan struct{})
	defer stutter.Wait()
	defer close(enough)
	stutter.Go(func() {
		defer r.plc.Restore()
		for {
			r.plc.Freeze()
			select {
			case <-enough:
				return
			case <-time.After(900 * time.Millisecond):
			}
			r.plc.Restore()
			time.Sleep(20 * time.Millisecond)
		}
	})
	for range times(1, 10) {
		r.awaitSamples(2)
		r.awaitControl()
	}
}
