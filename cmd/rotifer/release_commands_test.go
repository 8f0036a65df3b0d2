//go:build linux

package main

import (
	"archive/zip"
	"cmp"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"
)

// The first release saved neither its commands nor what its controllers drove. Its
// folder was left by a kill, with the pump running under the controller "sludge".
func TestCommandsLeftByTheFirstRelease(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		controllers string
		check       func(*rig, *process)
	}{
		"renamed at the upgrade": {strings.Replace(sludgeAndAir, "  sludge:", "  wasting:", 1), func(r *rig, p *process) {
			p.await(p.alarmIs("runner/wasting/notice", true))
			must(r.t, cmp.Or(p.modeIs("wasting", "advisory")(), p.modeIs("air", "advisory")()))
			must(r.t, p.change("air", object{"mode": "auto"}))
			p.await(func() error { return unless(r.writes("heartbeat") > 0, "no heartbeat") })
			must(r.t, cmp.Or(r.holds("was.run", 0)(), r.holds("was.in_control", 0)()))
		}},
		"switched off at once": {sludgeAndAir, func(r *rig, p *process) {
			p.await(func() error { return p.change("sludge", object{"mode": "off"}) })
			p.await(r.holds("was.run", 0))
			p.await(r.holds("was.in_control", 0))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, false)
			archive, err := zip.OpenReader("testdata/releases/first.zip")
			must(t, err)
			defer archive.Close()
			must(t, os.CopyFS(r.dir, archive))
			var then testimony
			text, err := os.ReadFile(r.path("testimony.json"))
			must(t, cmp.Or(err, json.Unmarshal(text, &then)))
			r.levers.ahead.Store(int64(time.Until(then.Time.Add(time.Minute))))
			r.plc.Set("was.run", 1)
			r.plc.Set("was.in_control", 1)
			r.token, r.controllers = then.Token, c.controllers
			c.check(r, r.launch())
		})
	}
}
