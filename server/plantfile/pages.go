package plantfile

// Pages is the `pages` section.
type Pages struct{}

func readPages(n node) Pages {
	n.fields().done()
	return Pages{}
}
