package sheet

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxCandidates bounds the columns that are tried as keys in one block.
const maxCandidates = 40

// findKeys finds the columns that say which series a row belongs to. A heading
// settles most. Of the others, the rows must show that they tell things apart.
func (b *block) findKeys(seriesBy string) error {
	candidates := b.candidates()
	var err error
	if len(b.data) == 0 {
		return nil
	}
	if seriesBy == "" {
		b.clock.keys, err = b.chooseKeys(candidates)
	} else {
		b.clock.keys = slices.DeleteFunc(slices.Clone(b.members), func(i int) bool {
			return b.columns[i].role == timeRole || !b.chosenBy(seriesBy, i)
		})
	}
	if b.clock.keys == nil && b.clock != &b.clocks[0] && seriesBy == "" {
		b.clock.keys = b.keysLikeFirstBlock(candidates)
	}
	slices.Sort(b.clock.keys)
	for _, i := range b.clock.keys {
		c := &b.columns[i]
		c.role, c.merged = keyRole, !b.data[0].at(i).blank() && 3*b.filledIn(i) <= 2*len(b.data)
	}
	b.values = slices.DeleteFunc(b.values, func(i int) bool { return b.columns[i].role == keyRole })
	if len(b.clock.keys) == 0 {
		b.clock.keys = nil
	} else {
		b.note("Series are told apart by: %s.", list(b.namesOf(b.clock.keys)))
	}
	for _, i := range candidates {
		c := b.columns[i]
		if c.role == keyRole || seriesBy != "" || !c.mostlyText() && !c.holdsCodes() || b.distinct(i) != 1 || b.filledIn(i) != len(b.data) {
			continue
		}
		text := b.data[0].at(i).String()
		if b.clock.constants = append(b.clock.constants, constant{i, text}); b.clock.keys == nil && (headsNames(c.heading) || namesStream(text)) {
			b.clock.place = tidyName(b.clock.place + " " + text)
		}
	}
	b.clock.candidates = slices.DeleteFunc(candidates, func(i int) bool { return b.columns[i].role == keyRole })
	return err
}

// keysLikeFirstBlock returns the block's columns that are headed as the first
// block's keys are. Without any, it shares those that start each row of one table.
func (b *block) keysLikeFirstBlock(candidates []int) (keys []int) {
	first := b.clocks[0]
	for _, key := range first.keys {
		own := slices.IndexFunc(candidates, func(i int) bool { return b.columns[i].heading == b.columns[key].heading })
		apart := slices.ContainsFunc(b.columns[key:max(b.clock.date, key)], func(c column) bool { return c.heading == "" })
		if own >= 0 {
			keys = append(keys, candidates[own])
		} else if key < first.date && !apart && b.filledIn(key) == len(b.data) {
			keys = append(keys, key)
		}
	}
	return keys
}

func (l *layout) chosenBy(seriesBy string, column int) bool {
	name := l.columns[column].name
	return strings.EqualFold(tidy(seriesBy), name) || slices.ContainsFunc(strings.Split(seriesBy, ","), func(given string) bool {
		return strings.EqualFold(tidy(given), name) || tidy(given) == letter(column)
	})
}

func (l *layout) checkSeriesBy(seriesBy string) error {
	var chosen, choices []string
	for _, k := range l.clocks {
		chosen, choices = append(chosen, l.namesOf(k.keys)...), slices.Concat(choices, l.namesOf(k.keys), l.namesOf(k.candidates))
	}
	if seriesBy == "" || seriesBy == noColumn || len(chosen) > strings.Count(seriesBy, ",") || slices.ContainsFunc(chosen, func(name string) bool { return strings.EqualFold(name, seriesBy) }) {
		return nil
	}
	return &Question{Row: l.headerRow, Text: "the file does not have the columns " + quoted(seriesBy), Option: "series-by", Choices: append(choices, noColumn)}
}

const noColumn = "none"

