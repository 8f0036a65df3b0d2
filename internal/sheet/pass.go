package sheet

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// record is a value on its way through a pass.
type record struct {
	millis      int64
	number      float64 // as written, so the 2 of <2
	series, row int32
	shift       uint32 // a digest of the row's shift, or zero
	more        uint16 // further rows that make up the number
	qualifier   uint8  // an index of qualifiers
}

var qualifiers = []qualifier.Kind{qualifier.None, qualifier.Below, qualifier.Above, qualifier.NotDetected, qualifier.TooNumerous}

var shareOfLimit = map[string]float64{"": 0.5, "half": 0.5, "limit": 1, "zero": 0}

// counted returns the number that a record counts as.
func (t *Table) counted(r record) float64 {
	if qualifiers[r.qualifier].Low() {
		return r.number * shareOfLimit[t.options.BelowLimit]
	}
	return r.number
}

// pass is one reading of every value, by the conventions that the survey found.
type pass struct {
	*Table
	notes    *notes
	zones    []zoneRules // by clock
	rowZones map[string]*zoneRules
	emit     func(record) error
	series   []Series
	names    map[string]bool
	clockOf  []int // by series

	owned      [][]int        // by clock, its numeric columns
	lastDate   []cell         // by clock
	lastKey    map[int]cell   // by column
	firstCodes map[int]string // by column of qualities
	// The last row that was searched for a word such as "Total", and whether it has one.
	searched  int
	isSummary bool
	groups    map[string]*group
	spellings map[spelling]*group
	inOrder   []*group
	key       []byte
	relearned bool
}

func (t *Table) newPass() *pass {
	l := t.layout
	p := &pass{
		Table: t, notes: newNotes(t.options), names: map[string]bool{}, rowZones: map[string]*zoneRules{}, lastKey: map[int]cell{}, firstCodes: map[int]string{},
		owned: make([][]int, len(l.clocks)), lastDate: make([]cell, len(l.clocks)), groups: map[string]*group{}, spellings: map[spelling]*group{},
	}
	for _, zone := range t.found.zones {
		p.zones = append(p.zones, zoneRules{zone: zone})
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
		if p.layout.isSystemRow(r) {
			p.notes.of[noteSystem].see(r.number, firstText(r))
			return nil
		}
		for i := range p.layout.clocksIn(r) {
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
	k, all := &l.clocks[clockIndex], p.owned[clockIndex]
	reached, _ := slices.BinarySearch(all, len(r.cells))
	owned := all[:reached]
	if k.keys != nil && len(all) == 1 { // its qualifier alone may be the result
		owned = all
	}
	date := k.dateOf(r)
	has := func(i int) bool { return !r.at(i).blank() }
	if date.blank() && !p.lastDate[clockIndex].blank() && (has(k.timeOfDay) || slices.ContainsFunc(k.keys, has) || slices.ContainsFunc(k.shifts, has)) && !p.hasSummaryWord(r) {
		date = p.lastDate[clockIndex] // a merged cell
		p.notes.of[noteCarried].see(r.number, date.String())
	}
	s, ok := p.stampOf(date)
	if !ok {
		return p.skipUndated(r, k, owned)
	}
	p.lastDate[clockIndex] = date
	p.carryKeys(r, k)
	if !slices.ContainsFunc(owned, func(i int) bool { return l.hasValue(r, i) }) {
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
	if !s.zoned && (s.millis != 0 || !r.at(k.timeOfDay).blank() || strings.Contains(date.text, ":")) {
		s.offset, s.zoned = p.zoneOfRow(r, *k, wall)
	}
	instant := wall - s.offset
	if !s.zoned || p.options.AsWritten {
		if instant, err = p.instant(&g.track, wall, s.millis == 0, r.number, date); err != nil {
			return err
		}
	}
	if p.text != nil && reached < len(all) && len(l.clocks) == 1 {
		p.notes.of[noteShortRow].see(r.number, date.String())
	}
	if r.hidden {
		p.notes.of[noteHidden].see(r.number, date.String())
	}
	stamped := record{millis: instant, row: int32(r.number)}
	if k.shifts != nil {
		stamped.shift = crc32.ChecksumIEEE([]byte(keyOf(r, k.shifts)))
	}
	return p.emitValues(r, g, owned, stamped, s.millis != 0 || s.zoned)
}

func (p *pass) emitValues(r row, g *group, columns []int, stamped record, timed bool) error {
	for n, i := range columns {
		if !p.layout.hasValue(r, i) {
			continue
		}
		series, err := p.seriesOf(r, g, n, i)
		if err != nil {
			return err
		}
		number, kind, err := p.numberAt(r, i, p.series[series].Unit)
		if err != nil {
			return err
		}
		if timed {
			p.series[series].DateOnly = false
		}
		stamped.series, stamped.number, stamped.qualifier = series, number, uint8(slices.Index(qualifiers, kind))
		if err := p.emit(stamped); err != nil {
			return err
		}
	}
	return nil
}

// hasValue is also true of a blank cell whose qualifier says that nothing was detected.
func (l *layout) hasValue(r row, column int) bool {
	return !r.at(column).blank() || slices.ContainsFunc(l.columns[column].qualities, func(i int) bool { return qualifierMark(r.at(i).text) != qualifier.None })
}

// carryKeys remembers the texts of merged cells.
func (p *pass) carryKeys(r row, k *clock) {
	for _, i := range k.keys {
		if c := r.at(i); p.layout.columns[i].merged && !c.blank() {
			p.lastKey[i] = c
		}
	}
}

func (p *pass) hasSummaryWord(r row) bool {
	if p.searched != r.number {
		p.searched, p.isSummary = r.number, hasSummaryWord(r)
	}
	return p.isSummary
}

func hasSummaryWord(r row) bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return len(c.text) < 40 && !isDate(c) && hasWord(c.text, summaryWords) })
}

// skipUndated leaves out a row without a date, if it plainly holds no results.
func (p *pass) skipUndated(r row, k *clock, owned []int) error {
	l := p.layout
	date := k.dateOf(r)
	numbers := slices.ContainsFunc(owned, func(i int) bool { return l.columns[i].read(r.at(i)).class == classNumber })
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
		p.notes.of[noteTextRow].seeRow(r)
	case hasWord(date.text, summaryWords) || date.blank() && p.hasSummaryWord(r):
		p.notes.of[noteSummary].seeRow(r)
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
