package sheet

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Grid is a table that is no time series, such as a list of tags. Its texts
// are as in the file, but for the spaces around them.
type Grid struct {
	source   source
	firstRow int
	decimals []byte // by column; zero where nothing shows it
}

// ErrNoTable says that no row near the top of a file starts a grid.
var ErrNoTable = errors.New("found no table")

// ReadGrid reads a text file or a workbook of up to limit bytes. The table
// begins with the first row that starts accepts.
func ReadGrid(from io.Reader, limit int, starts func(GridRow) bool) (*Grid, error) {
	content, err := io.ReadAll(io.LimitReader(from, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(content) > limit {
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", limit>>20)
	}
	candidates, err := sourcesOf(content)
	if err != nil {
		return nil, err
	}
	var found *Grid
	var fault error
	for _, s := range candidates {
		rows, err := head(context.Background(), s, maxPreamble)
		fault = cmp.Or(fault, err)
		i := slices.IndexFunc(rows, func(r row) bool { return starts(GridRow{r, &Grid{source: s}}) })
		if i < 0 {
			continue
		}
		if sheet, ok := s.(*worksheet); ok && found != nil {
			return nil, fmt.Errorf("the sheets %s and %s both hold such a table; save one alone", quoted(found.source.(*worksheet).name), quoted(sheet.name))
		}
		found = cmp.Or(found, &Grid{source: s, firstRow: rows[i].number})
	}
	if found == nil {
		return nil, cmp.Or(fault, ErrNoTable)
	}
	return found, nil
}

// sourcesOf returns a workbook's visible sheets, or a text with each separator.
func sourcesOf(content []byte) (sources []source, err error) {
	file, size, start := bytes.NewReader(content), int64(len(content)), content[:min(len(content), startBytes)]
	if err := checkFormat(start); err != nil {
		return nil, err
	}
	if isWorkbook(start) {
		b := &book{verbatim: true}
		if err := b.open(context.Background(), file, size, start); err != nil {
			return nil, err
		}
		for _, s := range b.sheets {
			if s.wanted {
				sources = append(sources, s)
			}
		}
		return sources, nil
	}
	code, err := encodingOf(start, "")
	for _, separator := range separators {
		sources = append(sources, &textFile{file: file, size: size, encoding: code, separator: separator.char, foreign: map[int]bool{}, verbatim: true})
	}
	return sources, err
}

// Each calls use for every row that is not blank, the first included. Numbers
// names the columns from which the decimal mark is learned.
func (g *Grid) Each(numbers []int, use func(GridRow) error) error {
	each := func(use func(row) error) error {
		return g.source.rows(context.Background(), func(float64) {}, func(r row) error {
			if r.number < g.firstRow || len(r.cells) == 0 || len(r.cells) == 1 && r.cells[0].text == "```" { // the fence of a pasted block
				return nil
			}
			return use(r)
		})
	}
	columns := make([]columnEvidence, slices.Max(append([]int{0}, numbers...))+1)
	err := each(func(r row) error {
		for _, i := range numbers {
			if i >= 0 {
				c := r.at(i).tidied()
				columns[i].see(r.number, c, readNumber(c))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	text, _ := g.source.(*textFile)
	g.decimals = decimalMarks(columns, text != nil && text.separator == ',')
	return each(func(r row) error {
		if text != nil && text.foreign[r.number] {
			return fmt.Errorf(`row %d is neither UTF-8 nor Western European; save the file as "CSV UTF-8"`, r.number)
		}
		return use(GridRow{r, g})
	})
}

func (c cell) tidied() cell {
	c.text = tidy(c.text)
	return c
}

// GridRow is valid until the next one is read.
type GridRow struct {
	row  row
	grid *Grid
}

// Line is the row's number in the file, from 1.
func (r GridRow) Line() int { return r.row.number }

// Texts returns the cells up to the last that is not blank.
func (r GridRow) Texts() []string {
	texts := make([]string, len(r.row.cells))
	for i, c := range r.row.cells {
		texts[i] = c.String()
	}
	for len(texts) > 0 && texts[len(texts)-1] == "" {
		texts = texts[:len(texts)-1]
	}
	return texts
}

// Number reads a cell that must be a number, without a unit.
func (r GridRow) Number(column int) (float64, error) {
	c := r.row.at(column).tidied()
	reading := readNumber(c)
	if _, isState := states[strings.ToLower(c.text)]; reading.class != classNumber || reading.limit != "" || reading.unit != "" || isState {
		return 0, fmt.Errorf("%s is not a plain number", quoted(c.String()))
	}
	switch {
	case !reading.doubtful || column >= len(r.grid.decimals) || reading.mark == r.grid.decimals[column]:
		return reading.value, nil
	case r.grid.decimals[column] == 0:
		return 0, fmt.Errorf("%s can be read two ways; leave out a thousands separator, or add a decimal place", quoted(c.text))
	}
	return reading.thousands(), nil
}
