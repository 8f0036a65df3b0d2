package aeration

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

const day = 24 * time.Hour

func supervisorRig(t *testing.T) *rig {
	t.Helper()
	return newRig(t, Supervisor(), control.Values{"min": 6.0, "max": 16.0, "aerated_share": 75.0}, ports{
		inAmmonium: {2.5}, inOxygen: {0.8, 0.8}, inTemperature: {15}, inAgeSetpoint: {10}, inSludgeAge: {10}, inMLSS: {3500},
	}, nil)
}

func TestSupervisorMovesSlowlyAndKeepsTheNitrifiers(t *testing.T) {
	r := supervisorRig(t)
	r.run(day)
	r.near("set-point on target", r.last.Results["setpoint"], 10, 1e-9)
	r.near("needed", r.last.Results["needed"], 1.5/(0.5*0.75*0.8/1.2-0.05), 1e-9)

	r.in[inAmmonium][0] = 20
	r.near("set-point after five days of ammonium", r.run(5 * day).Results["setpoint"], 11, 0.03)
	r.in[inMLSS][0] = 5200
	if before := r.run(day).Results["setpoint"]; r.run(day).Results["setpoint"] >= before {
		t.Error("the set-point does not fall at the MLSS ceiling")
	}
	r.in[inAmmonium][0], r.in[inMLSS][0] = 0, 3500
	r.near("set-point after a month without ammonium", r.run(30 * day).Results["setpoint"], 7.5, 1e-6)
	r.says("held up by what nitrifiers need")

	r.in[inTemperature][0] = math.NaN()
	r.near("planned temperature after a day without the probe", r.run(day).Results["temperature_ahead"], 15, 1e-6)
	r.near("set-point for the coldest water", r.run(2 * day).Results["setpoint"], 7.5*math.Pow(1.108, 7), 1e-6)
}

func TestSupervisorStartsQuietlyWithThePLCDown(t *testing.T) {
	r := supervisorRig(t)
	connected := r.in
	r.in = ports{inOxygen: {math.NaN()}}
	if d := r.run(time.Hour); len(d.Alerts)+len(d.Results) > 0 {
		t.Errorf("without readings: %v", d)
	}
	r.in = connected
	r.near("set-point", r.run(time.Hour).Results["setpoint"], 10, 1e-9)
}

func TestSupervisorWarnsAheadOfACold(t *testing.T) {
	r := supervisorRig(t)
	r.run(10 * day)
	// At 10 d, nitrifiers wash out below 15 − ln 2 / ln 1.108 = 8.2 degrees.
	for !r.alerting("washout") {
		if r.in[inTemperature][0] -= 0.5 / 24; r.in[inTemperature][0] < 11 {
			t.Fatal("no warning five days ahead")
		}
		r.run(time.Hour)
	}
	if r.in[inTemperature][0] > 13.5 {
		t.Errorf("a warning already at %.1f degrees", r.in[inTemperature][0])
	}
	r.in[inTemperature][0] = 6
	if r.near("set-point", r.run(5 * day).Results["setpoint"], 16, 0); !r.alerting("bounds") {
		t.Errorf("alerts = %v", r.last.Alerts)
	}
}

func TestSupervisorStaysInBoundsForAnyInputs(t *testing.T) {
	r, random := supervisorRig(t), rand.New(rand.NewPCG(1, 1))
	r.step(0)
	for range 2000 {
		shake(random, r.in, map[string]float64{inAmmonium: 2, inOxygen: 1, inTemperature: 10, inAgeSetpoint: 10, inSludgeAge: 10, inMLSS: 2500})
		r.mode = control.Modes()[1+min(random.IntN(30), 2)]
		r.stepChecked(random)
		if got := r.last.Results; !(got["setpoint"] >= max(6, min(got["needed"]-0.005, 16)) && got["setpoint"] <= 16) {
			t.Fatalf("results %v", got)
		}
	}
}
