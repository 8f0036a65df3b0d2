package sheet

import (
	"slices"
	"strconv"
	"strings"
)

// isHeader reports whether a row could hold names or units.
func isHeader(r row, dateColumn int) bool {
	return namesTime(r.at(dateColumn).text) || !hasNumber(r) && !slices.ContainsFunc(r.cells, isDate)
}

func isUnitRow(r row, dateColumn int) bool {
	units, others := 0, 0
	for i, c := range r.cells {
		switch {
		case c.blank() || i == dateColumn:
		case looksLikeUnit(c.text) || clockFormat.MatchString(c.text) || strings.HasPrefix(c.text, "(") || strings.HasPrefix(c.text, "["):
			units++
		default:
			others++
		}
	}
	return units > 0 && units >= others
}

// headerRows bounds the rows of groups, names and units.
const headerRows = 4

// readHeader names the columns from the rows above the first date, and returns
// where the data starts: rows between the two are data with a fault.
func (l *layout) readHeader(rows []row, start, main int) int {
	end := start
	for end > 0 && !isHeader(rows[end-1], main) {
		end--
	}
	var names, units, groups row
	at, best := -1, 0
	for i := max(end-headerRows, 0); i < end; i++ {
		r := rows[i]
		// "Date, pH" could be either, and is names unless a row as full stands above.
		if at >= 0 && isUnitRow(r, main) && (!namesTime(r.at(main).text) || filled(rows[at]) >= filled(r)-1) {
			units = r
		} else if score := namingScore(r, main); score > 0 && score >= best {
			at, best, units = i, score, row{}
		}
	}
	above := at
	if at < 0 {
		above = end
		l.note("The file has no header, so columns go by their numbers.")
	} else if names = rows[at]; at > 0 && rows[at-1].number == names.number-1 && (filled(rows[at-1]) > 1 || len(twinsIn(names)) > 0) && isHeader(rows[at-1], main) {
		groups, above = rows[at-1], at-1
	}
	if above > 0 {
		l.note("Rows above the table, not read: %d (first in row %d: %s).", above, rows[0].number, quoted(firstText(rows[0])))
	}
	l.headerRow, l.firstRow = names.number, rows[end].number

	narrowest, widest := MaxColumns, 0
	for _, r := range rows[start:] {
		narrowest, widest = min(narrowest, len(r.cells)), max(widest, len(r.cells))
	}
	if l.width = max(len(names.cells), len(groups.cells)); at < 0 {
		l.width = len(rows[start].cells)
	} else if !slices.ContainsFunc(rows[start:], func(r row) bool { return len(r.cells) > l.width && !r.cells[len(r.cells)-1].blank() }) {
		l.width = max(l.width, narrowest) // every row ends in a separator
	}
	l.nameColumns(max(l.width, widest), names, units, groups)
	return end
}

// namingScore prefers the row that names the most columns, and the most differently.
func namingScore(r row, dateColumn int) int {
	distinct, count := map[string]bool{}, 0
	for i, c := range r.cells {
		if !c.blank() && i != dateColumn {
			distinct[c.String()] = true
			count++
		}
	}
	if count > 0 && namesTime(r.at(dateColumn).text) {
		count++
	}
	if count == 1 && len(r.cells) == 1 {
		return 0 // a title
	}
	return count*MaxColumns + len(distinct)
}

// twinsIn returns the names that a row has more than once.
func twinsIn(names row) map[string]bool {
	seen, twins := map[string]bool{}, map[string]bool{}
	for _, c := range names.cells {
		if label, _ := splitUnit(c.String()); label != "" {
			if label = strings.ToLower(label); seen[label] {
				twins[label] = true
			}
			seen[label] = true
		}
	}
	return twins
}

func firstText(r row) string {
	for _, c := range r.cells {
		if !c.blank() {
			return c.String()
		}
	}
	return ""
}

func (l *layout) nameColumns(count int, names, units, groups row) {
	twins, taken, group := twinsIn(names), map[string]bool{}, ""
	for i := range count {
		above := tidyName(groups.at(i).String())
		if above != "" { // a merged cell has its text on the left
			group = above
		}
		c := column{heading: tidyName(strings.TrimLeft(names.at(i).String(), "# ")), group: group, unitColumn: -1, limitColumn: -1, whole: true}
		if under := tidyName(units.at(i).String()); under != "" {
			c.under = " (" + under + ")"
		}
		if c.heading == "" {
			c.heading, c.group = above, ""
		}
		c.name = c.heading
		label, _ := splitUnit(c.heading)
		switch {
		case c.name == "":
			c.name = "column " + strconv.Itoa(i+1)
		case c.group != "" && twins[strings.ToLower(label)] && headsValues(c.heading):
			c.name, c.group = c.group+strings.TrimPrefix(c.heading, label), ""
		case c.group != "" && twins[strings.ToLower(label)]:
			c.name, c.group = c.group+" "+c.name, ""
		}
		c.label, c.unit = splitUnit(c.name)
		if unit := tidyName(strings.Trim(units.at(i).String(), "()[] ")); strings.Trim(unit, "-") != "" && c.unit == "" && (!namesTime(c.heading) || looksLikeUnit(unit)) {
			c.unit = withoutIn(unit)
		}
		if taken[strings.ToLower(c.name)] {
			c.name += " (column " + letter(i) + ")"
		}
		taken[strings.ToLower(c.name)] = true
		l.columns = append(l.columns, c)
	}
}
