package drawing

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

func inSVG(body string) []byte {
	return []byte(`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 9 9">` + body + `</svg>`)
}

func TestMarkup(t *testing.T) {
	for name, c := range map[string]struct{ in, want, leftOut string }{
		"script":         {`<script>run()</script><rect/>`, `<rect></rect>`, "<script>"},
		"handler":        {`<rect onClick="run()" x="1"/>`, `<rect x="1"></rect>`, "event handlers"},
		"html":           {`<foreignObject><p>hello</p></foreignObject>`, ``, "<foreignObject>, <p>"},
		"animation":      {`<rect><set attributeName="onload" to="run()"/></rect>`, `<rect></rect>`, "<set>"},
		"link":           {`<a xlink:href="javascript:run()"><rect/></a>`, `<g><rect></rect></g>`, "links to other files"},
		"other file":     {`<use href="other.svg#a"/><image href="photo.png"/>`, `<use></use><image></image>`, "links to other files"},
		"nested drawing": {`<image href="data:image/svg+xml;base64,AAAA"/>`, `<image></image>`, "links to other files"},
		"paint server":   {`<rect fill="url(other.svg#a)" style="fill:\75rl(a.png)"/>`, `<rect></rect>`, "a value of fill"},
		"markup in text": {`<text><![CDATA[</text><script>]]></text>`, `<text>&lt;/text&gt;&lt;script&gt;</text>`, ""},
		"inside title":   {`<title><image href="#a"/>Pump</title>`, `<title>Pump</title>`, ""},
		"page's hooks":   {`<g id="boot" class="card" data-tag="a" style="position:fixed"/>`, `<g id="drawn-boot"></g>`, ""},
		"own references": {`<use xlink:href="#a" fill="url('#b')"/>`, `<use fill="url(#drawn-b)" href="#drawn-a"></use>`, ""},
		"bitmap":         {`<image href="data:image/png;base64,AAAA"/>`, `<image href="data:image/png;base64,AAAA"></image>`, ""},
		"editor's notes": {`<e:view xmlns:e="urn:editor"/><metadata>x</metadata>`, ``, ""},
		"styles": {
			`<style>.a, .b { fill: red; stroke: blue }</style><rect class="b" fill="green" style="stroke: rgb(1, 2, 3)" transform="rotate(45)"/>`,
			`<rect fill="red" stroke="rgb(1, 2, 3)" transform="rotate(45)"></rect>`, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			d, err := Parse(inSVG(c.in))
			if err != nil {
				t.Fatal(err)
			}
			if got, want := d.Markup(), `<svg viewBox="0 0 9 9">`+c.want+`</svg>`; got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
			if got := strings.Join(d.LeftOut(), ", "); got != c.leftOut {
				t.Errorf("left out %q, want %q", got, c.leftOut)
			}
		})
	}
}

func TestEncodings(t *testing.T) {
	const body = `<svg width="20px" height="10"><text>20 °C</text></svg>`
	utf16 := []byte{0xff, 0xfe}
	for _, r := range `<?xml version="1.0" encoding="UTF-16"?>` + body {
		utf16 = append(utf16, byte(r), 0)
	}
	for name, data := range map[string][]byte{
		"byte order mark": []byte("\ufeff" + body),
		"UTF-16":          utf16,
		"Latin-1":         []byte(`<?xml version="1.0" encoding="ISO-8859-1"?>` + strings.Replace(body, "°", "\xb0", 1)),
	} {
		d, err := Parse(data)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := d.Markup(); got != `<svg viewBox="0 0 20 10"><text>20 °C</text></svg>` {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string][]byte{
		"no <svg> element":   nil,
		"starts with <html>": []byte("<html></html>"),
		"unexpected EOF":     []byte("<svg><g>"),
		"has no size":        []byte("<svg/>"),
		"64 levels":          inSVG(strings.Repeat("<g>", 100) + strings.Repeat("</g>", 100)),
		"entity":             append([]byte(`<!DOCTYPE svg [<!ENTITY a "aaaa">]>`), inSVG("<text>&a;</text>")...),
	} {
		if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBind(t *testing.T) {
	d, err := Parse(inSVG(`<text id="t"> <tspan x="3">000</tspan></text><rect id="r"/>`))
	if err != nil {
		t.Fatal(err)
	}
	if d.Bind("t", "flow", "") != nil || d.Bind("r", "run", "") != nil || d.Bind("r", "flow", Value) == nil {
		t.Error("a text shows a value, a shape a state, and a shape cannot show a value")
	}
	const want = `<text id="drawn-t"><tspan data-as="value" data-tag="flow" x="3">000</tspan></text><rect data-as="state" data-tag="run" id="drawn-r">`
	if !strings.Contains(d.Markup(), want) {
		t.Errorf("got %s", d.Markup())
	}
}

// Whatever goes in, only listed elements and attributes come out.
func FuzzParse(f *testing.F) {
	f.Add(inSVG(`<style>.a{fill:url(#b)}</style><a href="x"><text class="a" onload="x">&amp;<tspan/></text></a><script/>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := Parse(data)
		if err != nil {
			return
		}
		known := slices.Concat(properties, geometry, []string{"id", "href"})
		decoder := xml.NewDecoder(strings.NewReader(d.Markup()))
		for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
			start, ok := token.(xml.StartElement)
			if ok && !slices.Contains(allowedElements, start.Name.Local) {
				t.Fatalf("let through <%s>", start.Name.Local)
			}
			for _, a := range start.Attr {
				if !slices.Contains(known, a.Name.Local) {
					t.Fatalf("let through %s", a.Name.Local)
				}
			}
		}
	})
}
