package demo

import (
	"regexp"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/store"
)

var actuatorAlert = regexp.MustCompile(`(no-flow|runs-on|flow-(low|high)|oxygen-(low|high)|level-(rises|falls)|valve|held|deviation|actuator)$`)

// No equipment of the demo is faulty, through rain, trials of each strategy and long steps.
func TestSoundEquipmentRaisesNoAlarm(t *testing.T) {
	if !testenv.Long() {
		t.Skip("it makes the whole past again")
	}
	for _, part := range parts {
		db, err := store.Open(t.Context(), t.TempDir())
		must(t, err)
		defer db.Close()
		h, changes, raised := &past{part: part, process: part.new()}, part.changes, map[string]time.Duration{}
		controllers, err := h.begin(t.Context(), db, "opc.tcp://127.0.0.1:4840", testStart)
		must(t, err)
		for ago := testStart.Sub(h.memory.now); ago > 0; {
			dt := h.process.stride(ago)
			ago, h.memory.now = ago-dt, h.memory.now.Add(dt)
			h.clock.Advance(dt)
			h.process.advance(h.memory, dt)
			h.passOn()
			must(t, controllers.Replay(t.Context()))
			for ; len(changes) > 0 && changes[0].ago >= ago; changes = changes[1:] {
				c := changes[0]
				must(t, controllers.Change(t.Context(), c.controller, runner.Change{Author: runner.Author{Actor: author}, Mode: c.mode, Params: c.params}))
			}
			for _, status := range controllers.List() {
				for _, alert := range status.Alerts {
					if actuatorAlert.MatchString(alert.Key) {
						raised[status.Name+": "+alert.Message] += dt
					}
				}
			}
			h.samples = make([][]historian.Sample, len(h.samples))
		}
		for alert, lasted := range raised {
			t.Errorf("for %v: %s", lasted, alert)
		}
	}
}
