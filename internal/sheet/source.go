package sheet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

type cellKind uint8

const (
	textCell   cellKind = iota
	numberCell          // a workbook's number
	dateCell            // one that is formatted as a date
	timeCell            // and as a time of day or a duration, in days
)

type cell struct {
	text   string
	number float64
	kind   cellKind
}

func (c cell) blank() bool { return c.kind == textCell && c.text == "" }

func (c cell) String() string {
	switch c.kind {
	case numberCell:
		return strconv.FormatFloat(c.number, 'g', 15, 64)
	case dateCell:
		return strings.TrimSuffix(time.UnixMilli(serialMillis(c.number)).UTC().Format(time.DateTime), " 00:00:00")
	case timeCell:
		seconds := math.Round(math.Abs(c.number) * 86400)
		return fmt.Sprintf("%02.0f:%02.0f:%02.0f", math.Copysign(math.Floor(seconds/3600), c.number), math.Mod(math.Floor(seconds/60), 60), math.Mod(seconds, 60))
	}
	return c.text
}

// row is a line of a file that is not blank. A source reuses its cells.
type row struct {
	number int
	cells  []cell
	hidden bool
	far    bool // a stray cell beyond the last column was left out
}

// put leaves out a stray cell beyond the last column, and refuses a table that runs on there.
func (r *row) put(column int, c cell) error {
	switch {
	case c.blank() || column < 0:
		return nil
	case column >= MaxColumns && !r.at(MaxColumns-1).blank():
		return errTooWide
	case column >= MaxColumns:
		r.far = true
		return nil
	case column >= len(r.cells):
		r.cells = append(r.cells, make([]cell, column+1-len(r.cells))...)
	}
	r.cells[column] = c
	return nil
}

func (r row) at(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{}
	}
	return r.cells[column]
}

// source is a text file or one sheet, which can be read any number of times.
type source interface {
	rows(ctx context.Context, progress Progress, use func(row) error) error
}

var errEnough = errors.New("enough rows")

// head returns the first rows, from which the layout is worked out.
func head(ctx context.Context, s source, limit int) (rows []row, err error) {
	room := 8 << 20
	err = s.rows(ctx, func(float64) {}, func(r row) error {
		if len(r.cells) > 0 {
			rows = append(rows, row{number: r.number, cells: slices.Clone(r.cells)})
		}
		for _, c := range r.cells {
			room -= 32 + len(c.text)
		}
		if len(rows) >= limit || room < 0 {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return rows, err
}

const headRows = 500

// otherFormats are told by their first bytes.
var otherFormats = []struct{ magic, what string }{
	{"%PDF", "a PDF"},
	{"\x1f\x8b", "packed with gzip"},
	{"<?xml", "XML"}, {"<html", "a web page"}, {"<!DOCTYPE", "a web page"}, {"<table", "a web page"},
}

// startBytes is how much of a file tells its kind.
const startBytes = 4096

func checkFormat(start []byte) error {
	for _, format := range otherFormats {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return fmt.Errorf("the file is %s; save it as xlsx or CSV", format.what)
		}
	}
	return nil
}

// locate tells the kind of file by its content, and finds the table in it.
func (t *Table) locate(ctx context.Context, file io.ReaderAt, size int64) error {
	if size > MaxBytes {
		return fmt.Errorf("the file has %d MB and the limit is %d MB; split it", size>>20, MaxBytes>>20)
	}
	start := make([]byte, min(size, startBytes))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, size), start); err != nil {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	if err := checkFormat(start); err != nil {
		return err
	}
	if !isWorkbook(start) {
		return t.locateText(ctx, file, size, start)
	}
	b := &book{named: t.options.Sheet}
	if err := b.open(ctx, file, size, start); err != nil {
		return err
	}
	return t.locateSheet(ctx, b)
}

func (t *Table) adopt(s source, rows []row, l *layout) {
	const shownRows, shownColumns = 8, 40
	if t.source, t.layout, t.Notes = s, l, append(t.Notes, l.notes...); l.month != nil {
		t.source = l.month.dating(s)
	}
	t.text, _ = s.(*textFile)
	for _, r := range rows[:min(len(rows), shownRows)] {
		var texts []string
		for _, c := range r.cells[:min(len(r.cells), shownColumns)] {
			texts = append(texts, tidyName(c.String()))
		}
		t.Head = append(t.Head, texts)
	}
}

func plainASCII(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' || text[i] >= utf8.RuneSelf-1 {
			return false
		}
	}
	return true
}

// tidy gives look-alike characters one spelling, and trims.
func tidy(text string) string {
	if plainASCII(text) {
		return strings.TrimSpace(text)
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r) || unicode.IsControl(r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		case r == '−' || r == '–' || r == '—' || r == '‐' || r == '‑':
			return '-'
		case r == '’':
			return '\''
		}
		return r
	}, width.Fold.String(norm.NFC.String(text))))
}

// trim leaves a text's characters alone.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Cf, r) })
}

func tidyName(text string) string {
	if len(text) > maxNameBytes {
		text = strings.ToValidUTF8(text[:maxNameBytes], "")
	}
	return strings.Clone(strings.Join(strings.Fields(text), " "))
}

// counter reports progress, and stops a pass when its context ends.
type counter struct {
	ctx        context.Context
	from       io.Reader
	read, size int64
	progress   Progress
}

func (c *counter) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.from.Read(p)
	c.read += int64(n)
	c.progress(float64(c.read) / float64(max(c.size, 1)))
	return n, err
}
