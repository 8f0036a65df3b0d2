package section

import "go.yaml.in/yaml/v3"

// element is a value of the file. It takes a third of the room of a yaml.Node.
type element struct {
	text    string
	content []element // a list's items, or a mapping's keys and values in turn
	line    int32
	kind    elementKind
	shared  bool // an alias may lead to it
}

type elementKind uint8

const (
	scalar elementKind = iota
	null
	mergeKey // <<
	list
	mapping
)

// builder turns YAML's trees into elements.
type builder struct {
	anchors map[string]element
	// addedLines stand before the present tree in what was decoded, and not in the file.
	addedLines int
}

// take empties the tree as it goes, so that the two are never whole side by side.
func (b *builder) take(y *yaml.Node, shared bool) element {
	e := element{text: y.Value, shared: shared || y.Anchor != ""}
	switch {
	case y.Kind == yaml.AliasNode:
		e = b.anchors[y.Value]
	case y.ShortTag() == "!!null":
		e.kind = null
	case y.Kind == yaml.SequenceNode:
		e.kind, e.content = list, make([]element, len(y.Content))
	case y.Kind == yaml.MappingNode:
		e.kind, e.content = mapping, make([]element, len(y.Content))
	case y.ShortTag() == "!!merge":
		e.kind = mergeKey
	}
	if e.line = int32(y.Line - b.addedLines); y.Anchor != "" { //nolint:gosec // the file's size is limited
		b.anchors[y.Anchor] = e
	}
	for i, child := range y.Content {
		if taken := b.take(child, e.shared); e.kind != null {
			e.content[i] = taken
		}
		y.Content[i] = nil
	}
	y.Content = nil
	return e
}
