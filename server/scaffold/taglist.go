package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits on a tag list.
const (
	maxListBytes = 16 << 20
	maxProblems  = 20
)

// columnNames maps each header, in lower case and without spaces, to its column.
var columnNames = map[string]string{
	"name": "name", "tag": "name", "tagname": "name", "symbol": "name",
	"node": "node", "nodeid": "node", "address": "node",
	"unit": "unit", "units": "unit", "engunits": "unit", "engineeringunits": "unit",
	"description": "description", "comment": "description",
	"min": "min", "minimum": "min", "max": "max", "maximum": "max", "scale": "scale", "offset": "offset",
	"type": "type", "datatype": "type", "access": "access", "writable": "writable",
}

// ReadTagList reads CSV or xlsx with a `node` column and any of name, unit, min, max,
// scale, offset, description, type, access and writable. It reports every faulty row.
func ReadTagList(r io.Reader) ([]Signal, error) {
	var header []string
	grid, err := sheet.ReadGrid(r, maxListBytes, func(r sheet.GridRow) bool {
		texts := r.Texts()
		found := slices.ContainsFunc(texts, func(text string) bool { return columnOf(text) == "node" })
		if found && header == nil {
			header = texts
		}
		return found
	})
	if errors.Is(err, sheet.ErrNoTable) {
		return nil, errors.New("no header row has a `node` column; the list must begin like: name,node,unit,min,max")
	} else if err != nil {
		return nil, err
	}
	list := &tagList{header: header, columns: map[string]int{}}
	for i, text := range header {
		if first, taken := list.columns[columnOf(text)]; taken {
			return nil, fmt.Errorf("columns %q and %q both give the %s; remove one", header[first], text, columnOf(text))
		} else if columnOf(text) != "" {
			list.columns[columnOf(text)] = i
		}
	}
	return list.readRows(grid)
}

type tagList struct {
	header  []string
	columns map[string]int
}

var notLetter = regexp.MustCompile(`[^a-z]`)

func columnOf(heading string) string {
	return columnNames[notLetter.ReplaceAllString(strings.ToLower(heading), "")]
}

func (l *tagList) readRows(grid *sheet.Grid) (signals []Signal, err error) {
	var numbers []int
	for _, column := range []string{"min", "max", "scale", "offset"} {
		if i, ok := l.columns[column]; ok {
			numbers = append(numbers, i)
		}
	}
	var problems []error
	err = grid.Each(numbers, func(r sheet.GridRow) error {
		cells := r.Texts()
		if slices.Equal(cells, l.header) {
			return nil
		}
		signal, err := row{l, r, cells}.signal()
		if signals = append(signals, signal); err != nil {
			problems = append(problems, fmt.Errorf("row %d: %w", r.Line(), err))
		}
		if len(problems) == maxProblems {
			return errors.New("further rows were not read")
		}
		return nil
	})
	if err == nil && len(signals) == 0 {
		return nil, errors.New("the list has a header and no tags")
	}
	return signals, errors.Join(append(problems, err)...)
}

type row struct {
	*tagList
	source sheet.GridRow
	cells  []string
}

func (r row) text(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) {
		// A spreadsheet keeps text from being a formula with a leading apostrophe.
		return strings.TrimPrefix(r.cells[i], "'")
	}
	return ""
}

func (r row) signal() (Signal, error) {
	if len(r.cells) > len(r.header) {
		return Signal{}, errors.New("more cells than the header has; put quotes around a cell that contains the separator")
	}
	if r.text("node") == "" {
		return Signal{}, errors.New("it has no node; give one, or remove the row if it is no tag")
	}
	address, err := plantfile.ParseAddress(r.text("node"))
	if err != nil {
		return Signal{}, err
	}
	access := strings.ToLower(r.text("access"))
	s := Signal{
		Name: cmp.Or(r.text("name"), address.ID[len("s="):]), Node: r.text("node"),
		Description: strings.Join(strings.Fields(r.text("description")), " "), Unit: r.text("unit"),
		Boolean: strings.HasPrefix(strings.ToLower(r.text("type")), "bool"), ReadOnly: access != "" && !strings.Contains(access, "w"),
	}
	switch writable := strings.ToLower(r.text("writable")); writable {
	case "yes", "y", "true", "1", "x":
		s.Writable = true
	case "no", "n", "false", "0":
		s.ReadOnly = true
	case "":
	default:
		return Signal{}, fmt.Errorf("writable is %q; write yes or no", writable)
	}
	var span tags.Range
	if err := cmp.Or(r.number("min", &span.Min), r.number("max", &span.Max), r.number("scale", &s.Scale), r.number("offset", &s.Offset)); err != nil {
		return Signal{}, err
	}
	switch low, high := r.text("min"), r.text("max"); {
	case r.text("scale") != "" && s.Scale == 0:
		return Signal{}, errors.New("a scale of zero would hide every value")
	case low == "" && high == "":
	case low == "" || high == "" || span.Min >= span.Max:
		return Signal{}, errors.New("give both min and max, with min the lower, or neither")
	default:
		s.Range = &span
	}
	return s, nil
}

func (r row) number(column string, into *float64) (err error) {
	if r.text(column) == "" {
		return nil
	}
	if *into, err = r.source.Number(r.columns[column]); err != nil {
		return fmt.Errorf("%s: %w", column, err)
	}
	return nil
}
