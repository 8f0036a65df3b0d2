package plantfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Protocol reads the keys that one protocol has in a source and in a tag.
type Protocol struct {
	Schemes       []string // of its endpoints, in lower case
	CheckEndpoint func(string) error
	// ReadSource reads a source's keys, other than `endpoint` and `heartbeat`.
	// Those that Source has no field for go into its Settings.
	ReadSource func(*section.Mapping, *Source)
	// ReadAddress sets a tag's Place. It returns the key at which to report a
	// problem with that address.
	ReadAddress func(*section.Mapping, Source, *Tag) section.Node
}

// Takes reports whether an endpoint has one of the protocol's schemes.
func (p *Protocol) Takes(endpoint string) bool {
	scheme, _, _ := strings.Cut(strings.ToLower(endpoint), "://")
	return slices.Contains(p.Schemes, scheme)
}

// protocolOf leaves an endpoint that fits none to the first.
func (r *reader) protocolOf(endpoint string) *Protocol {
	return r.protocols[max(0, slices.IndexFunc(r.protocols, func(p *Protocol) bool { return p.Takes(endpoint) }))]
}

func (r *reader) checkEndpoint(endpoint string) error {
	p := r.protocolOf(endpoint)
	if p.Takes(endpoint) || len(r.protocols) == 1 {
		return p.CheckEndpoint(endpoint)
	}
	var schemes []string
	for _, p := range r.protocols {
		schemes = append(schemes, p.Schemes...)
	}
	return fmt.Errorf("an endpoint begins with one of: %s://", strings.Join(schemes, "://, "))
}
