package section

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A long comment makes each of these entries a piece's last.
func padded(entries ...string) string {
	return strings.Join(entries, "\n#"+strings.Repeat(" ", pieceBytes)+"\n") + "\n"
}

func TestALargeFileMeansTheSameInPieces(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		pieces int // that decode; zero if a cut spoils them
	}{
		"anchors and sections": {padded("---\na: 1\ntags:\n  x: &p {lab: true}", "  y: *p", "  z:\n    <<: *p\n    list:\n    - 1", "alarms:\n  b:\n    key: 1", "    more: text\n  c: 2"), 5},
		"quotes":               {padded("tags:\n  x: 'one", "  y: two'"), 0},
		"brackets":             {padded("tags: {\n  x: 1,", "  y: 2\n  }"), 0},
		"an anchored section":  {padded("tags: &t\n  x: 1", "  y: 2\nother: *t"), 0},
		"a text":               {padded("a: |\n  x: 1", "b: >\n  y: 2\n  z: 3"), 2},
	} {
		data := []byte(c.text)
		whole, err := decodePieces([]piece{{text: data}}, leastItems)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		pieces := cut(data)
		if _, err := decodePieces(pieces, leastItems); err == nil != (c.pieces > 0) || err == nil && len(pieces) != c.pieces {
			t.Errorf("%s has %d pieces: %v", name, len(pieces), err)
		}
		if diff := cmp.Diff(&whole.root, treeOf(data), cmp.AllowUnexported(element{})); diff != "" {
			t.Errorf("%s: %.2000s", name, diff)
		}
	}
}

func TestAFaultInALaterPieceHasItsLine(t *testing.T) {
	text := padded("tags:\n  x: 1", "  y: 2", "  z: 3\n  w: a: b")
	file, err := decodePieces(cut([]byte(text)), leastItems)
	if err == nil {
		t.Fatal("no fault")
	}
	if got := syntaxProblem(err, text, file.addedLines); got.Line != 7 {
		t.Error(got)
	}
}
