// Package connections commissions OPC UA servers: certificates, browsing and a check of the tags.
package connections

import (
	"context"
	"net/http"

	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	trust   *opcua.Trust
	browser *opcua.Browser
	verify  verifier
}

// verifier compares the tags of a source, of any protocol, with its device.
type verifier func(context.Context, *plantfile.File, plantfile.Source, *opcua.Trust) opcua.Verdict

// Add puts the feature on a site.
func Add(s *site.Site, trust *opcua.Trust, browser *opcua.Browser, verify verifier) {
	f := &feature{s, trust, browser, verify}
	s.Page("/connections", users.Administer, func(w http.ResponseWriter, r *http.Request) {
		s.Render(w, r, ui.Page{Title: "Connections", Scripts: []string{"connections.js"}, Styles: []string{"connections.css"}}, connectionsView(s.File().Sources))
	})
	s.Navigate(site.NavEntry{Section: site.NavSystem, Order: 30, Needs: users.Administer, Link: ui.Link{Label: "Connections", Href: "/connections", Icon: "plug"}})

	// Whatever makes this server call another is a POST, so that no link can cause it.
	op := site.DescribeIn("Connections", "/api/v1/connections")
	site.Operation(s, users.Administer, op(http.MethodGet, "", "Get our certificate and the approved ones"), f.getTrust)
	site.Operation(s, users.Administer, op(http.MethodGet, "/certificate", "Download our certificate, for a PLC to trust"), f.downloadCertificate)
	site.Operation(s, users.Administer, op(http.MethodPost, "/discover", "Ask a server for its endpoints and certificate"), f.discoverServer)
	site.Operation(s, users.Administer, op(http.MethodPost, "/approve", "Approve a server's certificate"), f.approveCertificate)
	site.Operation(s, users.Administer, op(http.MethodPost, "/withdraw", "Withdraw the approval of a server's certificate"), f.withdrawApproval)
	site.Operation(s, users.Administer, op(http.MethodPost, "/browse", "List a page of the nodes below one, with their values"), f.browseServer)
	site.Operation(s, users.Administer, op(http.MethodPost, "/check", "Test a source's tags against its nodes, writing nothing"), f.checkSource)
}
