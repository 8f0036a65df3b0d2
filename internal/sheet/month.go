package sheet

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// monthSheet is a sheet whose rows have only the number of their day.
type monthSheet struct {
	column    int
	headerRow int
	first     yearMonth
	source    source
}

// yearMonth has zero for what is not known.
type yearMonth struct{ year, month int }

func (m yearMonth) String() string { return fmt.Sprintf("%04d-%02d", m.year, m.month) }

func (m yearMonth) whole() bool { return m.year > 0 && m.month > 0 }

var (
	dayWords   = set(`day tag dag jour dia día giorno dan dzień den date datum fecha data`)
	monthWords = set(`month monat maand mois mes mês mese måned månad mesec period zeitraum`)
	yearWords  = set(`year jahr jaar année an año ano anno år leto rok`)
	// doubtfulMonths are short for months in some language, and words in English.
	doubtfulMonths = set(`out set`)
	dayFillers     = set(`the no nr month des monats du mois`)

	dayNumber    = regexp.MustCompile(`^(?:(\pL{2,10})[.,]? +)?(\d\d?)(?:\.0*|st|nd|rd|th)?(?:,? +(\pL{2,10})\.?)?$`)
	numericMonth = regexp.MustCompile(`(?:^|[^\d./-])(?:(\d\d?) ?[./_-] ?((?:19|20)\d\d)|((?:19|20)\d\d) ?[./_年-] ?(\d\d?))(?:$|[^\d./-])`)
	wholeYear    = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)(?:$|\D)`)
	shortMonth   = regexp.MustCompile(`^\pL+[ '.-]+(\d\d)$`)
)

func dayOf(c cell) int {
	if c.kind == dateCell && c.number <= 31 { // a number that is formatted as a day
		return int(c.number)
	}
	text := c.String()
	if len(text) > 24 {
		return 0
	}
	parts := dayNumber.FindStringSubmatch(text)
	if parts == nil || monthNamed(strings.ToLower(parts[1]+parts[3])) > 0 {
		return 0
	}
	if day, _, _ := leadingNumber(parts[2]); day <= 31 {
		return day
	}
	return 0
}

// findMonthSheet returns nil for rows that have dates of their own.
func findMonthSheet(rows []row, o Options, sheetName string) (*monthSheet, error) {
	for at, header := range rows[:min(len(rows), maxPreamble)] {
		if days := countsDays(header.cells); days >= 28 {
			return nil, fmt.Errorf("row %d: the days run across the sheet; transpose it, so that each day has a row", header.number)
		}
		const leadingColumns = 4
		for i := range min(len(header.cells), leadingColumns) {
			if filled(header) < 2 && header.at(i).blank() || !isDayColumn(header, rows[at+1:], i) {
				continue
			}
			m := &monthSheet{column: i, headerRow: header.number}
			return m, m.settle(rows[:at+1], o.Month, sheetName)
		}
	}
	return nil, nil
}

// countsDays returns how far cells count up from 1.
func countsDays(cells []cell) (days int) {
	for _, c := range cells {
		if len(c.text) <= 2 && dayOf(c) == days+1 {
			days++
		} else if days > 0 {
			break
		}
	}
	return days
}

func isDayColumn(header row, below []row, column int) bool {
	if hasNumber(header) {
		return false
	}
	var days []cell
	others := 0
	for _, r := range below[:min(len(below), 40)] {
		switch c := r.at(column); {
		case dayOf(c) > 0 && slices.ContainsFunc(r.cells, func(c cell) bool { return isDate(c) || isSerial(c) && column > 0 }):
			return false
		case dayOf(c) > 0:
			days = append(days, c)
		case days == nil && wordsWithin(c.text, dayFillers, dayWords):
			return false // the header is further down
		case !c.blank() && !hasSummaryWord(r):
			others++
		}
	}
	if wordsWithin(header.at(column).text, dayFillers, dayWords) {
		return len(days) > 0 && len(days) >= others
	}
	return column == 0 && countsDays(days) >= 28
}

// settle takes the month from the flag, or else from the titles and the sheet's name.
func (m *monthSheet) settle(titles []row, given, sheetName string) error {
	if given != "" {
		m.first = monthIn(given)
		return nil
	}
	var months []string
	var parts yearMonth
	for _, r := range append(slices.Clone(titles[:len(titles)-1]), row{cells: []cell{{text: sheetName}}}) {
		found := monthOfRow(r)
		if found.whole() && !slices.Contains(months, found.String()) {
			months = append(months, found.String())
		} else if !found.whole() {
			parts = yearMonth{cmp.Or(parts.year, found.year), cmp.Or(parts.month, found.month)}
		}
	}
	if months == nil && parts.whole() {
		months = []string{parts.String()}
	}
	if len(months) == 1 {
		m.first = monthIn(months[0])
		return nil
	}
	q := ask(m.headerRow, "month", "the rows have only the numbers of their days, and the titles do not show one month and year")
	if q.Choices = months; months == nil {
		q.Choices, q.Example = []string{}, "2026-03"
	}
	return q
}

