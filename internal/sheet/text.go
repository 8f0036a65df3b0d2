package sheet

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

// textFile is CSV in the wide sense. Package encoding/csv takes neither old Mac
// line ends nor a stray quote without swallowing the rows after it.
type textFile struct {
	file      io.ReaderAt
	size      int64
	encoding  encoding.Encoding
	separator byte
	verbatim  bool // cells are not tidied

	western sighting     // cells read as Windows-1252
	foreign map[int]bool // the first rows for which that is unlikely
}

var separators = []struct {
	char byte
	name string
}{{'\t', "tabs"}, {';', "semicolons"}, {',', "commas"}, {'|', "bars"}, {' ', "spaces"}}

// locateText takes the separator that yields the most dates and numbers.
func (t *Table) locateText(ctx context.Context, file io.ReaderAt, size int64, start []byte) error {
	code, err := encodingOf(start, t.options.Encoding)
	if err != nil {
		return err
	}
	var best *textFile
	bestScore := -1
	for _, separator := range separators {
		f := &textFile{file: file, size: size, encoding: code, separator: separator.char, foreign: map[int]bool{}}
		rows, err := head(ctx, f, 100)
		score := 0
		for _, r := range rows {
			for _, c := range r.cells {
				if len(r.cells) > 1 && (isDate(c) || readNumber(c).class == classNumber) {
					score++
				}
			}
		}
		if errors.Is(err, errTooWide) {
			score += MaxColumns
		}
		if score > bestScore && (separator.char != ' ' || bestScore == 0) {
			best, bestScore, t.Format = f, score, "text separated by "+separator.name
		}
	}
	rows, err := head(ctx, best, headRows)
	if err != nil {
		return err
	}
	l, err := layOut(rows, t.options, "")
	if err != nil {
		return err
	}
	for _, c := range l.columns {
		if err := best.checkNames(l.headerRow, c.name); err != nil {
			return err
		}
	}
	if t.adopt(best, rows, l); best.western.seen() {
		t.note("The file is not UTF-8 and was read as Windows-1252 (first in row %d: %s).", best.western.row, quoted(best.western.text))
	}
	return nil
}

var errTooWide = fmt.Errorf("there are more than %d columns, which is the limit", MaxColumns)

// splitLines ends a line at LF, CR, CR LF or CR CR LF.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && len(data) < end+3 && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\r\n")):
		return end + 3, data[:end], nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

func (f *textFile) rows(ctx context.Context, progress Progress, use func(row) error) error {
	var in io.Reader = &counter{ctx: ctx, from: io.NewSectionReader(f.file, 0, f.size), size: f.size, progress: progress}
	if f.encoding != nil {
		in = f.encoding.NewDecoder().Reader(in)
	}
	s := &textScanner{textFile: f, lines: bufio.NewScanner(in)}
	s.lines.Buffer(make([]byte, 64<<10), MaxRowBytes)
	s.lines.Split(splitLines)
	for s.next() {
		r := row{number: s.line}
		filled, err := s.split(strings.TrimPrefix(s.lines.Text(), byteOrderMark))
		if err != nil {
			return fmt.Errorf("row %d: %w", r.number, err)
		}
		if r.cells, r.far = s.cells, s.far; filled {
			if err := use(r); err != nil {
				return err
			}
		}
	}
	if errors.Is(s.lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("row %d is longer than %d MB, which is the limit", s.line+1, MaxRowBytes>>20)
	}
	return s.lines.Err()
}

type textScanner struct {
	*textFile
	lines *bufio.Scanner
	line  int
	cells []cell
	far   bool
	room  int // for the row's further lines
}

func (s *textScanner) next() bool {
	s.line++
	if s.lines.Scan() && s.lines.Err() == nil { // a line cut short by an error is no row
		return true
	}
	s.line--
	return false
}

func (s *textScanner) split(rest string) (filled bool, err error) {
	s.cells, s.room, s.far = s.cells[:0], MaxRowBytes, false
	plain := plainASCII(rest)
	for more := true; more; {
		for rest != "" && rest[0] == ' ' {
			rest = rest[1:]
		}
		if strings.HasPrefix(rest, `="`) { // how exports stop Excel from converting a text
			rest = rest[1:]
		}
		var inQuotes, text string
		if rest != "" && rest[0] == '"' {
			if inQuotes, rest, err = s.unquote(rest[1:]); err != nil {
				return false, err
			}
			plain = false
		}
		text, rest, more = rest, "", false
		if end := strings.IndexByte(text, s.separator); end >= 0 {
			text, rest, more = text[:end], text[end+1:], true
		}
		if plain {
			text = strings.TrimRight(text, " ")
		} else {
			text = s.decode(inQuotes + text)
		}
		if len(s.cells) < MaxColumns {
			s.cells = append(s.cells, cell{text: text})
		} else if s.far = s.far || text != ""; s.far && !s.cells[MaxColumns-1].blank() {
			return false, errTooWide
		}
		filled = filled || text != ""
	}
	return filled, nil
}

func (s *textScanner) decode(text string) string {
	if !utf8.ValidString(text) {
		var unlikely bool
		text, unlikely = fromWestern(text)
		if s.western.see(s.line, text); unlikely && len(s.foreign) < MaxSeries {
			s.foreign[s.line] = true
		}
	}
	if s.verbatim {
		return trim(text)
	}
	return tidy(text)
}

var errOpenQuote = errors.New(`a quotation mark (") opens a cell and is not closed; remove it`)

// unquote reads up to the closing quote, through further lines if need be.
func (s *textScanner) unquote(rest string) (text, after string, err error) {
	var held []byte
	for broken := false; ; {
		end := strings.IndexByte(rest, '"')
		switch {
		case end < 0:
			held = append(append(held, rest...), '\n')
			if s.room -= len(rest) + 1; s.room < 0 || !s.next() {
				return "", "", errors.Join(errOpenQuote, s.lines.Err())
			}
			rest, broken = s.lines.Text(), true
			if inside, _, _ := strings.Cut(rest, `"`); s.looksLikeRow(inside) {
				return "", "", errOpenQuote
			}
		case strings.HasPrefix(rest[end:], `""`):
			held, rest = append(held, rest[:end+1]...), rest[end+2:]
		default:
			after = rest[end+1:]
			if next := strings.TrimLeft(after, " "); broken && next != "" && next[0] != s.separator {
				return "", "", errOpenQuote
			}
			if held == nil {
				return rest[:end], after, nil
			}
			return string(held) + rest[:end], after, nil
		}
	}
}

// looksLikeRow tells a swallowed row from the second line of a remark.
func (s *textScanner) looksLikeRow(line string) bool {
	if strings.Count(line, string(s.separator)) < max(len(s.cells), 1) {
		return false
	}
	for text := range strings.SplitSeq(line, string(s.separator)) {
		if c := (cell{text: strings.TrimSpace(text)}); isDate(c) || len(s.cells) > 0 && isSerial(c) {
			return true
		}
	}
	return false
}
