package sheet

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// statedZone is a time zone that a file names.
type statedZone struct {
	text string
	zone *time.Location // nil if it is not known
	// seasonal says that people also write it for their clocks all year, as CET is.
	seasonal bool
}

var (
	zoneInText = regexp.MustCompile(`(?:^|[^\pL])((?i:UTC|GMT) ?[-+] ?\d\d?(?::?\d\d)?|[A-Z][a-z]+/[A-Z][A-Za-z_/]+|[-+]\d\d:\d\d|(?i:UTC|GMT|zulu)|[A-Z]{1,3}[TZ]|Z)(?:$|[^\pL])`)
	zoneLabel  = regexp.MustCompile(`(?i)time ?zone|zeitzone|tijdzone|fuseau|zona horaria|^tz$|utc.?offset|^all times|^times? (?:are )?in`)
	endsInUTC  = regexp.MustCompile(`\p{Ll}(?:UTC|Utc|GMT)$|^(?:UTC|Utc|utc)\p{Lu}`)
)

// zoneIn finds the zone in a heading such as "Time (UTC)" or "Date Time, GMT-05:00".
func zoneIn(text string) (z statedZone) {
	if endsInUTC.MatchString(text) {
		return statedZone{text: "UTC", zone: time.UTC}
	}
	for _, parts := range zoneInText.FindAllStringSubmatch(text, 4) {
		name := strings.ReplaceAll(parts[1], " ", "")
		if hours, known := zoneOffsets[strings.ToUpper(name)]; known {
			return statedZone{name, time.FixedZone(name, int(hours)*3600), hours != 0 || strings.EqualFold(name, "GMT") || name == "WET"}
		}
		if zone, err := zoneNamed(name); err == nil && len(name) > 4 {
			return statedZone{text: name, zone: zone}
		}
		if len(name) >= 3 && name == strings.ToUpper(name) && strings.HasSuffix(name, "T") && name != "ZEIT" && strings.ContainsAny(text, "([,") {
			z = statedZone{text: name, seasonal: true}
		}
	}
	return z
}

// findZones looks for each clock's zone in its headings, in a column, and in the titles.
func (l *layout) findZones(titles, data []row) {
	var inTitle statedZone
	for _, r := range titles {
		if i := slices.IndexFunc(r.cells, func(c cell) bool { return len(c.text) < maxNameBytes && zoneLabel.MatchString(c.text) }); i >= 0 && r.number != l.headerRow {
			inTitle = zoneIn(r.cells[i].text + " (" + r.at(i+1).text + ")")
		}
	}
	for n := range l.clocks {
		k := &l.clocks[n]
		for _, i := range []int{k.date, k.timeOfDay} {
			if i >= 0 && k.zone.text == "" {
				k.zone = zoneIn(l.columns[i].heading + l.columns[i].under)
			}
		}
		if k.zone.text == "" {
			k.zone = inTitle
		}
	}
	for i := range l.columns {
		if c := &l.columns[i]; c.role == valueRole && zoneLabel.MatchString(c.heading) && most(data, i, func(text string) bool { return zoneIn(text).zone != nil }) {
			c.role, l.clocks[c.clock].zoneColumn = timeRole, i
			l.note("Time zones are from: %s.", quoted(c.name))
		}
	}
}

// settleZones gives each clock the zone of its times.
func (t *Table) settleZones(dates *dateEvidence) error {
	assumed := t.options.zone()
	for n := range t.layout.clocks {
		stated := t.layout.clocks[n].zone
		t.found.zones = append(t.found.zones, assumed)
		switch {
		case stated.text == "" || !dates.timed || t.options.AsWritten:
			continue
		case t.options.Timezone != "":
			t.note("The file names the zone %s, and its times were read in %s, as given.", stated.text, assumed)
			continue
		case stated.zone == nil:
			if zone, used := abbreviated(assumed, stated.text, dates.year); used {
				stated.zone = zone
			} else {
				return &Question{Row: t.layout.headerRow, Text: "the zone " + quoted(stated.text) + " is not known, or stands for several", Option: "timezone", Choices: []string{assumed.String()}, Example: "UTC-6"}
			}
		}
		if stated.seasonal && dates.differ(assumed, stated.zone, min(t.found.order, monthFirst)) {
			return &Question{
				Row: t.layout.headerRow, Option: "timezone", Choices: []string{assumed.String(), "UTC" + time.Time{}.In(stated.zone).Format("-07:00")},
				Text: "the file names the zone " + stated.text + ", which may mean the plant's clocks with their summer time, or the same offset all year",
			}
		}
		t.found.zones[n] = stated.zone
		t.note("Times were read in %s, as the file says.", stated.text)
	}
	return nil
}

// seasons returns a zone's winter and summer in a year, in either order.
func seasons(zone *time.Location, year int) [2]time.Time {
	return [2]time.Time{time.Date(year, 1, 15, 0, 0, 0, 0, zone), time.Date(year, 7, 15, 0, 0, 0, 0, zone)}
}

// abbreviated returns the fixed zone that a place calls by a name such as CST.
func abbreviated(zone *time.Location, name string, year int) (*time.Location, bool) {
	for _, season := range seasons(zone, year) {
		if called, offset := season.Zone(); called == name {
			return time.FixedZone(name, offset), true
		}
	}
	return nil, false
}

// differ reports whether a fixed zone is that of one of a place's seasons, while some date may lie in the other.
func (e *dateEvidence) differ(place, fixed *time.Location, order dateOrder) bool {
	_, offset := time.Time{}.In(fixed).Zone()
	has := func(t time.Time) bool { _, own := t.Zone(); return own == offset }
	if both := seasons(place, e.year); !has(both[0]) && !has(both[1]) {
		return false
	}
	for month, days := range e.seen[order] {
		for day, seen := range days {
			if seen && !has(time.Date(e.year, time.Month(month), day, 12, 0, 0, 0, place)) {
				return true
			}
		}
	}
	return false
}

// zoneOfRow returns the offset that a row's own column gives a time on the wall.
func (p *pass) zoneOfRow(r row, k clock, wall int64) (offset int64, ok bool) {
	text := r.at(k.zoneColumn).text
	if text == "" {
		return 0, false
	}
	rules, known := p.rowZones[text]
	if !known && len(p.rowZones) < MaxSeries {
		rules = &zoneRules{zone: zoneIn(text).zone}
		p.rowZones[strings.Clone(text)] = rules
	}
	if rules == nil || rules.zone == nil {
		return 0, false
	}
	early, _, _ := rules.instants(wall)
	return wall - early, true
}
