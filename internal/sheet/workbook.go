package sheet

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// workbook reads xlsx as a stream of XML. Excelize's row iterator gives no
// cell's type, without which a date cannot be told from a number or a text.
type workbook struct {
	parts    map[string]*zip.File
	sheets   []*worksheet
	shared   []string
	styles   []numberStyle
	from04   bool // dates count from 1904
	verbatim bool // texts are not tidied
}

type numberStyle uint8

const (
	plainStyle numberStyle = iota
	dateStyle
	percentStyle
)

// locateSheet takes the named sheet, or the only visible one with a table.
func (t *Table) locateSheet(ctx context.Context, file io.ReaderAt, size int64) error {
	book, err := openWorkbook(ctx, file, size)
	if err != nil {
		return err
	}
	var names, tables []string
	var first error
	var use func()
	for _, s := range book.sheets {
		names = append(names, s.name)
		if named := t.options.Sheet; named != "" && !strings.EqualFold(tidy(named), s.name) || named == "" && s.hidden {
			continue
		}
		rows, err := head(ctx, s, headRows)
		if err != nil {
			return fmt.Errorf("sheet %s: %w", quoted(s.name), err)
		}
		l, err := layOut(rows, t.options)
		if question := (*Question)(nil); err == nil || errors.As(err, &question) {
			tables, first = append(tables, s.name), err
			use = func() { t.Format = "workbook, sheet " + quoted(s.name); t.adopt(s, rows, l) }
		} else if first == nil && tables == nil {
			first = fmt.Errorf("sheet %s: %w", quoted(s.name), err)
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
	use()
	return nil
}

func openWorkbook(ctx context.Context, file io.ReaderAt, size int64) (*workbook, error) {
	if size > MaxWorkbookBytes {
		return nil, fmt.Errorf("the workbook has %d MB and the limit is %d MB; save it as CSV", size>>20, MaxWorkbookBytes>>20)
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, damaged(err)
	}
	b := &workbook{parts: map[string]*zip.File{}}
	var unpacked uint64
	for _, part := range archive.File { // package zip holds each part to its declared size
		if unpacked += min(part.UncompressedSize64, MaxUnpackedBytes+1); unpacked > MaxUnpackedBytes {
			return nil, fmt.Errorf("the workbook unpacks to more than %d MB, which is the limit; save it as CSV", MaxUnpackedBytes>>20)
		}
		b.parts[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(part.Name, `\`, "/"), "/"))] = part
	}
	if b.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("the file is a zip archive but not an xlsx workbook; unpack it, or save it as xlsx or CSV")
	}
	return b, b.readIndex(ctx)
}

func damaged(err error) error { return fmt.Errorf("the workbook is damaged or incomplete: %w", err) }

func (b *workbook) readIndex(ctx context.Context) error {
	targets, shared, styles := map[string]string{}, "xl/sharedstrings.xml", "xl/styles.xml"
	err := b.elements(ctx, "xl/_rels/workbook.xml.rels", func(e xml.StartElement) {
		target, absolute := strings.CutPrefix(strings.ToLower(attribute(e, "Target")), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		switch kind := path.Base(attribute(e, "Type")); {
		case kind == "worksheet" && len(targets) <= maxSheets:
			targets[attribute(e, "Id")] = target
		case kind == "sharedStrings":
			shared = target
		case kind == "styles":
			styles = target
		}
	})
	if err != nil {
		return err
	}
	err = b.elements(ctx, "xl/workbook.xml", func(e xml.StartElement) {
		if system := attribute(e, "date1904"); system == "1" || system == "true" {
			b.from04 = true
		}
		if part := targets[attribute(e, "id")]; e.Name.Local == "sheet" && part != "" && len(b.sheets) <= maxSheets {
			state := attribute(e, "state")
			b.sheets = append(b.sheets, &worksheet{b, tidyName(tidy(attribute(e, "name"))), part, state != "" && state != "visible"})
		}
	})
	if err != nil {
		return err
	}
	if len(b.sheets) > maxSheets {
		return fmt.Errorf("the workbook has more than %d sheets, which is the limit", maxSheets)
	}
	if err := b.readStyles(ctx, styles); err != nil {
		return err
	}
	return b.readShared(ctx, shared)
}

// literals are the parts of a number format that say nothing about the number.
var literals = regexp.MustCompile(`"[^"]*"|\\.|_.|\*.|\[[^\]]*\]|(?i:general|standard)`)

func styleOf(id int, code string) numberStyle {
	code = strings.ToLower(literals.ReplaceAllString(code, ""))
	switch {
	case strings.Contains(code, "%"), code == "" && (id == 9 || id == 10):
		return percentStyle
	case strings.ContainsAny(code, "dmyhs") && !strings.Contains(code, "#") && !strings.HasPrefix(code, "0"):
		return dateStyle
	case code == "" && (id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58):
		return dateStyle
	}
	return plainStyle
}

func (b *workbook) readStyles(ctx context.Context, part string) error {
	if b.parts[part] == nil {
		return nil
	}
	const most = 1 << 16 // as in Excel
	custom, inCells := map[int]numberStyle{}, false
	return b.elements(ctx, part, func(e xml.StartElement) {
		id, _ := strconv.Atoi(attribute(e, "numFmtId"))
		switch name := e.Name.Local; {
		case name == "cellXfs" || name == "cellStyleXfs":
			inCells = name == "cellXfs"
		case name == "numFmt" && len(custom) < most && len(b.styles) == 0:
			custom[id] = styleOf(id, attribute(e, "formatCode"))
		case name == "xf" && inCells && len(b.styles) < most:
			style, known := custom[id]
			if !known {
				style = styleOf(id, "")
			}
			b.styles = append(b.styles, style)
		}
	})
}

func (b *workbook) readShared(ctx context.Context, part string) error {
	if b.parts[part] == nil {
		return nil
	}
	if b.parts[part].UncompressedSize64 > maxSharedBytes {
		return fmt.Errorf("the workbook's texts unpack to more than %d MB, which is the limit; save it as CSV", maxSharedBytes>>20)
	}
	var text richText
	return b.tokens(ctx, part, func(float64) {}, func(token xml.Token) error {
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			b.shared = append(b.shared, text.take())
		}
		return text.add(token)
	})
}

func (b *workbook) elements(ctx context.Context, part string, use func(xml.StartElement)) error {
	return b.tokens(ctx, part, func(float64) {}, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok {
			use(e)
		}
		return nil
	})
}

func (b *workbook) tokens(ctx context.Context, name string, progress Progress, use func(xml.Token) error) error {
	part := b.parts[name]
	if part == nil {
		return damaged(fmt.Errorf("it has no %s", quoted(name)))
	}
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	limited := &io.LimitedReader{R: &counter{ctx: ctx, from: content, size: int64(part.UncompressedSize64), progress: progress}}
	decoder := xml.NewDecoder(limited)
	for depth := 0; ; {
		limited.N = MaxRowBytes
		token, err := decoder.RawToken()
		switch {
		case limited.N <= 0:
			return errLongCell
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil && ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return damaged(err)
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := use(token); err != nil {
			return err
		}
	}
}

var errLongCell = fmt.Errorf("a row of the workbook is longer than %d MB, which is the limit", MaxRowBytes>>20)

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
