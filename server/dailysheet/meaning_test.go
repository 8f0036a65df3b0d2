package dailysheet

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/sheet"
)

// readDays reads rows that start on 14 April, for reactors of 4000 m3.
func readDays(t *testing.T, header string, rows []string, o Options) (*Sheet, error) {
	t.Helper()
	file := "Date," + header + "\n"
	for i, row := range rows {
		for part := range strings.SplitSeq(row, "|") {
			file += fmt.Sprintf("2026-04-%d,%s\n", 14+i, part)
		}
	}
	table, err := sheet.Open(t.Context(), strings.NewReader(file), int64(len(file)), sheet.Options{AddShifts: true}, nil)
	if err != nil {
		return nil, err
	}
	o.Volume = 4000
	return Read(t.Context(), table, o, nil)
}

func wasteOf(s *Sheet) string {
	var flows []string
	for _, d := range s.Days {
		flows = append(flows, fmt.Sprintf("%.4g", d.WasteFlow.Float()))
	}
	return strings.Join(flows, " ")
}

func TestWhatTheWasteColumnMeans(t *testing.T) {
	for name, c := range map[string]struct {
		header, rows string
		options      Options
		want, note   string
	}{
		"run time":            {"ÜS Menge (m³/h),ÜS Laufzeit", "60,2:30 60,0:45", Options{}, "150 45", "running time"},
		"run time alone":      {"WAS (L/s),Pump run time (min)", "10,100", Options{}, "60", "running time"},
		"hour meter":          {"WAS (m3/h),WAS pump hours (h)", "50,1200 50,1203 50,1205", Options{}, "NaN 150 100", "running total"},
		"rate without a time": {"WAS (m3/h)", "5", Options{}, "120", "taken to run all day"},
		"shifts":              {"Schicht,ÜS (m3)", "1,50|2,50|3,20 1,80|2,", Options{}, "120 80", ""},
		"shifts by name":      {"Crew,WAS (m3/d)", "Day,100|Night,200", Options{}, "150", ""},
		"shifts, stated unit": {"Shift,WAS flow", "A,75|B,75", Options{Unit: []string{"waste_flow=m3"}}, "150", ""},
		"a meter":             {"WAS (m3)", "50100 50250 50250 50400", Options{}, "NaN 150 0 150", "running total"},
		"a new meter":         {"WAS (m3)", "0 150 300 440 600 750", Options{}, "NaN 150 150 140 160 150", "running total"},
		"a meter that wraps":  {"WAS totalizer (m3)", "9500 9650 9800 9950 100 250 400", Options{}, "NaN 150 150 150 NaN 150 150", "running total"},
		"one false zero":      {"WAS meter (m3)", "9000 9150 9300 0 9600 9750 9900", Options{}, "NaN 150 150 150 150 150 150", "running total"},
		"rising amounts":      {"WAS (m3)", "140 145 150 155 160", Options{}, "140 145 150 155 160", "--meter waste_flow"},
		"a stated meter":      {"WAS (m3)", "100 220", Options{Meter: []string{"waste_flow"}}, "NaN 120", "running total"},
		"meter and amount":    {"WAS meter (m3),WAS (m3)", "9000,140 9150,150", Options{}, "140 150", `not used: "WAS meter`},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := readDays(t, c.header, strings.Fields(c.rows), c.options)
			if err != nil {
				t.Fatal(err)
			}
			if got := wasteOf(s); got != c.want || !strings.Contains(strings.Join(s.Notes, "\n"), c.note) {
				t.Errorf("got %s, want %s; %q", got, c.want, s.Notes)
			}
		})
	}
	for want, c := range map[string][2]string{
		"how long the waste pump ran": {"WAS (gpm),WAS start,WAS stop", "250,8:00,10:30"},
		"running total":               {"WAS (m3/d)", "50100 50250 50400"},
		"--duplicates sum":            {"WAS (m3)", "75|75"},
	} {
		if _, err := readDays(t, c[0], strings.Fields(c[1]), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestALoggedTotalThatIsResetAtMidnight(t *testing.T) {
	file := "Time,WAS totalizer (m3)\n"
	for hour := range 49 {
		file += fmt.Sprintf("%s,%d\n", time.Date(2026, 4, 14, hour, 0, 0, 0, time.UTC).Format(time.DateTime), 10*min(hour%24, 15))
	}
	if s, err := read(t, file, Options{}); err != nil || wasteOf(s) != "150 150 NaN" {
		t.Errorf("got %v, %v", s, err)
	}
}

func TestOnlyTheFinalEffluentCounts(t *testing.T) {
	for columns, want := range map[string]string{
		"Prim. Effl. TSS,Effl. TSS": "6", "PE TSS,FE TSS": "6", "Eff TSS,Final TSS": "6", "AFS Ablauf VK,AFS Ablauf NK": "6",
		"Stage1 Eff TSS,Other": "NaN", "Effluent TSS,Other": "NaN", "Final effluent TSS,Other": "110",
	} {
		s, err := readDays(t, "WAS (m3/d),"+columns, []string{"150,110,6"}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(s.Days[0].Lab.EffluentTSS.Float()); got != want || want != "6" && !strings.Contains(strings.Join(s.Notes, " "), "final effluent") {
			t.Errorf("%s: got %s, want %s; %q", columns, got, want, s.Notes)
		}
	}
}
