package sheet

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// layout says where a file has its header, dates, names and values.
type layout struct {
	headerRow int // zero if there is none
	firstRow  int // of the data
	width     int // cells in a full row
	columns   []column
	clocks    []clock
	month     *monthSheet // nil unless rows have only their day's number
	notes     []string
}

type role uint8

const (
	valueRole role = iota // which the survey may yet find to be text
	timeRole
	keyRole // says which series a row belongs to
	unitRole
	qualityRole
	limitRole
	shiftRole
	ignoredRole
)

type column struct {
	heading           string // the cell in the header row
	name, label, unit string
	group             string
	role              role
	clock             int
	under             string // the cell in the row of units, in brackets

	// The columns about a value, or -1.
	unitColumn, limitColumn int
	qualities               []int

	scheme       qualityScheme // of a column of qualities
	merged       bool          // a key that holds for the rows below it
	durations    bool          // 2:30 is a length of time
	minutesFirst bool          // and is 2.5 minutes

	// Counted in the first rows.
	filled, dates, clocks, numbers, texts int
	whole                                 bool // no number has a fraction
	highest                               float64
}

func (c column) mostlyText() bool { return c.texts > c.numbers }

// holdsCodes tells the numbers of tanks under "Tank" from the results of one.
func (c column) holdsCodes() bool {
	const mostParts = 50
	return c.whole && c.unit == "" && headsNames(c.heading) && (c.highest <= mostParts || hasWord(c.heading, keyFillers))
}

// clock is the columns that together give a time.
type clock struct {
	date      int
	timeOfDay int   // or -1
	parts     []int // year, month and day, where each has a column

	zone       statedZone
	zoneColumn int // or -1

	keys   []int // the columns that name each row's series
	shifts []int
	place  string // that every row names, if there are no keys
	// candidates were not found to be keys, and unread are left out.
	candidates, unread []int
	constants          []constant
}

// dateOf returns the cell with a row's date.
func (k clock) dateOf(r row) cell {
	if k.parts == nil || r.at(k.date).blank() {
		return r.at(k.date)
	}
	return cell{text: fmt.Sprintf("%s-%s-%s", r.at(k.parts[0]), r.at(k.parts[1]), r.at(k.parts[2]))}
}

var errNoDates = errors.New("found no rows with a date and numbers; a date needs its day, month and year, such as 2026-03-14")

// layOut works out the layout from a file's first rows.
func layOut(rows []row, o Options, sheetName string) (*layout, error) {
	if len(rows) == 0 {
		return nil, errors.New("there is nothing in it")
	}
	d := newDateFinder(rows, o.TimeColumn)
	l := &layout{}
	if d.split == nil {
		var err error
		if l.month, err = findMonthSheet(rows, o, sheetName); l.month != nil && err == nil {
			rows, err = l.month.dated(rows)
			d = newDateFinder(rows, o.TimeColumn)
			l.note("Days are those of %s, or of a month named further down.", l.month.spell())
		}
		if err != nil {
			return nil, err
		}
	}
	start, main, err := d.firstData()
	if err != nil {
		return nil, err
	}
	start = l.readHeader(rows, start, main)
	data := rows[start:]
	for _, r := range data {
		for i, c := range r.cells[:min(len(r.cells), len(l.columns))] {
			l.columns[i].count(c, d.dated(r, i))
		}
	}
	if err := l.findClocks(d, o.TimeColumn); err != nil {
		return nil, err
	}
	l.findZones(rows[:start], data)
	l.findDurations()
	if err := l.findRoles(data, o.SeriesBy); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(l.columns, func(c column) bool { return c.role == valueRole && (c.numbers > 0 || len(rows) == headRows) }) {
		return nil, errors.New("there are dates but no numbers beside them")
	}
	return l, nil
}

