package plantfile

import (
	"regexp"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// Names go into URLs, SQL views and expressions, so they are kept plain.
var (
	tagName   = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+)*$`)
	plainName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*$`)
)

// checkName checks the name of a source, a controller or the like.
func (n node) checkName(name string) {
	if !plainName.MatchString(name) || len(name) > maxNameLength {
		n.errorf("a name starts with a letter and has at most %d letters, digits, _ and -", maxNameLength)
	}
}

func (r *reader) declare(name, unit string) {
	r.units[name] = unit
	r.names = append(r.names, name)
}

// tag reads the name of a tag or a controller's result and returns its unit. It
// is false, with no second complaint, for one that is faulty itself.
func (n node) tag() (name, unit string, ok bool) {
	name, ok = n.scalar()
	if !ok {
		return "", "", false
	}
	unit, ok = n.r.resolve(n, name)
	return name, unit, ok
}

func (r *reader) resolve(at node, name string) (unit string, ok bool) {
	if controller, _, _ := strings.Cut(name, "."); r.unsure[name] || r.unsure[controller+"."] {
		return "", false
	}
	unit, ok = r.units[name]
	if !ok && !r.problems.More {
		at.hintf(suggest.Hint(name, r.names), "unknown tag %q", name)
	}
	return unit, ok
}

// owner is who may write a tag. Controllers of one group share their tags.
type owner struct {
	name       string
	controller string
	at         node
}

// claim reads the name of a tag that is to be written, and gives it its one owner.
func (n node) claim(by owner) (Tag, bool) {
	name, _, ok := n.tag()
	if !ok {
		return Tag{}, false
	}
	tag, _ := n.r.file.Tag(name)
	if !tag.Writable {
		n.errorf("%s is not writable; if Rotifer may write it, add `writable: true` to that tag", name)
	}
	by.at = n
	if first, taken := n.r.owners[name]; taken && (first.name != by.name || first.controller == by.controller) {
		n.errorf("%s already has an owner, %s on line %d; a tag has one writer, unless the controllers share a `group`",
			name, first.at.path(), first.at.line)
		return tag, false
	}
	n.r.owners[name] = by
	return tag, tag.Writable
}

func (r *reader) ownerNames() map[string]string {
	names := make(map[string]string, len(r.owners))
	for tag, by := range r.owners {
		names[tag] = by.name
	}
	return names
}
