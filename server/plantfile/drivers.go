package plantfile

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// driver reads the keys that one protocol has in a source and in a tag.
type driver struct {
	schemes       []string // of its endpoints, in lower case
	checkEndpoint func(string) error
	// readSource reads a source's keys, other than `endpoint` and `heartbeat`.
	readSource func(*section.Mapping, *Source)
	// readAddress reads where a tag is in its source, and returns the key at
	// which to report a problem with that address.
	readAddress func(*section.Mapping, *Tag) section.Node
	// address gives every spelling of one address the same text.
	address func(Tag) string
}

// drivers lists the protocols. The first also takes an endpoint that fits none, and says what is wrong with it.
var drivers = []*driver{
	opcUA,
}

func driverOf(endpoint string) *driver {
	scheme, _, _ := strings.Cut(strings.ToLower(endpoint), "://")
	for _, d := range drivers {
		if slices.Contains(d.schemes, scheme) {
			return d
		}
	}
	return drivers[0]
}
