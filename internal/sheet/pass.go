package sheet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
)

// record is a value on its way through a pass.
type record struct {
	millis      int64
	number      float64
	series, row int32
}

// pass is one reading of every value, by the conventions that the survey found.
type pass struct {
	*Table
	notes  *notes
	zone   zoneRules
	emit   func(record) error
	series []Series
	names  map[string]bool

	owned     [][]int // by clock, its numeric columns
	lastDate  []cell  // by clock
	groups    map[string]*group
	spellings map[spelling]*group
	inOrder   []*group
	key       []byte
	relearned bool
}

// group is the rows with one key. A wide file has one group for each clock.
type group struct {
	track
	series []int32 // of each owned column
}

// spelling is the same however the file writes a group's name.
type spelling struct {
	clock      int
	name, unit string
}

func (t *Table) newPass() *pass {
	l := t.layout
	p := &pass{
		Table: t, notes: newNotes(t.options), zone: zoneRules{zone: t.options.zone()}, names: map[string]bool{},
		owned: make([][]int, len(l.clocks)), lastDate: make([]cell, len(l.clocks)), groups: map[string]*group{}, spellings: map[spelling]*group{},
	}
	for i, c := range l.columns {
		if t.found.columns[i].numeric {
			p.owned[c.clock] = append(p.owned[c.clock], i)
		}
	}
	return p
}

// read gives emit the values in the order of the file.
func (p *pass) read(ctx context.Context, progress Progress, emit func(record) error) error {
	p.emit = emit
	err := p.source.rows(ctx, progress, func(r row) error {
		if r.number < p.layout.firstRow {
			return nil
		}
		for i := range p.layout.clocks {
			if err := p.readRow(r, i); err != nil {
				return err
			}
		}
		return nil
	})
	for _, g := range p.inOrder {
		if err == nil && g.inFold {
			err = p.leaveFold(&g.track, true)
		}
	}
	if err == nil && p.relearned {
		return errRelearned
	}
	return err
}

func (p *pass) readRow(r row, clockIndex int) error {
	l := p.layout
	k, owned := l.clocks[clockIndex], p.owned[clockIndex]
	date := k.dateOf(r)
	if date.blank() && !p.lastDate[clockIndex].blank() && !hasSummaryWord(r) && (!r.at(k.timeOfDay).blank() || l.keys != nil && !r.at(l.keys[0]).blank()) {
		date = p.lastDate[clockIndex] // a merged cell
		p.notes.of[noteCarried].see(r.number, date.String())
	}
	s, ok := p.stampOf(date)
	if !ok {
		return p.skipUndated(r, k, owned)
	}
	p.lastDate[clockIndex] = date
	if !slices.ContainsFunc(owned, func(i int) bool { return !r.at(i).blank() }) {
		return nil
	}
	if p.found.swap && !s.loose {
		s = s.swapped()
	}
	if c := r.at(k.timeOfDay); !c.blank() {
		clock, ok := readTimeOfDay(c)
		if !ok {
			return p.skip(noteUndated, r.number, c.String(), "%s in column %s is not a time of day", quoted(c.String()), quoted(l.columns[k.timeOfDay].name))
		}
		s.millis, s.zoned, s.offset = clock.millis, clock.zoned, clock.offset
	}
	g, err := p.groupOf(r, clockIndex)
	if g == nil {
		return err
	}
	wall, _ := s.wall(p.found.order)
	instant := wall - s.offset
	if !s.zoned || p.options.AsWritten {
		if instant, err = p.instant(&g.track, wall, s.millis == 0, r.number, date); err != nil {
			return err
		}
	}
	if _, isText := p.source.(*textFile); isText && len(r.cells) <= owned[len(owned)-1] && len(l.clocks) == 1 {
		p.notes.of[noteShortRow].see(r.number, date.String())
	}
	for n, i := range owned {
		if r.at(i).blank() {
			continue
		}
		number, err := p.numberAt(r, i, p.series[g.series[n]].Unit)
		if err != nil {
			return err
		}
		if s.millis != 0 || s.zoned {
			p.series[g.series[n]].DateOnly = false
		}
		if err := p.emit(record{instant, number, g.series[n], int32(r.number)}); err != nil {
			return err
		}
	}
	return nil
}

func hasSummaryWord(r row) bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return len(c.text) < 40 && !isDate(c) && hasWord(c.text, summaryWords) })
}

// skipUndated leaves out a row without a date, if it plainly holds no results.
func (p *pass) skipUndated(r row, k clock, owned []int) error {
	l := p.layout
	date := k.dateOf(r)
	numbers := slices.ContainsFunc(owned, func(i int) bool { return readNumber(r.at(i)).class == classNumber })
	if namesTime(date.text) {
		for _, i := range owned {
			if name := tidyName(r.at(i).String()); name != "" && !strings.EqualFold(name, l.columns[i].heading) {
				return fmt.Errorf("row %d starts a second table, with %s where the first has %s; give each table its own file or sheet", r.number, quoted(name), quoted(l.columns[i].name))
			}
		}
		numbers = false
	}
	switch {
	case !numbers && date.blank() && len(l.clocks) > 1: // a shorter pair
	case !numbers:
		p.notes.of[noteTextRow].see(r.number, firstText(r))
	case hasWord(date.text, summaryWords) || date.blank() && hasSummaryWord(r):
		p.notes.of[noteSummary].see(r.number, firstText(r))
	case date.blank():
		return p.skip(noteUndated, r.number, firstText(r), "there are values but no date in column %s", quoted(l.columns[k.date].name))
	default:
		return p.skip(noteUndated, r.number, date.String(), "%s in column %s is not a date", quoted(date.String()), quoted(l.columns[k.date].name))
	}
	return nil
}

