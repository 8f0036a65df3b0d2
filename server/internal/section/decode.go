package section

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode turns bytes into a YAML tree. A syntax error is the only kind of fault
// that hides the others.
func (d *Document) decode(data []byte) (Node, bool) {
	data, ok := d.toUTF8(data)
	if !ok {
		return Node{}, false
	}
	pieces := cut(data)
	if past := pastLimits(data, pieces); past != "" {
		d.report(Problem{Message: past})
		return Node{}, false
	}
	mostKeys := 2 * d.maxItems // well above the tags, whose limit has the clearer message
	file, err := decodePieces(pieces, mostKeys)
	if whole := []piece{{text: data}}; (err != nil || file.line > 0) && len(pieces) > 1 && pastLimits(data, whole) == "" {
		file, err = decodePieces(whole, mostKeys) // the fault may be a cut's
	}
	switch {
	case errors.Is(err, io.EOF):
		d.report(Problem{Message: "the file is empty; `rotifer init` writes one to start from"})
	case errors.Is(err, errManyKeys):
		d.report(Problem{Message: fmt.Sprintf("a section has more than %d entries, and the file's size allows %d tags", mostKeys, d.maxItems)})
	case errors.Is(err, errMisfit):
		d.report(Problem{Line: file.line, Message: err.Error() + "; check the indentation"})
	case err != nil:
		d.report(syntaxProblem(err, string(data), file.addedLines))
	case file.line > 0:
		d.report(Problem{Line: file.line, Message: "a second document starts here; remove the `---`"})
	}
	if err != nil {
		return Node{}, false
	}
	return Node{doc: d}.child("", &file.root, 1), true
}

func (d *Document) toUTF8(data []byte) ([]byte, bool) {
	data, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		d.report(Problem{Message: "this is not UTF-8 text; save it as UTF-8"})
		return nil, false
	}
	// Text pasted from a web page or a manual brings no-break spaces, and a DOS
	// editor may end the file with Ctrl-Z.
	data = replace(bytes.TrimRight(data, "\x1a"), "\r\n", "\n")
	number := 0
	for line := range bytes.Lines(data) {
		if number++; !utf8.Valid(line) {
			d.report(Problem{Line: number, Message: "this line is not UTF-8 text; save the file as UTF-8"})
			return nil, false
		}
	}
	return replace(data, "\u00a0", " "), true
}

// replace makes no copy of a text that it leaves as it is.
func replace(data []byte, old, with string) []byte {
	if !bytes.Contains(data, []byte(old)) {
		return data
	}
	return bytes.ReplaceAll(data, []byte(old), []byte(with))
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

func syntaxProblem(err error, text string, addedLines int) Problem {
	parts := yamlError.FindStringSubmatch(err.Error())
	if parts == nil {
		return Problem{Message: err.Error()}
	}
	line, _ := strconv.Atoi(parts[1])
	line = max(line-addedLines, 0)
	number, fence := 0, 0
	for content := range strings.Lines(text) {
		// The parser names the line before a tab as often as the tab's own.
		if number++; (number == line || number == line+1) && strings.HasPrefix(strings.TrimLeft(content, " "), "\t") {
			return Problem{Line: number, Message: "a tab indents this line; use spaces"}
		}
		if fence == 0 && strings.HasPrefix(content, "```") {
			fence = number
		}
	}
	if fence > 0 {
		return Problem{Line: fence, Message: "``` is left from pasting; remove each such line"}
	}
	return Problem{Line: line, Message: parts[2] + "; check the indentation, brackets and quotes from here on"}
}
