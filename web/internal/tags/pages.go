package tags

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const tagsPerPage = 100

var tagsLink = ui.Link{Label: "Tags", Href: "/tags", Icon: "tag"}

// tagListing is one page of the list of tags.
type tagListing struct {
	Text, Show     string
	Defs           []tags.Def
	First, Total   int
	Previous, Next string
}

func (f *feature) tagListPage(w http.ResponseWriter, r *http.Request) {
	l := tagListing{Text: r.FormValue("q"), Show: r.FormValue("show")}
	found := slices.DeleteFunc(f.SearchTags(l.Text), func(def tags.Def) bool {
		switch id, _ := f.tags.Lookup(def.Name); l.Show {
		case "":
			return false
		case "faulty":
			return f.tags.Get(id).Good()
		case "writable":
			return !def.Writable
		default:
			return string(def.Kind) != l.Show
		}
	})
	start, _ := strconv.Atoi(r.FormValue("start"))
	l.First, l.Total = min(max(start, 0), len(found)), len(found)
	l.Defs = found[l.First:min(l.First+tagsPerPage, len(found))]
	at := func(start int) string {
		return "/tags?" + url.Values{"q": {l.Text}, "show": {l.Show}, "start": {strconv.Itoa(start)}}.Encode()
	}
	if l.First > 0 {
		l.Previous = at(l.First - tagsPerPage)
	}
	if l.First+tagsPerPage < len(found) {
		l.Next = at(l.First + tagsPerPage)
	}
	f.Render(w, r, ui.Page{Title: "Tags"}, tagListView(l))
}

// tagDisplay is what the plant file says about one tag.
type tagDisplay struct {
	tags.Def
	Entry          plantfile.Tag
	Readers        []ui.Link
	Writers        []ui.Link
	Rules          []alarm.Rule
	PersonMayWrite bool
	HasTotal       bool
}

func (f *feature) tagPage(w http.ResponseWriter, r *http.Request) {
	def, ok := f.TagDef(chi.URLParam(r, "name"))
	if !ok {
		f.Fail(w, r, http.StatusNotFound, "the plant has no such tag")
		return
	}
	file := f.File()
	d := tagDisplay{Def: def}
	d.Entry, _ = file.Tag(def.Name)
	for _, c := range file.Controllers {
		link := ui.Link{Label: c.Title, Href: ui.FaceplateURL(c.Name)}
		if bindsTag(c.Setup.Inputs, def.Name) {
			d.Readers = append(d.Readers, link)
		}
		if bindsTag(c.Setup.Outputs, def.Name) || c.InControl == def.Name || def.Kind == tags.Result && def.Source == c.Name {
			d.Writers = append(d.Writers, link)
		}
	}
	for _, rule := range file.Alarms.Rules {
		if rule.Tag == def.Name {
			d.Rules = append(d.Rules, rule)
		}
	}
	d.PersonMayWrite = def.Writable && f.right.OpenToOperators(def.Name) && site.Who(r.Context()).Role.Can(users.Operate)
	scripts := []string{"tag-page.js"}
	if d.HasTotal = f.totals.HasTotal(def); d.HasTotal {
		scripts = append(scripts, "tag-totals.js")
	}
	f.Render(w, r, ui.Page{Title: cmp.Or(def.Description, def.Name), Parent: tagsLink, Scripts: scripts}, tagView(d))
}

func bindsTag(ports map[string][]control.Binding, tag string) bool {
	for _, bindings := range ports {
		if slices.ContainsFunc(bindings, func(b control.Binding) bool { return b.Tag == tag }) {
			return true
		}
	}
	return false
}
