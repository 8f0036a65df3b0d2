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
	maxListTags  = 100_000
	maxProblems  = 20
)

// columnNames maps each header, in lower case and without spaces, to its column.
var columnNames = map[string]string{
	"name": "name", "tag": "name", "tagname": "name", "symbol": "name", "nom": "name", "nombre": "name", "nome": "name",
	"node": "node", "nodeid": "node", "address": "node", "adresse": "node",
	"unit": "unit", "units": "unit", "engunits": "unit", "engineeringunits": "unit",
	"description": "description", "comment": "description", "kommentar": "description", "commentaire": "description", "comentario": "description",
	"min": "min", "minimum": "min", "max": "max", "maximum": "max", "scale": "scale", "offset": "offset",
	"type": "type", "datatype": "type", "datentyp": "type", "access": "access", "writable": "writable",
}

// ReadTagList is TagList.Read without a prefix or notes.
func ReadTagList(r io.Reader) ([]Signal, error) {
	signals, _, err := TagList{}.Read(r)
	return signals, err
}

// TagList says how a list is read.
type TagList struct {
	// NodePrefix, if set, makes each tag's node of its name, for a list that gives none.
	NodePrefix string
}

// Read reads a text file or workbook with a `node` column and any of name, unit, min,
// max, scale, offset, description, type, access and writable, or a list that Kepware,
// TIA Portal or WinCC exported. It reports every faulty row.
func (t TagList) Read(r io.Reader) (signals []Signal, notes []string, err error) {
	var header []string
	grid, err := sheet.ReadGrid(r, maxListBytes, func(r sheet.GridRow) bool {
		texts := r.Texts()
		has := func(column string) bool {
			return slices.ContainsFunc(texts, func(text string) bool { return columnNames[lettersOf(text)] == column })
		}
		v := vendorOf(texts)
		found := has("node") || has("name") && (v != nil && v.prefix != "" || t.NodePrefix != "" && len(texts) > 1)
		if found && header == nil {
			header = texts
		}
		return found
	})
	if errors.Is(err, sheet.ErrNoTable) {
		return nil, nil, errors.New("no header row has a `node` column; the list must begin like: name,node,unit,min,max")
	} else if err != nil {
		return nil, nil, err
	}
	list := &tagList{header: header, columns: map[string]int{}, vendor: vendorOf(header), prefix: t.NodePrefix}
	if err := list.findColumns(); err != nil {
		return nil, nil, err
	}
	if signals, err = list.readRows(grid); list.byName > 0 && list.vendor.note != "" {
		notes = append(notes, list.vendor.note)
	}
	if list.skipped > 0 {
		notes = append(notes, fmt.Sprintf("Rows without a number or a PLC tag, left out: %d (first in row %d).", list.skipped, list.firstSkipped))
	}
	if list.unread != nil {
		notes = append(notes, "Columns not read: "+strings.Join(list.unread, ", ")+".")
	}
	return signals, notes, err
}

type tagList struct {
	header  []string
	columns map[string]int
	unread  []string
	vendor  *vendor // nil for a plain list
	prefix  string

	byName, skipped, firstSkipped int // rows
}

// A heading may end in its language, as "Comment [en-US]" does.
var notLetter = regexp.MustCompile(`\[[a-z]{2}-[a-z]{2}\]|[^a-z]`)

func lettersOf(heading string) string {
	const longest = 100
	return notLetter.ReplaceAllString(strings.ToLower(heading[:min(len(heading), longest)]), "")
}

func (l *tagList) findColumns() error {
	for i, text := range l.header {
		column := columnNames[lettersOf(text)]
		if l.vendor != nil {
			column = cmp.Or(l.vendor.columns[lettersOf(text)], column)
		}
		switch first, taken := l.columns[column]; {
		case taken && l.vendor == nil:
			return fmt.Errorf("columns %q and %q both give the %s; remove one", l.header[first], text, column)
		case column != "" && !taken:
			l.columns[column] = i
		case text != "":
			l.unread = append(l.unread, fmt.Sprintf("%.40q", text))
		}
	}
	return nil
}

var (
	errNoNode = errors.New("the row has no node")
	// looksLikeNode is also true of one with a slip in it.
	looksLikeNode = regexp.MustCompile(`(?i)\b(?:nsu?|[isgb]) ?=`)
)

