package dailysheet

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/internal/sheet"
)

func TestRecognisesTheHeadersThatOperatorsWrite(t *testing.T) {
	for want, headers := range map[*input]string{
		mlss:         "MLSS|mlss avg|Mixed Liquor Suspended Solids|Aeration tank TSS|BIO_1.TSS.PROCESS_VALUE|TS BB|AT1 MLSS",
		wasteFlow:    "WAS flow|WASFlow|was_flow|Waste Flow Rate|Qw|Q_WAS|SAS volume|Sludge wasted;gal|WAS;m³/d|Waste activated sludge;MGD|ÜS Menge",
		wasteTSS:     "WAS TSS|WAS SS|WAS conc.|Waste sludge solids|WAS;mg/L|Xw|WAS MLSS|TS ÜS|WAS solids;%",
		wasted:       "WAS;lb/d|Solids wasted;kg/d|WAS TSS;lbs/day",
		wasteTime:    "WAS pump run time;min|Wasting;h",
		influentFlow: "Influent flow|Inf. Flow|Flow|Plant flow|Inflow|Qin|Flow in|Raw sewage;MGD",
		returnFlow:   "RAS flow|RAS|Return sludge flow|Qr|RAS;%|RAS rate",
		returnTSS:    "RAS TSS|RAS SS|RAS;g/L",
		effluentFlow: "Effluent flow|Flow out",
		effluentTSS:  "Effluent TSS|Eff TSS|Final effluent SS|TSS effluent|EffTSS|Clarifier effluent TSS",
		settlerMass:  "Clarifier solids;kg|Settler mass",
		temperature:  "Temp|Water temperature|Aeration temp;°F",
		influentBOD:  "Influent BOD5|Raw cBOD5|Inf CBOD",
		influentP:    "Influent TP|Influent total P|Inf. phosphorus",
		effluentP:    "Effluent TP|Effluent Total Phosphorus",
		solubleP:     "Effluent PO4-P|Effluent ortho-P|Effluent soluble P",
		reactorP:     "Reactor particulate P|Mixed liquor P",
		wasteP:       "WAS P",
		nil:          "MLVSS|MLSS target|WAS VSS|Influent TSS|Air flow|Air temp|Primary effluent TSS|TSS|SVI|Effluent pH|Peak flow|Effluent TSS;lb/d|WAS pump speed|Chlorine flow",
	} {
		for header := range strings.SplitSeq(headers, "|") {
			label, unit, _ := strings.Cut(header, ";")
			if got, _ := recognise(sheet.Series{Label: label, Unit: unit}); got != want {
				t.Errorf("%s gives %v, want %v", header, got, want)
			}
		}
	}
}

func read(t *testing.T, content string, o Options) (*Sheet, error) {
	t.Helper()
	table, err := sheet.Open(t.Context(), strings.NewReader(content), int64(len(content)), sheet.Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return Read(t.Context(), table, o, nil)
}

func near(f methods.Figure, want float64) bool { return math.Abs(f.Float()/want-1) < 1e-4 }

// Each sheet says 3000 mg/L of MLSS, and 600 m3/d of waste at 8000 mg/L.
func TestTheSameDayInEveryForm(t *testing.T) {
	for name, c := range map[string]struct {
		header, row string
		options     Options
		note        string
	}{
		"plain":          {"MLSS (mg/L),WAS flow (m3/d),WAS TSS (mg/L)", "3000,600,8000", Options{}, ""},
		"other units":    {"MLSS [g/l],WAS FLOW (M3/H),WAS solids (%)", "3,25,0.8", Options{}, ""},
		"gallons a day":  {"MLSS,Wasted (gallons),WAS TSS", "3000,158503,8000", Options{}, "it is mg/L"},
		"megalitres":     {"MLSS,WAS flow (ml/d),WAS TSS", "3,0.6,8", Options{}, "it is g/L"},
		"two lines":      {"MLSS 1,MLSS 2,WAS flow A (m3/d),WAS flow B (m3/d),WAS TSS", "2900,3100,200,400,8000", Options{}, ""},
		"with its total": {"MLSS,WAS flow 1 (m3/d),WAS flow 2 (m3/d),Total WAS flow (m3/d),WAS TSS", "3000,200,400,600,8000", Options{}, `not used: "WAS flow 1`},
		"pump and time":  {"MLSS,WAS flow (L/s),WAS run time (min),WAS TSS", "3000,50,200,8000", Options{}, "running time"},
		"wasted mass":    {"MLSS,WAS flow (m3/d),Wasted (lb/d)", "3000,600,10582", Options{}, "from the wasted mass"},
		"return solids":  {"MLSS,WAS flow (m3/d),RAS TSS", "3000,600,8000", Options{}, "from the return sludge"},
		"like influent":  {"MLSS,WAS flow,WAS TSS,Influent (m3/d)", "3000,600,8000,40000", Options{}, "it is m3/d"},
		"flags": {"Probe,Pump 3", "3,25", Options{
			Column: []string{"mlss=probe", "waste-flow=Pump 3"}, Unit: []string{"waste_flow=m3/h"}, Assume: []string{"waste_tss=8 g/L"},
		}, "waste_tss assumed to be 8 g/L: 1"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := read(t, "Date,"+c.header+"\n2026-03-14,"+c.row+"\n", c.options)
			if err != nil {
				t.Fatal(err)
			}
			if d := s.Days[0]; d.Date != "2026-03-14" || !near(d.Lab.MLSS, 3000) || !near(d.WasteFlow, 600) || !near(d.Lab.WasteTSS, 8000) {
				t.Errorf("got %+v", d)
			}
			if notes := strings.Join(s.Notes, "\n"); !strings.Contains(notes, c.note) || strings.Contains(notes, "unusual") {
				t.Errorf("the notes are %q", notes)
			}
		})
	}
}