func (c *column) count(content cell, dated bool) {
	if content.blank() {
		return
	}
	switch c.filled++; {
	case dated:
		c.dates++
	case content.kind == timeCell || isClock(content) || len(content.text) < 16 && durationText.MatchString(content.text):
		c.clocks++
	default:
		switch r := readNumber(content); r.class {
		case classNumber:
			c.numbers, c.whole, c.highest = c.numbers+1, c.whole && r.value == math.Trunc(r.value), max(c.highest, r.value)
		case classMissing:
			if r.limit != qualifier.None {
				c.numbers++
			}
		case classWords, classOdd:
			c.texts++
		}
	}
}

// dateFinder knows which cells of the first rows are dates.
type dateFinder struct {
	rows []row
	// serials holds, by column, the row below which numbers may be dates.
	serials map[int]int
	split   *clock
}

func newDateFinder(rows []row, named string) *dateFinder {
	d := &dateFinder{rows: rows, serials: map[int]int{}}
	for _, r := range rows[:min(len(rows), maxPreamble)] {
		parts := []int{-1, -1, -1}
		for i, c := range r.cells {
			if _, known := d.serials[i]; !known && (len(d.serials) == 0 || !onlyWords(c.text, shortTimeWords)) && (namesTime(c.text) || hasWord(c.text, dateWords) && !strings.Contains(strings.ToLower(c.text), "to date") ||
				named != "" && (strings.EqualFold(c.text, named) || letter(i) == named)) {
				d.serials[i] = r.number - 1
			}
			for part, words := range []map[string]bool{yearWords, monthWords, dayWords} {
				if words[strings.ToLower(c.text)] && !dateWords[strings.ToLower(c.text)] {
					parts[part] = i
				}
			}
		}
		if !slices.Contains(parts, -1) {
			d.split = &clock{date: parts[0], timeOfDay: -1, zoneColumn: -1, parts: parts}
		}
	}
	return d
}

func (d *dateFinder) dated(r row, column int) bool {
	if d.split != nil && column == d.split.date {
		return isDate(d.split.dateOf(r))
	}
	above, numeric := d.serials[column]
	return isDate(r.at(column)) || numeric && r.number > above && isSerial(r.at(column))
}

// maxPreamble is how many rows may stand above the data.
const maxPreamble = 100

// firstData returns the first row of data, and the column with the most dates.
func (d *dateFinder) firstData() (start, main int, err error) {
	counts, across := map[int]int{}, row{}
	widest := 0
	for _, r := range d.rows {
		inRow := 0
		for i := range r.cells {
			if d.dated(r, i) {
				inRow++
				if counts[i]++; counts[i] > counts[main] {
					main = i
				}
			}
		}
		if inRow > widest {
			widest, across = inRow, r
		}
	}
	switch {
	case counts[main] == 0:
		return 0, 0, errNoDates
	case widest >= 3 && counts[main] == 1 && d.rows[len(d.rows)-1].number > across.number && !hasNumber(across):
		return 0, 0, fmt.Errorf("row %d: the dates run across the sheet; transpose it, so that each date has a row", across.number)
	}
	start = slices.IndexFunc(d.rows, func(r row) bool { return d.dated(r, main) })
	// A date in a title, or beside "Exported:", comes before the header.
	if !slices.ContainsFunc(d.rows[:start], func(r row) bool { return isHeader(r, main) && namesTime(r.at(main).text) }) {
		for i, dated := start, 0; i < min(len(d.rows)-1, maxPreamble) && dated <= 3; i++ {
			r := d.rows[i]
			if d.dated(r, main) {
				dated++
			} else if next := slices.IndexFunc(d.rows[i:], func(r row) bool { return d.dated(r, main) }); next > 0 &&
				isHeader(r, main) && filled(r) > 1 && (!hasNumber(d.rows[start]) || namesTime(r.at(main).text)) {
				return i + next, main, nil
			}
		}
	}
	return start, main, nil
}

func filled(r row) (n int) {
	for _, c := range r.cells {
		if !c.blank() {
			n++
		}
	}
	return n
}

func hasNumber(r row) bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return readNumber(c).class == classNumber })
}

