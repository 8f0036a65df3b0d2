package plantfile

// Checks is a tag's `checks` key.
type Checks struct{}

func readChecks(n node, _ Tag) Checks {
	n.fields().done()
	return Checks{}
}
