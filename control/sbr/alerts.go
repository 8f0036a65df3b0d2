package sbr

import (
	"fmt"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

// overfull is the share of the maximum volume that raises an alarm. Air in the
// water lifts the level a little.
const overfull = 1.02

var overrunResponses = [phases]string{
	Fill:    "Little water is arriving. Check the inlet valve and the pumps upstream.",
	Anoxic:  "Check the nitrate probe against a sample. If it is right, the sewage has too little carbon: raise the last fill.",
	Aerobic: "Check the ammonium probe, the oxygen and the alkalinity. This batch may leave with ammonium in it.",
	Decant:  "Check the decanter and the sludge blanket. The next batch will be smaller.",
	Waste:   "Check the waste pump and the bottom solids probe. The sludge age will rise.",
}

func (t *turn) raise(key string, urgent bool, message, response string, instruments ...string) {
	t.decision.Alerts = append(t.decision.Alerts, control.Alert{
		Key: ResultKey(t.index, key), Urgent: urgent, Instruments: instruments,
		Message: fmt.Sprintf("Reactor %d %s", t.index+1, message), Response: response,
	})
}

func (t *turn) alert() {
	if t.index == 0 && t.storm() {
		t.decision.Alerts = append(t.decision.Alerts, t.stormAlert())
	}
	if t.volume > overfull*t.tank.max {
		t.raise("overfull", true, "is above its maximum volume", "Check that its inlet valve has closed.")
	}
	t.holdAlerts()
	if !t.auto || !t.linked() {
		return // with the link its probes are most likely lost too, and one alarm says enough
	}
	t.decision.Alerts = append(t.decision.Alerts, t.effectAlerts()...)
	for phase, overran := range t.Overran {
		if overran {
			t.raise(Phase(phase).String()+"-max", false, fmt.Sprintf("reached the maximum time of its %v phase", Phase(phase)), overrunResponses[phase])
		}
	}
	for _, f := range t.faults {
		if f.probe != pressure && f.probe != power {
			port := instruments[f.probe]
			t.raise(port.Key, f.probe == level, fmt.Sprintf("has lost its signal of %s. Fallback: %s", strings.ToLower(port.Label), port.Fallback), "Have the instrument checked.", f.tag)
		}
	}
	for i, b := range t.Air.Blowers {
		if e := equipment[blowerA+device(i)]; b.Alarmed {
			t.raise(e.command, t.Air.Blowers[1-i].Alarmed, "could not start "+e.name, "Check the blower. It is tried again in each aerobic phase.")
		}
	}
}

func (p *pass) stormAlert() control.Alert {
	if p.state.StormFed {
		return control.Alert{
			Key:      "storm",
			Message:  "No reactor was ready for water, so one is taking its next fill early",
			Response: "Expect more nitrate in that batch. A higher oxygen set-point shortens the cycles.",
		}
	}
	return control.Alert{
		Key: "inlet-shut", Urgent: true,
		Message:  "No reactor can take water: the inlet is shut and sewage is backing up",
		Response: "Watch the storage upstream. Resume any held reactor, or advance the one that is nearest to decanting.",
	}
}
