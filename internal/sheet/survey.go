package sheet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"
)

// findings are what the whole file settles.
type findings struct {
	order   dateOrder
	swap    bool // day and month of the dates that are not loose
	columns []columnFindings
	zones   []*time.Location // by clock
}

type columnFindings struct {
	numeric bool
	decimal byte
	unit    string
}

// columnEvidence is what the cells of one column show.
type columnEvidence struct {
	numbers, missing, words, odd int
	point, comma                 sighting
	doubtful                     [2]sighting // with a point, with a comma
	unit                         sighting
}

// survey goes through the file for whatever settles its conventions.
func (t *Table) survey(ctx context.Context, progress Progress) error {
	l := t.layout
	dates, columns := newDateEvidence(), make([]columnEvidence, len(l.columns))
	dated := make([]bool, len(l.clocks))
	var far, beyond sighting
	err := t.source.rows(ctx, progress, func(r row) error {
		if r.far {
			far.see(r.number, firstText(r))
		}
		if r.number < l.firstRow || l.isSystemRow(r) {
			return nil
		}
		if err := t.checkWidth(r); err != nil {
			return err
		}
		if text := firstText(row{cells: r.cells[min(len(r.cells), len(columns)):]}); text != "" {
			beyond.see(r.number, text)
		}
		for i, k := range l.clocksIn(r) {
			c := k.dateOf(r)
			s, ok := t.stampOf(c)
			if dated[i] = ok || c.blank(); !ok {
				continue
			}
			dates.see(r.number, c, s)
			dates.timed = dates.timed || s.millis != 0 || k.timeOfDay >= 0
			if err := l.checkConstants(r, k); err != nil {
				return err
			}
		}
		for i, c := range r.cells[:min(len(r.cells), len(columns))] {
			if column := &l.columns[i]; !c.blank() && column.role == valueRole && dated[column.clock] {
				columns[i].see(r.number, c, column.read(c))
			}
		}
		return nil
	})
	if far.seen() {
		t.note("Rows with a cell beyond column %d, which was not read: %d (first in row %d).", MaxColumns, far.count, far.row)
	}
	if beyond.seen() {
		t.note("Rows with cells beside the table, which were not read: %d (first in row %d: %s).", beyond.count, beyond.row, quoted(beyond.text))
	}
	if err == nil {
		err = t.settleDates(dates)
	}
	if err == nil {
		err = t.settleZones(dates)
	}
	if err != nil {
		return err
	}
	return t.settleColumns(columns)
}

// clocksIn returns the clocks whose columns a row reaches.
func (l *layout) clocksIn(r row) []clock {
	if len(r.cells) == 0 {
		return nil
	}
	return l.clocks[:l.columns[min(len(r.cells), len(l.columns))-1].clock+1]
}

// stampOf reads a cell of a date column.
func (t *Table) stampOf(c cell) (stamp, bool) {
	if s, ok := readStamp(c); ok {
		return s, s.possible()
	}
	if t.from04 && c.kind == numberCell && c.number < 80_000 {
		c.number += daysFrom1900To1904
	}
	return readSerial(c)
}

// checkWidth finds a row whose cells have slipped, as by a comma in a number.
func (t *Table) checkWidth(r row) error {
	l := t.layout
	if len(r.cells) <= l.width {
		return nil
	}
	spilled := slices.IndexFunc(r.cells[l.width:], func(c cell) bool { return !c.blank() })
	last, lastCell := l.columns[l.width-1], r.cells[l.width-1]
	switch {
	case t.text == nil:
		return nil
	case spilled < 0 && (2*last.numbers > last.filled && 2*last.filled > l.columns[l.clocks[0].date].filled || readNumber(lastCell).class != classNumber):
		return nil
	case !hasNumber(row{cells: r.cells[l.width-1:]}) && (last.numbers == 0 || last.mostlyText()):
		return nil // a remark with a separator in it
	}
	return fmt.Errorf("row %d has %d cells where the table has %d, so its values may be in the wrong columns; "+
		"put quotes around any number that holds a comma, or give the further column a name", r.number, len(r.cells), l.width)
}

func (e *columnEvidence) see(row int, c cell, r reading) {
	switch r.class {
	case classMissing:
		e.missing++
	case classWords:
		e.words++
	case classOdd:
		e.odd++
	case classNumber:
		e.numbers++
		switch {
		case r.doubtful && r.mark == '.':
			e.doubtful[0].see(row, c.text)
		case r.doubtful:
			e.doubtful[1].see(row, c.text)
		case r.mark == '.':
			e.point.see(row, c.text)
		case r.mark == ',':
			e.comma.see(row, c.text)
		}
		if r.unit != "" {
			e.unit.see(row, r.unit)
		}
	}
}

