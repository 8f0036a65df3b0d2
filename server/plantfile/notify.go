package plantfile

// Notify is the `notify` section.
type Notify struct{}

func readNotify(n node) Notify {
	n.fields().done()
	return Notify{}
}
