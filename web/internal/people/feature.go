// Package people manages users, tokens and sessions, and each person's own account.
package people

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	users *users.Store
}

// Add puts the feature on a site.
func Add(s *site.Site, store *users.Store) {
	f := &feature{s, store}
	s.ListedPage(site.NavEntry{Section: site.NavUser, Needs: users.View, Link: ui.Link{Label: "Account", Href: "/account", Icon: "user"}},
		accountView(), "account.js", "people.css")
	s.ListedPage(site.NavEntry{Section: site.NavSystem, Order: 70, Needs: users.Administer, Link: ui.Link{Label: "Users and tokens", Href: "/users", Icon: "key"}},
		usersView(), "users.js", "people.css")

	op := site.DescribeIn("People", "/api/v1")
	site.Operation(s, users.Administer, op(http.MethodGet, "/users", "List the users"), f.listUsers)
	site.Operation(s, users.Administer, op(http.MethodPost, "/users", "Add a user"), f.addUser)
	site.Operation(s, users.Administer, op(http.MethodPatch, "/users/{name}", "Change a user's role, address or password, or disable them"), f.editUser)
	site.Operation(s, users.Administer, op(http.MethodDelete, "/users/{name}", "Remove a user"), f.removeUser)
	site.Operation(s, users.Administer, op(http.MethodGet, "/tokens", "List the API tokens"), f.listTokens)
	site.Operation(s, users.Administer, op(http.MethodPost, "/tokens", "Create an API token"), f.createToken)
	site.Operation(s, users.Administer, op(http.MethodDelete, "/tokens/{id}", "Revoke an API token"), f.revokeToken)
	site.Operation(s, users.Administer, op(http.MethodGet, "/sessions", "List who is logged in"), f.listSessions)
	site.Operation(s, users.Administer, op(http.MethodDelete, "/sessions/{id}", "End a session, and close its open pages"), f.revokeSession)

	op = site.DescribeIn("Account", "/api/v1/account")
	site.Operation(s, users.View, op(http.MethodGet, "", "Say who the caller is"), f.getAccount)
	site.Operation(s, users.View, op(http.MethodPut, "/password", "Change your own password"), f.changePassword)
	site.Operation(s, users.View, op(http.MethodDelete, "/sessions/{id}", "End one of your own sessions"), f.endOwnSession)
}
