package sbr

import (
	"fmt"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
)

// maxReactors bounds the reactors of one controller.
const maxReactors = 16

// tank is one reactor's geometry, in m2 and m3.
type tank struct {
	area, min, max float64
	full           float64 // where the last fill stops
	lastFill       float64
}

// list holds a value for each sequence or reactor; its last value repeats.
type list []float64

// at returns the value with the given number, counted from 1.
func (l list) at(number int) float64 { return l[min(max(number, 1), len(l))-1] }

// law is the controller with its parameters unpacked. Times are in minutes, and
// shares run from 0 to 1.
type law struct {
	tanks    []tank
	adaptive bool

	fillTime, fillMerge, lastFillMax float64
	maxFills                         int

	nitrateLimit, anoxicMin, anoxicMax    float64
	flatBelow, flatDrop, flatTime         float64
	ammoniumLimit, aerobicMin, aerobicMax float64
	ammoniumBetween, ammoniumConfirm      float64
	anaerobic, fixedAnoxic, fixedAerobic  list

	settleTime, settleMin, clearTop, clearMiddle float64
	decantSolids, decantMax, idleMin             float64

	wasting wasting
	oxygen  oxygenLoop
	station station

	stepFeed               bool
	stormDelay, stormLevel float64

	feedbackTime, longestGap, slowestStep, holdMax float64
	followPLC                                      bool

	hasProbe                         [probes]bool
	hasFeedback                      [devices]bool
	hasBlowers, hasInflow, hasBuffer bool
	setsOxygen                       bool // through the blowers or a set-point
	sharesMeter                      bool // one waste flow meter serves several reactors
	resultKeys                       [][results]string
}

func build(setup control.Setup) (control.Law, []control.Problem) {
	v := setup.Params.WithDefaults(params())
	reactors := len(setup.Inputs[instruments[level].Key])
	if problems := append(checkPorts(setup, reactors), checkParams(setup, v, reactors)...); len(problems) > 0 {
		return nil, problems
	}
	l := &law{
		adaptive: v.Text("recipe") == "adaptive",
		fillTime: v.Number("fill.time"), fillMerge: v.Number("fill.merge") / 100,
		lastFillMax: v.Number("fill.last_max"), maxFills: int(v.Number("fill.max_count")),
		nitrateLimit: v.Number("anoxic.nitrate"), anoxicMin: v.Number("anoxic.min"), anoxicMax: v.Number("anoxic.max"),
		flatBelow: v.Number("anoxic.flat.below"), flatDrop: v.Number("anoxic.flat.drop"), flatTime: v.Number("anoxic.flat.time"),
		ammoniumLimit: v.Number("aerobic.ammonium"), aerobicMin: v.Number("aerobic.min"), aerobicMax: v.Number("aerobic.max"),
		ammoniumBetween: max(v.Number("aerobic.between"), v.Number("aerobic.ammonium")), ammoniumConfirm: v.Number("aerobic.confirm"),
		anaerobic: v.Numbers("anaerobic.time"), fixedAnoxic: v.Numbers("fixed.anoxic"), fixedAerobic: v.Numbers("fixed.aerobic"),
		settleTime: v.Number("settle.time"), settleMin: v.Number("settle.min"),
		clearTop: v.Number("settle.top_tss"), clearMiddle: v.Number("settle.middle_tss") / 100,
		decantSolids: v.Number("decant.max_tss"), decantMax: v.Number("decant.max"), idleMin: v.Number("idle.min"),
		wasting: newWasting(v), oxygen: newOxygenLoop(v), station: newStation(v),
		stepFeed: v.Text("storm.rule") == "step-feed", stormDelay: v.Number("storm.delay"), stormLevel: v.Number("storm.buffer_level"),
		feedbackTime: v.Number("plc.feedback_time"), longestGap: v.Number("plc.gap"), holdMax: v.Number("hold.max"),
		slowestStep: v.Number("plc.slowest_step"),
		followPLC:   v.Text("plc.mismatch") == "follow",
		hasBlowers:  len(setup.Outputs[equipment[blowerA].command]) > 0,
		hasInflow:   len(setup.Inputs[inflowKey]) > 0,
		hasBuffer:   len(setup.Inputs[bufferKey]) > 0,
	}
	l.setsOxygen = l.hasBlowers || len(setup.Outputs["oxygen_setpoint"]) > 0
	meters := setup.Inputs[instruments[wasteFlow].Key]
	for i, meter := range meters {
		l.sharesMeter = l.sharesMeter || slices.Contains(meters[:i], meter)
	}
	for p, port := range instruments {
		l.hasProbe[p] = len(setup.Inputs[port.Key]) > 0
	}
	for d, e := range equipment {
		l.hasFeedback[d] = len(setup.Inputs[e.feedback]) > 0
	}
	for i := range reactors {
		l.tanks = append(l.tanks, newTank(v, i))
		l.resultKeys = append(l.resultKeys, resultKeys(i))
	}
	return l, nil
}

