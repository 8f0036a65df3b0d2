package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

type readCase struct {
	file       string
	options    Options
	want, note string
}

func checkCases(t *testing.T, cases map[string]readCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			got, notes := values(t, c.file, c.options)
			if got = strings.ReplaceAll(got, "2026-", ""); got != c.want || !strings.Contains(notes, c.note) {
				t.Errorf("got\n%s\n%s\nwant\n%s\n%s", got, notes, c.want, c.note)
			}
		})
	}
}

func TestColumnsThatNameTheSeries(t *testing.T) {
	checkCases(t, map[string]readCase{
		"places at different times": {
			file: "Datum;Uhrzeit;Probenahmestelle;CSB\n14.04.2026;07:00;Zulauf;600\n14.04.2026;07:30;Ablauf;30\n15.04.2026;07:10;Zulauf;640\n",
			want: "Zulauf CSB []: 04-14 07:00=600 04-15 07:10=640\nAblauf CSB []: 04-14 07:30=30", note: `told apart by: "Probenahmestelle"`,
		},
		"places known by their names": {
			file: "Date,TSS,Where\n2026-04-14,200,Raw\n2026-04-15,5,Final\n2026-04-16,220,Raw\n2026-04-17,7,Final\n",
			want: "Raw TSS []: 04-14=200 04-16=220\nFinal TSS []: 04-15=5 04-17=7",
		},
		"a sampling round in an unknown language": {
			file: "Date,Näytepiste,SS\n2026-04-14 07:00,Tuleva,200\n2026-04-14 08:00,Lähtevä,5\n2026-04-15 07:00,Tuleva,220\n2026-04-15 08:00,Lähtevä,7\n",
			want: "Tuleva SS []: 04-14 07:00=200 04-15 07:00=220\nLähtevä SS []: 04-14 08:00=5 04-15 08:00=7",
		},
		"numbered tanks": {
			file: "Time,Tank,DO\n2026-04-14 07:00,1,2.1\n2026-04-14 07:05,2,1.9\n2026-04-14 08:00,1,2.2\n",
			want: "1 DO []: 04-14 07:00=2.1 04-14 08:00=2.2\n2 DO []: 04-14 07:05=1.9",
		},
		"merged places": {
			file: "Site,Date,TSS\nNorth,2026-04-14,1\n,2026-04-15,2\nSouth,2026-04-14,3\n,2026-04-15,4\n",
			want: "North TSS []: 04-14=1 04-15=2\nSouth TSS []: 04-14=3 04-15=4", note: "without a name, given that",
		},
		"one place":         {file: "Date,Location,TSS,pH\n2026-04-14,Outfall 1,5,7\n2026-04-15,Outfall 1,6,8\n", want: "TSS []: 04-14=5 04-15=6\npH []: 04-14=7 04-15=8", note: `Every row is of "Outfall 1"`},
		"weather and names": {file: "Date,Weather,Sampled by,Flow\n2026-04-14,dry,AB,1\n2026-04-15,rain,CD,9\n2026-04-16,dry,AB,1\n2026-04-17,rain,CD,9\n", want: "Flow []: 04-14=1 04-15=9 04-16=1 04-17=9", note: `not read: "Weather", "Sampled by"`},
		"a laboratory's database": {
			file: "Sampno,Coldate,Locdescr,Anlcode,Rltvalue,Rltunit,Dilution\n" +
				"A1,2026-04-14,Inlet,COD,500,mg/L,10\nA1,2026-04-14,Inlet,P,8,mg/L,1\nA2,2026-04-14,Outlet,P,400,ug/L,1\nA3,2026-04-15,Inlet,COD,520,mg/L,10\n",
			want: "Inlet COD [mg/L]: 04-14=500 04-15=520\nInlet P [mg/L]: 04-14=8\nOutlet P [ug/L]: 04-14=400", note: `Columns not read: "Sampno", "Dilution"`,
		},
		"our own export": {
			file: "Time,Tag,Value,Unit\n2026-04-14T01:00:00+01:00,lab.ecoli,>2419.6,\n2026-04-14T01:00:00+01:00,lab.bod,11.4,mg/L\n2026-04-15T01:00:00+01:00,lab.ecoli,TNTC,\n2026-04-15T01:00:00+01:00,lab.bod,<5,mg/L\n",
			want: "lab.ecoli []: 04-14=2419.6 04-15=NaN\nlab.bod [mg/L]: 04-14=11.4 04-15=2.5",
		},
		"codes alone": {
			file: "Time,TagIndex,Val\n2026-04-14 07:00,0,2.5\n2026-04-14 07:00,1,3000\n2026-04-14 08:00,0,2.7\n2026-04-14 08:00,1,3100\n",
			want: "0 []: 04-14 07:00=2.5 04-14 08:00=2.7\n1 []: 04-14 07:00=3000 04-14 08:00=3100",
		},
		"a unit beside each value": {
			file: "Date,TSS,Unit,Flow,Unit\n2026-04-14,3,g/L,5,MGD\n2026-04-15,3100,mg/L,6,MGD\n",
			want: "TSS [g/L]: 04-14=3\nFlow [MGD]: 04-14=5 04-15=6\nTSS [mg/L]: 04-15=3100",
		},
		"blocks that lead with places": {
			file: "Point,Date,COD,Point,Date,SVI\nA,2026-04-14,1,C,2026-04-14,90\nB,2026-04-14,2,D,2026-04-15,95\n",
			want: "A COD []: 04-14=1\nC SVI []: 04-14=90\nB COD []: 04-14=2\nD SVI []: 04-15=95",
		},
		"one place for two blocks": {
			file: "Point,Date,COD,Date,SVI\nA,2026-04-14,1,2026-04-15,90\nB,2026-04-14,2,2026-04-16,95\n",
			want: "A COD []: 04-14=1\nA SVI []: 04-15=90\nB COD []: 04-14=2\nB SVI []: 04-16=95",
		},
		"a tank's results": {file: "Date,Basin,Tank 2\n2026-04-14,3000,1\n2026-04-15,3100,2\n2026-04-16,3000,1\n", want: "Basin []: 04-14=3000 04-15=3100 04-16=3000\nTank 2 []: 04-14=1 04-15=2 04-16=1"},
		"a panel's log": {
			file: "VarName\tTimeString\tVarValue\tValidity\tTime_ms\nLevel\t2026-04-14 07:00:00\t1.5\t1\t46126291666.7\nFlow\t2026-04-14 07:00:02\t80\t1\t46126291689.8\n" +
				"$RT_DIS$\t2026-04-14 07:05:00\t0\t2\t46126295138.9\nLevel\t2026-04-14 07:10:00\t0\t0\t46126298611.1\n$RT_COUNT$\t5\n",
			want: "Level []: 04-14 07:00=1.5 04-14 07:10=NaN\nFlow []: 04-14 07:00:02=80", note: "logger marks its own starts and stops, left out: 2",
		},
	})
}