// numeric tells a column of results with some words from remarks with some numbers.
func (e columnEvidence) numeric(c column) bool {
	const plenty = 20
	switch {
	case onlyWords(c.heading, remarkWords):
		return false
	case e.numbers == 0 && e.words+e.odd == 0 && c.qualities != nil:
		return true
	case e.numbers == 0:
		return e.missing > 0 && e.words+e.odd == 0
	}
	return c.unit != "" || e.numbers >= e.odd && (e.numbers >= e.words || e.numbers >= plenty)
}

func markOf(point, comma bool) byte {
	switch {
	case point == comma:
		return 0
	case point:
		return '.'
	}
	return ','
}

// decimalMarks takes each column's mark from its own cells, or else from the others'.
func decimalMarks(columns []columnEvidence, commaSeparated bool) []byte {
	var point, comma, likelyPoint bool
	for _, e := range columns {
		point, comma = point || e.point.seen(), comma || e.comma.seen()
		likelyPoint = likelyPoint || commaSeparated && e.doubtful[0].seen()
	}
	marks := make([]byte, len(columns))
	for i, e := range columns {
		if marks[i] = markOf(e.point.seen(), e.comma.seen()); !e.point.seen() && !e.comma.seen() {
			marks[i] = markOf(point || likelyPoint && !comma, comma)
		}
	}
	return marks
}

// settleColumns finds the columns of numbers, with their units and decimal marks.
func (t *Table) settleColumns(columns []columnEvidence) error {
	l := t.layout
	var unread []string
	t.found.columns = make([]columnFindings, len(columns))
	for i, e := range columns {
		c := l.columns[i]
		if t.found.columns[i].numeric = c.role == valueRole && e.numeric(c); t.found.columns[i].numeric {
			continue
		}
		if columns[i] = (columnEvidence{}); c.role == valueRole && (c.heading != "" || e.numbers+e.words+e.odd > 0) {
			unread = append(unread, c.name)
			t.Unread = append(t.Unread, Series{Name: c.name, Label: c.label, Group: c.group, Unit: c.unit, Missing: e.missing + e.words + e.odd + e.numbers})
		}
	}
	if unread != nil {
		t.note("Columns of text or without values, not read: %s.", list(unread))
	}
	for _, k := range l.clocks {
		if k.place != "" {
			t.note("Every row is of %s.", quoted(k.place))
		}
	}
	marks := decimalMarks(columns, t.text != nil && t.text.separator == ',')
	given := map[string]byte{"point": '.', "comma": ','}[t.options.Decimal]
	for i, e := range columns {
		found := &t.found.columns[i]
		found.unit, found.decimal = cmp.Or(l.columns[i].unit, e.unit.text), cmp.Or(given, marks[i])
		if doubt := cmp.Or(e.doubtful[1], e.doubtful[0]); found.decimal == 0 && doubt.seen() {
			r := readNumber(cell{text: doubt.text})
			return ask(doubt.row, "decimal", "%s in column %s may be %g or %.0f, and the file does not show which decimal mark it uses",
				quoted(doubt.text), quoted(l.columns[i].name), r.value, r.thousands())
		}
	}
	return nil
}

// dateEvidence is what the dates of a file show.
type dateEvidence struct {
	impossible  [dateOrders]sighting
	first, last [dateOrders]int64
	loose       sighting
	// doubtful dates differ by order; plain ones show theirs, with a day past 12.
	doubtful, plain sighting

	// A spreadsheet that expects the other order takes the dates that it can,
	// swapped, and leaves the rest as text.
	swappable, unswappable sighting
	steps                  [2][2]stepCount // by order, and by whether swapped

	timed bool                    // some date has a time of day
	year  int                     // of the last date
	seen  [yearFirst][13][32]bool // the months and days, by order
}

// stepCount counts the steps forth and back through a file's dates.
type stepCount struct {
	previous    int64
	forth, back int
}

func (c *stepCount) see(wall int64) {
	switch {
	case c.previous == 0:
	case wall > c.previous:
		c.forth++
	case wall < c.previous:
		c.back++
	}
	c.previous = wall
}

func (c stepCount) breaks() int { return min(c.forth, c.back) }

func newDateEvidence() *dateEvidence {
	e := &dateEvidence{}
	for order := range dateOrders {
		e.first[order], e.last[order] = math.MaxInt64, math.MinInt64
	}
	return e
}

