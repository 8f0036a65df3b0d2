package aeration

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func TestTakingOverRampsFromThePLC(t *testing.T) {
	in, plc := threeZones()
	r := newRig(t, ConstantDO(), control.Values{"oxygen.setpoints": []float64{0, 1, 3}}, in, plc)
	r.mode = control.Advisory
	if advice := r.run(time.Hour).Outputs[outSetpoint]; !slices.Equal(advice, []float64{0, 1, 3}) {
		t.Errorf("advice = %v", advice)
	}
	r.mode = control.Auto
	r.run(5 * time.Minute) // at 6 mg/L an hour
	r.holds(outSetpoint, 1.5, 1.5, 2.5)
	r.says("rate limit")
	r.run(15 * time.Minute)
	r.holds(outSetpoint, 0, 1, 3)
	r.holds(outLeastAir, 10, 10, 10) // nobody has said that zone 1 has a mixer

	// While the link was down, the PLC went back to its own set-points.
	plc[outSetpoint][1] = math.NaN()
	r.step(time.Minute)
	plc[outSetpoint][1] = 2
	r.step(time.Minute)
	r.holds(outSetpoint, 0, 1.9, 3)
}

func TestAmmoniaByHand(t *testing.T) {
	in, plc := threeZones()
	in[inAmmonium], in[inInflow], in[inInletAmmonium], plc[outSetpoint] = []float64{2}, []float64{700}, []float64{30}, []float64{1, 1, 0.5}
	r := newRig(t, Ammonia(), control.Values{
		"ammonium.setpoint": 2.0, "ammonium.gain": 0.5, "ammonium.integral_time": 10.0, "ammonium.filter": 0.0,
		"feed_forward.gain": 0.4, "feed_forward.filter": 0.0, "zones.share": []float64{1, 1, 0.5}, "demand.min": 0.3,
	}, in, plc)
	r.run(7 * 24 * time.Hour)
	r.holds(outSetpoint, 1, 1, 0.5)
	in[inAmmonium][0], in[inInletAmmonium][0] = 3, 45
	r.run(time.Hour) // 1 + 0.5 × 1 + 0.5 × 1 × 1/10 + 0.4 × (1.5 − 1)
	r.holds(outSetpoint, 1.75, 1.75, 0.875)

	in[inAmmonium][0] = 0
	r.run(24 * time.Hour)
	r.holds(outSetpoint, 0.5, 0.5, 0.5)
	r.says("DO floor")

	in[inAmmonium][0] = math.NaN()
	r.run(9 * time.Minute)
	r.holds(outSetpoint, 0.5, 0.5, 0.5)
	r.run(time.Hour)
	r.holds(outSetpoint, 2, 2, 2)
	r.says("constant set-points, while ammonium cannot be measured")
	if !r.alerting("without/ammonium1") {
		t.Errorf("alerts = %v", r.last.Alerts)
	}
	in[inAmmonium][0] = 2
	r.step(time.Minute) // the loop closes on the demand that the zones meet: 6 / 2.5
	r.near("demand", r.last.Results["demand"], 2.4, 0.01)
}

func TestControlResumesAfterALostLink(t *testing.T) {
	in, plc := threeZones()
	in[inAmmonium] = []float64{0.5}
	r := newRig(t, Ammonia(), control.Values{"zones.on_above": []float64{1, 0, 0}}, in, plc)
	r.run(72 * time.Hour)
	r.holds(outSetpoint, 0, 0.7, 0.7)
	r.in, r.plc = ports{inOxygen: {math.NaN()}}, ports{outSetpoint: {math.NaN()}}
	if d := r.run(20 * time.Minute); len(d.Outputs) > 0 || d.Results["active"] != 0 {
		t.Errorf("without a link: %v", d)
	}
	r.in, r.plc = in, plc
	r.step(time.Minute)
	r.holds(outSetpoint, 0, 0.7, 0.7)
}

func TestAmmoniaFallsBackToVolumeControl(t *testing.T) {
	in, plc := threeZones()
	in[inAmmonium] = []float64{math.NaN()}
	r := newRig(t, Ammonia(), control.Values{"fallback": "volume"}, in, plc)
	r.run(2 * time.Hour)
	r.holds(outSetpoint, 0, 2, 0)
	in[inValve][1] = math.NaN()
	r.run(time.Hour)
	r.holds(outSetpoint, 2, 2, 2)
}

