package sheet

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// findRoles finds the columns that are about others: those with the name of a
// row's series, and with the unit, quality or detection limit of its value.
func (l *layout) findRoles(data []row, seriesBy string) error {
	l.findCounters(data)
	l.findCompanions(data)
	l.shareLeadingTexts()
	for k := range l.clocks {
		b := l.blockOf(k, data)
		if err := b.findKeys(seriesBy); err != nil {
			return err
		}
		b.attachCompanions()
		b.dropSpareValues()
	}
	return l.checkSeriesBy(seriesBy)
}

var counterName = regexp.MustCompile(`^(?i:(?:sample|lab|record|row)[ _]?(?:id|no\.?|nr\.?|number|#)|id|no\.|nr\.?|index|row)$`)

// findCounters leaves out the columns that only number the rows.
func (l *layout) findCounters(data []row) {
	for i := range l.columns {
		c := &l.columns[i]
		counts := c.role == valueRole && (counterName.MatchString(c.heading) || i == 0 && c.heading == "" && l.headerRow > 0)
		seen := map[cell]bool{}
		for n := 0; counts && n < len(data); n++ {
			content := data[n].at(i)
			if number := readNumber(content); number.class == classNumber {
				counts, seen[content] = !seen[content] && number.mark == 0 && number.value == math.Trunc(number.value), true
			}
		}
		if counts && len(seen) > 1 {
			c.role = ignoredRole
			l.note("Column %s numbers the rows, and was not read.", quoted(c.name))
		}
	}
}

// most reports whether a column has cells, and four in five of them pass a test.
func most(data []row, column int, test func(text string) bool) bool {
	passed, filled := 0, 0
	for _, r := range data {
		if c := r.at(column); !c.blank() {
			if filled++; test(c.String()) {
				passed++
			}
		}
	}
	return filled > 0 && 5*passed >= 4*filled
}

func (l *layout) findCompanions(data []row) {
	isLong := slices.ContainsFunc(l.columns, func(c column) bool { return c.role == valueRole && headsValues(c.heading) })
	for i := range l.columns {
		c := &l.columns[i]
		hasTexts := c.numbers <= c.texts
		if c.role != valueRole {
			continue
		}
		switch scheme, isQuality := qualitySchemeOf(*c, data, i, isLong); {
		case isQuality:
			c.role, c.scheme = qualityRole, scheme
		case limitColumn.MatchString(c.label):
			c.role = limitRole
		case hasTexts && holdsUnits(*c, data, i, isLong):
			c.role = unitRole
		case onlyWords(c.heading, shiftWords, keyFillers) && hasWord(c.heading, shiftWords),
			hasTexts && !headsNames(c.heading) && most(data, i, func(text string) bool { return onlyWords(text, shiftNames) }):
			c.role = shiftRole
		}
	}
}

// holdsUnits tells units of measure from the units of a plant, such as A and B.
func holdsUnits(c column, data []row, i int, isLong bool) bool {
	plain := func(text string) bool { return looksLikeUnit(text) && (len(text) > 1 || text == "%") }
	if hasWord(c.heading, unitWords) || unitStems.MatchString(c.heading) {
		return slices.ContainsFunc(data, func(r row) bool { return plain(r.at(i).text) }) || isLong && onlyWords(c.heading, unitWords) && !most(data, i, namesStream)
	}
	return most(data, i, looksLikeUnit) && slices.ContainsFunc(data, func(r row) bool { return plain(r.at(i).text) && strings.Contains(r.at(i).text, "/") })
}

func namesStream(text string) bool { return hasWord(text, streamWords) }

// shareLeadingTexts gives each block of a sheet with several the texts that stand before its dates.
func (l *layout) shareLeadingTexts() {
	isText := func(i int) bool {
		c := l.columns[i]
		return c.role == valueRole && c.filled > 0 && (c.mostlyText() || c.holdsCodes())
	}
	firstLeads := l.clocks[0].date > 0 && isText(l.clocks[0].date-1)
	for k := 1; k < len(l.clocks); k++ {
		first := l.clocks[k].date
		for first > 0 && isText(first-1) {
			first--
		}
		if first > 0 && (firstLeads || l.columns[first-1].filled == 0) {
			for i := first; i < l.clocks[k].date; i++ {
				l.columns[i].clock = k
			}
		}
	}
}

// block is the columns that share one clock, with their first rows.
type block struct {
	*layout
	clock   *clock
	members []int
	data    []row // those with a value in the block
	values  []int
	// generic is the one column that is headed "Value" or the like, or -1.
	generic int
}

func (l *layout) blockOf(k int, data []row) *block {
	b := &block{layout: l, clock: &l.clocks[k], generic: -1}
	var generic, likely []int
	for i, c := range l.columns {
		if c.clock != k {
			continue
		}
		if b.members = append(b.members, i); c.role != valueRole || c.filled == 0 || c.mostlyText() && !headsValues(c.heading) || c.holdsCodes() {
			continue
		}
		if b.values = append(b.values, i); headsValues(c.heading) {
			generic = append(generic, i)
		} else if valueStems.MatchString(c.heading) && !strings.ContainsAny(c.heading, " ._") {
			likely = append(likely, i)
		}
	}
	if generic == nil && len(b.withRole(unitRole)) == 1 {
		generic = likely
	}
	if len(generic) == 1 {
		b.generic = generic[0]
	}
	b.data = slices.DeleteFunc(slices.Clone(data), func(r row) bool {
		return !slices.ContainsFunc(b.values, func(i int) bool { return !r.at(i).blank() }) || b.isSystemRow(r) || hasSummaryWord(row{cells: []cell{r.at(b.clock.date)}}) || namesTime(r.at(b.clock.date).text)
	})
	return b
}

