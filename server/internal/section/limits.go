package section

import (
	"strings"

	"go.yaml.in/yaml/v3"
)

// Limits on a plant file. They lie far above what a plant needs, and keep the
// memory and time of reading in proportion to the file's size.
const (
	MaxFileBytes   = 32 << 20
	MaxSecretBytes = 64 << 10

	leastEntries  = 500_000  // that a file of any size may have
	bytesPerEntry = 12       // for each of which a larger file may have one
	spareValues   = 50_000   // that aliases may add to a small file, beyond one for each byte
	maxTextBytes  = 64 << 20 // of keys, values, messages made from them, and the files that they name
	leastItems    = 100_000  // tags, or alarms, that a file of any size may have
	bytesPerItem  = 80       // for each of which a larger file may have one
	maxPatterns   = 500
	maxMergeDepth = 4
	maxNameLength = 100

	maxProblems     = 200
	maxHintWork     = 2e9 // pairs of characters compared to suggest tags
	maxKeyShown     = 200
	maxMessageShown = 2000
)

// usage is how much of its limits a file has used.
type usage struct {
	visited, maxValues int
	counts             map[string]int
	maxItems           int
	text, patterns     int
	nameBytes          int // of all tags
	hintWork           float64
	ended              bool // a limit was passed
}

func newUsage(fileBytes int) usage {
	return usage{
		maxValues: min(spareValues+fileBytes, maxEntries(fileBytes)),
		counts:    map[string]int{}, maxItems: max(leastItems, fileBytes/bytesPerItem),
	}
}

func maxEntries(fileBytes int) int { return max(leastEntries, fileBytes/bytesPerEntry) }

// countEntries estimates the keys and list items in YAML text without decoding
// it, since the decoder has no limit of its own. It also counts punctuation in
// comments and quotes, so it errs only upwards.
func countEntries(data []byte) int {
	count := 0
	counted := false // the present entry, at the comma or bracket before it
	for i, b := range data {
		// Bytes from 0x80 include the starts of Unicode's line breaks.
		spaceFollows := i+1 == len(data) || data[i+1] <= ' ' || data[i+1] >= 0x80
		switch {
		case b == ',' || b == '[' || b == '{':
			count, counted = count+1, true
		case b == ']' || b == '}':
			counted = false
		case b == ':' && spaceFollows && counted:
			counted = false
		case (b == ':' || b == '-' || b == '?') && spaceFollows:
			count++
		}
	}
	return count
}

// Refuse reports that the file is past a limit, and ends the reading: from now
// on every node is absent, and nothing more is reported.
func (n Node) Refuse(format string, args ...any) {
	n.Errorf(format, args...)
	n.doc.ended = true
}

// Count counts one of the things of which a plant has many: "tags" or "alarms".
func (n Node) Count(kind string) {
	if n.doc.counts[kind]++; n.doc.counts[kind] > n.doc.maxItems {
		n.Refuse("the file makes more than %d %s, which is the limit for its size", n.doc.maxItems, kind)
	}
}

// CountText counts text that a reader makes from the file's values, which can be
// much more than the file holds. If it is false, the reading has ended.
func (n Node) CountText(bytes int) bool {
	if n.doc.text += bytes; n.doc.text > maxTextBytes {
		n.Refuse("with its aliases, its alarms' messages and the files that it names, the plant file comes to more than %d MiB of text", maxTextBytes>>20)
	}
	return !n.doc.ended
}

// visit counts a value. If it is false, the reading has ended.
func (n Node) visit(y *yaml.Node) bool {
	if n.doc.visited++; n.doc.visited > n.doc.maxValues {
		Node{doc: n.doc}.Refuse("aliases expand the file to more than %d values", n.doc.maxValues)
	}
	return n.CountText(len(y.Value))
}

// shorten cuts text to about most bytes.
func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
