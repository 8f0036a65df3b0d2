package plantfile

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Address is a node's address on an OPC UA server.
type Address struct {
	URI   string // of the namespace; if empty, Index counts
	Index uint16
	ID    string // such as "s=MLSS" or "i=1001"
}

var (
	addressSyntax = regexp.MustCompile(`^(?:ns=(\d+);|nsu=([^;]+);)?(i=\d+|s=.+|g=[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}|b=.+)$`)
	// A semicolon would end the URI, so the standard has it escaped.
	escapeURI   = strings.NewReplacer(";", "%3B")
	unescapeURI = strings.NewReplacer("%3B", ";", "%3b", ";")
)

// ParseAddress reads an address. Unlike gopcua's parser, it refuses typing slips
// that would name another node.
func ParseAddress(text string) (Address, error) {
	parts := addressSyntax.FindStringSubmatch(text)
	if parts == nil {
		return Address{}, fmt.Errorf(`%q is not a node's address; write it like "nsu=urn:plant:plc;s=MLSS" or "ns=2;i=1001"`, text)
	}
	address := Address{URI: unescapeURI.Replace(parts[2]), ID: parts[3]}
	index, err := strconv.ParseUint("0"+parts[1], 10, 16)
	if err != nil {
		return Address{}, fmt.Errorf("in %q the namespace index is above 65535", text)
	}
	address.Index = uint16(index)
	switch kind, identifier, _ := strings.Cut(address.ID, "="); kind {
	case "i":
		if _, err := strconv.ParseUint(identifier, 10, 32); err != nil {
			return Address{}, fmt.Errorf("in %q the number is above 4294967295", text)
		}
	case "b":
		if _, err := base64.StdEncoding.DecodeString(identifier); err != nil {
			return Address{}, fmt.Errorf("in %q what follows b= is not Base64", text)
		}
	}
	return address, nil
}

// canonical gives the spellings of one identifier the same form.
func (a Address) canonical() Address {
	switch kind, identifier, _ := strings.Cut(a.ID, "="); kind {
	case "i":
		a.ID = "i=" + cmp.Or(strings.TrimLeft(identifier, "0"), "0")
	case "g":
		a.ID = strings.ToLower(a.ID)
	}
	return a
}

func (a Address) String() string {
	switch {
	case a.URI != "":
		return "nsu=" + escapeURI.Replace(a.URI) + ";" + a.ID
	case a.Index != 0:
		return fmt.Sprintf("ns=%d;%s", a.Index, a.ID)
	default:
		return a.ID
	}
}

func readNode(m *section.Mapping, _ Source, tag *Tag) section.Node {
	n := m.Require("node")
	if text, ok := n.Scalar(); ok {
		_, err := ParseAddress(text)
		n.OK(err)
		tag.Node = text
	}
	return n
}

func canonicalNode(tag Tag) string {
	address, err := ParseAddress(tag.Node)
	if err != nil {
		return tag.Node
	}
	return address.canonical().String()
}
