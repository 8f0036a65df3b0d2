package scaffold

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits on a tag list.
const (
	maxListBytes = 16 << 20
	maxTitleRows = 20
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

// ReadTagList reads CSV with a `node` column and any of name, unit, min, max,
// scale, offset, description, type, access and writable. It reports every faulty row.
func ReadTagList(r io.Reader) ([]Signal, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	for _, separator := range ",;\t|" {
		list := tagList{reader: csv.NewReader(strings.NewReader(text))}
		list.reader.Comma, list.reader.FieldsPerRecord = separator, -1
		list.reader.TrimLeadingSpace = separator != '\t'
		if found, err := list.findHeader(); err != nil {
			return nil, err
		} else if found {
			return list.readRows()
		}
	}
	return nil, errors.New("no header row has a `node` column; the list must be CSV and begin like: name,node,unit,min,max")
}

func readText(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxListBytes+1))
	switch {
	case err != nil:
		return "", err
	case len(data) > maxListBytes:
		return "", fmt.Errorf("the list is larger than the limit of %d MiB", maxListBytes>>20)
	}
	data, _, err = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New(`this is not text in UTF-8; save it as "CSV UTF-8"`)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimRight(string(data), "\x1a"))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			return "", fmt.Errorf(`line %d is not in UTF-8; save the list as "CSV UTF-8"`, i+1)
		}
	}
	return text, nil
}

type tagList struct {
	reader  *csv.Reader
	header  []string
	columns map[string]int
}

var notLetter = regexp.MustCompile(`[^a-z]`)

func (l *tagList) findHeader() (found bool, err error) {
	for range maxTitleRows {
		row, _ := l.reader.Read() // a title need not be valid CSV
		l.header, l.columns = row, map[string]int{}
		var twice string
		for i, cell := range row {
			if column := columnNames[notLetter.ReplaceAllString(strings.ToLower(cell), "")]; column != "" {
				if first, taken := l.columns[column]; taken {
					twice = fmt.Sprintf("columns %q and %q both give the %s; remove one", row[first], cell, column)
				}
				l.columns[column] = i
			}
		}
		if _, found = l.columns["node"]; found && twice != "" {
			return false, errors.New(twice)
		} else if found {
			return true, nil
		}
	}
	return false, nil
}

func (l *tagList) readRows() (signals []Signal, err error) {
	var problems []error
	for len(problems) < maxProblems {
		cells, err := l.reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, errors.Join(append(problems, err)...)
		}
		if strings.TrimSpace(strings.Join(cells, "")) == "" || slices.Equal(cells, l.header) {
			continue
		}
		signal, err := row{l, cells}.signal()
		if line, _ := l.reader.FieldPos(0); err != nil {
			problems = append(problems, fmt.Errorf("line %d: %w", line, err))
		}
		signals = append(signals, signal)
	}
	if len(signals) == 0 {
		return nil, errors.New("the list has a header and no tags")
	}
	return signals, errors.Join(problems...)
}

type row struct {
	*tagList
	cells []string
}

func (r row) text(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) {
		// A spreadsheet keeps text from being a formula with a leading apostrophe.
		return strings.TrimPrefix(strings.TrimSpace(r.cells[i]), "'")
	}
	return ""
}

func (r row) signal() (Signal, error) {
	if extra := r.cells[min(len(r.header), len(r.cells)):]; strings.TrimSpace(strings.Join(extra, "")) != "" {
		return Signal{}, fmt.Errorf("more cells than the header has; put quotes around a cell that contains %q", r.reader.Comma)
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

// thousands may be 1234 or 1.234.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

func (r row) number(column string, into *float64) (err error) {
	text := strings.ReplaceAll(r.text(column), "−", "-")
	if text == "" {
		return nil
	}
	// Where commas part the cells, a point is the decimal sign.
	if thousands.MatchString(text) && (r.reader.Comma != ',' || strings.Contains(text, ",")) {
		return fmt.Errorf("%s is %q, which can be read two ways; leave out a thousands separator, or add a decimal place", column, text)
	}
	if *into, err = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err != nil || math.IsNaN(*into) || math.IsInf(*into, 0) {
		return fmt.Errorf("%s is %q; write a plain number, without a thousands separator or a unit", column, text)
	}
	return nil
}
