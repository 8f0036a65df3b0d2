package section

import "github.com/rotifer-scada/rotifer/server/tags"

// Owner is who may write a tag.
type Owner struct {
	Name string
	// Member tells apart the controllers of a group, which may claim the same tags.
	Member string
}

type claim struct {
	Owner
	at Node
}

// Claim reads the name of a tag that is to be written, and gives it its one owner.
func (n Node) Claim(by Owner) (tags.Def, bool) {
	tag, ok := n.Tag()
	if !ok {
		return tags.Def{}, false
	}
	if !tag.Writable {
		n.Errorf("%s is not writable; if Rotifer may write it, add `writable: true` to that tag", tag.Name)
	}
	if first, taken := n.doc.owners[tag.Name]; taken && (first.Name != by.Name || first.Member == by.Member) {
		n.Errorf("%s already has an owner, %s on line %d; a tag has one writer, unless the controllers share a `group`",
			tag.Name, first.at.Key(), first.at.line)
		return tag, false
	}
	n.doc.owners[tag.Name] = claim{by, n}
	return tag, tag.Writable
}

// Owners returns the name of each claimed tag's owner.
func (d *Document) Owners() map[string]string {
	names := make(map[string]string, len(d.owners))
	for tag, by := range d.owners {
		names[tag] = by.Name
	}
	return names
}