func TestVolumeControlFollowsThePaper(t *testing.T) {
	in, plc := threeZones()
	r := newRig(t, Volume(), control.Values{"oxygen.floor": 0.0}, in, plc)
	settle := func(valve, middleDO float64) {
		in[inValve][1], in[inOxygen][1] = valve, middleDO
		for range 600 {
			r.step(time.Minute)
			in[inOxygen][0], in[inOxygen][2] = plc[outSetpoint][0], plc[outSetpoint][2]
		}
	}
	settle(40, 2)
	r.holds(outSetpoint, 0, 2, 0)
	r.says("the load is low")
	settle(68, 1.5) // below alpha 2
	r.holds(outSetpoint, 0, 2, 0)
	settle(100, 1.5)
	r.holds(outSetpoint, 2, 2, 2*(1.5-1)/0.7) // eq. 2 at rest
	r.says("K2 = (1.5 × 2 − 2) / 2 = 0.5")
	settle(68, 1.5) // within the hysteresis
	r.holds(outSetpoint, 2, 2)
	settle(64, 1.5)
	r.holds(outSetpoint, 0, 2, 0)
}

func TestSecondSwitchOfVolumeControlHasHysteresis(t *testing.T) {
	in, plc := threeZones()
	in[inOxygen], in[inValve][1] = []float64{2, 1, 0}, 100
	r := newRig(t, Volume(), control.Values{"volume.alpha1": 80.0}, in, plc)
	for _, c := range []struct{ valve, last float64 }{{78, 0}, {85, 2}, {78, 2}, {70, 0}} {
		in[inValve][0] = c.valve
		r.run(4 * time.Hour)
		r.holds(outSetpoint, 2, 2, c.last)
	}
}

func TestFailedProbeFollowsItsNeighbourThenSafeAir(t *testing.T) {
	in, plc := threeZones()
	r := newRig(t, ConstantDO(), nil, in, plc)
	r.run(time.Hour)
	in[inOxygen][0], in[inValve][1] = math.NaN(), 41
	r.run(10 * time.Minute)
	r.near("least air", plc[outLeastAir][0], 41*60/40.0, 0.05)
	r.says("1.5 times the air of Zone 2")
	in[inOxygen][1], in[inOxygen][2] = -7, 99
	r.run(10 * time.Minute)
	r.holds(outLeastAir, 60, 60, 60)
	r.holds(outSetpoint, 2, 2, 2)
}

func TestOwnValveLoopsHoldTheDO(t *testing.T) {
	in, plc := ports{inOxygen: {1}}, ports{outValve: {35}}
	r := newRig(t, ConstantDO(), nil, in, plc)
	r.step(0)
	r.holds(outValve, 35)
	uptake := 1000.0
	run := func() {
		for range 2000 { // a tank in which an open valve gives a KLa of 360/d
			r.step(5 * time.Second)
			in[inOxygen][0] += 5.0 / 86400 * (3.6*plc[outValve][0]*(8-in[inOxygen][0]) - uptake*in[inOxygen][0]/(0.3+in[inOxygen][0]))
		}
	}
	run()
	r.holds(outValve, 1000*2/2.3/(3.6*6))
	uptake = 50
	run()
	r.holds(outValve, 10)
	r.says("minimum mixing air")
}

func TestSelfOptimisingFlows(t *testing.T) {
	in, plc := threeZones()
	in = with(in, ports{inNitrate: {1}, inMLSS: {4300}, inInflow: {800}})
	plc = with(plc, ports{outRecycle: {1000}, outReturn: {700}, outWaste: {16}})
	r := newRig(t, SelfOptimising(), control.Values{"return.gain": 0.4}, in, plc)
	r.run(48 * time.Hour)
	r.holds(outSetpoint, 1.5, 1.5, 1.5)
	r.holds(outWaste, 9.6)
	r.holds(outReturn, 700)

	in[inNitrate][0], in[inMLSS][0] = 0.5, 4200
	r.run(36 * time.Minute) // one integral time doubles the 400 × 0.5 of the error
	r.near("recycle", plc[outRecycle][0], 1400, 10)
	in[inNitrate][0], in[inInflow][0] = math.NaN(), math.NaN()
	r.run(24 * time.Hour)
	r.near("recycle at its daily mean", plc[outRecycle][0], 1007, 5)
	r.near("return", plc[outReturn][0], 700+2*0.4*100, 2)
	r.holds(outWaste, 9.6)

	in[inMLSS][0] = 5100
	r.run(6 * time.Hour)
	if r.holds(outWaste, 60); !r.alerting("mlss-ceiling") {
		t.Error("no alert at the MLSS ceiling")
	}
}

