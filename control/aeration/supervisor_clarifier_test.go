package aeration

import (
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
)

// runSludge lets the sludge follow the set-point over a week, at 300 mg/L of MLSS for each day of age.
func (r *rig) runSludge(days int) (setpoint float64) {
	for range days {
		setpoint = r.run(day).Results["setpoint"]
		r.in[inSludgeAge][0] += (setpoint - r.in[inSludgeAge][0]) / 7
		r.in[inAgeSetpoint][0], r.in[inMLSS][0] = setpoint, 300*r.in[inSludgeAge][0]
	}
	return setpoint
}

func clarifierRig(t *testing.T, params control.Values, more ports) *rig {
	t.Helper()
	return newRig(t, Supervisor(), with(control.Values{"min": 4.0, "max": 20.0, "aerated_share": 75.0}, params), with(ports{
		inAmmonium: {2.5}, inOxygen: {2}, inTemperature: {18}, inAgeSetpoint: {8}, inSludgeAge: {8}, inMLSS: {2400},
	}, more), nil)
}

func TestSupervisorStopsAtTheStatePointAndKeepsTheNitrifiers(t *testing.T) {
	// MEASUR's case: 930 m2 pass 8.28 kg/m2/h, which is an MLSS of 2,872 mg/L at these flows.
	r := clarifierRig(t, control.Values{"clarifier.area": 930 / 0.8}, ports{inInflow: {1892.7}, outReturn: {788.6}})
	r.near("set-point", r.runSludge(40), 0.95*2872/300, 0.05)
	if r.says("what the clarifiers can hold"); len(r.last.Alerts) > 0 {
		t.Errorf("alerts = %v", r.last.Alerts)
	}
	r.in[inTemperature][0] = 7
	washout := math.Pow(1.108, 8) / (0.5*0.75*2/2.4 - 0.05)
	if r.near("set-point in the cold", r.runSludge(40), 1.25*washout, 0.05); !r.alerting("clarifier") {
		t.Errorf("alerts = %v", r.last.Alerts)
	}
	r.in[inTemperature][0] = 18
	if r.runSludge(30); len(r.last.Alerts) > 0 {
		t.Errorf("alerts in summer = %v", r.last.Alerts)
	}
}

func TestSupervisorWithoutAStatePointSavesNoAirByOlderSludge(t *testing.T) {
	r := clarifierRig(t, nil, ports{"effluent_tss": {12}})
	r.near("set-point at a high DO", r.runSludge(10), 8, 1e-9)
	r.says("not raised to save air")
	r.in["effluent_tss"][0] = 60
	r.near("set-point while solids are lost", r.runSludge(1), 0.95*0.9*8, 0.2) // and it falls by up to 0.2 d a day
	r.near("set-point after two months of it", r.runSludge(60), 4, 0)          // nitrifiers need 4.2 d, and wash out below 2.8
	if !r.alerting("clarifier") {
		t.Errorf("alerts = %v", r.last.Alerts)
	}
}

func TestSupervisorCountsOnTheReserveOfAirUntilAmmoniumIsHigh(t *testing.T) {
	r := clarifierRig(t, control.Values{"oxygen_reserve": 1.6}, ports{inOxygen: {0.4}, inTemperature: {15}})
	r.near("needed", r.run(day).Results["needed"], 1.5/(0.5*0.75*0.8-0.05), 0.01)
	r.in[inAmmonium][0] = 8
	r.near("needed when the DO does not come", r.run(30 * day).Results["needed"], 1.5/(0.5*0.75*0.5-0.05), 0.02)
}
