package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
)

// book is a workbook of any format. Its sheets are decoded once and kept packed,
// because decoding costs many times more than each of the passes over the rows.
type book struct {
	sheets []*worksheet
	from04 bool // dates count from 1904
	// named is the one sheet that is wanted. Empty wants those that are visible.
	named    string
	verbatim bool // texts are not tidied

	unpacked, cells allowance
	packer          *flate.Writer
}

// allowance is what a workbook may expand to.
type allowance struct {
	used, most int64
	what       string
}

// errLimit marks the limits that hold for the whole workbook.
var errLimit = errors.New("save the sheet alone, or as CSV")

func (a *allowance) use(bytes int) error {
	if a.used += int64(bytes); a.used > a.most {
		return fmt.Errorf("%s more than %d MB, which is the limit for its size; %w", a.what, a.most>>20, errLimit)
	}
	return nil
}

func isWorkbook(start []byte) bool {
	return bytes.HasPrefix(start, []byte("PK\x03\x04")) || bytes.HasPrefix(start, []byte(compoundMagic))
}

func (b *book) open(ctx context.Context, file io.ReaderAt, size int64, start []byte) error {
	if size > MaxWorkbookBytes {
		return fmt.Errorf("the workbook has %d MB and the limit is %d MB; save it as CSV", size>>20, MaxWorkbookBytes>>20)
	}
	b.unpacked = allowance{most: min(max(leastUnpackedBytes, unpackedPerByte*size), MaxUnpackedBytes), what: "the workbook unpacks to"}
	b.cells = allowance{most: b.unpacked.most / 2, what: "the workbook's cells come to"}
	if bytes.HasPrefix(start, []byte(compoundMagic)) {
		return readXLS(ctx, b, file, size)
	}
	zipped, err := zip.NewReader(file, size)
	if err != nil {
		return damaged(err)
	}
	a := archive{b, map[string]*zip.File{}}
	var unpacked uint64
	for _, part := range zipped.File { // package zip holds each part to its declared size
		if unpacked += min(part.UncompressedSize64, MaxUnpackedBytes+1); unpacked > MaxUnpackedBytes {
			return fmt.Errorf("the workbook unpacks to more than %d MB, which is the limit; save it as CSV", MaxUnpackedBytes>>20)
		}
		a.parts[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(part.Name, `\`, "/"), "/"))] = part
	}
	switch {
	case a.parts["xl/workbook.xml"] != nil:
		return readXLSX(ctx, a)
	case a.parts["content.xml"] != nil:
		return readODS(ctx, a)
	case a.parts["encrypted-package"] != nil:
		return errPassword
	case a.parts["xl/workbook.bin"] != nil:
		return errors.New("the file is a binary xlsb workbook; save it as xlsx or CSV")
	}
	return errors.New("the file is a zip archive but not a workbook; unpack it, or save it as xlsx or CSV")
}

var errPassword = errors.New("the workbook has a password; save it without one")

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or incomplete: %w", err) }

func (b *book) addSheet(name string, hidden bool) (*worksheet, error) {
	if len(b.sheets) == maxSheets {
		return nil, fmt.Errorf("the workbook has more than %d sheets, which is the limit", maxSheets)
	}
	s := &worksheet{book: b, name: tidyName(tidy(name)), wanted: !hidden}
	if b.named != "" {
		s.wanted = strings.EqualFold(tidy(b.named), s.name)
	}
	b.sheets = append(b.sheets, s)
	return s, nil
}

// locateSheet takes the named sheet, or the only visible one with a table.
func (t *Table) locateSheet(ctx context.Context, b *book) error {
	var names, tables, faults []string
	var first error
	var use func()
	for _, s := range b.sheets {
		if names = append(names, s.name); !s.wanted {
			continue
		}
		rows, fault := head(ctx, s, headRows)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		l, err := layOut(rows, t.options, s.name)
		_, asks := errors.AsType[*Question](err)
		isTable := err == nil || asks
		if fault != nil {
			err, faults = fault, append(faults, fmt.Sprintf("Sheet %s cannot be read: %v.", quoted(s.name), fault))
		}
		if err != nil && (!asks || fault != nil) {
			err = fmt.Errorf("sheet %s: %w", quoted(s.name), err)
		}
		if isTable {
			tables, first = append(tables, s.name), err
			use = func() { t.Format = "workbook, sheet " + quoted(s.name); t.adopt(s, rows, l); t.noteHiddenColumns(s) }
		} else if first == nil && tables == nil {
			first = err
		}
	}
	switch {
	case len(tables) > 1:
		return &Question{Text: fmt.Sprintf("%d sheets hold a table", len(tables)), Option: "sheet", Choices: tables}
	case first != nil:
		return first
	case len(names) == 0:
		return errors.New("the workbook has no sheets")
	case use == nil && t.options.Sheet == "":
		return &Question{Text: "every sheet is hidden", Option: "sheet", Choices: names}
	case use == nil:
		return &Question{Text: "there is no sheet " + quoted(t.options.Sheet), Option: "sheet", Choices: names}
	}
	if others := slices.DeleteFunc(names, func(name string) bool { return name == tables[0] }); len(others) > 0 {
		t.note("Sheets not read: %s.", list(others))
	}
	t.Notes, t.from04 = append(t.Notes, faults...), b.from04
	use()
	return nil
}

func (t *Table) noteHiddenColumns(s *worksheet) {
	var hidden []string
	for i, c := range t.layout.columns {
		if s.hiddenColumns.Bit(i) == 1 && c.filled > 0 {
			hidden = append(hidden, c.name)
		}
	}
	if hidden != nil {
		t.note("Hidden columns, read like the others: %s.", list(hidden))
	}
}
