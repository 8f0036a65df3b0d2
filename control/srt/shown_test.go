package srt

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func (r *rig) shows(activity, summary string) {
	r.Helper()
	got, said := activityNames[int(r.last.Results["activity"])], r.last.Explain().Summary.String()
	if got != activity || !strings.Contains(said, summary) {
		r.Errorf("in %s it shows %q and says %q, want %q and %q", r.mode, got, said, activity, summary)
	}
}

func TestOutOfAutoTheActivityIsWhatTheMeterShows(t *testing.T) {
	for _, mode := range []control.Mode{control.Off, control.Advisory, control.Manual} {
		r := newRig(t, nil, nil)
		r.mode = mode
		r.run(time.Minute, time.Second)
		r.shows("at rest", "is at rest")
		r.flow = 12
		r.step(time.Second)
		r.shows("running", "runs at 12 m3/h")
		r.set(inWasteFlow, math.NaN())
		r.step(time.Second)
		r.shows("unknown", "cannot be seen")
	}
}

func TestAPumpThatIgnoresItsCommandIsNotShownAsWasting(t *testing.T) {
	r := newRig(t, nil, nil)
	r.stuck = true
	r.run(2*time.Minute, time.Second)
	r.shows("at rest", "against its command")
}

func TestWhatIsBookedUnseenIsMarkedAsAssumed(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(time.Hour, time.Minute)
	if r.shows("wasting", "Wasting at 120 m3/h"); r.last.Assumed != nil {
		t.Errorf("measured totals are marked: %v", r.last.Assumed)
	}
	// 13,333 kg are due at 1,200 kg/h, which takes 667 min.
	r.result("wasted_volume", 120, 0.01)
	r.result("time_left", 607, 0)

	r.set(inWasteFlow, math.NaN())
	r.actual = control.Readings{outFlow: {{}}, outRun: {{}}}
	r.step(time.Second)
	if r.shows("unknown", "the PLC may be running it"); r.last.Assumed["wasted"] == "" || r.last.Assumed["progress"] == "" {
		t.Errorf("with the link down, only %v are marked", r.last.Assumed)
	}
	r.run(time.Hour, time.Minute)
	r.set(inWasteFlow, 0)
	r.actual = nil
	if r.run(10*time.Minute, time.Minute); !strings.Contains(r.last.Assumed["wasted"], "was not measured") {
		t.Errorf("an hour that was not seen passes for measured: %v", r.last.Assumed)
	}
	if r.run(oneDay, 10*time.Minute); r.last.Assumed != nil {
		t.Errorf("the next day is marked too: %v", r.last.Assumed)
	}
}

func TestTheFlowRampsFromWhatRunsAndStopsAtOnce(t *testing.T) {
	// 5 % of 160 m3/h is 8 m3/h a minute, up to the batch's 120.
	r := newRig(t, control.Values{"flow_rate": 5.0}, nil)
	r.mode, r.flow = control.Advisory, 40
	r.run(time.Minute, time.Second)
	r.near("the advice", r.output(outFlow), 120, 1e-9)
	r.mode = control.Auto
	r.run(5*time.Minute, time.Second)
	r.near("after 5 min", r.output(outFlow), 80, 1e-6)
	r.run(6*time.Minute, time.Second)
	r.near("after 11 min", r.output(outFlow), 120, 1e-6)
	r.change(control.Values{"max_mass_flow": 500.0})
	r.step(time.Second)
	r.near("under a lower limit", r.output(outFlow), 50, 1e-6)
	r.command = control.Command{Action: actionPause}
	r.step(time.Second)
	r.near("paused", r.output(outFlow), 0, 0)
}

func TestRemarksOnTheSetpoint(t *testing.T) {
	summer := []control.Values{{"from": "05-01", "until": "06-10", "setpoint": 10.0}}
	for want, c := range map[string]struct {
		params control.Values
		inputs map[string]float64
	}{
		"": {control.Values{"setpoint": 9.0}, nil},
		"This set-point is not in force: 10 d applies now, for the season.":                 {control.Values{"setpoint": 9.0, "seasons": summer}, nil},
		"This set-point is not in force: 9.7 d applies now, steered by another controller.": {control.Values{"setpoint": 9.0}, map[string]float64{inSetpoint: 9.7}},
		// 40,000 m3 at 5 g/L hold 200 t, which is 60 t too much: 12 d − 0.02 d/t × 60 t.
		"This set-point is not in force: the limits on solids make it 10.8 d for now.": {control.Values{"setpoint": 12.0}, map[string]float64{inMLSS: 5000}},
		// 1.25 × 3.4 d × 1.103³, over two thirds of the volume.
		"A sludge age of 1 d would wash out the nitrifiers, which need 8.55 d at an assumed 12 degC.": {control.Values{"setpoint": 1.0}, nil},
		"A sludge age of 5.5 d is too short for nitrifiers, which need 6.38 d at 15 degC.":            {control.Values{"setpoint": 5.5}, map[string]float64{inTemperature: 15}},
	} {
		r, got := newRig(t, c.params, c.inputs), ""
		r.step(0)
		for _, remark := range r.last.Explain().Remarks {
			got += remark.Text.String()
		}
		if got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

func TestTheForecastNamesTheDaysOfASeason(t *testing.T) {
	r := newRig(t, control.Values{"seasons": []control.Values{{"from": "05-01", "until": "06-10", "setpoint": 7.0}}}, nil)
	r.run(5*oneDay, 20*time.Minute)
	outlook, err := Forecast(r.law, r.state, 8)
	if err != nil {
		t.Fatal(err)
	}
	for _, day := range outlook.Days {
		if inSeason := day.Date <= "2026-06-10"; (day.SetBy == "a season") != inSeason || (day.Setpoint == 7) != inSeason {
			t.Errorf("%+v", day)
		}
	}
}
