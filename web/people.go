package web

import (
	"net/http"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		for _, page := range []struct {
			entry  navEntry
			script string
			body   templ.Component
		}{
			{navEntry{section: navUser, needs: users.View, link: ui.Link{Label: "Account", Href: "/account", Icon: "user"}}, "account.js", accountView()},
			{navEntry{section: navRecords, order: 90, needs: users.ReadAudit, link: ui.Link{Label: "Audit trail", Href: "/audit", Icon: "audit"}}, "audit.js", auditView()},
			{navEntry{section: navSystem, order: 70, needs: users.Administer, link: ui.Link{Label: "Users and tokens", Href: "/users", Icon: "key"}}, "users.js", usersView()},
			{navEntry{section: navSystem, order: 90, needs: users.View, link: ui.Link{Label: "API", Href: "/api-reference", Icon: "code"}}, "api-reference.js", apiReferenceView()},
		} {
			s.navigate(page.entry)
			s.page(page.entry.link.Href, page.entry.needs, func(w http.ResponseWriter, r *http.Request) {
				s.render(w, r, ui.Page{Title: page.entry.link.Label, Scripts: []string{page.script}, Styles: []string{"people.css"}}, page.body)
			})
		}
	})
}