func newTank(v control.Values, reactor int) tank {
	own := func(key string) float64 { return list(v.Numbers(key)).at(reactor + 1) }
	t := tank{area: own("area"), min: own("volume.min"), max: own("volume.max"), lastFill: v.Number("fill.last")}
	t.full = t.max * (1 - v.Number("volume.margin")/100)
	if !v.Has("fill.last") {
		t.lastFill = (t.max - t.min) / 4
	}
	return t
}

type problems []control.Problem

func (p *problems) add(key, format string, args ...any) {
	*p = append(*p, control.Problem{Key: key, Message: fmt.Sprintf(format, args...)})
}

func checkPorts(setup control.Setup, reactors int) (found problems) {
	if reactors < 1 || reactors > maxReactors {
		found.add("inputs.level", "give one level for each reactor, from 1 to %d", maxReactors)
		return found
	}
	count := func(key string, tags []control.Binding) {
		if len(tags) != 0 && len(tags) != reactors {
			found.add(key, "needs one tag for each reactor: inputs.level has %d and this has %d", reactors, len(tags))
		}
	}
	for _, port := range inputs() {
		if port.Many {
			count("inputs."+port.Key, setup.Inputs[port.Key])
		}
	}
	for _, port := range outputs() {
		count("outputs."+port.Key, setup.Outputs[port.Key])
	}
	blowerPorts := []string{equipment[blowerA].command, equipment[blowerB].command, speedKeys[0], speedKeys[1]}
	bound := 0
	for _, key := range blowerPorts {
		bound += min(len(setup.Outputs[key]), 1)
	}
	if bound == 0 {
		return found
	}
	for _, key := range blowerPorts {
		if len(setup.Outputs[key]) == 0 {
			found.add("outputs."+key, "is missing: running the blowers takes the switch and the speed of both")
		}
	}
	if len(setup.Inputs[instruments[oxygen].Key]) == 0 {
		found.add("inputs.oxygen", "is needed to run the blowers")
	}
	if !setup.Params.Has("blowers.flow") {
		found.add("blowers.flow", "is needed to run the blowers")
	}
	return found
}

func checkParams(setup control.Setup, v control.Values, reactors int) (found problems) {
	for _, p := range params() {
		switch n := len(v.Numbers(p.Key)); {
		case p.Kind != control.Numbers:
		case p.PerPart && n != 1 && n != reactors:
			found.add(p.Key, "needs one value, or one for each of the %d reactors; it has %d", reactors, n)
		case n == 0 || n > maxSequences:
			found.add(p.Key, "needs from 1 to %d values", maxSequences)
		}
	}
	if len(found) > 0 {
		return found
	}
	for _, pair := range [][2]string{{"anoxic.min", "anoxic.max"}, {"aerobic.min", "aerobic.max"}, {"settle.min", "settle.time"}} {
		if v.Number(pair[0]) > v.Number(pair[1]) {
			found.add(pair[0], "is longer than %s (%v)", pair[1], minutes(v.Number(pair[1])))
		}
	}
	if count := v.Number("fill.max_count"); count != math.Trunc(count) {
		found.add("fill.max_count", "must be a whole number")
	}
	if v.Number("blowers.slip") >= v.Number("blowers.min_speed") {
		found.add("blowers.slip", "leaves no air at the lowest speed")
	}
	if buffer := len(setup.Inputs[bufferKey]) > 0; buffer != v.Has("storm.buffer_level") {
		found.add("storm.buffer_level", "goes with inputs.buffer_level: give both or neither")
	}
	for i := range reactors {
		t, sensor := newTank(v, i), setup.Inputs[instruments[level].Key][i]
		switch {
		case t.min >= t.full:
			found.add("volume.min", "leaves reactor %d no room: filling stops at %v", i+1, cubic(t.full))
		case t.lastFill > t.max-t.min:
			found.add("fill.last", "is more than the batch of reactor %d, %v", i+1, cubic(t.max-t.min))
		case sensor.Max < t.full/t.area:
			found.add("inputs.level", "%s reads up to %v, so it cannot show reactor %d full at %v", sensor.Tag, control.Q(sensor.Max, "m"), i+1, control.Q(t.full/t.area, "m"))
		}
	}
	checkRanges(setup, v, &found)
	return found
}

// checkRanges finds values that the write gate would refuse in mid-cycle.
func checkRanges(setup control.Setup, v control.Values, found *problems) {
	speeds := []float64{v.Number("blowers.min_speed"), 100}
	for _, port := range []struct {
		key    string
		values []float64
	}{
		{"phase", []float64{0, float64(phases - 1)}},
		{"sequence", []float64{0, v.Number("fill.max_count")}},
		{"oxygen_setpoint", v.Numbers("oxygen.setpoint")},
		{speedKeys[0], speeds}, {speedKeys[1], speeds},
	} {
		for _, tag := range setup.Outputs[port.key] {
			for _, value := range port.values {
				if value < tag.Min || value > tag.Max {
					found.add("outputs."+port.key, "the range of %s leaves out %g, which would be written to it", tag.Tag, value)
					break
				}
			}
		}
	}
}
