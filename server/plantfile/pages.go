package plantfile

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/internal/drawing"
)

const (
	maxPageTrends   = 12
	maxPens         = 12
	maxBindings     = 1000
	maxDrawingBytes = 2 << 20
)

// Pages is the `pages` section: the integrator's own displays.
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

func readPages(n node) Pages {
	var pages Pages
	for name, entry := range n.entries() {
		entry.checkName(name)
		m := entry.fields()
		p := Page{Name: name, Title: cmp.Or(m.get("title").text(), titleOf(name)), Tiles: readReadings(m.get("tiles"))}
		for _, item := range m.get("trends").atMost(maxPageTrends) {
			p.Trends = append(p.Trends, readTrend(item))
		}
		p.Drawing, p.LeftOut = readDrawing(m.get("drawing"), m.get("bind"))
		m.done()
		pages = append(pages, p)
	}
	return pages
}

func readTrend(n node) Trend {
	m := n.fields()
	defer m.done()
	const day = 24 * time.Hour
	t := Trend{Title: m.get("title").text(), Span: m.get("span").duration(day, time.Minute, 3660*day)}
	for _, item := range m.require("tags").atMost(maxPens) {
		t.Tags = append(t.Tags, item.tagName())
	}
	t.Title = cmp.Or(t.Title, strings.Join(t.Tags, ", "))
	return t
}

func readDrawing(file, bind node) (markup string, leftOut []string) {
	if !file.present() {
		if bind.present() {
			bind.errorf("there is no `drawing` to bind")
		}
		return "", nil
	}
	data, err := readLimited(file.file(), maxDrawingBytes)
	if !file.ok(err) {
		return "", nil
	}
	d, err := drawing.Parse(data)
	if !file.ok(err) {
		return "", nil
	}
	count := 0
	for id, entry := range bind.entries() {
		if count++; count > maxBindings {
			bind.errorf("a drawing has at most %d bindings", maxBindings)
			break
		}
		tag, as := entry, ""
		if entry.isMapping() {
			m := entry.fields()
			tag, as = m.require("tag"), m.get("as").choice("", drawing.Value, drawing.State, drawing.Level)
			m.done()
		}
		if !d.Has(id) {
			entry.hintf(suggest.Hint(id, d.IDs()), "the drawing has no element with the id %q", id)
			continue
		}
		entry.ok(d.Bind(id, tag.tagName(), as))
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