func TestFaultySetupsAreNamed(t *testing.T) {
	in, plc := threeZones()
	for key, c := range map[string]struct {
		typ     control.Type
		params  control.Values
		in, plc ports
	}{
		"volume.k1":                {Volume(), control.Values{"volume.k1": 0.9}, in, plc},
		"inputs.valve":             {Volume(), nil, ports{inOxygen: {1, 1, 1}}, plc},
		"inputs.oxygen":            {Volume(), nil, ports{inOxygen: {1}}, ports{outValve: {1}}},
		"oxygen.setpoints":         {ConstantDO(), control.Values{"oxygen.setpoints": []float64{0.2, 2, 2}}, in, plc},
		"air.min":                  {ConstantDO(), control.Values{"air.min": []float64{1, 2}}, in, plc},
		"outputs.oxygen_setpoint":  {ConstantDO(), nil, in, ports{outSetpoint: {1}}},
		"outputs.internal_recycle": {ConstantDO(), nil, in, with(plc, ports{outRecycle: {1}})},
		"outputs.waste_flow":       {ConstantDO(), nil, in, with(plc, ports{outWaste: {1}})},
		"return.mlss":              {SelfOptimising(), control.Values{"return.mlss": 4900.0}, with(in, ports{inMLSS: {1}}), with(plc, ports{outReturn: {1}})},
		"zones.share":              {Ammonia(), control.Values{"zones.on_above": []float64{1}}, with(in, ports{inAmmonium: {1}}), plc},
		"inputs.blower_power":      {Meter(), nil, ports{inInflow: {1}}, nil},
	} {
		if _, problems := c.typ.Build(setupOf(c.typ, c.params, c.in, c.plc)); len(problems) != 1 || problems[0].Key != key {
			t.Errorf("want one problem with %s, got %v", key, problems)
		}
	}
}

func wild(random *rand.Rand, usual float64) float64 {
	if random.IntN(8) == 0 {
		odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e308, -1e308, -1, 0, 1e6}
		return odd[random.IntN(len(odd))]
	}
	return 3 * usual * random.Float64()
}

func shake(random *rand.Rand, in ports, usual map[string]float64) {
	for _, port := range slices.Sorted(maps.Keys(in)) {
		for i := range in[port] {
			if random.IntN(10) == 0 {
				in[port][i] = wild(random, usual[port])
			}
		}
	}
}

// stepChecked steps at an odd interval, and checks what holds for every law.
func (r *rig) stepChecked(random *rand.Rand) time.Duration {
	r.t.Helper()
	intervals := []time.Duration{0, time.Second, time.Minute, time.Minute, 15 * time.Minute, 50 * time.Minute, -time.Hour, 900 * time.Hour}
	after, before := intervals[random.IntN(len(intervals)-2*min(random.IntN(20), 1))], r.state
	was, _ := json.Marshal(before)
	r.step(after)
	if is, _ := json.Marshal(before); string(is) != string(was) {
		r.t.Fatal("Step changed the state that it was given")
	}
	saved, err := json.Marshal(r.state)
	if err == nil {
		r.state, err = r.law.Restore(saved)
	}
	if text := fmt.Sprint(r.last.Explain()); err != nil || strings.Contains(text, "%!") {
		r.t.Fatalf("error %v, explanation %s", err, text)
	}
	return after
}

