// Package lab takes lab results, by hand and from files.
package lab

import (
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const monthLayout = "2006-01"

type feature struct {
	*site.Site
	lab  *lab.Desk
	tags *tags.Table
}

// Add puts the feature on a site.
func Add(s *site.Site, desk *lab.Desk, table *tags.Table) {
	f := &feature{s, desk, table}
	s.Page("/lab", users.View, func(w http.ResponseWriter, r *http.Request) {
		page, view := ui.Page{Title: "Lab results", Styles: []string{"lab.css"}}, noLabTagsView()
		if len(f.lab.Tags()) > 0 {
			page.Scripts, view = []string{"lab-page.js"}, labView(site.Who(r.Context()).Role.Can(users.EnterLab))
		}
		s.Render(w, r, page, view)
	})
	s.Page("/lab/month", users.EnterLab, func(w http.ResponseWriter, r *http.Request) {
		page, view := ui.Page{Title: "A month of lab results", Styles: []string{"lab.css"}}, noLabTagsView()
		if len(f.lab.Tags()) > 0 {
			today := s.Clock.Now().In(s.File().Plant.Zone)
			month, err := time.Parse(monthLayout, r.URL.Query().Get("month"))
			if err != nil {
				month = today
			}
			page.Scripts, view = []string{"lab-month.js"}, monthView(month.Format(monthLayout), today.Format(monthLayout))
		}
		s.Render(w, r, page, view)
	})
	s.Page("/import", users.EnterLab, func(w http.ResponseWriter, r *http.Request) {
		s.Render(w, r, ui.Page{Title: "Import", Scripts: []string{"import-page.js"}, Styles: []string{"lab.css"}}, importView(s.File().Plant.Zone.String()))
	})
	s.Navigate(site.NavEntry{Section: site.NavRecords, Order: 20, Needs: users.View, Link: ui.Link{Label: "Lab results", Href: "/lab", Icon: "lab"}})
	s.Navigate(site.NavEntry{Section: site.NavRecords, Order: 25, Needs: users.EnterLab, Link: ui.Link{Label: "Import", Href: "/import", Icon: "upload"}})

	op := site.DescribeIn("Lab", "/api/v1/lab")
	site.Operation(s, users.View, op(http.MethodGet, "/tags", "List the lab tags, each with its latest result"), f.listLabTags)
	site.Operation(s, users.View, op(http.MethodGet, "/results", "List lab results with their changes, latest first"), f.listLabResults)
	site.Operation(s, users.EnterLab, op(http.MethodPost, "/results", "Enter the results of one sample, all or none"), f.enterLabResults)
	site.Operation(s, users.EnterLab, op(http.MethodPost, "/samples", "Enter the results of several samples, all or none"), f.enterLabSamples)
	site.Operation(s, users.View, op(http.MethodGet, "/results/export", "Download the results that stand, as the lab reported them"), f.exportLabResults)
	site.Operation(s, users.EnterLab, op(http.MethodPost, "/results/correct", "Correct a result's value or sample time"), f.correctLabResult)
	site.Operation(s, users.EnterLab, op(http.MethodPost, "/results/withdraw", "Withdraw a result, which stays on record"), f.withdrawLabResult)

	op = site.DescribeIn("Import", "/api/v1/imports")
	site.Operation(s, users.View, op(http.MethodGet, "", "List the last 50 files that were stored"), f.listImports)
	site.Operation(s, users.EnterLab, op(http.MethodPost, "/stored/{number}/undo", "Take an import out of history, and put back what it replaced"), f.undoImport)

	upload := op(http.MethodPost, "", "Upload a CSV, TSV, xlsx, xls or ods file as the body")
	upload.DefaultStatus, upload.MaxBodyBytes = http.StatusCreated, lab.MaxUploadBytes
	upload.RequestBody = &huma.RequestBody{Content: map[string]*huma.MediaType{
		"application/octet-stream": {Schema: &huma.Schema{Type: "string", Format: "binary"}},
	}}
	site.Operation(s, users.EnterLab, upload, f.receiveUpload)

	step := op(http.MethodPost, "/{id}/{step}", "Read an uploaded file, check it against history, or store it")
	step.Description = "While the answer has `busy`, get the upload again. The step has then ended with a `question`, an `error` or neither."
	site.Operation(s, users.EnterLab, step, f.startStep)
	site.Operation(s, users.EnterLab, op(http.MethodGet, "/{id}", "Get an upload's progress or outcome"), f.awaitUpload)
	site.Operation(s, users.EnterLab, op(http.MethodDelete, "/{id}", "Stop an upload's step, and delete its file"), f.discardUpload)
}
