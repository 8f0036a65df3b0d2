// Package export writes a table as CSV or xlsx, row by row. Text stays text: a
// spreadsheet never takes what somebody typed for a formula.
package export

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"time"
)

// Format is a kind of file, named by its extension.
type Format string

// The formats.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
)

// ContentType is the format's media type.
func (f Format) ContentType() string {
	if f == XLSX {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// Table describes what is written.
type Table struct {
	Name    string // of the sheet
	Columns []string
	Zone    *time.Location // in which times are shown; nil is UTC

	// These lay out an xlsx sheet.
	Widths         []float64 // of the first columns, in characters
	PinFirstColumn bool      // the first column stays in view, like the header
}

// Sheet is a table of a workbook, with the function that gives its rows.
type Sheet struct {
	Table
	Fill func(Row) error
}

// Heading is a cell of text that a workbook shows in bold.
type Heading string

// Date is a cell that shows only the day, as it is in the time's own zone.
type Date time.Time

// Row writes one row. A cell is a string, bool, int, int64, float64, *float64,
// time.Time, Date or Heading; nil, NaN and the zero time are empty, and anything else is
// printed as text.
type Row func(cells ...any) error

// Write writes the header, then the rows that fill gives.
func Write(w io.Writer, format Format, table Table, fill func(Row) error) error {
	switch format {
	case CSV:
		return writeCSV(w, table, fill)
	case XLSX:
		return WriteWorkbook(w, Sheet{table, fill})
	}
	return fmt.Errorf("unknown format %q: use csv or xlsx", format)
}

// plain reduces a cell to nil, string, bool, int, int64, float64, time.Time or Date.
func plain(cell any) any {
	switch cell := cell.(type) {
	case nil, string, bool, int, int64:
		return cell
	case *float64:
		if cell != nil {
			return plain(*cell)
		}
	case float64:
		if !math.IsNaN(cell) && !math.IsInf(cell, 0) {
			return cell
		}
	case time.Time:
		if !cell.IsZero() {
			return cell
		}
	case Date:
		if !time.Time(cell).IsZero() {
			return cell
		}
	default:
		return fmt.Sprint(cell)
	}
	return nil
}

func (t Table) zone() *time.Location { return cmp.Or(t.Zone, time.UTC) }

func (t Table) header() []any {
	cells := make([]any, len(t.Columns))
	for i, column := range t.Columns {
		cells[i] = column
	}
	return cells
}