func TestColumnsOfQualities(t *testing.T) {
	cases := map[string]readCase{
		"one for the row": {file: "Time,A,B,Quality\n2026-04-14,1,2,Good\n2026-04-15,0,0,Comm Failure\n", want: "A []: 04-14=1 04-15=NaN\nB []: 04-14=2 04-15=NaN"},
		"by name":         {file: "Time,A,B,A_Status,B_Status\n2026-04-14,1,2,OK,Fault\n", want: "A []: 04-14=1\nB []: 04-14=NaN"},
		"a pump's status": {file: "Time,Flow,Pump status\n2026-04-14,0,0\n2026-04-15,9,1\n", want: "Flow []: 04-14=0 04-15=9\nPump status []: 04-14=0 04-15=1"},
		"about no value":  {file: "Date,Flow,Sludge quality\n2026-04-14,1,good\n2026-04-15,2,poor\n", want: "Flow []: 04-14=1 04-15=2", note: `not read: "Sludge quality"`},
		"Q is a flow":     {file: "Time,Q\n2026-04-14,192\n2026-04-15,180\n2026-04-16,170\n", want: "Q []: 04-14=192 04-15=180 04-16=170"},
	}
	for _, c := range [][3]string{
		{"OPC Quality", "192", "8"}, {"Quality", "0xC0", "0x40"}, {"Quality", "128", "76"}, {"StatusCode", "0", "2150694912"}, {"Status Code", "0x00000000", "0x40000000"},
		{"StatusCode", "Good", "BadSensorFailure"}, {"Qualität", "gut", "gestört"}, {"IsValid", "true", "false"}, {"Flag", "", "R"},
	} {
		cases[strings.Join(c[:], " ")] = readCase{
			file: fmt.Sprintf("Tag,Time,%s,Value\nDO,2026-04-14,%s,2\nDO,2026-04-15,%s,0\n", c[0], c[1], c[2]), want: "DO []: 04-14=2 04-15=NaN", note: "not good",
		}
	}
	checkCases(t, cases)
}

