package audit_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheAuditTrailIsPagedAndExported(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	for _, why := range []string{"first", "=SUM(A1)", "third"} {
		if err := site.Server.Audit.Record(t.Context(), audit.Entry{Who: "operator1", Action: "tag.write", Subject: "dose", Why: why}); err != nil {
			t.Fatal(err)
		}
	}
	supervisor := site.As(users.Supervisor)
	var page struct {
		Entries []audit.Entry
		Next    int64
	}
	supervisor.Get("/api/v1/audit?action=tag&limit=2").JSON(&page)
	if len(page.Entries) != 2 || page.Entries[0].Why != "third" {
		t.Fatalf("first page: %+v", page)
	}
	supervisor.Get(fmt.Sprint("/api/v1/audit?action=tag&limit=2&before=", page.Next)).Want(200, `"why":"first","refused":false}]}`)

	file := supervisor.Get("/api/v1/audit/export?q=dose&limit=1").Want(200, ",2026-03-14T10:00:00+01:00,operator1,,,tag.write,dose,,,'=SUM(A1),false\n", "first", "third")
	if got := file.Header.Get("Content-Disposition"); got != `attachment; filename="Audit 2026-03-14 1000.csv"` {
		t.Error(got)
	}
	supervisor.Get("/api/v1/audit/export?format=xlsx").Want(200, "xl/worksheets/sheet1.xml")
}

func TestAnUnconfirmedWriteIsNeitherDoneNorRefused(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	for _, entry := range []audit.Entry{
		{Action: "tag.write", Why: "done"},
		{Action: "tag.write", Why: "refused", Refused: true},
		{Action: "tag.unconfirmed", Why: "unknown"},
	} {
		entry.Who, entry.Subject, entry.Old, entry.New = "operator1", "waste.sp", "1", "2"
		if err := site.Server.Audit.Record(t.Context(), entry); err != nil {
			t.Fatal(err)
		}
	}
	supervisor := site.As(users.Supervisor)
	for _, outcome := range []string{"done", "refused", "unknown"} {
		var page struct{ Entries []audit.Entry }
		supervisor.Get("/api/v1/audit?subject=waste.sp&outcome=" + outcome).JSON(&page)
		if len(page.Entries) != 1 || page.Entries[0].Why != outcome {
			t.Errorf("%s gives %+v", outcome, page.Entries)
		}
		if file := supervisor.Get("/api/v1/audit/export?subject=waste.sp&outcome="+outcome).Want(200, ","+outcome+",").Body; strings.Count(file, "\n") != 2 {
			t.Errorf("%s exports:\n%s", outcome, file)
		}
	}
	supervisor.Get("/api/v1/marks?tags=waste.sp&from=2026-03-14T00:00:00Z&to=2026-03-15T00:00:00Z").
		Want(200, `"waste.sp: 1 → 2, by operator1 (done)"`, `"Outcome unknown: waste.sp: 1 → 2, by operator1 (unknown)"`)
}
