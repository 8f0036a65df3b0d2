package section

import (
	"path"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Declare adds a tag to the plant. at is the entry that it comes from.
func (d *Document) Declare(at Node, tag tags.Def) {
	if _, taken := d.tags[tag.Name]; taken {
		at.Errorf("it publishes %s, which is also a tag's name; rename one of them", tag.Name)
		return
	}
	at.Count("tags")
	d.nameBytes += len(tag.Name)
	d.tags[tag.Name] = tag
	d.tagNames = append(d.tagNames, tag.Name)
}

// Declared returns the names of the tags so far, in order. Do not change the list.
func (d *Document) Declared() []string { return d.tagNames }

// Lookup finds a tag that has been declared, and reports nothing.
func (d *Document) Lookup(name string) (tags.Def, bool) {
	tag, ok := d.tags[name]
	tag.Name = name
	return tag, ok
}

// MarkFaulty says that a tag's entry has a problem, so that using the tag is not
// reported as another.
func (d *Document) MarkFaulty(tag string) { d.faulty[tag] = true }

// Faulty reports whether MarkFaulty was called for a tag.
func (d *Document) Faulty(tag string) bool { return d.faulty[tag] }

// Tag reads the name of a tag or of a controller's result. It is false for a tag
// that is absent, unknown or faulty; only an unknown one is reported.
func (n Node) Tag() (tags.Def, bool) {
	name, ok := n.Scalar()
	if !ok {
		return tags.Def{}, false
	}
	return n.Resolve(name)
}

// TagName is Tag where only the name is needed.
func (n Node) TagName() string {
	tag, _ := n.Tag()
	return tag.Name
}

// Resolve is Tag for a name that is a key, or part of the value.
func (n Node) Resolve(name string) (tags.Def, bool) {
	d := n.doc
	tag, ok := d.Lookup(name)
	if controller, _, _ := strings.Cut(name, "."); d.faulty[name] || d.faulty[controller+"."] {
		return tag, false
	}
	if !ok && !d.ended {
		hint := ""
		if d.hintWork += float64(len(name)) * float64(d.nameBytes); d.hintWork < maxHintWork {
			hint = suggest.Hint(name, d.tagNames)
		}
		n.Hintf(hint, "unknown tag %q", name)
	}
	return tag, ok
}

// TagPattern reads a tag's name in which * stands for any text.
func (n Node) TagPattern() string {
	pattern := n.Text()
	if _, named := n.doc.tags[pattern]; named || n.doc.ended {
		return pattern
	}
	// Each pattern is tried on every tag, here and while the plant runs.
	if n.doc.patterns++; n.doc.patterns > maxPatterns {
		n.Refuse("a plant file has at most %d patterns of tags", maxPatterns)
	}
	if !slices.ContainsFunc(n.doc.tagNames, func(tag string) bool { return Matches(pattern, tag) }) && len(n.doc.faulty) == 0 {
		n.Errorf(`%q matches no tag; write a name, or a pattern such as "aeration.*"`, pattern)
	}
	return pattern
}

// Matches reports whether a pattern that TagPattern read covers a tag.
func Matches(pattern, tag string) bool {
	ok, err := path.Match(pattern, tag)
	return ok && err == nil
}
