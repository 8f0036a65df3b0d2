package web_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestAnAdminManagesUsersAndTokens(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	admin := site.As(users.Admin)
	user := map[string]string{"name": "shift@plant", "role": "chief", "password": webtest.Password}
	if body := admin.Post("/api/v1/users", user).Want(422).Body; strings.Contains(body, webtest.Password) {
		t.Errorf("the password came back: %s", body)
	}
	user["role"] = "operator"
	if body := admin.Post("/api/v1/users", user).Want(200).Body; strings.Contains(body, "argon2") {
		t.Errorf("the hash came back: %s", body)
	}
	const path = "/api/v1/users/shift%40plant"
	admin.Do("PATCH", path, `{"revision": 1, "role": "supervisor", "reason": "promoted"}`).Want(200, `"revision":2`)
	wantAudit(t, site, "token:admin1|user.role|shift@plant|operator|supervisor|promoted|false")
	admin.Do("PATCH", path, `{"revision": 1, "role": "viewer"}`).Want(409)
	admin.Do("PATCH", path, `{"email": "a@plant.invalid\r\nBcc: b@plant.invalid"}`).Want(422)
	admin.Do("DELETE", path, nil).Want(204)
	admin.Do("DELETE", path, nil).Want(404)

	var created struct{ Token string }
	admin.Post("/api/v1/tokens", `{"name": "grafana", "role": "viewer", "days": 30}`).JSON(&created)
	script := site.Stranger()
	script.Header.Set("Authorization", "bearer "+created.Token)
	var own struct{ ID int }
	script.Get("/api/v1/account").Want(200, `"name":"token:grafana"`, `"expires"`).JSON(&own)
	if body := admin.Get("/api/v1/tokens").Want(200, "grafana").Body; strings.Contains(body, created.Token) {
		t.Error("a token can be read again")
	}
	admin.Do("DELETE", fmt.Sprint("/api/v1/tokens/", own.ID), nil).Want(204)
	script.Get("/api/v1/account").Want(401)
	wantAudit(t, site, "|request.refuse|GET /api/v1/account|||the token is unknown, expired or revoked|true")
}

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
