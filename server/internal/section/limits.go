package section

import (
	"fmt"
	"runtime"
	"strings"
)

// Limits on a plant file. They lie far above what a plant needs, and keep the
// memory and time of reading in proportion to the file's size.
const (
	MaxFileBytes   = 32 << 20
	MaxSecretBytes = 64 << 10

	leastEntries   = 1_000_000 // that a file of any size may have
	bytesPerEntry  = 12        // for each of which a larger file may have one
	piecesPerFile  = 5         // one piece may have this part of them
	maxAnchors     = 20_000
	spareValues    = 50_000   // that aliases may add to a small file, beyond one for each byte
	leastTextBytes = 24 << 20 // of keys, values, messages made from them, and the files that they name
	textPerByte    = 2
	leastItems     = 110_000 // tags, or alarms, that a file of any size may have
	bytesPerItem   = 90      // for each of which a larger file may have one
	maxPatterns    = 500
	maxMergeDepth  = 4
	maxNameLength  = 100

	// Past these sizes garbage is collected early, since the heap would else grow to twice what the file needs.
	bytesUncollected = 3 << 20
	stepsUncollected = 300_000

	maxProblems     = 200
	maxHintWork     = 2e9 // pairs of characters compared to suggest tags
	maxKeyShown     = 200
	maxMessageShown = 2000
)

// usage is how much of its limits a file has used.
type usage struct {
	visited, maxValues int
	collector
	counts         map[string]int
	maxItems       int
	maxText        int
	text, patterns int
	nameBytes      int // of all tags
	hintWork       float64
	ended          bool // a limit was passed
}

func newUsage(fileBytes int) usage {
	return usage{
		maxValues: min(spareValues+fileBytes, maxEntries(fileBytes)),
		counts:    map[string]int{}, maxItems: max(leastItems, fileBytes/bytesPerItem), maxText: max(leastTextBytes, textPerByte*fileBytes),
	}
}

func maxEntries(fileBytes int) int { return max(leastEntries, fileBytes/bytesPerEntry) }

// pastLimits says which limit a file is past before it is decoded, if any. The
// decoder has no limit of its own.
func pastLimits(data []byte, pieces []piece) string {
	most := maxEntries(len(data))
	var all estimate
	for _, p := range pieces {
		own := estimateOf(p.text)
		if own.entries+own.extras > most/piecesPerFile {
			return fmt.Sprintf("the file has more than %d keys and list entries in one piece, which is the limit for its size; write each tag on a line of its own, under `tags:`", most/piecesPerFile)
		}
		all.entries, all.anchors = all.entries+own.entries, all.anchors+own.anchors
	}
	switch {
	case all.entries > most:
		return fmt.Sprintf("the file has more than %d keys and list entries, which is the limit for its size", most)
	case all.anchors > maxAnchors:
		return fmt.Sprintf("the file has more than %d anchors, which is the limit", maxAnchors)
	}
	return ""
}

// estimate counts by punctuation, also that in comments and quotes, so it errs only upwards.
type estimate struct {
	entries, anchors int
	// extras take room only while their piece is decoded: comments, and the mapping of a pair in a list.
	extras int
}

func estimateOf(data []byte) (e estimate) {
	counted := false // the present entry, at the comma or bracket before it
	before := byte('\n')
	for i, b := range data {
		// Bytes from 0x80 include the starts of Unicode's line breaks.
		spaceFollows := i+1 == len(data) || data[i+1] <= ' ' || data[i+1] >= 0x80
		switch {
		case b == ',' || b == '[' || b == '{':
			e.entries, counted = e.entries+1, true
		case b == ']' || b == '}':
			counted = false
		case b == ':' && counted:
			e.extras, counted = e.extras+1, !spaceFollows
		case (b == ':' || b == '-' || b == '?') && spaceFollows:
			e.entries++
		case b == '#' && before != '#':
			e.extras++
		case b == '&' && !spaceFollows && (!startsKey(before) || before >= 0x80):
			e.anchors++
		}
		before = b
	}
	return e
}

// Refuse reports that the file is past a limit, and ends the reading: from now
// on every node is absent, and nothing more is reported.
func (n Node) Refuse(format string, args ...any) {
	n.Errorf(format, args...)
	n.doc.ended = true
}

// Count counts one of the things of which a plant has many: "tags", "alarms" or "alarms with options".
func (n Node) Count(kind string) {
	if n.doc.counts[kind]++; n.doc.counts[kind] > n.doc.maxItems {
		n.Refuse("the file makes more than %d %s, which is the limit for its size", n.doc.maxItems, kind)
	}
	if most := n.doc.maxItems * 9 / 5; n.doc.counts["tags"]+n.doc.counts["alarms"]+n.doc.counts["alarms with options"] > most {
		n.Refuse("the file makes more than %d tags and alarms together, counting an alarm with options as two, which is the limit for its size", most)
	}
}

// CountText counts text that a reader makes from the file's values, which can be
// much more than the file holds. If it is false, the reading has ended.
func (n Node) CountText(bytes int) bool {
	if n.doc.text += bytes; n.doc.text > n.doc.maxText {
		n.Refuse("with its aliases, its alarms' messages and the files that it names, the plant file comes to more than %d MiB of text", n.doc.maxText>>20)
	}
	return !n.doc.ended
}

// visit counts a value. If it is false, the reading has ended.
func (n Node) visit(y *element) bool {
	if n.doc.visited++; n.doc.visited > n.doc.maxValues {
		Node{doc: n.doc}.Refuse("aliases expand the file to more than %d values", n.doc.maxValues)
	}
	n.doc.tidy()
	return n.CountText(len(y.text))
}

// tidy counts a step of the reading.
func (u *usage) tidy() { u.advance(1, stepsUncollected) }

// collector collects garbage each time that some work has grown by an eighth, so its cost stays in proportion.
type collector struct{ done, collectedAt int }

func (c *collector) advance(work, free int) {
	if c.done += work; c.done > free && c.done > c.collectedAt+c.collectedAt/8 {
		c.collectedAt = c.done
		runtime.GC()
	}
}

// shorten cuts text to about most bytes.
func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
