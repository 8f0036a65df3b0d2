//go:build linux

package main

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// testimony is what a release said about the data folder that it left.
type testimony struct {
	Time    time.Time
	Token   string
	Wasted  float64
	Modes   map[string]string
	Answers object // by path
}

// TestFoldersOfEarlierReleases starts on each data folder in testdata/releases,
// and must find there all that the release which made it did.
func TestFoldersOfEarlierReleases(t *testing.T) {
	t.Parallel()
	if path := os.Getenv("ROTIFER_WRITE_FIXTURE"); path != "" {
		writeRelease(t, path)
	}
	paths, _ := filepath.Glob("testdata/releases/*.zip")
	if len(paths) == 0 {
		t.Fatal("no folder of an earlier release")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { openRelease(t, path) })
	}
}

func openRelease(t *testing.T, path string) {
	r := newRig(t, false)
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer archive.Close()
	must(t, os.CopyFS(r.dir, archive))
	var then testimony
	text, err := os.ReadFile(r.path("testimony.json"))
	must(t, err)
	must(t, json.Unmarshal(text, &then))
	text, err = os.ReadFile(r.path("plant.yaml"))
	must(t, err)
	must(t, os.WriteFile(r.path("plant.yaml"), regexp.MustCompile(`opc\.tcp://[0-9.:]+`).ReplaceAll(text, []byte(r.plc.Endpoint())), 0o600))

	r.plc.Drop() // so that nothing moves on
	r.levers.ahead.Store(int64(time.Until(then.Time.Add(time.Minute))))
	r.token = then.Token
	p := r.command("serve", "--config", r.path("plant.yaml"), "--listen", "127.0.0.1:0", "--data", r.data)
	r.server.Store(p)
	p.await(func() error { return p.send(http.MethodGet, "/readyz", nil, nil, nil) })
	for path, old := range then.Answers {
		var now any
		must(t, p.get(path, &now))
		if err := includes(now, old); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	for name, mode := range then.Modes {
		c, err := p.controller(name)
		if err != nil || c.Mode != mode || strings.Contains(fmt.Sprint(c.Alerts), "runner-") {
			t.Errorf("%s was in %s, and is in %s with %v (%v)", name, mode, c.Mode, c.Alerts, err)
		}
	}
	// The pump was running, which is booked as going on.
	if wasted, err := p.tag("sludge.wasted"); err != nil || wasted.Value < then.Wasted || wasted.Value > 1.1*then.Wasted {
		t.Errorf("%g kg were wasted, and now %+v (%v)", then.Wasted, wasted, err)
	}
	if sludge, err := p.controller("sludge"); err != nil || sludge.Parameters["setpoint"] != 9.0 {
		t.Errorf("the set-point was 9 d, and is %v (%v)", sludge.Parameters["setpoint"], err)
	}
	must(t, p.logIn())
	must(t, p.get("/signed-reports/1/file?format=pdf", nil))
	r.checkStores()
	if mapped := r.sqlite("node.db", `SELECT tag FROM import_columns WHERE name LIKE 'solids%'`); fmt.Sprint(mapped) != "[lab.mlss]" {
		t.Errorf("the column Solids goes to %v", mapped)
	}
}

// includes allows a later release to add fields and rows, but to drop or change none.
func includes(now, old any) error {
	switch old := old.(type) {
	case object:
		fields, _ := now.(object)
		for key, value := range old {
			if err := includes(fields[key], value); err != nil && key != "last_used" {
				return fmt.Errorf("%s: %w", key, err)
			}
		}
	case []any:
		rows, _ := now.([]any)
		for _, row := range old {
			for len(rows) > 0 && includes(rows[0], row) != nil {
				rows = rows[1:]
			}
			if len(rows) == 0 {
				return fmt.Errorf("%v is missing", row)
			}
			rows = rows[1:]
		}
	default:
		return unless(now == old, "%v has become %v", old, now)
	}
	return nil
}

// writeRelease runs a plant for a day and a bit, uses all that stores something,
// and kills the server, so that the spool and SQLite's logs are in use too.
func writeRelease(t *testing.T, path string) {
	w := newBatchWorks(t)
	w.controllers += sludgeAndAir
	w.tags = strings.Replace(w.tags, ", checks: off", "", 1) + "  lab.mlss: {lab: true, unit: g/L}\n"
	w.addOperator()
	p := w.start()
	post := func(path string, body object) { t.Helper(); must(t, p.call(http.MethodPost, path, body, nil)) }

	must(t, p.change("batch", object{"mode": "advisory"}))
	for day := (wastingDay{rig: w.rig}); day.hop(p, 25*time.Hour) < 25*time.Hour; {
		w.plc.Set("mlss", 2.45+0.1*w.random.Float64())
	}
	p.stop() // which seals
	p = w.start()
	must(t, p.change("batch", object{"mode": "auto"}))
	for len(w.finishedCycles(p)) == 0 {
		p.await(func() error { return w.inStep(p, "batch", w.scanned) })
		w.advance(40 * time.Second)
	}
	must(t, p.change("sludge", object{"parameters": object{"setpoint": "9 d"}, "reason": "colder water"}))
	must(t, p.change("air", object{"mode": "manual", "manual": object{"air.valve": 40}}))
	w.plc.Set("trip", 1)
	p.await(p.alarmIs(tripAlarm, true))
	trip, err := p.alarm(tripAlarm)
	must(t, err)
	must(t, p.acknowledge(trip.ID, "the fitter is on it"))
	post("/notes", object{"text": "Foam on tank 1, 5 °C outside", "tags": []string{"mlss"}})
	post("/views", object{"name": "Wasting", "query": "tags=was.flow&span=3600"})
	post("/lab/results", object{"time": midnight.Add(8 * time.Hour), "results": []object{{"tag": "lab.mlss", "value": 2.6}}})
	must(t, os.WriteFile(w.path("lab.csv"), []byte("Date,Solids (mg/L)\n2026-04-29,2400\n2026-04-30,2450\n"), 0o600))
	if command := w.command("import", w.path("lab.csv"), "--map", "Solids (mg/L)=lab.mlss", "--server", p.url(), "--token", w.token); command.exitCode() != 0 {
		t.Fatal(command.said())
	}
	post("/reports/sludge/sign-off?from=2026-05-04&to=2026-05-04", object{"comment": "as filed"})
	w.awaitSamples(3) // which only the spool has

	wasted, err := p.tag("sludge.wasted")
	must(t, err)
	then := testimony{
		Time: w.levers.Now(), Token: w.token, Wasted: wasted.Value, Answers: object{},
		Modes: map[string]string{"sludge": "auto", "air": "manual", "batch": "auto"},
	}
	span := "from=2026-04-01T00:00:00Z&to=" + then.Time.Format(time.RFC3339Nano)
	for _, path := range []string{
		"/users", "/tokens", "/audit?limit=1000&" + span, "/alarms/history?limit=2000&" + span, "/alarms/" + trip.ID,
		"/notes", "/views", "/imports", "/lab/results?" + span, "/signed-reports/1",
		"/controllers/sludge/revisions", "/controllers/sludge/records?kind=day&" + span, "/controllers/batch/records?kind=cycle&" + span,
		"/history?tag=count&" + span, "/history?tag=mlss&" + span, "/history?tag=lab.mlss&" + span, "/history?tag=sludge.wasted&" + span,
	} {
		var answer object
		must(t, p.get(path, &answer))
		then.Answers[path] = answer
	}
	w.awaitSamples(15) // time for the spool to have all of that
	p.kill()

	text, err := json.MarshalIndent(then, "", " ")
	must(t, err)
	must(t, os.WriteFile(w.path("testimony.json"), text, 0o600))
	must(t, os.Remove(w.path("levers")))
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
	must(t, err)
	archive := zip.NewWriter(file)
	must(t, archive.AddFS(os.DirFS(w.dir)))
	must(t, archive.Close())
	must(t, file.Close())
}