// monthOfRow reads a title such as "March 2026" or "Month: 3, Year: 2026". A date
// counts only after the word for month, since most are the day of printing.
func monthOfRow(r row) (found yearMonth) {
	const mostCells = 60
	label := ""
	for _, c := range r.cells[:min(len(r.cells), mostCells)] {
		text := c.String()
		if text == "" || len(text) > maxNameBytes {
			continue
		}
		if before, after, ok := strings.Cut(text, ":"); ok && after != "" && !isDate(c) {
			label, c = before, cell{text: strings.TrimSpace(after)}
		}
		own, isMonth := monthIn(text), hasWord(label, monthWords)
		number, _, rest := leadingNumber(c.String())
		switch s, dated := readStamp(c); {
		case dated && s.possible() && (!s.loose && s.fields[2] == 1 && s.millis == 0 && (isMonth || label == "" || monthIn(c.text).whole()) || isMonth && !s.loose):
			own = yearMonth{fullYear(s.fields[0]), s.fields[1]}
		case dated && s.possible() && (!isMonth || !own.whole()):
			own = yearMonth{}
		case isMonth && rest == "" && number >= 1 && number <= 12:
			own.month = number
		case rest == "" && !hasWord(label, yearWords) && found.month == 0 && label != "" && !isMonth:
			own.year = 0 // such as a permit's number
		}
		if own.whole() {
			return own
		}
		found, label = yearMonth{cmp.Or(found.year, own.year), cmp.Or(found.month, own.month)}, text
	}
	return found
}

// monthIn finds what a text says of a month and a year.
func monthIn(text string) (m yearMonth) {
	if parts := numericMonth.FindStringSubmatch(text); parts != nil {
		m.month, _, _ = leadingNumber(parts[1] + parts[4])
		if m.year, _, _ = leadingNumber(parts[2] + parts[3]); m.month >= 1 && m.month <= 12 {
			return m
		}
		m = yearMonth{}
	}
	for _, word := range wordsOf(text) {
		// A longer word must be the whole name: "Marsh" and "Decant" are no months.
		if month := monthNamed(word); month > 0 && (len(word) <= 4 || slices.Contains(strings.Fields(months[month-1]), word)) {
			m.month = month
		}
	}
	if parts := wholeYear.FindStringSubmatch(text); parts != nil {
		m.year, _, _ = leadingNumber(parts[1])
	} else if parts := shortMonth.FindStringSubmatch(text); parts != nil && m.month > 0 {
		m.year, _, _ = leadingNumber(parts[1])
		m.year = fullYear(m.year)
	} else if onlyWords(text, doubtfulMonths) {
		m.month = 0
	}
	return m
}

func (m *monthSheet) spell() string {
	return time.Date(m.first.year, time.Month(m.first.month), 1, 0, 0, 0, 0, time.UTC).Format("January 2006")
}

// dating returns the same rows with a date in place of each day's number.
func (m monthSheet) dating(s source) source {
	m.source = s
	return &m
}

func (m *monthSheet) rows(ctx context.Context, progress Progress, use func(row) error) error {
	return m.source.rows(ctx, progress, m.date(use))
}

// date follows further titles, which start further months.
func (m *monthSheet) date(use func(row) error) func(row) error {
	month, previous, seen := m.first, 0, [32]bool{}
	return func(r row) error {
		day := dayOf(r.at(m.column))
		switch {
		case r.number < m.headerRow:
			// A title must pass neither for a row of data nor for headings.
			if monthOfRow(r) != (yearMonth{}) || hasNumber(r) || slices.ContainsFunc(r.cells, isDate) {
				r.cells = []cell{{text: firstText(r)}}
				if isDate(r.cells[0]) {
					r.cells[0].text += " (title)"
				}
			}
		case r.number == m.headerRow || wordsWithin(r.at(m.column).text, dayFillers, dayWords):
			_ = r.put(m.column, cell{text: "Date"})
		case day == 0 && filled(r) <= 4:
			if next := monthOfRow(r); next.month > 0 && next != month && (next.whole() || filled(r) <= 2 && next.month > month.month) {
				month, seen, previous = yearMonth{cmp.Or(next.year, month.year), next.month}, [32]bool{}, 0
				return nil
			}
		case day == 0:
		case seen[day] && day != previous:
			return fmt.Errorf(`row %d has day %d again; put a row with the month, such as "April 2026", above each month's days`, r.number, day)
		default:
			seen[day], previous = true, day
			r.cells[m.column] = cell{text: fmt.Sprintf("%s-%02d", month, day)}
			if !isDate(r.cells[m.column]) && !slices.ContainsFunc(r.cells, func(c cell) bool { return readNumber(c).value != 0 }) {
				return nil // the form has 31 rows for any month
			}
		}
		return use(r)
	}
}

// dated returns a copy of the first rows with their dates.
func (m *monthSheet) dated(rows []row) (dated []row, err error) {
	date := m.date(func(r row) error {
		dated = append(dated, r)
		return nil
	})
	for _, r := range rows {
		r.cells = slices.Clone(r.cells)
		if err := date(r); err != nil {
			return nil, err
		}
	}
	return dated, nil
}
