package study

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Report is a study's result.
type Report struct {
	Table          // the JSON's "rows"
	More   []Table // further tables, under "tables" by Key
	Notes  []string
	Charts []Chart
}

// Table is rows of named figures.
type Table struct {
	Key     string // names a further table in JSON and in its file's name
	Title   string
	Columns []Column
	Rows    []Row
	// Sideways prints a line for each column, which suits few rows of many figures.
	Sideways bool
}

// Column describes one figure. A figure without a column is only in the JSON.
type Column struct {
	Key      string
	Label    string
	Unit     string
	Decimals int
}

// Row is one case. A figure that is missing or not finite is left out.
type Row struct {
	Name    string
	Figures map[string]float64
}

// Row returns the row with this name, or one without figures.
func (t Table) Row(name string) Row {
	for _, row := range t.Rows {
		if row.Name == name {
			return row
		}
	}
	return Row{}
}

func (r Row) figure(key string) (float64, bool) {
	value, ok := r.Figures[key]
	return value, ok && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// MarshalJSON gives {"name": ..., FIGURE: number, ...}.
func (r Row) MarshalJSON() ([]byte, error) {
	flat := map[string]any{"name": r.Name}
	for key := range r.Figures {
		if value, ok := r.figure(key); ok {
			flat[key] = value
		}
	}
	return json.Marshal(flat)
}

// WriteJSON writes {"rows": [...]}, with "tables" and "notes" where there are any.
func (r Report) WriteJSON(w io.Writer) error {
	tables := map[string][]Row{}
	for _, t := range r.More {
		tables[t.Key] = t.Rows
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Rows   []Row            `json:"rows"`
		Tables map[string][]Row `json:"tables,omitempty"`
		Notes  []string         `json:"notes,omitempty"`
	}{append([]Row{}, r.Rows...), tables, r.Notes})
}

// WriteText writes the tables and notes for a terminal.
func (r Report) WriteText(w io.Writer) error {
	parts := []string{r.text()}
	for _, t := range r.More {
		parts = append(parts, t.text())
	}
	if len(r.Notes) > 0 {
		parts = append(parts, strings.Join(r.Notes, "\n")+"\n")
	}
	_, err := io.WriteString(w, strings.Join(parts, "\n"))
	return err
}

func (t Table) grid() (grid [][]string, labels int) {
	grid = [][]string{{""}, {""}}
	for _, c := range t.Columns {
		grid[0], grid[1] = append(grid[0], c.Label), append(grid[1], c.Unit)
	}
	for _, row := range t.Rows {
		line := []string{row.Name}
		for _, c := range t.Columns {
			cell := "-"
			if value, ok := row.figure(c.Key); ok {
				if cell = strconv.FormatFloat(value, 'f', c.Decimals, 64); strings.Trim(cell, "-0.") == "" {
					cell = strings.TrimPrefix(cell, "-")
				}
			}
			line = append(line, cell)
		}
		grid = append(grid, line)
	}
	if !t.Sideways {
		return grid, 1
	}
	turned := make([][]string, len(grid[0]))
	for _, line := range grid {
		for i, cell := range line {
			turned[i] = append(turned[i], cell)
		}
	}
	return turned, 2
}

func (t Table) text() string {
	grid, labels := t.grid()
	widths := make([]int, len(grid[0]))
	for _, line := range grid {
		for i, cell := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	if t.Title != "" {
		text.WriteString(t.Title + "\n\n")
	}
	for _, line := range grid {
		for i, cell := range line {
			if i < labels {
				line[i] = fmt.Sprintf("%-*s", widths[i], cell)
			} else {
				line[i] = fmt.Sprintf("%*s", widths[i], cell)
			}
		}
		if joined := strings.TrimRight(strings.Join(line, "  "), " "); joined != "" {
			text.WriteString(joined + "\n")
		}
	}
	return text.String()
}

func (t Table) writeCSV(w io.Writer) error {
	records := [][]string{{"name"}}
	for _, c := range t.Columns {
		records[0] = append(records[0], c.Key)
	}
	for _, row := range t.Rows {
		record := []string{row.Name}
		for _, c := range t.Columns {
			cell := ""
			if value, ok := row.figure(c.Key); ok {
				cell = strconv.FormatFloat(value, 'g', 8, 64)
			}
			record = append(record, cell)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// Save writes NAME.json, each table as CSV and each chart as PNG into a folder that exists.
func (r Report) Save(dir, name string) error {
	files := map[string]func(io.Writer) error{".json": r.WriteJSON, ".csv": r.writeCSV}
	for _, t := range r.More {
		files["-"+t.Key+".csv"] = t.writeCSV
	}
	for _, c := range r.Charts {
		files["-"+c.Key+".png"] = c.writePNG
	}
	for suffix, write := range files {
		var content strings.Builder
		if err := write(&content); err != nil {
			return fmt.Errorf("%s%s: %w", name, suffix, err)
		}
		if err := os.WriteFile(filepath.Join(dir, name+suffix), []byte(content.String()), 0o644); err != nil { //nolint:gosec // results are for sharing
			return err
		}
	}
	return nil
}
