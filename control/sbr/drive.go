package sbr

import (
	"fmt"
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// drive sets the equipment commands. Every interlock is tested here against
// this step's signals, whatever the phase logic concluded.
func (t *turn) drive() {
	reason, waiting := t.due()
	stirring := t.Known && t.Phase.mixed() && !t.active(decanter)
	drawing := t.free() && t.confirmed() && t.settled() && reason == ""
	opening := stirring && t.filling() && t.state.Inlet == t.index+1 && t.inletClear() && t.atRest(decanter)

	was := t.Commands
	t.Commands = [devices]bool{
		inlet:     opening && reason == "",
		mixer:     stirring,
		air:       stirring && t.Phase == Aerobic,
		decanter:  drawing && t.Phase == Decant && !t.Cloudy,
		wastePump: drawing && t.Phase == Waste,
	}
	t.aerate()
	for d := range devices {
		if t.Commands[d] != was[d] {
			t.Obeys[d] = follow.Watch{}
		}
	}
	if driven := t.auto && t.Known; driven != t.Driven {
		t.Driven, t.decision.Commit = driven, true
	}

	switch {
	case !t.linked():
		waiting = forPLC
	case t.Hold != notHeld:
		waiting = forOperator
	case !known(t.volume) && (t.Phase.movesWater() || waiting == forInlet):
		waiting = forLevel
	case !t.auto && reason != "":
		waiting = forPLC
	case !t.auto:
	case t.Phase == Fill && !opening && t.state.Inlet != t.index+1:
		waiting = forInlet
	case t.Phase.mixed() && !stirring, (t.Phase == Settle || t.Phase.draws()) && !t.unstirred():
		waiting = forEquipment
	case t.Phase.draws() && !t.settled():
		waiting = forSettling
	case t.Phase == Decant && t.Cloudy:
		waiting = forSolids
	}
	t.Waiting, t.Lost = waiting, !t.linked()
}

// The results of each reactor.
const (
	phaseResult = iota
	sequenceResult
	timeResult
	waitingResult
	heldResult
	volumeResult
	aeratingResult
	airResult
	ageResult
	overrunResult
	results
)

var resultList = [results]control.Result{
	phaseResult:    {Key: "phase", Label: "phase", States: phaseNames},
	sequenceResult: {Key: "sequence", Label: "sequence"},
	timeResult:     {Key: "phase_time", Label: "time in phase", Unit: "min"},
	waitingResult:  {Key: "waiting", Label: "waiting for", States: waitNames},
	heldResult:     {Key: "held", Label: "held", States: holdNames, Headline: true},
	volumeResult:   {Key: "volume", Label: "volume", Unit: "m3"},
	aeratingResult: {Key: "aerating", Label: "aeration established", States: []string{"no", "yes"}},
	airResult:      {Key: "air_demand", Label: "air demand", Unit: "m3/h"},
	ageResult:      {Key: "sludge_age", Label: "sludge age", Unit: "d"},
	overrunResult:  {Key: "past_advice", Label: "time past the advised end", Unit: "min"},
}

// ResultKey returns the key of one reactor's result, such as "r1.phase" for
// reactor 0 and "phase".
func ResultKey(reactor int, result string) string { return fmt.Sprintf("r%d.%s", reactor+1, result) }

func resultKeys(reactor int) (keys [results]string) {
	for i, result := range resultList {
		keys[i] = ResultKey(reactor, result.Key)
	}
	return keys
}

// Results implements control.Law.
func (l *law) Results() []control.Result {
	inletStates := []string{"shut"}
	var all []control.Result
	for i := range l.tanks {
		inletStates = append(inletStates, fmt.Sprintf("reactor %d", i+1))
		for j, result := range resultList {
			if j != airResult || l.hasBlowers {
				result.Key, result.Label = l.resultKeys[i][j], fmt.Sprintf("Reactor %d %s", i+1, result.Label)
				all = append(all, result)
			}
		}
	}
	return append(all, control.Result{Key: "inlet", Label: "Inlet", States: inletStates})
}

// establishTime is how many minutes oxygen gets to rise before a low value
// means anything.
const establishTime = 15

func flag(on bool) float64 {
	if on {
		return 1
	}
	return 0
}

func (t *turn) results() [results]float64 {
	values := [results]float64{
		phaseResult:    float64(t.Phase),
		sequenceResult: float64(t.Sequence),
		timeResult:     math.Floor(max(t.now.Sub(t.Since).Minutes(), 0)),
		waitingResult:  float64(t.Waiting),
		heldResult:     float64(t.Hold),
		volumeResult:   t.volume,
		aeratingResult: flag(t.Phase == Aerobic && t.Elapsed >= establishTime),
		airResult:      t.Air.Demand,
		ageResult:      t.Books.age(),
	}
	if advised, _ := t.Cycle.advice(); !advised.IsZero() && !t.auto {
		values[overrunResult] = math.Floor(max(t.now.Sub(advised).Minutes(), 0))
	}
	if !t.linked() {
		for _, i := range [...]int{phaseResult, sequenceResult, timeResult, aeratingResult, airResult, overrunResult} {
			values[i] = math.NaN()
		}
	}
	return values
}

var outputKeys = func() (keys []string) {
	for _, port := range outputs() {
		keys = append(keys, port.Key)
	}
	return keys
}()

// settings counts the outputs that come before the switches.
const settings = 5

// outputs lists the reactor's values in the order of the ports.
func (t *turn) outputs() (values [settings + devices]float64) {
	values = [settings + devices]float64{float64(t.Phase), float64(t.Sequence), t.oxygen.setpoint.at(t.Sequence), 100 * t.Air.Blowers[0].Speed, 100 * t.Air.Blowers[1].Speed}
	for d, on := range t.Commands {
		values[settings+d] = flag(on)
	}
	if !t.Known {
		for i := range values {
			values[i] = math.NaN()
		}
	}
	return values
}

func (p *pass) publish(mode control.Mode) {
	n := len(p.turns)
	d := &p.decision
	d.Results = make(map[string]float64, n*results+1)
	d.Results["inlet"] = float64(p.state.Inlet)
	if !p.anyLinked() {
		d.Results["inlet"] = math.NaN()
	}
	table := make([]float64, n*len(outputKeys))
	for i := range p.turns {
		t := &p.turns[i]
		for j, value := range t.results() {
			if j != airResult || p.hasBlowers {
				d.Results[p.resultKeys[i][j]] = value
			}
		}
		if t.Hold != notHeld && !t.linked() {
			if d.Assumed == nil {
				d.Assumed = map[string]string{}
			}
			d.Assumed[p.resultKeys[i][heldResult]] = "the PLC has the cycle, and does not know of the hold"
		}
		for j, value := range t.outputs() {
			table[j*n+i] = value
		}
	}
	if mode == control.Off {
		return
	}
	d.Outputs = make(map[string][]float64, len(outputKeys))
	for j, key := range outputKeys {
		d.Outputs[key] = table[j*n : (j+1)*n : (j+1)*n]
	}
}
