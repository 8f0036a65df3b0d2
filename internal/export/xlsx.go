package export

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/xuri/excelize/v2"
)

// maxCells bounds the temporary file, at some 50 bytes a cell.
const maxCells = 10_000_000

// ErrTooLarge refuses an xlsx file, before any of it is written.
var ErrTooLarge = errors.New("an xlsx file holds at most 10 million cells: take CSV, or a shorter period")

// workbook goes on in a further sheet when one is full. Large sheets wait in a
// temporary file, not in memory.
type workbook struct {
	table     Table
	sheetRows int
	cellsLeft int
	file      *excelize.File
	sheet     *excelize.StreamWriter
	part      int // of the table, counted from 1
	rows      int // written in this sheet, with its header
	columns   int
	sizes     map[string]string // of the finished sheets, such as A1:C9, by their files

	styles map[string]int // by number format; the empty one is bold
}

// WriteWorkbook writes one or more sheets as xlsx. Their names must differ.
func WriteWorkbook(w io.Writer, sheets ...Sheet) error {
	return (&workbook{sheetRows: excelize.TotalRows, cellsLeft: maxCells}).write(w, sheets...)
}

func (b *workbook) write(w io.Writer, sheets ...Sheet) (err error) {
	b.file = excelize.NewFile()
	defer b.file.Close()
	b.sizes, b.styles = map[string]string{}, map[string]int{}
	if b.styles[""], err = b.file.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}}); err != nil {
		return err
	}
	for _, sheet := range sheets {
		b.table, b.part = sheet.Table, 0
		if err := b.startSheet(); err != nil {
			return err
		}
		if err := sheet.Fill(b.row); err != nil {
			return err
		}
		if err := b.endSheet(); err != nil {
			return err
		}
	}
	// Left to itself, excelize would gather the whole archive in memory.
	return b.file.SetZipWriter(func(io.Writer) excelize.ZipWriter { return archive{zip.NewWriter(w), b.sizes} }).Write(io.Discard)
}

// archive corrects the size that each sheet declares. excelize writes A1 before
// it has seen the rows, and a streaming reader reads no further than that.
type archive struct {
	*zip.Writer
	sizes map[string]string
}

func (a archive) Create(name string) (io.Writer, error) {
	w, err := a.Writer.Create(name)
	return &sizedSheet{w, a.sizes[name]}, err
}

type sizedSheet struct {
	w    io.Writer
	size string // until it is written
}

func (s *sizedSheet) Write(data []byte) (int, error) {
	sized := data
	if s.size != "" {
		sized, s.size = bytes.Replace(data, []byte(`<dimension ref="A1"`), []byte(`<dimension ref="`+s.size+`"`), 1), ""
	}
	_, err := s.w.Write(sized)
	return len(data), err
}

func (b *workbook) startSheet() (err error) {
	name := sheetName(b.table.Name)
	if b.part++; b.part > 1 {
		name = fmt.Sprint(name, " ", b.part)
	}
	if b.sheet == nil {
		err = b.file.SetSheetName(b.file.GetSheetName(0), name)
	} else {
		_, err = b.file.NewSheet(name)
	}
	if err != nil {
		return err
	}
	if b.sheet, err = b.file.NewStreamWriter(name); err != nil {
		return err
	}
	b.rows, b.columns = 0, max(len(b.table.Columns), 1)
	// excelize writes the widths in reverse, and Excel wants them in order.
	for i := max(len(b.table.Columns), len(b.table.Widths)) - 1; i >= 0; i-- {
		width := 20.0
		if i < len(b.table.Columns) {
			width = min(max(width, float64(len(b.table.Columns[i]))+2), 60)
		}
		if i < len(b.table.Widths) {
			width = b.table.Widths[i]
		}
		if err := b.sheet.SetColWidth(i+1, i+1, width); err != nil {
			return err
		}
	}
	panes := &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}
	if b.table.PinFirstColumn {
		panes.XSplit, panes.TopLeftCell, panes.ActivePane = 1, "B2", "bottomRight"
	}
	return b.sheet.SetPanes(panes)
}

// header waits for the first row, which shows the columns whose zone it must name.
func (b *workbook) header(first []any) error {
	if b.rows > 0 {
		return nil
	}
	header := b.table.header()
	for i, cell := range first[:min(len(first), len(header))] {
		if _, isTime := cell.(time.Time); isTime {
			header[i] = fmt.Sprintf("%s (%s)", header[i], b.table.zone())
		}
	}
	b.rows = 1
	return b.sheet.SetRow("A1", header, excelize.RowOpts{StyleID: b.styles[""]})
}

func (b *workbook) endSheet() error {
	err := b.header(nil)
	last, outside := excelize.CoordinatesToCellName(b.columns, b.rows)
	b.sizes[fmt.Sprintf("xl/worksheets/sheet%d.xml", b.sheet.SheetID)] = "A1:" + last
	return cmp.Or(err, outside, b.sheet.Flush())
}

func (b *workbook) row(cells ...any) error {
	if b.cellsLeft -= len(cells); b.cellsLeft < 0 {
		return ErrTooLarge
	}
	if b.rows == b.sheetRows {
		if err := cmp.Or(b.endSheet(), b.startSheet()); err != nil {
			return err
		}
	}
	err := b.header(cells)
	values := make([]any, len(cells))
	for i := 0; i < len(cells) && err == nil; i++ {
		values[i], err = b.cell(cells[i])
	}
	if err != nil {
		return err
	}
	b.rows, b.columns = b.rows+1, max(b.columns, len(cells))
	return b.sheet.SetRow(fmt.Sprint("A", b.rows), values)
}

func (b *workbook) cell(cell any) (any, error) {
	if heading, is := cell.(Heading); is {
		return b.styled(string(heading), "")
	}
	switch cell := plain(cell).(type) {
	case time.Time:
		local, format := cell.In(b.table.zone()), "yyyy-mm-dd hh:mm:ss"
		if comesTwice(local) {
			format += local.Format(` "MST"`)
		}
		return b.styled(wallClock(local), format)
	case Date:
		return b.styled(wallClock(time.Time(cell)).Truncate(24*time.Hour), "yyyy-mm-dd")
	default:
		return cell, nil // a string is stored as one, never as a formula
	}
}

func (b *workbook) styled(value any, format string) (cell excelize.Cell, err error) {
	if _, known := b.styles[format]; !known {
		b.styles[format], err = b.file.NewStyle(&excelize.Style{CustomNumFmt: new(format)})
	}
	return excelize.Cell{StyleID: b.styles[format], Value: value}, err
}

// comesTwice reports whether the clocks show this time twice, as they go back.
func comesTwice(t time.Time) bool {
	start, end := t.ZoneBounds()
	return !end.IsZero() && !wallClock(t).Before(wallClock(end)) ||
		!start.IsZero() && !wallClock(t).After(wallClock(start.Add(-time.Nanosecond)))
}

// wallClock drops the zone, which a spreadsheet does not have.
func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// sheetName leaves room for a number within the 31 characters allowed.
func sheetName(name string) string {
	kept := []rune(strings.Map(func(r rune) rune {
		if strings.ContainsRune(`:\/?*[]'`, r) || unicode.IsControl(r) || r > 0xFFFF {
			return ' '
		}
		return r
	}, name))
	return cmp.Or(strings.TrimSpace(string(kept[:min(len(kept), 27)])), "Data")
}
