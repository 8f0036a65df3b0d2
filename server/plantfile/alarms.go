package plantfile

// Alarms is the `alarms` section.
type Alarms struct{}

func readAlarms(n node) Alarms {
	n.fields().done()
	return Alarms{}
}

// TagAlarms is a tag's `alarms` key.
type TagAlarms struct{}

func readTagAlarms(n node, _ Tag) TagAlarms {
	n.fields().done()
	return TagAlarms{}
}
