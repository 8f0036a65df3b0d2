// Package reportview shows, downloads and signs off any report.Report. The
// features that make reports share it.
package reportview

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/a-h/templ"
	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Viewer answers the requests for reports.
type Viewer struct {
	*site.Site
	Desk *report.Desk
}

// Page is what a feature says about the page of its report.
type Page struct {
	Title  string
	Parent ui.Link
	Topic  string          // whose signed copies are listed
	Tools  templ.Component // the choice of period
	// API + "/file" downloads the report and API + "/sign-off" signs it, each with Query.
	API   string
	Query url.Values
	// InUnits makes the report again, to compare it with a copy that was signed in
	// other units. It is nil if the report does not follow the reader's units.
	InUnits func(units.System) (*report.Report, error)
}

type view struct {
	Page
	shown    *report.Report // nil if it could not be made
	refusal  string         // and why
	signed   *report.Report // the copy that stands for the period, if any
	outdated bool           // today's figures differ from that copy's
	otherURL string         // leads from the copy to today's figures, and back
	canSign  bool
	copies   []report.SignOff
	units    string // the reader's, if the report follows them
	zone     *time.Location
}

// Show answers with the page of a report that has just been made, or of the
// reason why it was not. A signed period opens as its frozen copy, unless the
// address has live=1.
func (p Viewer) Show(w http.ResponseWriter, r *http.Request, page Page, live *report.Report, err error) {
	v := view{Page: page, shown: live, zone: p.File().Plant.Zone}
	if refused, ok := errors.AsType[huma.StatusError](err); ok {
		v.shown, v.refusal, err = nil, refused.Error(), nil
	} else if err == nil {
		v.signed, _, err = p.Desk.SignedCopy(r.Context(), live)
	}
	if err == nil && v.signed != nil {
		err = v.chooseVersion(r.URL)
	}
	if err == nil {
		v.copies, err = p.Desk.SignOffs(r.Context())
	}
	if err != nil {
		p.FailInternally(w, r, err)
		return
	}
	v.copies = slices.DeleteFunc(v.copies, func(s report.SignOff) bool { return s.Topic != page.Topic })
	v.canSign = v.shown != nil && v.shown.SignOff == nil && !v.shown.Incomplete && !v.shown.Draft && site.Who(r.Context()).Role.Can(users.SignOff)
	p.render(w, r, v)
}

func (v *view) chooseVersion(address *url.URL) (err error) {
	today, query := v.shown, address.Query()
	if query.Get("live") == "1" {
		query.Del("live")
	} else {
		query.Set("live", "1")
		v.shown = v.signed
	}
	v.otherURL = address.Path + "?" + query.Encode()
	if v.InUnits != nil && today.Units != v.signed.Units {
		v.units = today.Units
		today, err = v.InUnits(units.System(v.signed.Units))
	}
	v.outdated = err == nil && !today.Incomplete && !today.SameFigures(v.signed)
	return err
}

// ShowCopy answers with the page of one signed copy.
func (p Viewer) ShowCopy(w http.ResponseWriter, r *http.Request, parent ui.Link, signed *report.Report) {
	v := view{Page: Page{Title: "Signed report", Parent: parent}, shown: signed}
	if signed.Topic == "" {
		v.units = string(p.UnitsOf(r))
	}
	p.render(w, r, v)
}

func (p Viewer) render(w http.ResponseWriter, r *http.Request, v view) {
	p.Render(w, r, ui.Page{Title: v.Title, Parent: v.Parent, Scripts: []string{"report.js"}, Styles: []string{"report.css"}}, reportPage(v))
}

func (v view) fileURL(format string) string {
	if s := v.shown.SignOff; s != nil {
		return fmt.Sprintf("/api/v1/signed-reports/%d/file?format=%s", s.ID, format)
	}
	return v.API + "/file?format=" + format + "&" + v.Query.Encode()
}

func (v view) signedID() int64 {
	if v.signed == nil {
		return 0
	}
	return v.signed.SignOff.ID
}

func copyURL(id int64) string { return fmt.Sprint("/reports/signed/", id) }
