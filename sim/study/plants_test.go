package study

import (
	"maps"
	"math"
	"reflect"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/scaffold"
)

// startRun puts the entrant of that name on a site, some days after the year's start.
func startRun(t *testing.T, s site, name string, day int) *siteRun {
	t.Helper()
	file, err := aerationFile()
	if err != nil {
		t.Fatal(err)
	}
	s.runIn = -day
	for _, e := range entrants(file) {
		if e.name == name {
			r, err := newSiteRun(file, s, e)
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
	}
	t.Fatalf("no entrant %q", name)
	return nil
}

func TestAPermitIsLostOnlyWhereTheBaselineKeepsIt(t *testing.T) {
	days, baseline := make([]siteDay, 14), make([]siteDay, 14)
	for i := range days {
		days[i] = siteDay{ammonium: 3, nitrogen: 19, solids: 10, flow: 1, air: 80}
		baseline[i] = siteDay{ammonium: 3, nitrogen: 20, solids: 10, flow: 1, air: 100}
	}
	days[8].ammonium, days[8].flow = 6, 4 // the week's mean is (6 × 3 + 4 × 6) / 10
	got := siteFigures(days, baseline)
	for key, want := range map[string]float64{
		"aeration_change_pct": -20, "nh4_worst_week": 4.2, "nh4_days_over": 1, "tn_days_over": 14, "tss_days_over": 0, "permits_broken": 2, "permits_lost": 1,
	} {
		if !(math.Abs(got[key]-want) < 1e-9) {
			t.Errorf("%s = %v, want %v", key, got[key], want)
		}
	}
}

func TestRecommendedKeepsThePermitsThatDO2Keeps(t *testing.T) {
	crunches(t)
	slow := benchmarkSite(15, 9)
	slow.growth = 0.8
	for name, s := range map[string]site{"13 degC": benchmarkSite(13, 8), "10 degC at 12 d": benchmarkSite(10, 12), "slow nitrifiers": slow} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lastWeek := func(entrant string) []siteDay { return startRun(t, s, entrant, 0).run(42)[35:] }
			baseline := lastWeek("constant-do")
			if f := siteFigures(baseline, baseline); f["permits_broken"] > 0 {
				t.Fatalf("the case proves nothing, since DO 2 fails too: %v", f)
			}
			if f := siteFigures(lastWeek("recommended"), baseline); f["permits_broken"] > 0 || f["aeration_change_pct"] > -5 {
				t.Error(f)
			}
		})
	}
}

func TestTheTemplateWarnsBeforeAYoungSludgeLosesNitrification(t *testing.T) {
	crunches(t)
	s := yearSite(tuningSeeds)
	s.age = 6.5
	warned := false
	for i, d := range startRun(t, s, "template", 130).run(110) {
		if warned = warned || d.alerts["washout"]; warned && d.celsius > 15.5 {
			t.Fatalf("a warning on day %d, at %.1f degrees", i, d.celsius)
		}
		if d.ammonium > 3*permitLimits[0].limit {
			if !warned || !d.alerts["permit"] {
				t.Errorf("ammonium is %.1f mg/L on day %d, with the alarms %v", d.ammonium, i, d.alerts)
			}
			return
		}
	}
	t.Error("the case proves nothing, since nitrification holds")
}

func TestSludgeAirKeepsTheClarifierThroughALongRain(t *testing.T) {
	crunches(t)
	for i, d := range startRun(t, yearSite(tuningSeeds), "recommended+sludge_air", 200).run(92) {
		if d.solids > solidsLimit || d.age < 8 {
			t.Errorf("day %d: %.0f mg/L of solids at a sludge age of %.1f d", i, d.solids, d.age)
		}
	}
}

func TestTheStudysTemplateIsTheOneThatInitWrites(t *testing.T) {
	draft, err := scaffold.Write(scaffold.Plan{Template: "nitrogen", Name: "Plant", Timezone: "UTC"})
	if err != nil {
		t.Fatal(err)
	}
	written, err := plantfile.Parse([]byte(draft.YAML), "nitrogen", server.Types())
	if err != nil {
		t.Fatal(err)
	}
	air, _ := written.Controller("air")
	want, got := air.Setup.Params.WithDefaults(aeration.Ammonia().Params), maps.Clone(strategyNamed(t, "template", nil).setup.Params)
	for _, values := range []control.Values{want, got} {
		for _, ofThePlant := range []string{"first_zone", "air.min", "air.unaerated", "oxygen.setpoints", "zones.share", "return.flow", "waste.flow"} {
			delete(values, ofThePlant)
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the study has %v,\nthe template %v", got, want)
	}
}

func TestThePlantsStudyReachesItsTargets(t *testing.T) {
	testenv.NeedLong(t)
	report, err := (&plantsFlags{Plants: 24}).run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range report.Rows {
		if row.Figures["permits_lost"] > 0 {
			t.Errorf("%s breaks a permit that DO 2 keeps: %v", row.Name, row.Figures)
		}
	}
	base, got := report.More[0].Row("constant-do").Figures, report.More[0].Row("recommended+sludge_air").Figures
	if got["aeration_change_pct"] > -18 || got["tss_days_over"] > 0 || got["nh4_days_over"] > base["nh4_days_over"]/3 || got["tn_days_over"] > base["tn_days_over"] {
		t.Errorf("over the year: %v,\nagainst %v", got, base)
	}
}
