package audit_test

import (
	"fmt"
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
