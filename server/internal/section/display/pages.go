package display

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/internal/drawing"
	"github.com/rotifer-scada/rotifer/server/internal/section"
)

const (
	maxPageTrends   = 12
	maxPens         = 12
	maxBindings     = 1000
	maxDrawingBytes = 2 << 20
)

// PagesSection is the `pages` section.
var PagesSection = section.Of[Pages]{Key: "pages", Read: readPages}

// Pages are the integrator's own displays.
type Pages []Page

// Page is a display of tiles, a drawing and trends, in that order.
type Page struct {
	Name   string
	Title  string
	Tiles  []Reading
	Trends []Trend
	// Drawing is SVG markup that is safe to put in a page as it is.
	Drawing string
	// LeftOut names what the SVG file had that Drawing does not, such as scripts.
	LeftOut []string
}

// Trend is a chart on a page.
type Trend struct {
	Title string
	Tags  []string
	Span  time.Duration
}

func readPages(n section.Node) Pages {
	var pages Pages
	for name, entry := range n.Entries() {
		entry.CheckName(name)
		m := entry.Fields()
		p := Page{Name: name, Title: cmp.Or(m.Get("title").Text(), titleOf(name)), Tiles: readReadings(m.Get("tiles"))}
		for _, item := range atMost(m.Get("trends"), maxPageTrends) {
			p.Trends = append(p.Trends, readTrend(item))
		}
		p.Drawing, p.LeftOut = readDrawing(m.Get("drawing"), m.Get("bind"))
		m.Done()
		pages = append(pages, p)
	}
	return pages
}

func readTrend(n section.Node) Trend {
	m := n.Fields()
	defer m.Done()
	const day = 24 * time.Hour
	t := Trend{Title: m.Get("title").Text(), Span: m.Get("span").Duration(day, time.Minute, 3660*day)}
	for _, item := range atMost(m.Require("tags"), maxPens) {
		t.Tags = append(t.Tags, item.TagName())
	}
	t.Title = cmp.Or(t.Title, strings.Join(t.Tags, ", "))
	return t
}

func readDrawing(file, bind section.Node) (markup string, leftOut []string) {
	if !file.Present() {
		if bind.Present() {
			bind.Errorf("there is no `drawing` to bind")
		}
		return "", nil
	}
	data, ok := file.Contents(maxDrawingBytes)
	if !ok {
		return "", nil
	}
	d, err := drawing.Parse(data)
	if !file.OK(err) {
		return "", nil
	}
	count := 0
	for id, entry := range bind.Entries() {
		if count++; count > maxBindings {
			bind.Errorf("a drawing has at most %d bindings", maxBindings)
			break
		}
		tag, as := entry, ""
		if entry.IsMapping() {
			m := entry.Fields()
			tag, as = m.Require("tag"), m.Get("as").Choice("", drawing.Value, drawing.State, drawing.Level)
			m.Done()
		}
		if !d.Has(id) {
			entry.Hintf(suggest.Hint(id, d.IDs()), "the drawing has no element with the id %q", id)
			continue
		}
		entry.OK(d.Bind(id, tag.TagName(), as))
	}
	return d.Markup(), d.LeftOut()
}

var wordBreak = regexp.MustCompile(`[_-]+|([a-z])(\d)`)

// titleOf turns "waste_pump2" into "Waste pump 2".
func titleOf(name string) string {
	words := strings.TrimSpace(wordBreak.ReplaceAllString(name, "$1 $2"))
	if strings.HasPrefix(words, "sbr") {
		return "SBR" + words[3:]
	}
	if words == "" {
		return name
	}
	return strings.ToUpper(words[:1]) + words[1:]
}
