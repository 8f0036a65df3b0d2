package sheet

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func open(t testing.TB, content string, o Options) (*Table, error) {
	t.Helper()
	return Open(t.Context(), strings.NewReader(content), int64(len(content)), o, nil)
}

// values spells a file as "label [unit]: time=value ...", a line for each series.
func values(t *testing.T, content string, o Options) (text, notes string) {
	t.Helper()
	table, err := open(t, content, o)
	if err != nil {
		t.Fatal(err)
	}
	lines := make([]string, len(table.Series))
	for i, s := range table.Series {
		lines[i] = fmt.Sprintf("%s [%s]:", s.Label, s.Unit)
	}
	err = table.Each(t.Context(), nil, func(v Value) error {
		when := strings.TrimSuffix(v.Time.UTC().Format(time.DateTime), ":00")
		lines[v.Series] += fmt.Sprintf(" %s=%g", strings.TrimSuffix(when, " 00:00"), v.Number)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(lines, "\n"), strings.Join(table.Notes, "\n")
}

func encoded(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

const (
	cleanHeader = "Date,MLSS (mg/L),Temperature (°C)\n"
	cleanRows   = "2026-03-12,3500,12.5\n2026-03-13,3450.5,12.75\n2026-03-14,3600,13\n"
	cleanFile   = cleanHeader + cleanRows
	cleanValues = "MLSS [mg/L]: 2026-03-12=3500 2026-03-13=3450.5 2026-03-14=3600\nTemperature [°C]: 2026-03-12=12.5 2026-03-13=12.75 2026-03-14=13"
)

func with(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }

func withDates(layout string) string {
	var pairs []string
	for day := 12; day <= 14; day++ {
		date := time.Date(2026, 3, day, 0, 0, 0, 0, time.UTC)
		pairs = append(pairs, date.Format(time.DateOnly), `"`+date.Format(layout)+`"`)
	}
	return with(pairs...)
}

func TestEachWayOfSavingGivesTheCleanResult(t *testing.T) {
	rows := strings.SplitAfter(cleanRows, "\n")
	files := map[string]string{
		"clean":                cleanFile,
		"BOM":                  byteOrderMark + cleanFile,
		"UTF-16":               encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t")),
		"UTF-16 without a BOM": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanFile),
		"Windows-1252":         encoded(charmap.Windows1252, cleanFile),
		"CR LF":                with("\n", "\r\n"),
		"CR":                   with("\n", "\r"),
		"CR CR LF":             with("\n", "\r\r\n"),
		"end of file mark":     cleanFile + "\x1a",
		"tabs":                 with(",", "\t"),
		"bars":                 with(",", " | "),
		"decimal commas":       with(",", ";", ".", ","),
		"quoted commas":        with("3450.5", `"3450,5"`, "12.5", `"12,5"`, "12.75", `"12,75"`),
		"thousands":            with("3500", `"3,500"`, "3450.5", `"3,450.5"`, "3600", `"3,600"`),
		"European thousands":   with(",", ";", "3500", "3.500", "3450.5", "3.450,5", "3600", "3.600", ".", ","),
		"spaced thousands":     with("3500", "3\u00a0500", "3450.5", "3'450.5"),
		"exponents":            with("3500", "3.5E+03"),
		"units in cells":       with(" (mg/L)", "", "3500", "3500 mg/L"),
		"separator line":       "sep=;\n" + with(",", ";"),
		"titles":               "Daily log,,\nExported:,2026-04-01,\nPlant no.,7\n\n" + cleanFile,
		"title with a date":    "2026-04-01\n" + cleanFile,
		"unit row":             "Date,MLSS,Temperature\n,mg/L,°C\n" + cleanRows,
		"unit row with a hint": "Date,MLSS,Temperature\nyyyy-mm-dd,[mg/L],[°C]\n" + cleanRows,
		"row of limits":        cleanHeader + "Target,3500,\n" + cleanRows,
		"blank rows":           with("\n", "\n,,\n\n"),
		"trailing separators":  with("\n", ",\n"),
		"empty first column":   "," + with("\n", "\n,"),
		"totals":               cleanFile + "Average,3516.8,12.75\nSigned: the shift\n",
		"header again":         cleanHeader + rows[0] + cleanHeader + rows[1] + rows[2],
		"newest first":         cleanHeader + rows[2] + rows[1] + rows[0],
		"unsorted, repeated":   cleanHeader + rows[1] + rows[2] + rows[0] + rows[1],
		"remarks":              with("°C)\n", "°C),Remarks\n", "12.5\n", "12.5,\"foam,\nsee \"\"log\"\"\"\n", "13\n", "13,2\n"),
		"row numbers":          "," + cleanHeader + "0," + rows[0] + "1," + rows[1] + "2," + rows[2],
		"serial dates":         with("2026-03-12", "46093", "2026-03-13", "46094", "2026-03-14", "46095"),
		"Unix time":            with("2026-03-12", "1773273600", "2026-03-13", "1773360000", "2026-03-14", "1773446400"),
		"German months":        with("2026-03-12", "12. März 2026", "2026-03-13", "13 Mrz 26", "2026-03-14", "Sa 14.03.2026"),
		"year, month, day":     with("Date", "Year,Month,Day", "2026-03-", "2026,3,"),
		"long form": "Date,Parameter,Result,Unit\n2026-03-12,MLSS,3500,mg/L\n2026-03-12,Temperature,12.5,°C\n2026-03-13,mlss,3450.5,mg/l\n" +
			",Temperature,12.75,°C\n2026-03-14,MLSS,3600,mg/L\n2026-03-14,Temperature,13,°C\n",
		"long form by name": "Tag,Time,Value\nMLSS (mg/L),2026-03-12,3500\nMLSS (mg/L),2026-03-13,3450.5\nMLSS (mg/L),2026-03-14,3600\n" +
			"Temperature (°C),2026-03-12,12.5\nTemperature (°C),2026-03-13,12.75\nTemperature (°C),2026-03-14,13\n",
		"pairs": "Time,MLSS (mg/L),Time,Temperature (°C)\n2026-03-12,3500,2026-03-14,13\n2026-03-13,3450.5,2026-03-13,12.75\n2026-03-14,3600,2026-03-12,12.5\n",
		"pairs under names": "MLSS (mg/L),,Temperature (°C),\nTime,Value,Time,Value\n2026-03-12,3500,2026-03-12,12.5\n" +
			"2026-03-13,3450.5,2026-03-13,12.75\n2026-03-14,3600,2026-03-14,13\n",
	}
	for _, layout := range []string{
		"02/01/2006", "1/2/2006", "2.1.06", "02-Jan-06", "2 January 2006", "Jan 2, 2006", "Monday, January 2, 2006", "2006/01/02", "20060102",
		"2006年1月2日", "1/2/06 3:04 PM", "02.01.2006 15:04:05", "02Jan2006", time.RFC3339, time.RFC1123, time.RFC1123Z, time.ANSIC, "20060102T150405",
	} {
		files["dates as "+layout] = withDates(layout)
	}
	for name, content := range files {
		t.Run(name, func(t *testing.T) {
			if got, notes := values(t, content, Options{}); got != cleanValues {
				t.Errorf("got\n%s\nwant\n%s\n%s", got, cleanValues, notes)
			}
		})
	}
}

const autumn = "Time,DO\n2026-10-25 01:30,1\n2026-10-25 02:00,2\n2026-10-25 02:30,3\n2026-10-25 02:00,4\n2026-10-25 02:30,5\n2026-10-25 03:00,6\n"

func TestWhatIsInterpretedIsNoted(t *testing.T) {
	const settledAutumn = "DO []: 2026-10-24 23:30=1 2026-10-25=2 2026-10-25 00:30=3 2026-10-25 01:00=4 2026-10-25 01:30=5 2026-10-25 02:00=6"
	lines := strings.SplitAfter(autumn, "\n")
	slices.Reverse(lines[1:])
	ljubljana := Options{Timezone: "Europe/Ljubljana"}
	for name, c := range map[string]struct {
		file       string
		options    Options
		want, note string
	}{
		"marks":       {"Date,A\n2026-03-12,Bad\n2026-03-13,NA\n2026-03-14,2\n", Options{}, "A []: 2026-03-12=NaN 2026-03-13=NaN 2026-03-14=2", "no value: 2 (first in row 2"},
		"below limit": {"Date,A\n2026-03-12,<2\n2026-03-13,> 9\n", Options{}, "A []: 2026-03-12=1 2026-03-13=9", "half the limit: 1"},
		"as limit":    {"Date,A\n2026-03-12,<2\n", Options{BelowLimit: "limit"}, "A []: 2026-03-12=2", "taken as the limit"},
		"negatives":   {"Date,A\n2026-03-12,2.5-\n2026-03-13,(3)\n2026-03-14,−4\n", Options{}, "A []: 2026-03-12=-2.5 2026-03-13=-3 2026-03-14=-4", "brackets"},
		"quality":     {"Time,A,Quality\n2026-03-12,1,Good\n2026-03-13,0,Bad\n", Options{}, "A []: 2026-03-12=1 2026-03-13=NaN", "not good"},
		"clock column": {
			"Date;Time;A\n13.03.2026;08:30;1\n;2:15 pm;2\n", Options{}, "A []: 2026-03-13 08:30=1 2026-03-13 14:15=2", "that of the row above",
		},
		"offsets":             {"Time,A\n2026-03-12T08:00:00+01:00,1\n2026-03-12 24:00,2\n", Options{}, "A []: 2026-03-12 07:00=1 2026-03-13=2", ""},
		"shorter pair":        {"Time,A,Time,B\n2026-03-12,1,2026-03-13,3\n2026-03-14,2,,\n", Options{}, "A []: 2026-03-12=1 2026-03-14=2\nB []: 2026-03-13=3", "2 columns of times"},
		"groups":              {",Influent,,Effluent,\nDate,TSS,BOD,TSS,BOD\n2026-03-12,1,2,3,4\n", Options{}, "Influent TSS []: 2026-03-12=1\nInfluent BOD []: 2026-03-12=2\nEffluent TSS []: 2026-03-12=3\nEffluent BOD []: 2026-03-12=4", ""},
		"TS is no time stamp": {"Datum,TS,T\n,mg/L,°C\n2026-03-03,25000,9\n", Options{}, "TS [mg/L]: 2026-03-03=25000\nT [°C]: 2026-03-03=9", ""},
		"no header":           {"2026-03-12 1.5\n2026-03-13 2\n", Options{}, "column 2 []: 2026-03-12=1.5 2026-03-13=2", "no header"},
		"late evidence":       {"Date,A\n01/02/2026,1\n02/13/2026,2\n", Options{}, "A []: 2026-01-02=1 2026-02-13=2", "month first"},
		"autumn":              {autumn, ljubljana, settledAutumn, "repeated hour"},
		"autumn, newest":      {strings.Join(lines, ""), ljubljana, settledAutumn, "repeated hour"},
	} {
		t.Run(name, func(t *testing.T) {
			if got, notes := values(t, c.file, c.options); got != c.want || !strings.Contains(notes, c.note) {
				t.Errorf("got\n%s\n%s\nwant\n%s\n%s", got, notes, c.want, c.note)
			}
		})
	}
}