func (l *tagList) readRows(grid *sheet.Grid) (signals []Signal, err error) {
	var numbers []int
	for _, column := range []string{"min", "max", "scale", "offset", "raw min", "raw max", "scaled min", "scaled max"} {
		if i, ok := l.columns[column]; ok {
			numbers = append(numbers, i)
		}
	}
	var problems []error
	room := maxListBytes
	err = grid.Each(numbers, func(r sheet.GridRow) error {
		cells := r.Texts()
		if slices.Equal(cells, l.header) {
			return nil
		}
		for _, text := range cells {
			room -= len(text)
		}
		if len(signals) == maxListTags || room < 0 {
			return fmt.Errorf("row %d: the list has more than %d tags or %d MB of text, which is the limit", r.Line(), maxListTags, maxListBytes>>20)
		}
		if len(signals)+l.skipped == 0 {
			if err := l.settleNodes(row{l, r, cells}); err != nil {
				return err
			}
		}
		signal, err := row{l, r, cells}.signal()
		if errors.Is(err, errNoNode) {
			l.skipped, l.firstSkipped = l.skipped+1, cmp.Or(l.firstSkipped, r.Line())
			return nil
		}
		if signals = append(signals, signal); err != nil {
			problems = append(problems, fmt.Errorf("row %d: %w", r.Line(), err))
		}
		if len(problems) == maxProblems {
			return errors.New("further rows were not read")
		}
		return nil
	})
	switch {
	case err == nil && len(signals) == 0 && l.skipped > 0:
		return nil, errors.New("no row of the list names a PLC tag that holds a number, as in a WinCC list with absolute addresses" + orBrowse)
	case err == nil && len(signals) == 0:
		return nil, errors.New("the list has a header and no tags")
	}
	return signals, errors.Join(append(problems, err)...)
}

// settleNodes tells from the first row whether the list gives nodes, or they are made of its names.
func (l *tagList) settleNodes(first row) error {
	address := first.text("node")
	_, named := l.columns["name"]
	switch {
	case l.prefix == "" && looksLikeNode.MatchString(address) && (l.vendor == nil || l.vendor.prefix == ""), !named:
		l.vendor = nil
		return nil
	case l.vendor == nil && l.prefix == "" && (address == "" || strings.Contains(lettersOf(l.header[l.columns["node"]]), "node")):
		return nil
	}
	l.vendor = cmp.Or(l.vendor, &anyVendor)
	if l.prefix = cmp.Or(l.prefix, l.vendor.prefix); l.prefix == "" {
		return errors.New(l.vendor.needs)
	}
	if _, err := plantfile.ParseAddress(l.prefix + "Name"); err != nil {
		return fmt.Errorf(`--node-prefix %q does not start a node; write it like "ns=2;s=Channel1.Device1."`, l.prefix)
	}
	return nil
}

type row struct {
	*tagList
	source sheet.GridRow
	cells  []string
}

func (r row) text(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) && r.cells[i] != "<No Value>" { // as Siemens writes a blank
		// A spreadsheet keeps text from being a formula with a leading apostrophe.
		return strings.TrimPrefix(r.cells[i], "'")
	}
	return ""
}

func (r row) signal() (Signal, error) {
	if len(r.cells) > len(r.header) {
		return Signal{}, errors.New("more cells than the header has; put quotes around a cell that contains the separator")
	}
	node := r.text("node")
	if r.vendor != nil {
		id := r.vendor.identify(r)
		if strings.Trim(id, `"`) == "" || holdsNoNumber(r.text("type")) {
			return Signal{}, errNoNode
		}
		node = r.prefix + id
		r.byName++
	}
	if node == "" {
		return Signal{}, errors.New("it has no node; give one, or remove the row if it is no tag")
	}
	address, err := plantfile.ParseAddress(node)
	if err != nil {
		return Signal{}, err
	}
	access := strings.ToLower(r.text("access"))
	s := Signal{
		Name: cmp.Or(r.text("name"), address.ID[len("s="):]), Node: node,
		Description: strings.Join(strings.Fields(r.text("description")), " "), Unit: r.text("unit"),
		Boolean: strings.HasPrefix(strings.ToLower(r.text("type")), "bool"), ReadOnly: access != "" && !strings.Contains(access, "w"),
	}
	s.ReadOnly = s.ReadOnly || strings.EqualFold(r.text("may write"), "false") || r.text("may write") == "0"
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
	if err := cmp.Or(r.number("min", &span.Min), r.number("max", &span.Max), r.number("scale", &s.Scale), r.number("offset", &s.Offset), r.readScaling(&s)); err != nil {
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
