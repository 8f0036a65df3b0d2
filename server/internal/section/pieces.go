package section

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The decoder builds a whole tree before it returns any of it, at some forty times
// the size of the text. So a large file is decoded in pieces, as a stream of
// documents, which share their anchors. A cut inside quotes or brackets leaves a
// piece that does not decode, so it cannot change what the file means.
const pieceBytes = 128 << 10

// piece is some of a file's sections, or some further entries of the section before it.
type piece struct {
	text      []byte
	continues bool
}

// cut ends each piece before a line that starts a section, or an entry of one.
func cut(data []byte) (pieces []piece) {
	start, at, entryIndent, continues := 0, 0, 0, false
	for line := range bytes.Lines(data) {
		text := bytes.TrimLeft(line, " ")
		indent, blank := len(line)-len(text), len(bytes.TrimSpace(text)) == 0 || text[0] == '#'
		switch {
		case blank:
		case indent == 0:
			entryIndent = 0
		case entryIndent == 0:
			entryIndent, blank = indent, true // the first entry stays with its section
		}
		if !blank && indent == entryIndent && startsKey(text[0]) && (at-start >= pieceBytes || continues && indent == 0) {
			pieces, start, continues = append(pieces, piece{data[start:at], continues}), at, indent > 0
		}
		at += len(line)
	}
	return append(pieces, piece{data[start:], continues})
}

func startsKey(first byte) bool {
	return first >= 0x80 || first == '_' || first == '"' || first == '\'' || first >= '0' && first <= '9' || first|0x20 >= 'a' && first|0x20 <= 'z'
}

var (
	errMisfit   = errors.New("the entries from here on do not fit their section")
	errManyKeys = errors.New("too many keys")
)

// decoded is a file's tree, and where its reading has got to.
type decoded struct {
	root element
	// line is that of a second document or of a piece that does not fit, or else zero.
	line       int
	addedLines int
}

func decodePieces(pieces []piece, mostKeys int) (d decoded, err error) {
	var stream []io.Reader
	for _, p := range pieces {
		stream = append(stream, strings.NewReader("---\n"), bytes.NewReader(p.text))
	}
	decoder, b := yaml.NewDecoder(io.MultiReader(stream[1:]...)), builder{anchors: map[string]element{}}
	var garbage collector
	for i, p := range pieces {
		var document yaml.Node
		d.addedLines, b.addedLines = i, i
		garbage.advance(len(p.text), bytesUncollected)
		if err := decoder.Decode(&document); err != nil {
			return d, err
		}
		tree := b.take(document.Content[0], false)
		if i == 0 {
			d.root = tree
		} else if !d.root.extend(tree, p.continues) {
			d.line = int(tree.line)
			return d, errMisfit
		}
		if keys := d.root.content; i > 0 && max(len(keys), len(keys[len(keys)-1].content))/2 > mostKeys {
			return d, errManyKeys
		}
	}
	var extra yaml.Node
	if err = decoder.Decode(&extra); errors.Is(err, io.EOF) {
		return d, nil
	} else if err == nil && extra.Content[0].ShortTag() != "!!null" {
		d.line = extra.Line - d.addedLines
	}
	return d, err
}

// extend adds a piece's keys to the file's, or to those of its last section.
func (e *element) extend(more element, lastSection bool) bool {
	if lastSection && e.kind == mapping && len(e.content) > 0 {
		return e.content[len(e.content)-1].extend(more, false)
	}
	if e.kind != mapping || more.kind != mapping || e.shared || lastSection {
		return false
	}
	e.content = append(e.content, more.content...)
	return true
}