func TestQualifiersAreKept(t *testing.T) {
	for file, want := range map[string]string{
		"Date,A\n2026-04-01,<2\n2026-04-02,>2419.6\n2026-04-03,ND\n2026-04-04,TNTC\n2026-04-05,ND (<0.5)\n2026-04-06,TNTC (>200)\n2026-04-07,4 U\n2026-04-08,3 J\n": "<2=1 >2419.6=2419.6 ND0=NaN TNTC0=NaN ND0.5=0.25 TNTC200=200 <4=2 0=3",
		"Date,Analyte,Result,Qual,MDL\n2026-04-01,P,0.1,U,0.05\n2026-04-02,P,,U,0.05\n2026-04-03,P,ND,,0.05\n2026-04-04,P,0.07,J,0.05\n2026-04-05,P,9,>,0.05\n":     "<0.1=0.05 <0.05=0.025 ND0.05=0.025 0=0.07 >9=9",
		"Date,pH,Sign,BOD\n2026-04-01,7,<,2\n": "0=7 <2=1",
	} {
		table, err := open(t, file, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		err = table.Each(t.Context(), nil, func(v Value) error {
			got = append(got, fmt.Sprintf("%s%g=%g", v.Qualifier, v.Limit, v.Number))
			return nil
		})
		if strings.Join(got, " ") != want || err != nil {
			t.Errorf("got %v (%v), want %s", got, err, want)
		}
	}
}

func TestZonesThatAFileNames(t *testing.T) {
	plant := Options{}
	plant.Zone, _ = zoneNamed("Europe/Ljubljana")
	cases := map[string]readCase{
		"a title":       {"Time zone:,UTC-5\nTime,DO\n2026-07-14 03:00,1\n", plant, "DO []: 07-14 08:00=1", "read in UTC-5"},
		"a column":      {"Time,TimeZone,A\n2026-07-14 04:00,EDT,1\n2026-12-14 03:00,EST,2\n", plant, "A []: 07-14 08:00=1 12-14 08:00=2", ""},
		"a date alone":  {"Date (UTC),A\n2026-07-14,1\n", plant, "A []: 07-13 22:00=1", ""},
		"CET in winter": {"Time (CET),A\n2026-01-14 09:00,1\n", plant, "A []: 01-14 08:00=1", ""},
		"the flag wins": {"Time (UTC),A\n2026-07-14 09:00,1\n", Options{Timezone: "UTC+1"}, "A []: 07-14 08:00=1", "names the zone UTC"},
		"rounding":      {"Time,A\n2026-07-14 08:29:59.9999,1\n2026-07-14 23:59:59.99996,2\n", Options{}, "A []: 07-14 08:30=1 07-15=2", ""},
	}
	for heading, clock := range map[string]string{
		"timestamp_utc": "08:00", "TimeUTC": "08:00", "Zeit [UTC+1]": "09:00", `"Date Time, GMT-05:00"`: "03:00", "Time (America/Chicago)": "03:00", "Time (EDT)": "04:00", "Time (local)": "10:00",
	} {
		cases[heading] = readCase{heading + ",A\n2026-07-14 " + clock + ",1\n", plant, "A []: 07-14 08:00=1", ""}
	}
	checkCases(t, cases)
	_, err := open(t, "Time (CET),A\n2026-07-14 09:00,1\n", plant)
	if q, ok := errors.AsType[*Question](err); !ok || !slices.Equal(q.Choices, []string{"Europe/Ljubljana", "UTC+01:00"}) {
		t.Errorf("CET in July: %v", err)
	}
}

func TestSheetsOfOneMonth(t *testing.T) {
	const days, april = "1,10\n2,11\n30,12\n31,\nTotal,33\n", "A []: 04-01=10 04-02=11 04-30=12"
	cases := map[string]readCase{
		"by flag":    {"Day,A\n" + days, Options{Month: "2026-04"}, april, "April 2026"},
		"weekdays":   {"April 2026\nDate,A\nWed 1,10\nThu 2,11\nThu 30,12\n", Options{}, april, ""},
		"two months": {"April 2026\nDay,A\n" + days + "May 2026\nDay,A\n1,13\n", Options{}, april + " 05-01=13", ""},
		"groups":     {"April 2026\n,In,Out\nDay,TSS,TSS\n1,200,5\n", Options{}, "In TSS []: 04-01=200\nOut TSS []: 04-01=5", ""},
		"in columns": {"Jahr;Monat;Tag;A\n2026;4;1;10\n2026;4;2;11\n2026;4;30;12\n", Options{}, april, ""},
	}
	for _, title := range []string{
		"Betriebstagebuch April 2026\nTag,A", "Mois: avril,Année: 2026\nJour,A", "Month,4,Year,2026\nDay,A", "Report 04/2026\nPrinted:,2026-05-03\nDay of month,A",
		"Permit no.,2019\nMonth:,2026-04-01\nDay,A", "Apr-26\nDay,A\n,-", "Marsh Creek\nYear,2026\nMonth,APRIL\nDATE,A",
	} {
		cases[title] = readCase{file: title + "\n" + days, want: april, note: "April 2026"}
	}
	checkCases(t, cases)
	if _, err := open(t, "April 2026\nDay,A\n1,10\n2,11\n1,12\n", Options{}); err == nil || !strings.Contains(err.Error(), "row 5 has day 1 again") {
		t.Errorf("a second month without a title: %v", err)
	}
}

func TestDurations(t *testing.T) {
	checkCases(t, map[string]readCase{
		"h:mm":         {file: "Date,Run time (h:mm)\n2026-04-14,2:30\n2026-04-15,26:15\n2026-04-16,0\n", want: "Run time [h]: 04-14=2.5 04-15=26.25 04-16=0", note: "read as durations: 2"},
		"no unit":      {file: "Datum;Laufzeit;A\n14.04.2026;01:45:00;1\n15.04.2026;2h 30m;2\n", want: "Laufzeit [h]: 04-14=1.75 04-15=2.5\nA []: 04-14=1 04-15=2"},
		"minutes":      {file: "Date,CST (mm:ss)\n2026-04-14,4:30\n", want: "CST [h]: 04-14=0.075"},
		"a clock":      {file: "Date,Time (hh:mm),A\n2026-04-14,2:30,1\n", want: "A []: 04-14 02:30=1"},
		"not a length": {file: "Date,A,Pump start\n2026-04-14,1,8:30\n", want: "A []: 04-14=1", note: `not read: "Pump start"`},
	})
}

func TestDoubtsAboutMeaningAreAsked(t *testing.T) {
	far := "Time,Kohde,A\n"
	for i := range headRows {
		far += fmt.Sprintf("2026-04-14 %02d:%02d,Pohja,1\n", i/60, i%60)
	}
	for _, c := range []struct {
		file, option string
		choices      []string
		answer       Options
		want         string
	}{
		{"Day,A\n1,10\n", "month", nil, Options{Month: "2026-04"}, "A []: 2026-04-01=10"},
		{"Date,Kohde,A\n2026-04-14,Pohja,200\n2026-04-15,Y,5\n2026-04-16,Pohja,220\n2026-04-17,Y,7\n", "series-by", []string{"Kohde", "none"}, Options{SeriesBy: "kohde"}, "Pohja A []: 2026-04-14=200 2026-04-16=220\n"},
		{far + "2026-04-15 08:00,Y,2\n", "series-by", []string{"Kohde", "none"}, Options{SeriesBy: "Kohde"}, "Y A []: 2026-04-15 08:00=2"},
		{"Time,A,Quality\n2026-04-14,2,1\n2026-04-15,0,0\n", "good-quality", []string{"1", "0", "1,0"}, Options{GoodQuality: "1"}, "A []: 2026-04-14=2 2026-04-15=NaN"},
		{"Date,WAS (m3),TSS (g/L)\n2026-04-14,75,8\n2026-04-14,75,6\n", "duplicates", []string{"sum", "first"}, Options{Duplicates: "sum"}, "WAS [m3]: 2026-04-14=150\nTSS [g/L]: 2026-04-14=7"},
		{"Date,TSS\n2026-04-14,240\n2026-04-14,6\n", "duplicates", []string{"first", "last"}, Options{Duplicates: "last"}, "TSS []: 2026-04-14=6"},
	} {
		_, err := open(t, c.file, Options{})
		if q, ok := errors.AsType[*Question](err); !ok || q.Option != c.option || !slices.Equal(q.Choices, c.choices) {
			t.Errorf("got %v, want a question for --%s %v", err, c.option, c.choices)
		}
		if got, _ := values(t, c.file, c.answer); !strings.Contains(got, c.want) {
			t.Errorf("got %.200s, want %s", got, c.want)
		}
	}
}
