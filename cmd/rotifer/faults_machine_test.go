//go:build linux

package main

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/store"
)

func panicAndStop(t *testing.T) {
	r := newRig(t, true)
	p := r.start()
	p.await(r.holds("was.flow", wasteFlow))

	r.levers.panics.Store(true)
	p.await(p.alarmIs("runner/sludge/failed", true))
	p.await(r.holds("was.run", 0))
	p.await(r.holds("was.in_control", 0))
	if wasted, err := p.tag("sludge.wasted"); err != nil || wasted.good() {
		t.Errorf("a failed controller's result is %+v (%v)", wasted, err)
	}
	r.awaitControl() // by the other controller
	r.levers.panics.Store(false)
	p.await(r.holds("was.flow", wasteFlow))

	p.stop()
	for _, name := range []string{"was.run", "was.in_control", "air.in_control"} {
		must(t, r.holds(name, 0)())
	}
	r.launch()
	r.checkSamples()
}

func steppedClock(t *testing.T) {
	r := newRig(t, false)
	r.scan(30*time.Minute, false) // so that a step back crosses midnight
	p := r.start()
	p.await(r.holds("was.flow", wasteFlow))
	writes := r.writes("was.run", "was.flow_sp")
	for _, step := range []struct {
		by   time.Duration
		says string
	}{{-time.Hour, "set back by 60 min"}, {time.Hour, "forward by 60 min"}, {time.Hour, "forward by 60 min"}, {-time.Hour, "set back by 60 min"}} {
		r.levers.wrong.Add(int64(step.by))
		p.await(func() error {
			a, err := p.alarm("clock/step")
			return cmp.Or(err, unless(a.Active && strings.Contains(a.Message, step.says), "the clock's alarm is %+v", a))
		})
		r.awaitSamples(3)
		r.awaitControl()
	}
	if again := r.writes("was.run", "was.flow_sp") - writes; again > 0 {
		t.Errorf("the clock's steps caused %d writes to the pump", again)
	}
	// Booking too much is the safe side: wasted sludge does not come back.
	booked, err := p.tag("sludge.wasted")
	wasted := r.scan(0, false)
	t.Logf("the pump wasted %.0f kg, and Rotifer booked %.0f", wasted, booked.Value)
	if err != nil || !booked.good() || booked.Value < wasted-10 {
		t.Errorf("the books are %+v (%v)", booked, err)
	}
	r.checkSamples()

	// A restart while the clock is behind what has been recorded.
	p.stop()
	p = r.start()
	p.await(p.alarmIs("clock/step", true))
	r.servers = r.servers[1:] // its end was on another clock
	r.checkSamples()
}

func damagedSpool(t *testing.T) {
	// Of the last segment only the first record is sealed, so the last but one is not.
	recordStart := []byte("\xf7RSP")
	lastButOne := func(spool []byte) []byte {
		return spool[bytes.LastIndex(spool[:bytes.LastIndex(spool, recordStart)], recordStart):]
	}
	for name, damage := range map[string]func([]byte) []byte{
		"torn":    func(spool []byte) []byte { return spool[:len(spool)-3] },
		"corrupt": func(spool []byte) []byte { lastButOne(spool)[20] ^= 0x10; return spool },
		"zeroed":  func(spool []byte) []byte { clear(lastButOne(spool)); return spool },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, true)
			r.controllers = airAlone
			var p *process
			var path string
			var spool []byte
			for bytes.Count(spool, recordStart) < 3 { // or a seal has come just before the kill
				p = r.launch()
				r.awaitSamples(16)
				p.kill()
				segments, err := filepath.Glob(filepath.Join(r.data, "history", "spool", "*"))
				must(t, err)
				path = segments[len(segments)-1]
				spool, err = os.ReadFile(path)
				must(t, err)
			}
			must(t, os.WriteFile(path, damage(spool), 0o600))

			p = r.start()
			p.await(p.alarmIs("historian/lost", true))
			r.checkSamples()
		})
	}
}

// fillDisk adds to a file until the disk has no room left.
func fillDisk(t *testing.T, path string) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	must(t, err)
	defer file.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
}

func fullDisk(t *testing.T, database string) {
	r := newRig(t, true)
	r.database = database
	disk := r.path("disk")
	must(t, os.Mkdir(disk, 0o700))
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=48m"); err != nil {
		t.Skipf("needs the right to mount a small file system: %v", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) })
	r.data = filepath.Join(disk, "data")
	r.addOperator()
	p := r.start()
	p.await(r.holds("was.flow", wasteFlow))

	p.await(func() error {
		node, err := os.Stat(filepath.Join(r.data, "node.db"))
		return cmp.Or(err, unless(err == nil && node.Size() > store.ReserveBytes, "there is no reserve yet"))
	})
	filler := filepath.Join(disk, "filler")
	fillDisk(t, filler)
	p.await(p.alarmIs("historian/disk", true))
	p.await(p.alarmIs("disk/space", true))
	// People can still take control, however many entries that writes.
	people := func(mode string, pump float64) {
		t.Helper()
		fillDisk(t, filler) // whatever has been set free
		r.checkService()
		for i := range times(100, 2000) {
			must(t, p.call(http.MethodPut, "/tags/dose", object{"value": i}, nil))
		}
		must(t, p.change("sludge", object{"mode": mode}))
		p.await(r.holds("was.run", pump))
	}
	people("off", 0)

	// Only samples are lost with a server that ends now.
	for _, end := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		r.plc.Set("trip", 1)
		p.await(p.alarmIs(tripAlarm, true))
		trip, err := p.alarm(tripAlarm)
		must(t, cmp.Or(err, p.acknowledge(trip.ID, "seen")))
		p.signal(end)
		p.exitCode()
		r.count.forget(p)
		fillDisk(t, filler)
		p = r.start()
		trip, err = p.alarm(tripAlarm)
		sludge, _ := p.controller("sludge")
		if err != nil || !trip.Acknowledged || sludge.Mode != "off" {
			t.Errorf("after a restart on a full disk the mode is %s, and the alarm %+v (%v)", sludge.Mode, trip, err)
		}
		r.plc.Set("trip", 0)
		p.await(p.alarmIs(tripAlarm, false))
	}
	people("auto", 1)

	must(t, os.Remove(filler))
	p.await(func() error { return p.send(http.MethodGet, "/readyz", nil, nil, nil) })
	p.stop()
	r.launch()
	r.checkSamples()
	r.checkStores()
}

// forget drops what a server showed but could not store.
func (c *counter) forget(p *process) {
	c.Lock()
	defer c.Unlock()
	c.shown = slices.DeleteFunc(slices.Clone(c.shown), func(s shownValue) bool { return s.by == p })
}
