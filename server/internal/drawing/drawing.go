// Package drawing turns an integrator's SVG file into markup that is safe inside
// a page. It rebuilds the picture from a list of harmless elements and
// attributes; nothing of the file passes through unread.
package drawing

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The ways in which an element shows its tag.
const (
	Value = "value" // a text is replaced by the number and unit
	State = "state" // a shape is filled while the tag is above zero
	Level = "level" // a shape is cut off at the tag's share of its range
)

const (
	maxDepth    = 64
	maxElements = 50_000
	svgSpace    = "http://www.w3.org/2000/svg"
)

// Drawing is a picture that has been made safe.
type Drawing struct {
	root    *element
	byID    map[string]*element
	sheet   strings.Builder
	leftOut map[string]bool
	count   int
}

// element has either a name or, as a run of characters, a text.
type element struct {
	name       string
	text       string
	given      []xml.Attr
	attributes map[string]string
	children   []*element
}

// Parse reads an SVG file.
func Parse(data []byte) (*Drawing, error) {
	marked := !bytes.HasPrefix(bytes.TrimSpace(data), []byte("<"))
	decoder := xml.NewDecoder(transform.NewReader(bytes.NewReader(bytes.TrimRight(data, "\x1a")), unicode.BOMOverride(encoding.Nop.NewDecoder())))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if marked {
			return input, nil // the byte order mark has settled it
		}
		charset, err := ianaindex.IANA.Encoding(label)
		if err != nil || charset == nil {
			return nil, errors.New("unknown encoding; save the file as UTF-8")
		}
		return charset.NewDecoder().Reader(input), nil
	}
	d := &Drawing{byID: map[string]*element{}, leftOut: map[string]bool{}}
	for d.root == nil {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("this is not an SVG drawing: it has no <svg> element")
		}
		if start, ok := token.(xml.StartElement); ok {
			if start.Name.Local != "svg" {
				return nil, fmt.Errorf("this is not an SVG drawing: it starts with <%s>", start.Name.Local)
			}
			d.root, err = d.read(decoder, start, 0)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read the drawing: %w", err)
		}
	}
	d.clean(d.root, classRules(d.sheet.String()))
	return d, d.fit()
}

func (d *Drawing) read(decoder *xml.Decoder, start xml.StartElement, depth int) (*element, error) {
	if d.count++; depth > maxDepth || d.count > maxElements {
		return nil, fmt.Errorf("it has more than %d elements, or more than %d levels", maxElements, maxDepth)
	}
	e := &element{name: start.Name.Local, given: start.Attr}
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.EndElement:
			return e, nil
		case xml.CharData:
			if e.name == "style" {
				d.sheet.Write(token)
			} else if holdsText(e.name) || e.name == "title" {
				e.children = append(e.children, &element{text: string(token)})
			}
		case xml.StartElement:
			child, err := d.read(decoder, token, depth+1)
			if err != nil {
				return nil, err
			}
			d.adopt(e, child, token.Name.Space)
		}
	}
}

func (d *Drawing) adopt(parent, child *element, space string) {
	switch {
	case space != svgSpace && space != "", parent.name == "title", slices.Contains(unseenElements, child.name):
	case child.name == "a" || child.name == "switch":
		child.name = "g"
		parent.children = append(parent.children, child)
	case slices.Contains(allowedElements, child.name):
		parent.children = append(parent.children, child)
	default:
		d.leftOut["<"+child.name+">"] = true
	}
}

func holdsText(name string) bool { return name == "text" || name == "tspan" }

// fit lets the picture scale to the page.
func (d *Drawing) fit() error {
	a := d.root.attributes
	if a["viewBox"] == "" {
		width, widthErr := strconv.ParseFloat(strings.TrimSuffix(a["width"], "px"), 64)
		height, heightErr := strconv.ParseFloat(strings.TrimSuffix(a["height"], "px"), 64)
		if widthErr != nil || heightErr != nil {
			return errors.New("the drawing has no size: give its <svg> a viewBox, or a width and height in pixels")
		}
		a["viewBox"] = fmt.Sprintf("0 0 %g %g", width, height)
	}
	// A transform or overflow on the root would let it paint over the alarm banner.
	for _, name := range []string{"width", "height", "x", "y", "transform", "overflow"} {
		delete(a, name)
	}
	return nil
}

// Has reports whether an element has this id.
func (d *Drawing) Has(id string) bool { return d.byID[id] != nil }

// IDs lists the ids of the elements.
func (d *Drawing) IDs() []string { return slices.Sorted(maps.Keys(d.byID)) }

// LeftOut names what was removed because it could run, fetch or cannot be shown.
func (d *Drawing) LeftOut() []string { return slices.Sorted(maps.Keys(d.leftOut)) }

// Bind makes the element with this id show a tag. With as empty, a text shows
// the Value and any other element the State.
func (d *Drawing) Bind(id, tag, as string) error {
	e := d.byID[id]
	switch {
	case e == nil:
		return fmt.Errorf("the drawing has no element with the id %q", id)
	case as == "" && holdsText(e.name):
		as = Value
	case as == "":
		as = State
	case as == Value && !holdsText(e.name):
		return fmt.Errorf("only a <text> can show a value, and %s is a <%s>", id, e.name)
	}
	// Editors put a line's position and font on a <tspan> inside the <text>.
	for as == Value {
		i := slices.IndexFunc(e.children, func(child *element) bool { return child.name == "tspan" })
		if i < 0 {
			break
		}
		e.children, e = e.children[i:i+1], e.children[i]
	}
	e.attributes["data-tag"], e.attributes["data-as"] = tag, as
	return nil
}

// Markup returns the <svg> element.
func (d *Drawing) Markup() string {
	var out strings.Builder
	d.root.write(&out)
	return out.String()
}

func (e *element) write(out *strings.Builder) {
	if e.name == "" {
		out.WriteString(html.EscapeString(e.text))
		return
	}
	out.WriteString("<" + e.name)
	for _, name := range slices.Sorted(maps.Keys(e.attributes)) {
		out.WriteString(" " + name + `="` + html.EscapeString(e.attributes[name]) + `"`)
	}
	out.WriteString(">")
	for _, child := range e.children {
		child.write(out)
	}
	out.WriteString("</" + e.name + ">")
}
