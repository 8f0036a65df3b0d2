package methods

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

var plant = Plant{Volume: 40000, AerobicVolume: 30000}

// steady returns days whose balances close: 120 t in the reactors, 12 t/d wasted.
func steady(n int) []Day {
	days := make([]Day, n)
	for i := range days {
		days[i] = Day{
			Date:         time.Date(2026, 3, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			InfluentFlow: Of(82000), ReturnFlow: Of(78000), WasteFlow: Of(2000),
			Online: Solids{MLSS: Of(3000), WasteTSS: Of(6000), EffluentTSS: Of(10)},
			Phosphorus: Phosphorus{
				InfluentTotal: Of(5), EffluentTotal: Of(0.6), EffluentSoluble: Of(0.3), ReactorParticulate: Of(90), WasteParticulate: Of(180),
			},
		}
	}
	return days
}

func near(t *testing.T, what string, got Figure, want float64) {
	t.Helper()
	if !(math.Abs(got.Float()-want) <= 1e-3*want) {
		t.Errorf("%s = %v, want %v", what, got.Float(), want)
	}
}

func TestEveryMethodByHand(t *testing.T) {
	days := steady(1)
	days[0].SettlerMass, days[0].EffluentFlow, days[0].InfluentBOD = Of(8000), Of(80000), Of(300)
	result := Compute(plant, days, Online)[0]
	for method, want := range map[Method]float64{
		Classical: 128000.0 / 12800, Simplified: 10, Garrett: 20, Hydraulic: 10,
		PhosphorusOut: 3600.0 / (360 + 24), PhosphorusIn: 3600 / 385.4, PhosphorusEffluent: 3600 / 385.4,
		Filtered: 9.375, Dynamic: 9.375,
	} {
		near(t, string(method), result.Ages[method].Days, want)
	}
	near(t, "aerobic", plant.Aerobic(result.Ages[Simplified].Days), 7.5)
	near(t, "F/M", days[0].FoodToMass(plant, Online), 0.205)
	near(t, "flow closure", result.Closures.Flow, 1)
	near(t, "solids closure", result.Closures.Solids, 480.8/480)
	near(t, "phosphorus closure", PeriodClosures(days, Online).Phosphorus, (360.6+48)/410)
	if result.Ages[Garrett].Note == "" {
		t.Error("Garrett's method is not flagged for thickened waste")
	}
	if lab := Compute(plant, days, Lab)[0].Ages[Simplified]; lab.Days.Known() || lab.Why != "no MLSS, waste TSS" {
		t.Errorf("online concentrations leaked into the lab's age: %+v", lab)
	}
}

func TestPeriodIsARatioOfSums(t *testing.T) {
	days := steady(3)
	days[0].WasteFlow, days[1].WasteFlow, days[2].WasteFlow = Of(5900), Of(100), Of(0)
	days[2].Online.WasteTSS = Figure{}
	results := Compute(plant, days, Online)
	if age := results[2].Ages[Simplified]; age.Days.Known() || age.Why != nothingWasted {
		t.Errorf("a day without wasting: %+v", age)
	}
	near(t, "period", Period(results)[Simplified].Days, 10)
}

// The paper's example: at 5 d, wasting is halved. With constant production the
// mass is 2 - exp(-t/10) times its start, and the age follows in closed form.
func TestDynamicAgeAfterWastingIsHalved(t *testing.T) {
	days := steady(60)
	for i := range days {
		days[i].WasteFlow, days[i].Online.EffluentTSS = Of(4000), Figure{}
		if since := float64(i - 9); since > 0 {
			growth := 2 - math.Exp(-since/10)
			days[i].WasteFlow, days[i].Online.MLSS, days[i].Online.WasteTSS = Of(2000), Of(3000*growth), Of(6000*growth)
		}
	}
	results := Compute(plant, days, Online)
	near(t, "static age at once", results[10].Ages[Simplified].Days, 10)
	near(t, "filtered, 5 + 5/7.5", results[10].Ages[Filtered].Days, 5.6667)
	for _, since := range []float64{1, 10, 40} {
		decay := math.Exp(-since / 10)
		want := (20 - (15+since)*decay) / (2 - decay)
		if got := results[9+int(since)].Ages[Dynamic].Days.Float(); math.Abs(got-want) > 0.1 {
			t.Errorf("dynamic age after %v d = %.2f, want %.2f", since, got, want)
		}
	}
	for day, transient := range map[int]bool{9: false, 10: true, 20: true, 59: false} {
		if r := results[day].Regime; !r.Known || r.Transient != transient || transient != (r.Trust == Dynamic) {
			t.Errorf("day %d: %+v", day, r)
		}
	}
}

func TestWeekdayWastingIsNoTransient(t *testing.T) {
	days := steady(70)
	for i := range days {
		if days[i].WasteFlow = Of(2800); i%7 >= 5 {
			days[i].WasteFlow = Of(0)
		}
	}
	for _, result := range Compute(plant, days, Online)[35:] {
		if result.Regime.Transient {
			t.Errorf("%s: %s", result.Date, result.Regime.Why)
		}
	}
}

func TestAnyFiguresGiveAnAgeOrAReason(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	random := rand.New(rand.NewPCG(4, 4))
	days := steady(3000)
	for i := range days {
		d := &days[i]
		for _, f := range []*Figure{
			&d.InfluentFlow, &d.ReturnFlow, &d.WasteFlow, &d.EffluentFlow, &d.SettlerMass, &d.Online.MLSS, &d.Online.WasteTSS, &d.Online.EffluentTSS,
			&d.Phosphorus.InfluentTotal, &d.Phosphorus.EffluentTotal, &d.Phosphorus.EffluentSoluble, &d.Phosphorus.WasteParticulate,
		} {
			if wild := []float64{0, -5, math.NaN(), 1e305, 1e-305, f.Float() * 3, f.Float() / 3}; random.IntN(8) == 0 {
				*f = Of(wild[random.IntN(len(wild))])
			}
		}
	}
	results := Compute(plant, days, Online)
	for i, result := range results {
		for method, age := range result.Ages {
			if age.Days.Known() == (age.Why != "") || age.Days.Float() <= 0 {
				t.Fatalf("%s on %+v: %+v", method, days[i], age)
			}
		}
		for _, method := range []Method{Filtered, Dynamic} {
			if result.Ages[method].Days.Float() > results[max(i-1, 0)].Ages[method].Days.Float()*(1+1e-12)+1 {
				t.Fatalf("%s aged by more than a day on %s", method, result.Date)
			}
		}
		Diagnose(days[:i+1])
	}
	if _, err := json.Marshal([]any{results, Period(results)}); err != nil {
		t.Error(err)
	}
}

func TestDiagnosisNamesTheInstrument(t *testing.T) {
	scale := func(f *Figure, by float64) { *f = Of(f.Float() * by) }
	for name, c := range map[string]struct {
		lab, meter bool
		fault      func(d *Day, by float64)
		want       []Instrument
	}{
		"no lab":        {fault: func(d *Day, by float64) { scale(&d.Online.MLSS, by) }, want: []Instrument{MLSSProbe, WasteProbe}},
		"MLSS":          {lab: true, fault: func(d *Day, by float64) { scale(&d.Online.MLSS, by) }, want: []Instrument{MLSSProbe}},
		"waste TSS":     {lab: true, fault: func(d *Day, by float64) { scale(&d.Online.WasteTSS, 1/by) }, want: []Instrument{WasteProbe}},
		"return meter":  {lab: true, meter: true, fault: func(d *Day, by float64) { scale(&d.ReturnFlow, 1/by/by) }, want: []Instrument{ReturnMeter}},
		"inflow meter":  {lab: true, meter: true, fault: func(d *Day, by float64) { scale(&d.InfluentFlow, 1/by/by) }, want: []Instrument{InfluentMeter}},
		"outflow meter": {meter: true, fault: func(d *Day, by float64) { scale(&d.EffluentFlow, by) }, want: []Instrument{InfluentMeter, EffluentMeter}},
		"real growth":   {fault: func(d *Day, by float64) { scale(&d.Online.MLSS, by); scale(&d.Online.WasteTSS, by) }},
		"storm":         {fault: func(d *Day, _ float64) { scale(&d.InfluentFlow, 2) }},
	} {
		days := steady(42)
		for i := range days {
			if c.lab {
				days[i].Lab = days[i].Online
			}
			if c.meter {
				days[i].EffluentFlow = Of(80000)
			}
			if i >= 30 {
				c.fault(&days[i], 1+0.02*float64(i-29))
			}
		}
		finding := Diagnose(days)
		if (finding == nil) != (c.want == nil) || finding != nil && (!slices.Equal(finding.Suspects, c.want) || !strings.Contains(finding.Message(), c.want[0].Title())) {
			t.Errorf("%s: %+v, want %v", name, finding, c.want)
		}
	}
}

func TestWastingFromTheReactorIsNoFault(t *testing.T) {
	days := steady(20)
	for i := range days {
		days[i].Online.WasteTSS = Of(3100)
	}
	if finding := Diagnose(days); finding != nil {
		t.Error(finding.Message())
	}
}

func TestARepairIsNoFault(t *testing.T) {
	days := steady(42)
	for i := range 36 {
		days[i].Online.MLSS = Of(3600)
	}
	if finding := Diagnose(days); finding != nil {
		t.Error(finding.Message())
	}
}