// isSystemRow is true of WinCC's marks, such as $RT_OFF$, which stand in place of a tag's name.
func (l *layout) isSystemRow(r row) bool { return strings.HasPrefix(r.at(0).text, "$RT_") }

func (b *block) withRole(wanted role) []int {
	return slices.DeleteFunc(slices.Clone(b.members), func(i int) bool { return b.columns[i].role != wanted })
}

// attachCompanions gives each value its unit, qualities and detection limit.
func (b *block) attachCompanions() {
	qualities := b.withRole(qualityRole)
	if i := slices.IndexFunc(qualities, func(i int) bool { return strings.Contains(strings.ToLower(b.columns[i].heading), "opc") }); i >= 0 && b.generic >= 0 {
		// A historian's own codes beside those of OPC only repeat them.
		for _, other := range slices.Delete(qualities, i, i+1) {
			b.columns[other].role, b.clock.unread = ignoredRole, append(b.clock.unread, other)
		}
	}
	for _, kind := range []struct {
		role role
		note string
	}{{unitRole, "Units"}, {qualityRole, "Qualities and qualifiers"}, {limitRole, "Detection limits"}} {
		var used []string
		companions := b.withRole(kind.role)
		for n, i := range companions {
			served := b.servedBy(i, companions)
			if kind.role == limitRole && b.generic >= 0 && n > 0 || served == nil {
				b.columns[i].role, b.clock.unread = ignoredRole, append(b.clock.unread, i)
				continue
			}
			for _, v := range served {
				b.columns[v].attach(kind.role, i)
			}
			used = append(used, b.columns[i].name)
		}
		if used != nil {
			b.note("%s are from: %s.", kind.note, list(used))
		}
	}
	if shifts := b.withRole(shiftRole); len(shifts) > 0 {
		b.clock.shifts = shifts
		b.note("Shifts are from: %s.", list(b.namesOf(shifts)))
	}
}

func (c *column) attach(kind role, companion int) {
	const mostQualities = 4
	switch {
	case kind == unitRole:
		c.unitColumn = companion
	case kind == limitRole:
		c.limitColumn = companion
	case len(c.qualities) < mostQualities:
		c.qualities = append(c.qualities, companion)
	}
}

// servedBy returns the values that a companion is about: those that it names, all if
// it is the row's one quality, or else its neighbour.
func (b *block) servedBy(companion int, likes []int) []int {
	c := b.columns[companion]
	if b.generic >= 0 {
		return []int{b.generic}
	}
	named := -1
	for _, v := range b.values {
		if label := b.columns[v].label; len(c.name) > len(label) && strings.EqualFold(c.name[:len(label)], label) && !isLetterOrDigit(c.name[len(label)]) &&
			(named < 0 || len(label) > len(b.columns[named].label)) {
			named = v
		}
	}
	after, _ := slices.BinarySearch(b.values, companion)
	switch {
	case named >= 0:
		return []int{named}
	case len(b.values) == 0:
		return nil
	case c.role == qualityRole && !c.scheme.qualifies && len(wordsOf(c.heading)) > 1 && !wordsWithin(c.heading, qualityFillers, qualityWords):
		return nil // such as "Weather condition", which is about no value
	case c.role == qualityRole && len(likes) == 1 && !c.scheme.qualifies && wordsWithin(c.heading, qualityFillers, qualityWords) && (after == 0 || after == len(b.values)):
		return b.values
	case (likes[0] < b.values[0] || c.scheme.qualifies && likes[len(likes)-1] < b.values[len(b.values)-1] && c.scheme.leads) && after < len(b.values):
		return b.values[after : after+1]
	}
	return b.values[max(after-1, 0):max(after, 1)]
}

func isLetterOrDigit(b byte) bool { return isDigit(b) || b|0x20 >= 'a' && b|0x20 <= 'z' }

// dropSpareValues leaves out the numbers beside a long form's values, such as its dilutions.
func (b *block) dropSpareValues() {
	for _, i := range b.withRole(valueRole) {
		if c := &b.columns[i]; b.clock.keys != nil && b.generic >= 0 && i != b.generic && (c.heading != "" || c.filled > 0) {
			c.role, b.clock.unread = ignoredRole, append(b.clock.unread, i)
		}
	}
	if slices.Sort(b.clock.unread); b.clock.unread != nil && b.generic >= 0 {
		b.note("Values are from column %s. Columns not read: %s.", quoted(b.columns[b.generic].name), list(b.namesOf(b.clock.unread)))
	} else if b.clock.unread != nil {
		b.note("Columns not read: %s.", list(b.namesOf(b.clock.unread)))
	}
}

func (l *layout) namesOf(columns []int) []string {
	names := make([]string, len(columns))
	for n, i := range columns {
		names[n] = l.columns[i].name
	}
	return names
}