func (e *dateEvidence) see(row int, c cell, s stamp) {
	e.mark(s)
	if !s.loose {
		if s.fields[2] > 12 {
			e.unswappable.count++
		} else if s.fields[1] != s.fields[2] {
			e.swappable.see(row, c.String())
		}
		if !e.unswappable.seen() {
			wall, _ := s.wall(dayFirst)
			swapped, _ := s.swapped().wall(dayFirst)
			for order := range e.steps {
				e.steps[order][0].see(wall)
				e.steps[order][1].see(swapped)
			}
		}
		return
	}
	e.loose.see(row, c.text)
	if s.fields[0] > 12 || s.fields[1] > 12 {
		e.plain.see(row, c.text)
	} else if s.fields[0] != s.fields[1] {
		e.doubtful.see(row, c.text)
	}
	for order := range dateOrders {
		wall, ok := s.wall(order)
		if !ok {
			e.impossible[order].see(row, c.text)
			continue
		}
		e.first[order], e.last[order] = min(e.first[order], wall), max(e.last[order], wall)
		if order != yearFirst {
			e.steps[order][0].see(wall)
			e.steps[order][1].see(wall)
		}
	}
}

func (e *dateEvidence) mark(s stamp) {
	year, month, day := s.fields[0], s.fields[1], s.fields[2]
	if s.loose {
		year, day = day, year
	}
	if e.year = fullYear(year); month <= 12 && day <= 31 {
		e.seen[0][month][day] = true
	}
	if s.loose {
		month, day = day, month
	}
	if month <= 12 && day <= 31 {
		e.seen[1][month][day] = true
	}
}

var orderNames = [dateOrders]string{"day first", "month first", "year first"}

func (t *Table) settleDates(e *dateEvidence) error {
	if !e.loose.seen() {
		t.found.swap = t.options.DateCells == "swap" && !e.unswappable.seen()
		return nil
	}
	order, err := e.order(t.options.DateOrder)
	if err != nil {
		return err
	}
	t.found.order = order
	if e.doubtful.seen() {
		t.note("Dates were read %s: %s in row %d is %s.", orderNames[order], quoted(e.doubtful.text), e.doubtful.row, spell(e.doubtful.text, order))
	}
	if order == yearFirst || !e.swappable.seen() || e.unswappable.seen() || e.doubtful.seen() || !e.plain.seen() {
		return nil
	}
	kept, swapped := e.steps[order][0].breaks(), e.steps[order][1].breaks()
	s, _ := t.stampOf(cell{text: e.swappable.text})
	meant, _ := s.swapped().wall(order)
	switch choice := t.options.DateCells; {
	case choice == "swap", choice == "" && t.options.DateOrder != "" && swapped < kept:
		t.found.swap = true
		t.note("Dates whose day and month were swapped back: %d (first in row %d: %s is %s).", e.swappable.count, e.swappable.row, quoted(e.swappable.text), spellWall(meant))
	case choice == "" && swapped <= kept:
		return ask(e.swappable.row, "date-cells", "the date %s may be %s with day and month swapped by a spreadsheet: dates past the 12th, such as %s in row %d, "+
			"are text and %s, and all others are not (--date-order %s says as much)",
			quoted(e.swappable.text), spellWall(meant), quoted(e.plain.text), e.plain.row, orderNames[order], choices["date-order"][order])
	}
	return nil
}

// order returns the only order that fits every date.
func (e *dateEvidence) order(given string) (dateOrder, error) {
	if i := slices.Index(choices["date-order"], given); i >= 0 {
		if against := e.impossible[i]; against.seen() {
			return 0, fmt.Errorf("row %d: %s is not a date with the %s, as --date-order %s says", against.row, quoted(against.text), orderNames[i], given)
		}
		return dateOrder(i), nil
	}
	var fitting []dateOrder
	for order := range dateOrders {
		// 14/03/26 could lead with its year, but not if that spreads the file over more time.
		spread := order == yearFirst && len(fitting) > 0 && e.last[order]-e.first[order] >= e.last[fitting[0]]-e.first[fitting[0]]
		same := order == monthFirst && len(fitting) > 0 && !e.doubtful.seen()
		if !e.impossible[order].seen() && !spread && !same {
			fitting = append(fitting, order)
		}
	}
	switch len(fitting) {
	case 0:
		day, month := e.impossible[monthFirst], e.impossible[dayFirst]
		return 0, fmt.Errorf("row %d has the day first (%s) and row %d the month (%s); write all dates one way", day.row, quoted(day.text), month.row, quoted(month.text))
	case 1:
		return fitting[0], nil
	}
	example := cmp.Or(e.doubtful, e.loose)
	q := ask(example.row, "date-order", "the date %s may be %s or %s, and no row shows whether the day or the month comes first",
		quoted(example.text), spell(example.text, fitting[0]), spell(example.text, fitting[1]))
	q.Choices = nil
	for _, order := range fitting {
		q.Choices = append(q.Choices, choices["date-order"][order])
	}
	return 0, q
}

func spell(date string, order dateOrder) string {
	s, _ := readStamp(cell{text: date})
	s.millis = 0
	wall, _ := s.wall(order)
	return spellWall(wall)
}

func spellWall(wall int64) string { return time.UnixMilli(wall).UTC().Format("2 January 2006") }
