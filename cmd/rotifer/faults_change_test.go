//go:build linux

package main

import (
	"cmp"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/server/audit"
)

func (p *process) modeIs(controller, mode string) func() error {
	return func() error {
		c, err := p.controller(controller)
		return cmp.Or(err, unless(c.Mode == mode, "%s is in %s, not %s", controller, c.Mode, mode))
	}
}

func (p *process) audited(action string) []audit.Entry {
	p.t.Helper()
	var page struct{ Entries []audit.Entry }
	must(p.t, p.get("/audit?action="+action, &page))
	return page.Entries
}

func (r *rig) reload(p *process) {
	r.t.Helper()
	must(r.t, cmp.Or(r.writePlantFile(), p.call(http.MethodPost, "/plant-file/reload", nil, nil)))
}

func restoredBesideTheFirst(t *testing.T) {
	r := newRig(t, true)
	first := r.start()
	first.await(r.holds("was.flow", wasteFlow))
	for _, args := range [][]string{{"backup", "--data", r.data, r.path("backup.zip")}, {"restore", "--data", r.path("copy"), r.path("backup.zip")}} {
		if p := r.command(args...); p.exitCode() != 0 {
			t.Fatal(p.said())
		}
	}
	must(t, first.change("sludge", object{"parameters": object{"max_mass_flow": 600}}))
	first.await(r.holds("was.flow_sp", 60))
	writes := r.writes("was.flow_sp", "was.run", "was.in_control")

	second := r.serve("--data", r.path("copy"))
	second.await(second.alarmIs("writer/plc/rival", true))
	second.await(second.modeIs("sludge", "advisory"))
	if statusOf(second.call(http.MethodPut, "/tags/dose", object{"value": 7}, nil)) != http.StatusUnprocessableEntity ||
		statusOf(second.send(http.MethodGet, "/readyz", nil, nil, nil)) != http.StatusServiceUnavailable {
		t.Error("the second Rotifer takes an operator's write, or says that it is ready")
	}
	r.awaitControl()
	second.stop()
	must(t, cmp.Or(first.modeIs("sludge", "auto")(), first.alarmIs("writer/plc/rival", false)()))
	if again := r.writes("was.flow_sp", "was.run", "was.in_control") - writes; again > 0 {
		t.Errorf("the second Rotifer caused %d writes to the pump", again)
	}
}

func damagedNodeDatabase(t *testing.T) {
	r := newRig(t, true)
	r.addOperator()
	p := r.start()
	p.await(r.holds("was.flow", wasteFlow))
	files, _ := filepath.Glob(filepath.Join(r.data, "node.db*"))
	p.await(func() error {
		for _, path := range files {
			info, err := os.Stat(path)
			must(t, err)
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			must(t, err)
			_, err = file.Write(slices.Repeat([]byte{0xAA}, int(info.Size())))
			must(t, cmp.Or(err, file.Close()))
		}
		c, err := p.controller("sludge")
		return cmp.Or(err, unless(slices.ContainsFunc(c.Alerts, func(a struct{ Key, Message string }) bool { return a.Key == "runner-unsaved" }), "the damage is not noticed"))
	})
	must(t, cmp.Or(p.logIn(), p.change("sludge", object{"mode": "off"}), r.holds("was.run", 0)()))
	r.plc.Set("dose", 7)
	must(t, cmp.Or(p.call(http.MethodPut, "/tags/dose", object{"value": 0}, nil), r.holds("dose", 0)()))
	p.kill()

	// The only way on is an empty database, under a plant file that says auto.
	for _, path := range files {
		must(t, os.Remove(path))
	}
	r.token = ""
	writes := r.writes("was.run")
	p = r.launch()
	p.await(p.alarmIs("runner/sludge/notice", true))
	p.await(r.holds("air.in_control", 0))
	must(t, cmp.Or(p.modeIs("sludge", "off")(), p.modeIs("air", "advisory")(), unless(r.writes("was.run") == writes, "the pump was written to")))
}

func editedPlantFile(t *testing.T) {
	r := newRig(t, true)
	p := r.start()
	must(t, p.change("sludge", object{"mode": "manual", "manual": object{"was.flow_sp": 40, "was.run": 1}}))
	p.await(r.holds("was.flow", 40))

	r.controllers = strings.Replace(r.controllers, "  sludge:", "  wasting:", 1)
	r.tags = regexp.MustCompile(`(was.flow_sp: .*)"m3/h"`).ReplaceAllString(r.tags, "${1}gpm, scale: 4.402867539")
	r.reload(p)
	p.await(func() error {
		c, err := p.controller("wasting")
		return cmp.Or(err, unless(c.Driving && c.Mode == "manual", "it is not driving: %+v", c))
	})
	must(t, cmp.Or(r.holds("was.flow_sp", 40)(), r.holds("was.run", 1)()))
	if !slices.ContainsFunc(p.audited("plant.change"), func(e audit.Entry) bool {
		return e.Subject == "tags.was.flow_sp.unit" && e.Old == "m3/h" && e.New == "gpm"
	}) {
		t.Errorf("the audit trail has %+v", p.audited("plant.change"))
	}

	p.kill()
	r.controllers = airAlone
	p = r.start()
	must(t, cmp.Or(r.holds("was.run", 0)(), r.holds("was.in_control", 0)()))
}

// reorderedReactors swaps two tanks as one begins to settle while the other has
// all but finished. advance fails if either is decanted too soon.
func reorderedReactors(t *testing.T) {
	const scan = 40 * time.Second
	w := newBatchWorks(t)
	w.controllers = strings.Replace(w.controllers, "aerobic: 2 min", "aerobic: 4 min", 1)
	for i, phase := range []sbr.Phase{sbr.Settle, sbr.Aerobic} {
		w.Reactors[i].Phase, w.Reactors[i].Tank.Layers[0].Volume = phase, 4938
	}
	w.show()
	p := w.launch()
	until := func(done func() bool) {
		t.Helper()
		for scans := 0; !done(); scans++ {
			if !w.step(p) || scans > 90 {
				t.Fatalf("the tanks stay in %v and %v", w.Reactors[0].Phase, w.Reactors[1].Phase)
			}
			w.advance(scan)
		}
	}
	until(func() bool { return w.Reactors[1].Phase == sbr.Settle })
	if w.Reactors[0].Phase != sbr.Settle {
		t.Fatalf("tank 1 has gone on to %v before the edit", w.Reactors[0].Phase)
	}
	w.controllers = regexp.MustCompile(`\[(r1\S+), (r2\S+)\]`).ReplaceAllString(w.controllers, "[$2, $1]")
	w.reload(p)
	var decanted [2]bool
	until(func() bool {
		for i, r := range w.Reactors {
			decanted[i] = decanted[i] || r.Running.Decanter
		}
		return decanted[0] && decanted[1]
	})
}
