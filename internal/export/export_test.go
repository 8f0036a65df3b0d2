package export

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"regexp"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

var (
	summer = time.FixedZone("CEST", 2*3600)
	moment = time.Date(2026, 7, 1, 22, 30, 0, 0, time.UTC)
	table  = Table{Name: "Flows: a/b", Columns: []string{"time", "=m³", "note"}, Zone: summer}
)

func fill(row Row) error {
	return errors.Join(
		row(moment, -1.5, "=1+1"),
		row(Date(moment.In(summer)), math.NaN(), "a, \"b\"\nc"),
		row(time.Time{}, new(12000000.0), "x;@SUM(A1)"))
}

func TestCSV(t *testing.T) {
	var out bytes.Buffer
	if err := Write(&out, CSV, table, fill); err != nil {
		t.Fatal(err)
	}
	want := "\uFEFFtime,'=m³,note\n" +
		"2026-07-02T00:30:00+02:00,-1.5,'=1+1\n" +
		"2026-07-02,,\"a, \"\"b\"\"\nc\"\n" +
		",12000000,x;'@SUM(A1)\n"
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
}

func TestCSVKeepsTextFromBeingAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"+1": "'+1", "-1+2": "'-1+2", " =A1": "' =A1", "\t=A1": "'\t=A1", "＝A1": "'＝A1", "a\n=A1": "a\n'=A1", `a;"=A1`: `a;'"=A1`,
		"a-b": "a-b", "x = 1; y": "x = 1; y",
	} {
		if got := csvCell(text, time.UTC); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestXLSXGoesOnInAFurtherSheet(t *testing.T) {
	var out bytes.Buffer
	if err := (&workbook{sheetRows: 3, cellsLeft: 9}).write(&out, Sheet{table, fill}); err != nil {
		t.Fatal(err)
	}
	file, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	got := map[string][][]string{}
	for _, sheet := range file.GetSheetList() {
		if got[sheet], err = file.GetRows(sheet); err != nil {
			t.Fatal(err)
		}
	}
	header := []string{"time (CEST)", "=m³", "note"}
	want := map[string][][]string{
		"Flows  a b":   {header, {"2026-07-02 00:30:00", "-1.5", "=1+1"}, {"2026-07-02", "", "a, \"b\"\nc"}},
		"Flows  a b 2": {header, {"", "12000000", "x;@SUM(A1)"}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if formula, _ := file.GetCellFormula("Flows  a b", "C2"); formula != "" {
		t.Errorf("text became the formula %q", formula)
	}
}

func TestEachSheetDeclaresItsSizeAndTellsARepeatedHourApart(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	night := Sheet{Table{Name: "Night", Columns: []string{"Time"}, Zone: berlin}, func(row Row) (err error) {
		for hour := range 4 {
			err = errors.Join(err, row(time.Date(2026, 10, 24, 23+hour, 0, 0, 0, time.UTC), hour))
		}
		return err
	}}
	var out bytes.Buffer
	if err := WriteWorkbook(&out, Sheet{table, fill}, night, Sheet{Table{Name: "Empty", Columns: table.Columns}, func(Row) error { return nil }}); err != nil {
		t.Fatal(err)
	}
	file, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for sheet, want := range map[string]string{"Flows  a b": "A1:C4", "Night": "A1:B5", "Empty": "A1:C1"} {
		if got, err := file.GetSheetDimension(sheet); got != want {
			t.Errorf("%s declares %s (%v), want %s", sheet, got, err, want)
		}
	}
	columns, _ := file.GetCols("Night")
	want := []string{"Time (Europe/Berlin)", "2026-10-25 01:00:00", "2026-10-25 02:00:00 CEST", "2026-10-25 02:00:00 CET", "2026-10-25 03:00:00"}
	if diff := cmp.Diff(want, columns[0]); diff != "" {
		t.Error(diff)
	}
}

func TestTooLargeAnXLSXWritesNothing(t *testing.T) {
	var out bytes.Buffer
	if err := (&workbook{sheetRows: 3, cellsLeft: 8}).write(&out, Sheet{table, fill}); !errors.Is(err, ErrTooLarge) || out.Len() > 0 {
		t.Errorf("%v, after %d bytes", err, out.Len())
	}
}

func TestColumnWidthsAreWrittenInOrder(t *testing.T) {
	var out bytes.Buffer
	if err := WriteWorkbook(&out, Sheet{Table{Columns: table.Columns, Widths: []float64{11, 12}}, fill}); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	sheet, err := fs.ReadFile(archive, "xl/worksheets/sheet1.xml")
	if got := fmt.Sprintf("%s", regexp.MustCompile(`width="\d+"`).FindAll(sheet, -1)); err != nil || got != `[width="11" width="12" width="20"]` {
		t.Errorf("got %s (%v)", got, err)
	}
}
