package export

import (
	"archive/zip"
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
	rows      int

	bold, timeStyle, dateStyle int
}

// WriteWorkbook writes one or more sheets as xlsx. Their names must differ.
func WriteWorkbook(w io.Writer, sheets ...Sheet) error {
	return (&workbook{sheetRows: excelize.TotalRows, cellsLeft: maxCells}).write(w, sheets...)
}

func (b *workbook) write(w io.Writer, sheets ...Sheet) (err error) {
	b.file = excelize.NewFile()
	defer b.file.Close()
	for id, style := range map[*int]*excelize.Style{
		&b.bold:      {Font: &excelize.Font{Bold: true}},
		&b.timeStyle: {CustomNumFmt: new("yyyy-mm-dd hh:mm:ss")},
		&b.dateStyle: {CustomNumFmt: new("yyyy-mm-dd")},
	} {
		if *id, err = b.file.NewStyle(style); err != nil {
			return err
		}
	}
	for _, sheet := range sheets {
		b.table, b.part = sheet.Table, 0
		if err := b.startSheet(); err != nil {
			return err
		}
		if err := sheet.Fill(b.row); err != nil {
			return err
		}
		if err := b.sheet.Flush(); err != nil {
			return err
		}
	}
	// Left to itself, excelize would gather the whole archive in memory.
	return b.file.SetZipWriter(func(io.Writer) excelize.ZipWriter { return zip.NewWriter(w) }).Write(io.Discard)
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
	b.rows = 1
	// excelize writes the widths in reverse, and Excel wants them in order.
	for i := max(len(b.table.Columns), len(b.table.Widths)) - 1; i >= 0; i-- {
		width := 20.0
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
	return cmp.Or(b.sheet.SetPanes(panes), b.sheet.SetRow("A1", b.table.header(), excelize.RowOpts{StyleID: b.bold}))
}

func (b *workbook) row(cells ...any) error {
	if b.cellsLeft -= len(cells); b.cellsLeft < 0 {
		return ErrTooLarge
	}
	if b.rows == b.sheetRows {
		if err := cmp.Or(b.sheet.Flush(), b.startSheet()); err != nil {
			return err
		}
	}
	values := make([]any, len(cells))
	for i, cell := range cells {
		if heading, is := cell.(Heading); is {
			values[i] = excelize.Cell{StyleID: b.bold, Value: string(heading)}
			continue
		}
		switch cell := plain(cell).(type) {
		case time.Time:
			values[i] = excelize.Cell{StyleID: b.timeStyle, Value: wallClock(cell.In(b.table.zone()))}
		case Date:
			values[i] = excelize.Cell{StyleID: b.dateStyle, Value: wallClock(time.Time(cell)).Truncate(24 * time.Hour)}
		default:
			values[i] = cell // a string is stored as one, never as a formula
		}
	}
	b.rows++
	return b.sheet.SetRow(fmt.Sprint("A", b.rows), values)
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