func TestReturnFlowWithoutAUnit(t *testing.T) {
	const tenMGD = 37854.1
	for cell, want := range map[string]float64{"7.5": 0.75 * tenMGD, "28000": 28000, "1200": math.NaN()} {
		s, err := read(t, "Date,WAS flow (m3/d),Influent flow (MGD),RAS flow\n2026-03-14,600,10,"+cell, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Days[0].ReturnFlow; !near(got, want) && (got.Known() || !math.IsNaN(want)) || !strings.Contains(s.Notes[0], "--unit return_flow=") {
			t.Errorf("%s is %v m3/d, want %g; %q", cell, got, want, s.Notes)
		}
	}
	s, err := read(t, "Date,WAS flow (m3/d),Influent flow (MGD),RAS (%)\n2026-03-14,600,10,80", Options{})
	if err != nil || !near(s.Days[0].ReturnFlow, 0.8*tenMGD) {
		t.Errorf("as a share of the influent: %+v, %v", s, err)
	}
}

func TestReadingsThroughTheDayAreWeightedByTime(t *testing.T) {
	// The pump gives 100 m3/h from 00:00 to 06:00, and is logged six times as often while it does.
	file := "Time,MLSS (mg/L),WAS flow (m3/h)\n"
	for minute := 0; minute < 30*60; minute += 10 {
		when := time.Date(2026, 3, 14, 0, minute, 0, 0, time.UTC).Format(time.DateTime)
		if minute < 6*60 {
			file += when + ",3000,100\n"
		} else if minute%60 == 0 {
			file += when + ",3000,0\n"
		}
	}
	s, err := read(t, file, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !near(s.Days[0].WasteFlow, 600) || !near(s.Days[0].Online.MLSS, 3000) || s.Days[1].WasteFlow.Known() {
		t.Errorf("got %+v", s.Days)
	}
}

func TestSkippedDaysAndSeveralRowsADay(t *testing.T) {
	s, err := read(t, "Date,MLSS,WAS (m3)\n2026-03-14 06:00,2900,250\n2026-03-14 18:00,3100,350\n2026-03-16 06:00,3000,0\n", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(s.Days) != 3 || !near(s.Days[0].WasteFlow, 600) || !near(s.Days[0].Lab.MLSS, 3000) || s.Days[1] != (methods.Day{Date: "2026-03-15"}) {
		t.Errorf("got %+v", s.Days)
	}
}

func TestSaysWhatToSettle(t *testing.T) {
	const plain = "MLSS,WAS flow (m3/d)"
	for want, c := range map[string]struct {
		header  string
		options Options
	}{
		"--unit waste_flow=UNIT":                   {"MLSS,WAS flow", Options{}},
		"a flow such as m3/d":                      {"MLSS,WAS flow (mg/L)", Options{}},
		`--column "waste_flow=HEADER"`:             {"MLSS,Pump", Options{}},
		`or --column "waste_flow=WAS flow (m3/h)"`: {"WAS flow (m3/d),WAS flow (m3/h)", Options{}},
		"did you mean mlss?":                       {plain, Options{Column: []string{"mls=MLSS"}}},
		`no one column of numbers is called "X"`:   {plain, Options{Column: []string{"mlss=X"}}},
		"no column gives that input":               {plain, Options{Unit: []string{"return_flow=MGD"}}},
		"a number and its unit":                    {plain, Options{Assume: []string{"waste_tss=8000"}}},
	} {
		if _, err := read(t, fmt.Sprintf("Date,%s\n2026-03-14,3000,600\n", c.header), c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := read(t, "Date,"+plain+"\n2026-03-14,3000,600\n2126-03-15,3000,600\n", Options{}); err == nil || !strings.Contains(err.Error(), "row 3: the dates run") {
		t.Errorf("a mistyped year: %v", err)
	}
	if s, err := read(t, "Date,MLSS (mg/L),WAS flow (m3/d)\n2026-03-14,3.5,600\n", Options{}); err != nil || !strings.Contains(s.Notes[0], "unusual") {
		t.Errorf("a wrong unit: %+v, %v", s, err)
	}
}
