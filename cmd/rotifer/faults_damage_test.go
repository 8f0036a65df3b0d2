//go:build linux

package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func halve(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return os.Truncate(path, info.Size()/2)
}

// succeeds runs a command on the rig's data folder.
func (r *rig) succeeds(args ...string) {
	r.t.Helper()
	if p := r.command(append(args, "--data", r.data)...); p.exitCode() != 0 {
		r.t.Fatalf("rotifer %v failed:\n%s", args, p.said())
	}
}

// stoppedWithBackup leaves a plant that has wasted in auto, and the name of its backup.
func stoppedWithBackup(t *testing.T) (r *rig, backup string) {
	r = newRig(t, true)
	p := r.start()
	p.await(r.holds("was.flow", wasteFlow))
	r.awaitSamples(3)
	p.stop()
	r.succeeds("backup", r.path("backup.zip"))
	return r, r.path("backup.zip")
}

func damagedHistory(t *testing.T) {
	r, backup := stoppedWithBackup(t)
	first := r.count.shownSoFar()[0].value
	for _, damage := range []func() error{
		func() error { return os.RemoveAll(filepath.Join(r.data, "history")) },
		func() error { return halve(filepath.Join(r.data, "history", "history.db")) },
	} {
		must(t, damage())
		if p := r.command("backup", r.path("refused.zip"), "--data", r.data); p.exitCode() == 0 || !strings.Contains(p.said(), "history.db") {
			t.Errorf("the backup of a damaged history says: %s", p.said())
		}
		p := r.start()
		p.await(r.holds("was.flow", wasteFlow))
		p.await(func() error {
			a, err := p.alarm("damage/history")
			return cmp.Or(err, unless(a.Active && strings.Contains(a.Response, "--only history"), "the alarm is %+v", a))
		})
		r.succeeds("restore", backup, "--only", "history")
		p.await(p.alarmIs("damage/history", false))
		if history, err := p.history("count"); !slices.ContainsFunc(history, func(s reading) bool { return s.good() && s.Value == first }) {
			t.Errorf("the first sample has not come back: %v (%v)", history, err)
		}
		p.stop()
	}
}

func lostNodeDatabase(t *testing.T) {
	r, backup := stoppedWithBackup(t)
	node, writes := filepath.Join(r.data, "node.db"), r.writes("was.flow_sp")
	advisesOnly := func(p *process) {
		t.Helper()
		r.awaitSamples(2)
		if c, err := p.controller("sludge"); err != nil || c.Mode != "advisory" || r.writes("was.flow_sp") > writes {
			t.Errorf("the controller is %+v (%v), and has written %d times", c, err, r.writes("was.flow_sp")-writes)
		}
		p.stop()
	}
	must(t, halve(node))
	if p := r.serve(); p.exitCode() == 0 || !strings.Contains(p.said(), "--only node") {
		t.Errorf("a start says: %s", p.said())
	}
	r.succeeds("restore", backup, "--only", "node")
	advisesOnly(r.launch())

	must(t, errors.Join(os.Remove(node), os.Remove(filepath.Join(r.data, "controllers.json"))))
	r.addToken()
	p := r.launch()
	p.await(p.alarmIs("storage/node", true))
	advisesOnly(p)
}
