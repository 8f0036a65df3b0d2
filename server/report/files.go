package report

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/export"
)

// Write writes the report as "pdf", "xlsx" or "csv". The last is the main table
// alone, or else the daily table, or the first table of a report that has no days.
func (r *Report) Write(w io.Writer, format string) error {
	var sheets []export.Sheet
	if i := slices.IndexFunc(r.Tables, func(t Table) bool { return t.Main }); i >= 0 {
		sheets = append(sheets, r.Tables[i].sheet())
	}
	if len(r.Days) > 0 {
		sheets = append(sheets, r.dailySheet())
	}
	switch format {
	case "pdf":
		return r.writePDF(w)
	case "xlsx":
		return export.WriteWorkbook(w, append(sheets, r.summarySheet(), r.eventSheet())...)
	case "csv":
		if len(r.Tables) > 0 {
			sheets = append(sheets, r.Tables[0].sheet())
		}
		sheet := append(sheets, r.dailySheet())[0]
		return export.Write(w, export.CSV, sheet.Table, sheet.Fill)
	}
	return fmt.Errorf("a report is pdf, xlsx or csv, not %q", format)
}

// File is Write into memory. A signed copy's PDF is the one that was frozen with it.
func (r *Report) File(format string, signedPDF []byte) ([]byte, error) {
	if format == "pdf" && signedPDF != nil {
		return signedPDF, nil
	}
	var file bytes.Buffer
	err := r.Write(&file, format)
	return file.Bytes(), err
}

// FileName names the report's file in a format.
func (r *Report) FileName(format string) string {
	name := fmt.Sprintf("%s %s %s to %s", r.topic(), r.Controller, r.From, r.To)
	if s := r.SignOff; s != nil && s.SupersededBy != 0 {
		name += " superseded"
	} else if s != nil {
		name += " signed"
	}
	return strings.Join(strings.Fields(name), " ") + "." + format
}

// dailyFigures keeps two decimals more than the page shows.
func (r *Report) dailyFigures(day Day, marks []mark) []any {
	cells := []any{day.Hours}
	for i, cell := range day.Cells {
		var value any
		if scale := math.Pow10(r.Columns[i].Decimals + 2); cell.Value != nil {
			value = math.Round(*cell.Value*scale) / scale
		}
		if number, err := strconv.ParseFloat(cell.Shown, 64); err == nil {
			value = number
		} else if cell.Shown != "" {
			value = cell.Shown
		}
		cells = append(cells, value)
	}
	for _, m := range marks {
		var labels []string
		for i, cell := range day.Cells {
			if m.on(cell) {
				labels = append(labels, r.Columns[i].Label)
			}
		}
		cells = append(cells, strings.Join(labels, "; "))
	}
	return cells
}

// mark is a spreadsheet's column that names a day's marked figures, so that those stay numbers.
type mark struct {
	heading string
	on      func(Cell) bool
}

func (r *Report) dailySheet() export.Sheet {
	table := export.Table{Name: "Days", Columns: []string{"Date", "Hours"}, PinFirstColumn: true}
	for _, c := range r.Columns {
		table.Columns = append(table.Columns, strings.TrimSuffix(c.Label+" ("+c.Unit+")", " ()"))
	}
	marks := slices.DeleteFunc([]mark{{"Partly estimated", isEstimated}, {"Partly measured", isPartial}}, func(m mark) bool { return !r.has(m.on) })
	for _, m := range marks {
		table.Columns = append(table.Columns, m.heading)
	}
	for _, text := range table.Columns {
		table.Widths = append(table.Widths, min(max(12, float64(len(text))+2), 60))
	}
	var rows [][]any
	for _, day := range r.Days {
		rows = append(rows, append([]any{export.Date(date(day.Date))}, r.dailyFigures(day, marks)...))
	}
	return sheetOf(table, rows)
}

func (r *Report) summarySheet() export.Sheet {
	var rows [][]any
	add := func(cells ...any) { rows = append(rows, cells) }
	add(r.Period())
	add(r.Verdict)
	if s := r.SignOff; s != nil {
		add(fmt.Sprintf("Copy %d. %s", s.ID, r.Signature()))
	}
	add()
	for _, h := range r.Headlines {
		add(h.Label, h.Value, h.Note)
	}
	for _, e := range r.Excursions {
		add()
		add(export.Heading("Excursion, "+Period(e.From, e.To)), export.Heading(e.Text))
		for _, cause := range e.Causes {
			add(nil, cause)
		}
	}
	for _, t := range r.Tables {
		header := []any{export.Heading(t.Title)}
		for _, column := range t.Columns[1:] {
			header = append(header, export.Heading(column))
		}
		add()
		add(header...)
		rows = append(rows, t.cells()...)
	}
	add()
	for _, note := range r.Notes {
		add(note)
	}
	return sheetOf(export.Table{Name: "Summary", Columns: []string{r.title(), r.Plant}, Widths: []float64{44, 18, 18, 18, 18}}, rows)
}

func (t Table) sheet() export.Sheet {
	table := export.Table{Name: t.Title, Columns: t.Columns}
	for i, heading := range t.Columns {
		width := len(heading)
		for _, row := range t.Rows {
			width = max(width, len(row[i]))
		}
		table.Widths = append(table.Widths, float64(min(width+2, 60)))
	}
	return sheetOf(table, t.cells())
}

// cells gives the rows with their figures as numbers. One such as "<2" stays text.
func (t Table) cells() (rows [][]any) {
	for _, row := range t.Rows {
		cells := make([]any, len(row))
		for i, text := range row {
			if number, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64); err == nil && !t.IsText(i) {
				cells[i] = number
			} else {
				cells[i] = text
			}
		}
		rows = append(rows, cells)
	}
	return rows
}

func (r *Report) eventSheet() export.Sheet {
	var rows [][]any
	zone := r.location()
	for _, e := range r.Events {
		rows = append(rows, []any{e.Time.In(zone).Format("2006-01-02 15:04"), e.Kind, e.Text})
	}
	return sheetOf(export.Table{Name: "Events", Columns: []string{"Time (" + r.Zone + ")", "Kind", "What"}, Widths: []float64{20, 10, 120}}, rows)
}

func sheetOf(table export.Table, rows [][]any) export.Sheet {
	return export.Sheet{Table: table, Fill: func(row export.Row) error {
		for _, cells := range rows {
			if err := row(cells...); err != nil {
				return err
			}
		}
		return nil
	}}
}
