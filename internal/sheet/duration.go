package sheet

import (
	"cmp"
	"regexp"
	"strings"
)

var (
	durationWords = set(`run runtime running duration hours hrs minutes settling wasting elapsed pump pumping was sas waste blower
		laufzeit dauer betriebszeit betriebsstunden pumpe üs looptijd draaitijd draaiuren duur pomp durée marche pompe duración bomba durata`)
	// momentWords head times of day, which are no amounts.
	momentWords = set(`start started stop stopped end ended begin from to until at off sample sampled collected analysed analyzed received
		beginn ende von bis uhr uhrzeit début fin inicio`)

	clockFormat  = regexp.MustCompile(`^(?i:\[?h{1,2}\]?:(?:mm|min)(?::ss)?|(?:hrs?|std):min|\[?mm?\]?:ss|min:sec)$`)
	durationText = regexp.MustCompile(`^(?:(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?h)?|(\d{1,6}) ?(?:h|hrs?|std)\.? ?(\d\d?)(?: ?m(?:ins?)?)?)$`)

	hoursPer = map[string]float64{
		"h": 1, "hr": 1, "hrs": 1, "hour": 1, "hours": 1, "std": 1, "min": 1.0 / 60, "mins": 1.0 / 60, "minutes": 1.0 / 60,
		"s": 1.0 / 3600, "sec": 1.0 / 3600, "d": 24, "day": 24, "days": 24,
	}
)

// hoursIn returns the hours in a unit of time, which may be per day, or else zero.
func hoursIn(unit string) float64 {
	unit, _, _ = strings.Cut(strings.ToLower(unit), "/")
	return hoursPer[unit]
}

// namesDuration is true of "Run time" and of "Aeration (h)".
func (c column) namesDuration() bool {
	return !namesTime(c.heading) && !hasWord(c.label, momentWords) && (hasWord(c.heading, durationWords) || hoursIn(c.unit) > 0 || clockFormat.MatchString(c.unit))
}

// findDurations marks the columns in which 2:30 is a length of time, and gives them a unit.
func (l *layout) findDurations() {
	for i := range l.columns {
		c := &l.columns[i]
		if clockFormat.MatchString(c.unit) {
			c.unit, c.minutesFirst = "h", strings.ContainsAny(strings.TrimLeft(c.unit, "[")[:1], "mM")
		}
		if c.role != valueRole || namesTime(c.heading) || hasWord(c.label, momentWords) || c.unit != "" && hoursIn(c.unit) == 0 {
			continue
		}
		if c.durations = c.namesDuration() || 2*c.clocks > c.filled; c.durations && c.clocks > 0 {
			c.unit, c.numbers = cmp.Or(c.unit, "h"), c.numbers+c.clocks
		}
	}
}

// read reads one of the column's cells as a number.
func (c *column) read(content cell) reading {
	if !c.durations || content.kind == numberCell {
		return readNumber(content)
	}
	unit := cmp.Or(c.unit, "h")
	hours := content.number * 24
	if content.kind != timeCell {
		parts := durationText.FindStringSubmatch(strings.ToLower(content.text))
		if parts == nil {
			return readNumber(content)
		}
		h, _, _ := leadingNumber(parts[1] + parts[4])
		m, _, _ := leadingNumber(parts[2] + parts[5])
		s, _, _ := leadingNumber(parts[3])
		hours = float64(h) + float64(m)/60 + float64(s)/3600
		switch twoParts := parts[1] != "" && parts[3] == ""; {
		case twoParts && c.minutesFirst:
			hours /= 60
		case twoParts && hoursIn(unit) < 1: // under "min", 2:30 may be 150 or 2.5
			return reading{class: classOdd}
		}
	}
	return reading{class: classNumber, value: significant(hours / hoursIn(unit)), unit: unit, duration: true}
}