// findClocks gives each column its time: the one date column, or in a file of
// time/value pairs the nearest.
func (l *layout) findClocks(d *dateFinder, named string) error {
	var runs [][]int // of date columns with no values between them
	var all []int
	valuesBefore, valuesAfter := false, false
	for i, c := range l.columns {
		switch {
		case c.dates > 0 && 2*c.dates >= c.filled, c.dates > 0 && namesTime(c.heading) && !onlyWords(c.heading, shortTimeWords):
			if runs == nil || valuesAfter {
				runs = append(runs, nil)
			}
			runs[len(runs)-1], all, valuesAfter = append(runs[len(runs)-1], i), append(all, i), false
			l.columns[i].role = ignoredRole
		case c.numbers > 0 && !c.mostlyText() && (!namesTime(c.heading) || onlyWords(c.heading, shortTimeWords)):
			valuesBefore, valuesAfter = valuesBefore || runs == nil, true
		}
	}
	if runs == nil {
		return errNoDates
	}
	timeOnRight := valuesBefore && !valuesAfter
	if !valuesAfter && !timeOnRight && len(runs) > 1 { // dates after the last value time nothing
		runs = append(runs[:len(runs)-2], slices.Concat(runs[len(runs)-2:]...))
	}
	if named != "" || d.split != nil {
		runs = [][]int{all}
	}
	for _, run := range runs {
		date, err := l.chooseDate(run, named)
		if err != nil {
			return err
		}
		k := clock{date: date, timeOfDay: -1, zoneColumn: -1}
		if d.split != nil && d.split.date == date {
			k = *d.split
		}
		for _, i := range append([]int{date}, k.parts...) {
			l.columns[i].role = timeRole
		}
		l.clocks = append(l.clocks, k)
	}
	for i := range l.columns {
		c := &l.columns[i]
		for k, clock := range l.clocks[1:] {
			if !timeOnRight && i >= clock.date || timeOnRight && i > l.clocks[k].date {
				c.clock = k + 1
			}
		}
		k := &l.clocks[c.clock]
		beside := i == k.date+1 || i == k.date-1
		if c.role == valueRole && k.timeOfDay < 0 && c.filled > 0 && (namesTime(c.heading) && hasWord(c.heading, clockWords) && (c.unit == "" || clockFormat.MatchString(c.unit)) ||
			2*c.clocks > c.filled && (beside && !c.namesDuration() || namesTime(c.heading))) {
			if k.timeOfDay, c.role = i, timeRole; !namesTime(c.heading) {
				l.note("Times of day are from: %s.", quoted(c.name))
			}
		}
	}
	if len(l.clocks) > 1 {
		l.note("The file has %d columns of times; each value has the nearest to its %s.", len(l.clocks), map[bool]string{false: "left", true: "right"}[timeOnRight])
	}
	return nil
}

var (
	// shortTimeWords are also temperature and solids.
	shortTimeWords = set(`t ts`)
	clockWords     = set(`time hour zeit uhrzeit tijd heure hora ora`)
)

// chooseDate takes the named one of several date columns, or the one that is plainly "Date".
func (l *layout) chooseDate(run []int, named string) (int, error) {
	var fitting []int
	var names []string
	for _, i := range run {
		c := l.columns[i]
		names = append(names, c.name)
		if named == "" && (len(run) == 1 || namesTime(c.heading)) || named != "" && (strings.EqualFold(tidy(named), c.name) || named == letter(i)) {
			fitting = append(fitting, i)
		}
	}
	if len(fitting) != 1 {
		q := &Question{Row: l.headerRow, Text: "several columns hold dates, and one must time the values", Option: "time-column", Choices: names}
		if named != "" {
			q.Text = "there is no column of dates called " + quoted(named)
		}
		return 0, q
	}
	if chosen := l.columns[fitting[0]].name; len(run) > 1 {
		l.note("Times are from column %s. Other columns of dates, not read: %s.", quoted(chosen),
			list(slices.DeleteFunc(names, func(name string) bool { return name == chosen })))
	}
	return fitting[0], nil
}

func (l *layout) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}
