package section

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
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
	if most := maxEntries(len(data)); countEntries(data) > most {
		d.report(Problem{Message: fmt.Sprintf("the file has more than %d keys and list entries, which is the limit for its size", most)})
		return Node{}, false
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	var document, extra yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		d.report(Problem{Message: "the file is empty; `rotifer init` writes one to start from"})
		return Node{}, false
	}
	if err == nil {
		err = decoder.Decode(&extra)
	}
	switch {
	case err == nil && extra.Content[0].ShortTag() != "!!null":
		d.report(Problem{Line: extra.Line, Message: "a second document starts here; remove the `---`"})
	case err != nil && !errors.Is(err, io.EOF):
		d.report(syntaxProblem(err, strings.Split(string(data), "\n")))
		return Node{}, false
	}
	return Node{doc: d}.child("", document.Content[0], 1), true
}

func (d *Document) toUTF8(data []byte) ([]byte, bool) {
	data, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		d.report(Problem{Message: "this is not UTF-8 text; save it as UTF-8"})
		return nil, false
	}
	// Text pasted from a web page or a manual brings no-break spaces, and a DOS
	// editor may end the file with Ctrl-Z.
	data = bytes.ReplaceAll(bytes.TrimRight(data, "\x1a"), []byte("\r\n"), []byte("\n"))
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			d.report(Problem{Line: i + 1, Message: "this line is not UTF-8 text; save the file as UTF-8"})
			return nil, false
		}
	}
	return bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" ")), true
}

var yamlError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

func syntaxProblem(err error, lines []string) Problem {
	parts := yamlError.FindStringSubmatch(err.Error())
	if parts == nil {
		return Problem{Message: err.Error()}
	}
	line, _ := strconv.Atoi(parts[1])
	// The parser names the line before a tab as often as the tab's own.
	for i := max(line-1, 0); i < min(line+1, len(lines)); i++ {
		if strings.HasPrefix(strings.TrimLeft(lines[i], " "), "\t") {
			return Problem{Line: i + 1, Message: "a tab indents this line; use spaces"}
		}
	}
	if fence := slices.IndexFunc(lines, func(text string) bool { return strings.HasPrefix(text, "```") }); fence >= 0 {
		return Problem{Line: fence + 1, Message: "``` is left from pasting; remove each such line"}
	}
	return Problem{Line: line, Message: parts[2] + "; check the indentation, brackets and quotes from here on"}
}
