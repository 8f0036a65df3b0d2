package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
)

// Write writes the report as "pdf", "xlsx" or "csv"; the last is the daily table alone.
func (r *Report) Write(w io.Writer, format string) error {
	switch format {
	case "pdf":
		return r.writePDF(w)
	case "xlsx":
		return r.writeWorkbook(w)
	case "csv":
		return export.Write(w, export.CSV, export.Table{Columns: r.dailyHeader()}, func(row export.Row) error {
			for _, day := range r.Days {
				if err := row(append([]any{export.Date(date(day.Date))}, r.dailyFigures(day)...)...); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return fmt.Errorf("a report is pdf, xlsx or csv, not %q", format)
}

// FileName names the report's file in a format.
func (r *Report) FileName(format string) string {
	name := fmt.Sprintf("Sludge age %s %s to %s", r.Controller, r.From, r.To)
	if r.SignOff != nil {
		name += " signed"
	}
	return strings.Join(strings.Fields(name), " ") + "." + format
}

func (r *Report) dailyHeader() []string {
	header := []string{"Date", "Hours"}
	for _, c := range r.Columns {
		header = append(header, c.Label+" ("+c.Unit+")")
	}
	return header
}

// dailyFigures keeps two decimals more than the page shows.
func (r *Report) dailyFigures(day Day) []any {
	cells := []any{day.Hours}
	for i, cell := range day.Cells {
		var value any
		if scale := math.Pow10(r.Columns[i].Decimals + 2); cell.Value != nil {
			value = math.Round(*cell.Value*scale) / scale
		}
		cells = append(cells, value)
	}
	return cells
}

// workbook writes rows one below the other. A Go string always becomes a text
// cell, never a formula.
type workbook struct {
	*excelize.File
	sheet string
	row   int
	err   error
}

func (b *workbook) start(sheet string, widths ...float64) {
	_, err := b.NewSheet(sheet)
	b.sheet, b.row, b.err = sheet, 0, errors.Join(b.err, err)
	for i, width := range widths {
		name, _ := excelize.ColumnNumberToName(i + 1)
		b.err = errors.Join(b.err, b.SetColWidth(sheet, name, name, width))
	}
}

func (b *workbook) add(cells ...any) {
	b.row++
	b.err = errors.Join(b.err, b.SetSheetRow(b.sheet, "A"+strconv.Itoa(b.row), &cells))
}

func (b *workbook) style(style excelize.Style) int {
	id, err := b.NewStyle(&style)
	b.err = errors.Join(b.err, err)
	return id
}

func (b *workbook) header(texts ...string) {
	cells := make([]any, len(texts))
	for i, text := range texts {
		cells[i] = text
	}
	b.add(cells...)
	b.err = errors.Join(b.err, b.SetRowStyle(b.sheet, b.row, b.row, b.style(excelize.Style{Font: &excelize.Font{Bold: true}})))
}

func (r *Report) writeWorkbook(w io.Writer) error {
	b := &workbook{File: excelize.NewFile()}
	defer b.Close()
	b.err = b.SetSheetName("Sheet1", "Days")

	header := r.dailyHeader()
	widths := make([]float64, len(header))
	for i, text := range header {
		widths[i] = max(12, float64(len(text))+2)
	}
	b.start("Days", widths...)
	b.header(header...)
	for _, day := range r.Days {
		b.add(append([]any{date(day.Date)}, r.dailyFigures(day)...)...)
	}
	b.err = errors.Join(b.err,
		b.SetCellStyle("Days", "A2", "A"+strconv.Itoa(b.row), b.style(excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})),
		b.SetPanes("Days", &excelize.Panes{Freeze: true, XSplit: 1, YSplit: 1, TopLeftCell: "B2", ActivePane: "bottomRight"}))

	r.addSummarySheet(b)

	b.start("Events", 20, 10, 120)
	b.header("Time ("+r.Zone+")", "Kind", "What")
	zone := r.location()
	for _, e := range r.Events {
		b.add(e.Time.In(zone).Format("2006-01-02 15:04"), e.Kind, e.Text)
	}
	if b.err != nil {
		return b.err
	}
	return b.Write(w)
}

func (r *Report) addSummarySheet(b *workbook) {
	b.start("Summary", 44, 18, 18, 18, 18)
	b.header("Sludge age report", r.Plant)
	b.add(r.Period())
	b.add(r.Verdict)
	if s := r.SignOff; s != nil {
		b.add("Signed off", s.By, r.Local(s.Time), s.Comment)
	}
	b.add()
	for _, h := range r.Headlines {
		b.add(h.Label, h.Value, h.Note)
	}
	for _, e := range r.Excursions {
		b.add()
		b.header("Excursion, "+Period(e.From, e.To), e.Text)
		for _, cause := range e.Causes {
			b.add(nil, cause)
		}
	}
	for _, t := range r.Tables {
		b.add()
		b.header(append([]string{t.Title}, t.Columns[1:]...)...)
		for _, row := range t.Rows {
			cells := make([]any, len(row))
			for i, text := range row {
				if number, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64); err == nil && !t.IsText(i) {
					cells[i] = number
				} else {
					cells[i] = text
				}
			}
			b.add(cells...)
		}
	}
	b.add()
	for _, note := range r.Notes {
		b.add(note)
	}
}
