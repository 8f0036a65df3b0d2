package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestFromTheFirstAdminToARevokedSession(t *testing.T) {
	t.Parallel()
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{})
	link, err := site.Handler.SetupPath(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	admin := open(t, site.URL, "", link)
	admin.fill("[name=name]", "admin1")
	admin.fill("[name=password]", webtest.Password)
	admin.fill("[name=again]", webtest.Password)
	admin.checkAccessibility()
	admin.screenshot("first admin")
	admin.press(kb.Enter)
	admin.waitLive()

	admin.visit("/users")
	admin.click("#add-user")
	admin.fill("dialog [name=name]", "operator1")
	admin.fill("dialog [name=password]", webtest.Password)
	admin.screenshot("add a user")
	admin.confirm("")
	admin.waitText("#users", "operator1")

	const markup = "<img src=x> reader"
	admin.click("#add-token")
	admin.fill("dialog [name=name]", markup)
	admin.press(kb.Enter)
	admin.waitText("dialog", "Your new token")
	script := site.Stranger()
	script.Header.Set("Authorization", "Bearer "+eval[string](admin, `document.querySelector("[name=token]").value`))
	script.Get("/api/v1/tags").Want(200)
	admin.press(kb.Escape)
	admin.waitText("#tokens", markup)

	operator := open(t, site.URL, "", "/account")
	operator.expectError("403", "401")
	operator.fill("[name=name]", "operator1")
	operator.fill("[name=password]", "not the password")
	operator.press(kb.Enter)
	operator.waitText("[role=alert]", "Wrong name or password")
	operator.checkAccessibility()
	operator.screenshot("login")
	operator.fill("[name=password]", webtest.Password)
	operator.press(kb.Enter)
	operator.waitLive()
	operator.fill("[name=present]", webtest.Password)
	operator.fill("[name=password]", "floc and filament")
	operator.fill("[name=again]", "floc and filament")
	operator.press(kb.Enter)
	operator.waitText("#toasts", "Your password was changed")
	operator.screenshot("account")

	admin.visit("/users")
	admin.waitText("#sessions", "operator1")
	admin.screenshot("users")
	admin.click(`button[aria-label="End: operator1"]`)
	admin.confirm("left the desk")
	operator.waitFor(`document.documentElement.dataset.link !== "live"`)

	admin.visit("/audit")
	admin.waitText("#audit-entries", markup)
	admin.waitText("#audit-entries", "left the desk")
	admin.screenshot("audit")
	admin.choose("[name=outcome]", "refused")
	admin.waitFor(`document.querySelectorAll("#audit-entries tr").length === 1`)
	admin.waitText("#audit-entries", "wrong password")
	exported := eval[string](admin, `fetch(document.querySelector("[data-format=csv]").href).then((r) => r.text())`)
	if lines := strings.Split(strings.TrimSpace(exported), "\n"); len(lines) != 2 || !strings.Contains(lines[1], "wrong password") {
		t.Errorf("the export does not follow the search:\n%s", exported)
	}

	admin.visit("/api-reference")
	admin.clickText("summary", "/api/v1/history")
	admin.waitText("details[open]", "samples[].quality")
	admin.screenshot("api")
}

func TestAViewerIsTurnedAwayFromTheUsersPage(t *testing.T) {
	t.Parallel()
	p := open(t, smallSite(t, webtest.Plant).URL, "", "/users")
	p.expectError("403")
	p.checkAccessibility()
	p.screenshot("demo login")
	p.clickText("button", "changes nothing")
	p.waitText("main", "The role viewer may not manage users")
	p.checkAccessibility()
	p.screenshot("forbidden")
}

func TestTheAuditTrailTellsUnknownFromRefused(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	for _, entry := range []audit.Entry{{Action: "tag.unconfirmed", Subject: "dose"}, {Action: "tag.write", Subject: "dose", Refused: true}} {
		if err := site.Server.Audit.Record(t.Context(), entry); err != nil {
			t.Fatal(err)
		}
	}
	p := open(t, site.URL, users.Supervisor, "/audit?action=tag")
	p.waitText("#audit-entries tr:first-child .chip", "refused")
	p.waitText("#audit-entries tr:last-child .chip", "outcome unknown")
	p.screenshot("audit outcomes")
}
