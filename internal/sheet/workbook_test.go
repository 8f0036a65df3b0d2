package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// saved has another program write a workbook, with the same rows on each sheet.
func saved(t testing.TB, from1904 bool, rows [][]any, sheets ...string) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	err := book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
	for _, name := range sheets {
		_, made := book.NewSheet(name)
		err = errors.Join(err, made)
		for i, cells := range rows {
			err = errors.Join(err, book.SetSheetRow(name, "B"+strconv.Itoa(i+2), &cells))
		}
	}
	var out bytes.Buffer
	if err := errors.Join(err, book.Write(&out)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func march(day int) time.Time { return time.Date(2026, 3, day, 0, 0, 0, 0, time.UTC) }

var cleanCells = [][]any{{"Date", "MLSS (mg/L)", "Temperature (°C)"}, {march(12), 3500, 12.5}, {march(13), "3450,5", 12.75}, {"14.3.2026", 3600, 13}}

func TestWorkbooks(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		if got, notes := values(t, saved(t, from1904, cleanCells, "Lab"), Options{}); got != cleanValues || !strings.Contains(notes, `not read: "Sheet1"`) {
			t.Errorf("from 1904 %v: got\n%s\n%s", from1904, got, notes)
		}
	}
	two := saved(t, false, cleanCells, "Lab", "Old lab")
	if _, err := open(t, two, Options{}); err == nil || !strings.Contains(err.Error(), `--sheet Lab or --sheet "Old lab"`) {
		t.Errorf("two tables: %v", err)
	}
	if got, _ := values(t, two, Options{Sheet: "old LAB"}); got != cleanValues {
		t.Errorf("the named sheet has\n%s", got)
	}
}

func TestDatesThatASpreadsheetSwapped(t *testing.T) {
	swapped := func(day int) time.Time { return time.Date(2026, time.Month(day), 3, 0, 0, 0, 0, time.UTC) }
	file := saved(t, false, [][]any{{"Date", "A"}, {swapped(10), 1}, {swapped(11), 2}, {"13-3-2026", 3}, {"14-3-2026", 4}}, "Lab")
	_, err := open(t, file, Options{})
	if q, ok := errors.AsType[*Question](err); !ok || q.Option != "date-cells" || q.Row != 3 {
		t.Errorf("got %v, want a question on row 3", err)
	}
	for _, o := range []Options{{DateCells: "swap"}, {DateOrder: "dmy"}} {
		if got, _ := values(t, file, o); got != "A []: 2026-03-10=1 2026-03-11=2 2026-03-13=3 2026-03-14=4" {
			t.Errorf("%+v: %s", o, got)
		}
	}
}

func TestRefusesAWorkbookByItsUnpackedSize(t *testing.T) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: MaxUnpackedBytes + 1})
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := open(t, out.String(), Options{}); err == nil || !strings.Contains(err.Error(), "unpacks to more than 512 MB") {
		t.Error(err)
	}
}