func TestAnyInputsGiveSafeOutputs(t *testing.T) {
	usual := map[string]float64{inOxygen: 1, inValve: 33, inNitrate: 2, inMLSS: 2500, inInflow: 800, inAmmonium: 3, inEarlyAmmonium: 8, inInletAmmonium: 30}
	params := control.Values{
		"return.flow": 300.0, "return.share": 50.0, "waste.share": 1.2, "recycle.min": 200.0, "fallback": "volume", "early.gain": 0.1,
		"zones.on_above": []float64{1, 0, 0}, "zones.boost": []float64{5}, "air.unaerated": []float64{0}, "air.max": 90.0,
	}
	limits := map[string]struct{ low, high, perMinute float64 }{
		outSetpoint: {0, 3, 0.1}, outLeastAir: {0, 90, 20}, outValve: {0, 90, 20}, outRecycle: {200, 3600, 180}, outReturn: {0, 1500, 75}, outWaste: {0, 60, 3},
	}
	for seed, typ := range slices.Concat(Strategies(), Strategies()) {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		in, plc := threeZones()
		in = with(in, ports{inNitrate: {1}, inMLSS: {3000}, inInflow: {800}, inAmmonium: {2}, inEarlyAmmonium: {8}, inInletAmmonium: {30}})
		if seed >= len(Strategies()) {
			plc = ports{outValve: {50, 50, 50}}
		}
		r := newRig(t, typ, params, in, with(plc, ports{outRecycle: {1000}, outReturn: {700}, outWaste: {16}}))
		for range 600 {
			shake(random, in, usual)
			if random.IntN(30) == 0 {
				r.mode = []control.Mode{control.Auto, control.Auto, control.Advisory, control.Manual}[random.IntN(4)]
			}
			before := ports{}
			for port, values := range r.plc {
				before[port] = slices.Clone(values)
			}
			minutes := max(r.stepChecked(random).Minutes(), 0)
			for port, values := range r.plc {
				for i, value := range values {
					limit, from, to := limits[port], before[port][i], value
					if port == outSetpoint {
						if value > 0 && value < 0.5 {
							t.Fatalf("%s: set-point %g is below the floor", typ.Name, value)
						}
						from, to = max(from, 0.5), max(to, 0.5)
					}
					if !(value >= limit.low && value <= limit.high) || math.Abs(to-from) > limit.perMinute*minutes+1e-9 {
						t.Fatalf("%s: %s went from %g to %g in %g min", typ.Name, port, before[port][i], value, minutes)
					}
				}
			}
			if results := r.last.Results; results["zone2.setpoint"] < 0.5 {
				t.Fatalf("%s: the zone that is always aerated stopped: %v", typ.Name, results)
			}
		}
	}
}

func TestNoIntegralWindsUp(t *testing.T) {
	in, plc := threeZones()
	in = with(in, ports{inNitrate: {0}, inMLSS: {1000}, inInflow: {800}, inAmmonium: {4}})
	for _, c := range []struct {
		typ       control.Type
		plc       ports
		port      string
		top       float64
		input     string
		away, now float64
	}{
		{Ammonia(), plc, outSetpoint, 2.5, inAmmonium, 20, 2},
		{ConstantDO(), with(plc, ports{outRecycle: {1000}}), outRecycle, 3600, inNitrate, 0, 1.1},
		{SelfOptimising(), with(plc, ports{outReturn: {700}}), outReturn, 1500, inMLSS, 1000, 4400},
		{ConstantDO(), ports{outValve: {50, 50, 50}}, outValve, 100, inOxygen, 0, 2.2},
	} {
		r := newRig(t, c.typ, nil, in, c.plc)
		in[c.input][0] = c.away
		for range 3000 {
			r.step(30 * time.Minute)
		}
		r.holds(c.port, c.top)
		in[c.input][0] = c.now
		r.step(30 * time.Minute)
		if r.step(30 * time.Minute); !(c.plc[c.port][0] < c.top) {
			t.Errorf("%s stays at its limit after two months there", c.port)
		}
	}
}

func TestNewerStateIsRefused(t *testing.T) {
	in, plc := threeZones()
	r := newRig(t, ConstantDO(), nil, in, plc)
	if state, err := r.law.Restore([]byte(`{"version":2}`)); err == nil {
		t.Errorf("got %v, %v", state, err)
	}
}