// skip leaves something out if the options allow it, and otherwise asks.
func (p *pass) skip(kind noteKind, row int, text, format string, args ...any) error {
	if p.options.Unreadable == "" {
		return ask(row, "unreadable", format+"; mend the file, or leave out whatever cannot be read", args...)
	}
	p.notes.of[kind].see(row, text)
	return nil
}

// groupOf returns nil for a row that is left out.
func (p *pass) groupOf(r row, clockIndex int) (*group, error) {
	l := p.layout
	p.key = append(p.key[:0], byte(clockIndex), byte(clockIndex>>8))
	for _, i := range l.keys {
		p.key = append(append(p.key, r.at(i).String()...), 0)
	}
	p.key = append(p.key, r.at(l.unitKey).text...)
	if g := p.groups[string(p.key)]; g != nil {
		return g, nil
	}
	var parts []string
	for _, i := range l.keys {
		parts = append(parts, r.at(i).String())
	}
	name := tidyName(strings.Join(parts, " "))
	if l.keys != nil && (name == "" || len(p.key) > 2*maxNameBytes) {
		return nil, p.skip(noteUndated, r.number, firstText(r), "column %s does not name what the value is of", quoted(l.columns[l.keys[0]].name))
	}
	if text, ok := p.source.(*textFile); ok {
		if err := text.checkNames(r.number, name); err != nil {
			return nil, err
		}
	}
	plain := spelling{clockIndex, strings.ToLower(strings.TrimRight(name, ".")), strings.ToLower(r.at(l.unitKey).text)}
	if g := p.spellings[plain]; g != nil {
		if p.notes.of[noteRespelled].see(r.number, name); len(p.groups) < 2*MaxSeries {
			p.groups[string(p.key)] = g
		}
		return g, nil
	}
	g := &group{track: track{name: string(p.key)}}
	p.spellings[plain] = g
	for _, i := range p.owned[clockIndex] {
		if len(p.series) == MaxSeries {
			return nil, fmt.Errorf("row %d: there are more than %d series, which is the limit", r.number, MaxSeries)
		}
		g.series = append(g.series, int32(len(p.series)))
		p.series = append(p.series, p.newSeries(name, i, tidyName(r.at(l.unitKey).text), len(p.owned[clockIndex]) == 1))
	}
	p.groups[g.name], p.inOrder = g, append(p.inOrder, g)
	return g, nil
}

func (p *pass) newSeries(key string, column int, unit string, alone bool) Series {
	c := p.layout.columns[column]
	s := Series{Name: c.name, Label: c.label, Group: c.group, Unit: p.found.columns[column].unit, DateOnly: true}
	switch {
	case key != "" && alone && (c.heading == "" || onlyWords(c.heading, valueWords) || hasWord(p.layout.columns[p.layout.keys[0]].heading, nameWords)):
		label, own := splitUnit(key)
		s.Name, s.Label, s.Group, s.Unit = key, label, "", cmp.Or(own, s.Unit)
	case key != "":
		s.Name, s.Label = key+" "+s.Name, key+" "+s.Label
	}
	if strings.Trim(unit, "-") != "" {
		s.Unit = unit
	}
	for name, n := s.Name, 1; p.names[s.Name]; n++ {
		if s.Name = fmt.Sprintf("%s (%d)", name, n); n == 1 && unit != "" {
			s.Name = fmt.Sprintf("%s (%s)", name, unit)
		}
	}
	p.names[s.Name] = true
	return s
}

// numberAt reads a cell that is not blank. NaN means that it has no value.
func (p *pass) numberAt(r row, column int, unit string) (float64, error) {
	c, of := r.at(column), &p.notes.of
	reading := readNumber(c)
	switch quality := r.at(p.layout.columns[column].quality); {
	case quality.blank():
	case quality.text == "<" || quality.text == ">":
		reading.limit = quality.text[0]
	case notGood(quality.String()):
		of[noteBadQuality].see(r.number, quality.String())
		return math.NaN(), nil
	}
	switch name := p.layout.columns[column].name; {
	case reading.class == classMissing:
		of[noteMissing].see(r.number, c.text)
		return math.NaN(), nil
	case reading.class == classWords:
		of[noteWords].see(r.number, c.text)
		return math.NaN(), nil
	case reading.class == classOdd:
		return math.NaN(), p.skip(noteUnreadable, r.number, c.String(), "%s in column %s is not a number", quoted(c.String()), quoted(name))
	case reading.unit != "" && !sameUnit(reading.unit, unit):
		return math.NaN(), p.skip(noteUnreadable, r.number, c.String(), "%s in column %s is in %s, not in the column's unit, %s", quoted(c.String()), quoted(name), quoted(reading.unit), quoted(unit))
	}
	number := reading.value
	if reading.doubtful && reading.mark != p.found.columns[column].decimal {
		number = reading.thousands()
		of[noteThousands].see(r.number, c.text)
	}
	if reading.bracketed {
		of[noteBracketed].see(r.number, c.text)
	}
	switch reading.limit {
	case '>':
		of[noteAbove].see(r.number, c.String())
	case '<':
		of[noteBelow].see(r.number, c.String())
		number *= shareOfLimit[p.options.BelowLimit]
	}
	return number, nil
}

var shareOfLimit = map[string]float64{"": 0.5, "half": 0.5, "limit": 1, "zero": 0, "skip": math.NaN()}
