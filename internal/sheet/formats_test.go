package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func fixture(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// LibreOffice saved the three files from one workbook, with a cover sheet of
// long texts, a hidden sheet, row and column, a comment, formulas and elapsed times.
func TestEachFormatOfOneWorkbook(t *testing.T) {
	const want = `MLSS [mg/L]: 14 08:30=3100 15 09:00=3200.5 16 07:15=NaN
Run time [h]: 14 08:30=3 15 09:00=26.5 16 07:15=0
Settling [min]: 14 08:30=30 15 09:00=45 16 07:15=60
Hour meter [h]: 14 08:30=1500.5 15 09:00=1503.5 16 07:15=1530
Removal [%]: 14 08:30=95.5 15 09:00=90 16 07:15=100
BOD [mg/L]: 14 08:30=1 15 09:00=NaN 16 07:15=4
Čas ponora [µS/cm]: 14 08:30=-12.25 15 09:00=1.234567891e+06 16 07:15=0.07
Twice []: 14 08:30=-24.5 15 09:00=2.469135782e+06 16 07:15=0.14`
	for _, name := range []string{"log.xlsx", "log.xls", "log.ods"} {
		got, notes := values(t, fixture(t, name), Options{})
		if got = strings.ReplaceAll(got, "2026-04-", ""); got != want {
			t.Errorf("%s has\n%s", name, got)
		}
		for _, note := range []string{`Hidden rows, read like the others: 1 (first in row 3`, `Hidden columns, read like the others: "Twice"`, `"Cover", "Old"`, `(first in row 3: "ND")`} {
			if !strings.Contains(notes, note) {
				t.Errorf("%s: no note %s in\n%s", name, note, notes)
			}
		}
		if got, _ := values(t, fixture(t, name), Options{Sheet: "Old"}); got != "A []: 2020-01-01=1" {
			t.Errorf("%s: the hidden sheet has %s", name, got)
		}
	}
}

func zipped(t testing.TB, parts map[string]string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = io.WriteString(part, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

const odsTable = `<table name="a"><table-row><table-cell><p>Date</p></table-cell><table-cell><p>A</p></table-cell></table-row>` +
	`<table-row><table-cell value-type="date" date-value="2026-04-14"/><table-cell value-type="float" value="2"/></table-row>`

func TestStrayCellsAndSheetsDoNotStopATable(t *testing.T) {
	const far = `<table-row><table-cell number-columns-repeated="9000"/><table-cell><p>x</p></table-cell></table-row>`
	const wide = `<table name="b"><table-row><table-cell number-columns-repeated="9000"><p>x</p></table-cell></table-row></table>`
	checkCases(t, map[string]readCase{
		"workbook": {file: zipped(t, map[string]string{"content.xml": odsTable + far + "</table>"}), want: "A []: 04-14=2", note: "beyond column 2000, which was not read: 1 (first in row 3)"},
		"sheet":    {file: zipped(t, map[string]string{"content.xml": wide + odsTable + "</table>"}), want: "A []: 04-14=2", note: `Sheet "b" cannot be read`},
		"text":     {file: "Log" + strings.Repeat(",", 3000) + "x\nDate,A\n2026-04-14,2\n", want: "A []: 04-14=2", note: "beyond column 2000"},
	})
}

func TestAWorkbookMayExpandOnlySoFar(t *testing.T) {
	repeated := `<table-row number-rows-repeated="1000000"><table-cell><p>` + strings.Repeat("x", 100_000) + `</p></table-cell></table-row></table>`
	if _, err := open(t, zipped(t, map[string]string{"content.xml": odsTable + repeated}), Options{}); !errors.Is(err, errLimit) {
		t.Errorf("got %v", err)
	}
}

func FuzzODS(f *testing.F) {
	f.Add(odsTable+`<table-column visibility="collapse" number-columns-repeated="2"/><table-row number-rows-repeated="2"><table-cell value-type="time" time-value="PT2H3M"/></table-row></table>`, false)
	f.Fuzz(func(t *testing.T, content string, lenient bool) {
		checkPromises(t, zipped(t, map[string]string{"content.xml": content}), lenient)
	})
}

func FuzzXLS(f *testing.F) {
	f.Add(fixture(f, "log.xls"), false)
	f.Fuzz(checkPromises)
}