// candidates lists the columns of texts, and then those of codes.
func (b *block) candidates() []int {
	var texts, codes []int
	for _, i := range b.withRole(valueRole) {
		switch c := b.columns[i]; {
		case c.filled == 0 || i == b.generic || hasWord(c.heading, remarkWords) || hasWord(c.heading, asideWords) && !hasWord(c.heading, placeWords):
		case c.mostlyText():
			texts = append(texts, i)
		case c.holdsCodes(), c.whole && c.unit == "" && b.generic >= 0:
			codes = append(codes, i)
		}
	}
	all := slices.Concat(texts, codes)
	return all[:min(len(all), maxCandidates)]
}

func (b *block) chooseKeys(candidates []int) (keys []int, err error) {
	isLong, repeated := b.generic >= 0, b.repeats(nil)
	manyRepeat := 4*repeated >= len(b.data) && repeated > 0
	splits := func(i int) bool { return b.distinct(append(slices.Clone(keys), i)...) > b.distinct(keys...) }
	each := func(test func(i int, c column) bool) {
		for _, i := range candidates {
			if !slices.Contains(keys, i) && test(i, b.columns[i]) {
				keys = append(keys, i)
			}
		}
	}
	each(func(i int, c column) bool {
		full := 2*b.filledIn(i) >= len(b.data)
		return c.mostlyText() && (headsNames(c.heading) && splits(i) && (full || !b.data[0].at(i).blank()) ||
			full && hasWord(c.heading, nameWords) && (manyRepeat || isLong || len(b.values) == 1) ||
			full && hasWord(c.heading, placeWords) && (manyRepeat || isLong))
	})
	unnamed := keys == nil
	each(func(i int, c column) bool {
		switch {
		case 2*b.filledIn(i) < len(b.data):
			return false
		case headsNames(c.heading):
			return splits(i) && (isLong || c.mostlyText() || b.isCategory(i)) || isLong && keys == nil
		case !b.isCategory(i):
			return false
		case keyStems.MatchString(c.heading):
			return splits(i) || isLong && unnamed && c.mostlyText()
		}
		return splits(i) && most(b.data, i, func(text string) bool { return namesStream(text) && len(wordsOf(text)) <= 4 })
	})
	each(func(i int, c column) bool {
		before := b.repeats(keys)
		return before > 0 && 2*b.repeats(append(slices.Clone(keys), i)) <= before && b.isCategory(i) && (c.mostlyText() || keys == nil) ||
			isLong && keys == nil && c.mostlyText() && 2*b.filledIn(i) >= len(b.data) && b.isCategory(i)
	})
	each(func(i int, c column) bool {
		if !splits(i) || !b.isCategory(i) || 2*b.filledIn(i) < len(b.data) {
			return false
		}
		value, apart := b.setsApart(keys, i)
		if apart && b.takesTurns(keys, i) {
			return true
		}
		if apart && err == nil && c.mostlyText() {
			err = b.askSeriesBy(b.headerRow, keys, i, "the numbers of "+quoted(b.columns[value].name)+" differ widely with column "+quoted(c.name))
		}
		return false
	})
	return keys, err
}

func (l *layout) askSeriesBy(row int, keys []int, column int, why string) *Question {
	without := strings.Join(l.namesOf(keys), ",")
	with := strings.TrimPrefix(without+","+l.columns[column].name, ",")
	if without == "" {
		without = noColumn
	}
	return &Question{Row: row, Text: why + ", which may name different places or analyses", Option: "series-by", Choices: []string{with, without}}
}

func (b *block) filledIn(column int) (n int) {
	for _, r := range b.data {
		if !r.at(column).blank() {
			n++
		}
	}
	return n
}

// appendKey appends what some cells of a row say together.
func appendKey(key []byte, r row, columns []int) []byte {
	for _, i := range columns {
		text := r.at(i).String()
		key = append(append(key, text[:min(len(text), 2*maxNameBytes+1)]...), 0)
	}
	return key
}

func keyOf(r row, columns []int) string { return strings.ToLower(string(appendKey(nil, r, columns))) }

