package drawing

import (
	"regexp"
	"slices"
	"strings"
)

// idPrefix keeps a drawing's ids apart from those of the page around it.
const idPrefix = "drawn-"

var (
	allowedElements = strings.Fields(`svg g defs symbol use title path rect circle ellipse line polyline polygon
		text tspan linearGradient radialGradient stop clipPath mask marker pattern image`)
	unseenElements = strings.Fields(`style metadata desc`)

	// The pages allow no inline style, so these properties are written as attributes.
	properties = strings.Fields(`fill fill-opacity fill-rule stroke stroke-width stroke-opacity stroke-linecap
		stroke-linejoin stroke-miterlimit stroke-dasharray stroke-dashoffset opacity color display visibility overflow
		font-family font-size font-style font-weight letter-spacing text-anchor dominant-baseline paint-order
		stop-color stop-opacity clip-path clip-rule mask marker-start marker-mid marker-end vector-effect`)
	geometry = strings.Fields(`x y dx dy x1 y1 x2 y2 cx cy r rx ry fx fy width height d points transform viewBox
		preserveAspectRatio offset gradientUnits gradientTransform spreadMethod clipPathUnits maskUnits
		patternUnits patternTransform markerWidth markerHeight markerUnits refX refY orient`)

	localURL    = regexp.MustCompile(`^url\(\s*['"]?#([\w.:-]+)['"]?\s*\)$`)
	plainValue  = regexp.MustCompile(`^(?:[\p{L}\d\s#%.,'"+_-]|(?:rgba?|hsla?|matrix|translate|scale|rotate|skew[XY])\s*\([\d\s%.,eE+-]*\))*$`)
	bitmap      = regexp.MustCompile(`^data:image/(?:png|jpeg|gif|webp);base64,[A-Za-z0-9+/=\s]*$`)
	styleRule   = regexp.MustCompile(`([^{}]+)\{([^{}]*)\}`)
	classSelect = regexp.MustCompile(`^\.([\w-]+)$`)
)

// classRules reads the `.name { ... }` rules that drawing programs export.
func classRules(sheet string) map[string]map[string]string {
	rules := map[string]map[string]string{}
	for _, rule := range styleRule.FindAllStringSubmatch(sheet, -1) {
		declared := declarations(rule[2])
		for selector := range strings.SplitSeq(rule[1], ",") {
			class := classSelect.FindStringSubmatch(strings.TrimSpace(selector))
			if class == nil {
				continue
			}
			if rules[class[1]] == nil {
				rules[class[1]] = map[string]string{}
			}
			for name, value := range declared {
				rules[class[1]][name] = value
			}
		}
	}
	return rules
}

// declarations returns the allowed properties of a style.
func declarations(style string) map[string]string {
	found := map[string]string{}
	for declaration := range strings.SplitSeq(style, ";") {
		name, value, _ := strings.Cut(declaration, ":")
		// One rule may be copied to every element, so its size is bounded.
		if name = strings.TrimSpace(name); slices.Contains(properties, name) && len(value) <= 100 {
			found[name] = value
		}
	}
	return found
}

// clean fills in the attributes of e and all under it: first the element's own,
// then its classes', then its style's, as a browser ranks them.
func (d *Drawing) clean(e *element, rules map[string]map[string]string) {
	e.attributes = map[string]string{}
	var classes, style string
	for _, a := range e.given {
		switch name := a.Name.Local; {
		case name == "href":
			d.link(e, strings.TrimSpace(a.Value))
		case a.Name.Space != "":
		case name == "id":
			e.attributes["id"], d.byID[a.Value] = idPrefix+a.Value, e
		case name == "class":
			classes = a.Value
		case name == "style":
			style = a.Value
		case slices.Contains(properties, name), slices.Contains(geometry, name):
			d.set(e, name, a.Value)
		case strings.HasPrefix(strings.ToLower(name), "on"):
			d.leftOut["event handlers"] = true
		}
	}
	for class := range strings.FieldsSeq(classes) {
		for name, value := range rules[class] {
			d.set(e, name, value)
		}
	}
	for name, value := range declarations(style) {
		d.set(e, name, value)
	}
	for _, child := range e.children {
		d.clean(child, rules)
	}
}

func (d *Drawing) set(e *element, name, value string) {
	value = strings.TrimSpace(value)
	if target := localURL.FindStringSubmatch(value); target != nil {
		e.attributes[name] = "url(#" + idPrefix + target[1] + ")"
	} else if plainValue.MatchString(value) {
		e.attributes[name] = value
	} else {
		d.leftOut["a value of "+name] = true
	}
}

func (d *Drawing) link(e *element, target string) {
	switch {
	case e.name == "image" && bitmap.MatchString(target):
		e.attributes["href"] = target
	case e.name != "image" && strings.HasPrefix(target, "#"):
		e.attributes["href"] = "#" + idPrefix + target[1:]
	default:
		d.leftOut["links to other files"] = true
	}
}
