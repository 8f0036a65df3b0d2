package sheet

import (
	"cmp"
	"fmt"
	"strings"
)

// group is the rows with one key. A wide file has one group for each clock.
type group struct {
	track
	label  string
	series map[seriesKey]int32
	plain  []int32 // of each owned column, where no key or unit makes others
}

// spelling is the same however the file writes a group's name.
type spelling struct {
	clock int
	name  string
}

type seriesKey struct {
	column int
	unit   string
}

// groupOf returns nil for a row that is left out.
func (p *pass) groupOf(r row, clockIndex int) (*group, error) {
	keys := p.layout.clocks[clockIndex].keys
	p.key = append(p.key[:0], byte(clockIndex), byte(clockIndex>>8))
	for n, i := range keys {
		if above := p.lastKey[i]; r.at(i).blank() && !above.blank() {
			p.notes.of[noteCarriedKey].see(r.number, above.String())
			p.key = appendKey(p.key, row{cells: []cell{above}}, []int{0})
		} else {
			p.key = appendKey(p.key, r, keys[n:n+1])
		}
	}
	if g := p.groups[string(p.key)]; g != nil {
		return g, nil
	}
	name := tidyName(strings.ReplaceAll(string(p.key[2:]), "\x00", " "))
	if keys != nil && (name == "" || len(p.key) > 2*maxNameBytes) {
		return nil, p.skip(noteUndated, r.number, firstText(r), "column %s does not name what the value is of", quoted(p.layout.columns[keys[0]].name))
	}
	if p.text != nil {
		if err := p.text.checkNames(r.number, name); err != nil {
			return nil, err
		}
	}
	plain := spelling{clockIndex, strings.ToLower(strings.ReplaceAll(strings.TrimRight(name, "."), ". ", " "))}
	if g := p.spellings[plain]; g != nil {
		if p.notes.of[noteRespelled].see(r.number, name); len(p.groups) < 2*MaxSeries {
			p.groups[string(p.key)] = g
		}
		return g, nil
	}
	g := &group{track: track{name: string(p.key), zone: &p.zones[clockIndex]}, label: name, series: map[seriesKey]int32{}}
	p.spellings[plain], p.groups[g.name], p.inOrder = g, g, append(p.inOrder, g)
	if keys != nil {
		return g, nil
	}
	// A wide file lists its series in the order of its columns, whichever has the first value.
	for _, i := range p.owned[clockIndex] {
		series := int32(-1)
		if p.layout.columns[i].unitColumn < 0 {
			series = p.addSeries(g, i, "")
		}
		g.plain = append(g.plain, series)
	}
	return g, nil
}

// seriesOf returns the series of a row's value in a column, which is the nth of its clock.
func (p *pass) seriesOf(r row, g *group, n, column int) (int32, error) {
	if g.plain != nil && g.plain[n] >= 0 {
		return g.plain[n], nil
	}
	c := &p.layout.columns[column]
	unit := r.at(c.unitColumn).text
	key := seriesKey{column, strings.ToLower(unit[:min(len(unit), maxNameBytes)])}
	if series, ok := g.series[key]; ok {
		return series, nil
	}
	// A result such as ND is often given without its unit.
	first, hasOne := g.series[seriesKey{column, "\x00"}]
	if hasOne && (unit == "" && c.read(r.at(column)).class != classNumber || unit != "" && sameUnit(unit, p.series[first].Unit)) {
		return first, nil
	}
	if len(p.series) >= MaxSeries {
		return 0, fmt.Errorf("row %d: there are more than %d series, which is the limit", r.number, MaxSeries)
	}
	series := p.addSeries(g, column, tidyName(unit))
	if g.series[seriesKey{column, strings.Clone(key.unit)}] = series; !hasOne {
		g.series[seriesKey{column, "\x00"}] = series
	}
	return series, nil
}

func (p *pass) addSeries(g *group, column int, unit string) int32 {
	c := p.layout.columns[column]
	k := p.layout.clocks[c.clock]
	s := Series{Name: c.name, Label: c.label, Group: strings.TrimSpace(c.group + " " + k.place), Unit: p.found.columns[column].unit, DateOnly: true}
	switch alone := len(p.owned[c.clock]) == 1; {
	case g.label != "" && alone && (c.heading == "" || headsValues(c.heading) || valueStems.MatchString(c.heading) || hasWord(p.layout.columns[k.keys[0]].heading, nameWords)):
		label, own := splitUnit(g.label)
		s.Name, s.Label, s.Group, s.Unit = g.label, label, "", cmp.Or(own, s.Unit)
	case g.label != "":
		s.Name, s.Label = g.label+" "+s.Name, g.label+" "+s.Label
	}
	if strings.Trim(unit, "-") != "" {
		s.Unit = unit
	}
	for name, n := s.Name, 1; p.names[s.Name]; n++ {
		if s.Name = fmt.Sprintf("%s (%d)", name, n); n == 1 && unit != "" {
			s.Name = fmt.Sprintf("%s (%s)", name, unit)
		}
	}
	p.names[s.Name], p.series, p.clockOf = true, append(p.series, s), append(p.clockOf, c.clock)
	return int32(len(p.series) - 1)
}
