package section

import (
	"regexp"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// Names go into URLs, SQL views and expressions, so they are kept plain.
var (
	tagName   = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+)*$`)
	plainName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*$`)
)

// CheckName checks the name of a source, a controller or the like.
func (n Node) CheckName(name string) {
	if !plainName.MatchString(name) || len(name) > maxNameLength {
		n.Errorf("a name starts with a letter and has at most %d letters, digits, _ and -", maxNameLength)
	}
}

// CheckTagName checks the name of a tag.
func (n Node) CheckTagName(name string) {
	if !tagName.MatchString(name) || len(name) > maxNameLength {
		n.Errorf("a tag's name starts with a letter and has at most %d letters, digits, _ and -, with dots between its parts", maxNameLength)
	}
}

// DeclareController lets later sections name a controller.
func (d *Document) DeclareController(name string) { d.controllers = append(d.controllers, name) }

// MarkControllerFaulty says that a controller's entry has a problem, so that
// naming it or one of its results is not reported as another.
func (d *Document) MarkControllerFaulty(name string) { d.faulty[name+"."] = true }

// ControllerName reads the name of a controller.
func (n Node) ControllerName() string {
	name := n.Text()
	if !slices.Contains(n.doc.controllers, name) && !n.doc.faulty[name+"."] {
		n.Hintf(suggest.Hint(name, n.doc.controllers), "unknown controller %q", name)
	}
	return name
}
