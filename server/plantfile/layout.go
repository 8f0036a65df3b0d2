package plantfile

// Layout is the `layout` section.
type Layout struct{}

func readLayout(n node) Layout {
	n.fields().done()
	return Layout{}
}
