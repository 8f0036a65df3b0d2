// Package diagram draws a plant's layout as a process diagram in SVG. The
// browser binds its data-tag elements to live values.
package diagram

import (
	"fmt"
	"html"
	"net/url"
	"strings"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const (
	rowHeight = 19
	maxRows   = 3 // more values are on the unit's page
	// Text cannot be measured here; these are generous widths of a character.
	labelCharWidth = 6
	titleCharWidth = 8
	valueWidth     = 70
)

// canvas collects markup in two layers, so that pipes run behind equipment.
type canvas struct{ pipes, body strings.Builder }

// add writes markup, with every string among args escaped.
func add(out *strings.Builder, format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = html.EscapeString(text)
		}
	}
	fmt.Fprintf(out, format, args...)
}

func (c *canvas) add(format string, args ...any) { add(&c.body, format, args...) }

// medium is what a pipe carries.
type medium string

const (
	water  medium = "water"
	sludge medium = "sludge"
	air    medium = "air"
)

// pipe draws a path with no arrow, for one that joins another.
func (c *canvas) pipe(m medium, path string, args ...any) {
	add(&c.pipes, `<path class="pipe %s" d="%s"/>`, string(m), fmt.Sprintf(path, args...))
}

// flow draws a path that ends in an arrow.
func (c *canvas) flow(m medium, path string, args ...any) {
	add(&c.pipes, `<path class="pipe %s" d="%s" marker-end="url(#arrow-%[1]s)"/>`, string(m), fmt.Sprintf(path, args...))
}

func (c *canvas) svg(label string, width, height int) string {
	var out strings.Builder
	// The style sheet lets it grow from this size; below it the text would be too small.
	add(&out, `<svg class="diagram" viewBox="0 0 %d %d" width="%d" height="%d" role="group" aria-label="%s"><defs>`, width, height, width*2/3, height*2/3, label)
	for _, m := range []medium{water, sludge} {
		add(&out, `<marker id="arrow-%s" class="%[1]s" viewBox="0 0 10 10" refX="7" refY="5" markerWidth="10" markerHeight="10" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 5L0 10z"/></marker>`, string(m))
	}
	out.WriteString(`<pattern id="bubbles" width="26" height="22" patternUnits="userSpaceOnUse"><circle cx="6" cy="16" r="2"/><circle cx="19" cy="6" r="2.6"/></pattern></defs>`)
	return out.String() + c.pipes.String() + c.body.String() + "</svg>"
}

func shorten(text string, most int) string {
	if letters := []rune(text); len(letters) > most {
		return strings.TrimSpace(string(letters[:max(most-1, 1)])) + "…"
	}
	return text
}

// UnitURL is the address of a unit's page.
func UnitURL(name string) string { return "/units/" + url.PathEscape(name) }

// title writes a unit's name as a link to its page.
func (c *canvas) title(u plantfile.Unit, x, y, width int, anchor string) {
	c.add(`<a href="%s"><title>%s</title><text class="title" x="%d" y="%d" text-anchor="%s">%s</text></a>`,
		UnitURL(u.Name), u.Title, x, y, anchor, shorten(u.Title, width/titleCharWidth))
}

// readings lists values downwards from the baseline y.
func (c *canvas) readings(values []plantfile.Reading, x, y, width int) {
	for i, r := range values {
		label, at := ShortLabel(r), y+i*rowHeight
		c.add(`<a href="%s"><title>%s</title><text class="label" x="%d" y="%d">%s</text>`,
			ui.TagURL(r.Tag), r.Tag, x, at, shorten(label, (width-valueWidth)/labelCharWidth))
		c.add(`<text class="value" x="%d" y="%d" text-anchor="end" data-tag="%s"></text></a>`, x+width, at, r.Tag)
	}
}

// plate lists the first values on a panel, so that they read well over water.
func (c *canvas) plate(values []plantfile.Reading, x, top, width int) {
	if values = first(values, maxRows); len(values) > 0 {
		c.add(`<rect class="plate" x="%d" y="%d" width="%d" height="%d" rx="4"/>`, x, top, width, len(values)*rowHeight+6)
		c.readings(values, x+6, top+17, width-12)
	}
}

func first(values []plantfile.Reading, most int) []plantfile.Reading {
	return values[:min(len(values), most)]
}

// modes shows the mode of the unit's controllers, ending at x; display.js fills it in.
func (c *canvas) modes(u plantfile.Unit, x, y int, anchor string) {
	if len(u.Controllers) > 0 {
		c.add(`<text class="modes live" x="%d" y="%d" text-anchor="%s" data-modes="%s"></text>`, x, y, anchor, strings.Join(u.Controllers, ","))
	}
}

var abbreviations = map[string]string{
	"do": "DO", "o2": "DO", "oxygen": "DO", "nh4": "NH₄", "ammonium": "NH₄", "no3": "NO₃", "nitrate": "NO₃",
	"po4": "PO₄", "mlss": "MLSS", "tss": "TSS", "ph": "pH", "orp": "ORP", "cod": "COD", "bod": "BOD",
	"tn": "TN", "tp": "TP", "temperature": "Temp.", "sp": "SP",
}

// ShortLabel is a reading's label, or else the last part of its tag's name.
func ShortLabel(r plantfile.Reading) string {
	if r.Label != "" {
		return r.Label
	}
	words := strings.FieldsFunc(r.Tag[strings.LastIndex(r.Tag, ".")+1:], func(r rune) bool { return r == '_' || r == '-' })
	for i, word := range words {
		if short, ok := abbreviations[strings.ToLower(word)]; ok {
			words[i] = short
		} else if i == 0 {
			words[i] = strings.ToUpper(word[:1]) + word[1:]
		}
	}
	return strings.Join(words, " ")
}