// distinct counts the different things that columns say together, where the last is filled.
func (b *block) distinct(columns ...int) int {
	seen := map[string]bool{}
	for _, r := range b.data {
		if len(columns) == 0 || !r.at(columns[len(columns)-1]).blank() {
			seen[keyOf(r, columns)] = true
		}
	}
	return len(seen)
}

// isCategory tells a column that names a few things from one with a text for each row.
func (b *block) isCategory(column int) bool {
	const fewRows = 3
	filled := b.filledIn(column)
	return 4*b.distinct(column) <= 3*filled || filled <= fewRows && b.columns[column].mostlyText() && !counterName.MatchString(b.columns[column].heading) ||
		len(b.data) > fewRows && b.repeats(nil) == len(b.data)-1
}

// repeats counts the rows that have the time and the keys of an earlier one.
func (b *block) repeats(keys []int) int {
	return b.repeatsBy(keys, func(r row) string { return r.at(b.clock.timeOfDay).String() }, cell.String)
}

func (b *block) repeatsBy(keys []int, clock func(row) string, date func(cell) string) int {
	seen, day := map[[3]string]bool{}, ""
	for _, r := range b.data {
		if c := b.clock.dateOf(r); !c.blank() {
			day = date(c)
		}
		seen[[3]string{day, clock(r), keyOf(r, keys)}] = true
	}
	return len(b.data) - len(seen)
}

// takesTurns reports whether each of a column's texts comes once a day, as places on a sampling round do.
func (b *block) takesTurns(keys []int, column int) bool {
	inDay := func(keys []int) int {
		return b.repeatsBy(keys, func(row) string { return "" }, func(c cell) string {
			s, _ := readStamp(c)
			return fmt.Sprint(s.fields)
		})
	}
	return 4*inDay(keys) >= len(b.data) && inDay(append(slices.Clone(keys), column)) == 0
}

// setsApart returns a value whose numbers, within one series, lie far apart for two texts of a column.
func (b *block) setsApart(keys []int, column int) (value int, apart bool) {
	const farApart, mostValues = 1.5, 20
	type span struct {
		low, high float64
		count     int
	}
	for _, v := range b.values[:min(len(b.values), mostValues)] {
		spans := map[[2]string]span{}
		for _, r := range b.data {
			if n := readNumber(r.at(v)); n.class == classNumber && v != column && !r.at(column).blank() {
				key := [2]string{keyOf(r, keys), keyOf(r, []int{column})}
				s, seen := spans[key]
				if !seen {
					s = span{low: n.value, high: n.value}
				}
				spans[key] = span{min(s.low, n.value), max(s.high, n.value), s.count + 1}
			}
		}
		inner := map[string]span{} // of each series: the highest low and the lowest high
		for key, s := range spans {
			if s.count < 2 {
				continue
			}
			all, seen := inner[key[0]]
			if !seen {
				all = span{low: math.Inf(-1), high: math.Inf(1)}
			}
			all = span{low: max(all.low, s.low), high: min(all.high, s.high)}
			if inner[key[0]] = all; all.high > 0 && all.low > farApart*all.high {
				return v, true
			}
		}
	}
	return 0, false
}

// constant is a column that says the same in all of the first rows.
type constant struct {
	column int
	text   string
}

// checkConstants asks about a column whose text changes only far down the file.
func (l *layout) checkConstants(r row, k clock) error {
	for _, c := range k.constants {
		heading := l.columns[c.column].heading
		if text := r.at(c.column).String(); text != "" && !strings.EqualFold(text, c.text) && l.isName(r, c) && (k.keys == nil || keyStems.MatchString(heading) || headsNames(heading)) {
			return l.askSeriesBy(r.number, k.keys, c.column, "column "+quoted(l.columns[c.column].name)+" goes from "+quoted(c.text)+" to "+quoted(text))
		}
	}
	return nil
}

// isName is false of a number in a column of words: that of a probe which was offline at first.
func (l *layout) isName(r row, c constant) bool {
	return l.columns[c.column].holdsCodes() || readNumber(r.at(c.column)).class == classWords || readNumber(r.at(c.column)).class == classOdd
}
