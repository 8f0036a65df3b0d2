package sheet

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// layout says where a file has its header, dates, names and values.
type layout struct {
	headerRow int // zero if there is none
	firstRow  int // of the data
	width     int // cells in a full row
	columns   []column
	clocks    []clock
	// In long form the keys name each row's series.
	keys    []int
	unitKey int // the column with each row's unit, or -1
	notes   []string
}

type role uint8

const (
	valueRole role = iota // which the survey may yet find to be text
	timeRole
	keyRole
	ignoredRole
)

type column struct {
	heading           string // the cell in the header row
	name, label, unit string
	group             string
	role              role
	clock             int
	quality           int // the column that qualifies this one, or -1

	// Counted in the first rows.
	filled, dates, clocks, numbers, texts int
}

func (c column) mostlyText() bool { return c.texts > c.numbers }

// clock is the columns that together give a time.
type clock struct {
	date      int
	timeOfDay int   // or -1
	parts     []int // year, month and day, where each has a column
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
func layOut(rows []row, o Options) (*layout, error) {
	if len(rows) == 0 {
		return nil, errors.New("there is nothing in it")
	}
	d := newDateFinder(rows, o.TimeColumn)
	start, main, err := d.firstData()
	if err != nil {
		return nil, err
	}
	l := &layout{unitKey: -1}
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
	l.findCounters(data)
	l.findKeys(data)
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
	case isClock(content):
		c.clocks++
	default:
		switch readNumber(content).class {
		case classNumber:
			c.numbers++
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
			if part := slices.Index([]string{"year", "month", "day"}, strings.ToLower(c.text)); part >= 0 {
				parts[part] = i
			}
		}
		if !slices.Contains(parts, -1) {
			d.split = &clock{date: parts[0], timeOfDay: -1, parts: parts}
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
		k := clock{date: date, timeOfDay: -1}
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
		if c.role == valueRole && k.timeOfDay < 0 && c.filled > 0 && (namesTime(c.heading) && hasWord(c.heading, clockWords) && c.unit == "" ||
			2*c.clocks > c.filled && (beside && !hasWord(c.heading, durationWords) || namesTime(c.heading))) {
			k.timeOfDay, c.role = i, timeRole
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
	durationWords  = set(`run runtime running duration hours settling wasting`)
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

var counterName = regexp.MustCompile(`^(?i:(?:sample|lab|record|row)[ _]?(?:id|no\.?|nr\.?|number|#)|id|no\.|nr\.?|index|row)$`)

// findCounters leaves out the columns that only number the rows.
func (l *layout) findCounters(data []row) {
	for i := range l.columns {
		c := &l.columns[i]
		counts := c.role == valueRole && (counterName.MatchString(c.heading) || i == 0 && c.heading == "" && l.headerRow > 0)
		seen := map[cell]bool{}
		for _, r := range data {
			if number := readNumber(r.at(i)); counts && number.class == classNumber {
				counts, seen[r.at(i)] = !seen[r.at(i)] && number.mark == 0 && number.value == math.Trunc(number.value), true
			}
		}
		if counts && len(seen) > 1 {
			c.role = ignoredRole
			l.note("Column %s numbers the rows, and was not read.", quoted(c.name))
		}
	}
}

// findKeys recognises the long form, in which a row says what it is a value of,
// and the columns that qualify a value.
func (l *layout) findKeys(data []row) {
	var values, generic, texts []int
	for i := range l.columns {
		c := &l.columns[i]
		switch {
		case c.role != valueRole:
		case onlyWords(c.heading, qualityWords) && isQuality(data, i):
			c.role = keyRole
			for k := i - 1; k >= 0; k-- {
				if l.columns[k].role == valueRole && !l.columns[k].mostlyText() {
					l.columns[k].quality = i
					break
				}
			}
			if k := i + 1; len(values) == 0 && k < len(l.columns) {
				l.columns[k].quality = i
			}
		case c.mostlyText() || onlyWords(c.heading, nameWords, placeWords, unitWords):
			texts = append(texts, i)
		case c.filled > 0:
			if values = append(values, i); onlyWords(c.heading, valueWords) {
				generic = append(generic, i)
			}
		}
	}
	if len(l.clocks) > 1 {
		return
	}
	repeats := l.timesRepeat(data)
	var named, others []int
	for _, i := range texts {
		switch c := l.columns[i]; {
		case onlyWords(c.heading, unitWords) && (len(generic) == 1 || len(values) == 1):
			l.unitKey, l.columns[i].role = i, keyRole
		case 2*c.filled < len(data) || hasWord(c.heading, remarkWords) || hasWord(c.heading, qualityWords):
		case hasWord(c.heading, nameWords) && (repeats || len(generic) == 1 || len(values) == 1), hasWord(c.heading, placeWords) && (repeats || len(generic) == 1):
			named = append(named, i)
		case c.mostlyText() && (repeats && len(values) == 1 || len(generic) == 1):
			others = append(others, i)
		}
	}
	if l.keys = named; named == nil && others != nil {
		l.keys = others[:1]
	}
	for _, i := range l.keys {
		l.columns[i].role = keyRole
	}
	if l.keys == nil || len(generic) != 1 {
		return
	}
	var unread []string
	for i := range l.columns {
		if c := &l.columns[i]; c.role == valueRole && i != generic[0] && c.heading != "" {
			c.role, unread = ignoredRole, append(unread, c.name)
		}
	}
	if unread != nil {
		l.note("Values are from column %s. Columns not read: %s.", quoted(l.columns[generic[0]].name), list(unread))
	}
}

// opcGood is the least good quality in OPC Classic.
const opcGood = 192

// isQuality tells a column of qualities from one of states with a like name.
func isQuality(data []row, column int) bool {
	return slices.ContainsFunc(data, func(r row) bool {
		text := strings.ToLower(r.at(column).String())
		return strings.HasPrefix(text, "good") || text == "ok" || text == "<" || text == "192" || notGood(text) && !isDigit(text[0])
	})
}

func notGood(quality string) bool {
	if code, digits, rest := leadingNumber(quality); digits > 0 && rest == "" {
		return code < opcGood
	}
	quality = strings.ToLower(quality)
	return strings.HasPrefix(quality, "bad") || strings.HasPrefix(quality, "uncertain") || quality == "invalid" || quality == "rejected"
}

// timesRepeat reports whether a good part of the rows share their time with another.
func (l *layout) timesRepeat(data []row) bool {
	times := map[[2]cell]bool{}
	for _, r := range data {
		times[[2]cell{l.clocks[0].dateOf(r), r.at(l.clocks[0].timeOfDay)}] = true
	}
	return 4*len(times) <= 3*len(data)
}

func (l *layout) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}
