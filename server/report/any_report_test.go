package report_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/store"
)

// discharge has no controller and no days.
func discharge(bod string) report.Report {
	return report.Report{
		Topic: "Discharge", Plant: "Riverside", Zone: "UTC", From: "2026-03-01", To: "2026-03-31", Made: day(2026, 4, 2),
		Verdict: "Every limit was kept.",
		Tables:  []report.Table{{Title: "Limits", Columns: []string{"Figure", "Value"}, Rows: [][]string{{"BOD load", bod}, {"E. coli", "<2"}}}},
	}
}

func TestAnyReportIsWritten(t *testing.T) {
	r := discharge("1,250.5")
	if name := r.FileName("csv"); name != "Discharge 2026-03-01 to 2026-03-31.csv" {
		t.Errorf("the file is %q", name)
	}
	var csv, xlsx bytes.Buffer
	must(t, errors.Join(r.Write(&csv, "csv"), r.Write(&xlsx, "xlsx")))
	if want := "\uFEFFFigure,Value\nBOD load,1250.5\nE. coli,<2\n"; csv.String() != want {
		t.Errorf("the CSV is %q", &csv)
	}
	book, err := excelize.OpenReader(&xlsx)
	must(t, err)
	rows, err := book.GetRows("Summary")
	must(t, err)
	const want = "[Summary Events] [[Discharge report Riverside] [1 to 31 March 2026] [Every limit was kept.] [] [] [Limits Value] [BOD load 1250.5] [E. coli <2]]"
	if got := fmt.Sprint(book.GetSheetList(), rows); got != want {
		t.Errorf("the workbook is %s", got)
	}
}

func TestAnyReportIsSigned(t *testing.T) {
	db, err := store.Open(t.Context(), t.TempDir())
	must(t, err)
	defer db.Close()
	desk := report.Desk{DB: db, Audit: audit.New(db, clock.NewScaled(time.Now(), 0))}
	seen := discharge("480")
	if _, err := desk.SignReport(t.Context(), discharge("520"), seen.Digest(), "chief", ""); !errors.Is(err, report.ErrChanged) {
		t.Errorf("signing a changed table gave %v", err)
	}
	signed, err := desk.SignReport(t.Context(), seen, seen.Digest(), "chief", "")
	must(t, err)
	list, err := desk.SignOffs(t.Context())
	if err != nil || len(list) != 1 || list[0] != signed || signed.Topic != "Discharge" {
		t.Errorf("signed %+v, and the list is %+v (%v)", signed, list, err)
	}
	frozen, pdf, err := desk.Signed(t.Context(), signed.ID)
	must(t, err)
	if frozen.Digest() != seen.Digest() || !strings.HasPrefix(string(pdf), "%PDF") {
		t.Errorf("the frozen copy is %+v", frozen)
	}
}
