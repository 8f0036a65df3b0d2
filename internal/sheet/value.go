package sheet

import (
	"math"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// numberAt reads a value as it is written. NaN means that it has no number.
func (p *pass) numberAt(r row, column int, unit string) (float64, qualifier.Kind, error) {
	c, col, of := r.at(column), &p.layout.columns[column], &p.notes.of
	reading := col.read(c)
	if good, err := p.qualify(r, column, &reading); !good {
		return math.NaN(), qualifier.None, err
	}
	if limit := readNumber(r.at(col.limitColumn)); reading.limit.Low() && reading.class != classOdd && reading.value == 0 && limit.class == classNumber {
		limit.limit = reading.limit
		reading = limit
	}
	var err error
	switch {
	case reading.class == classOdd:
		err = p.skip(noteUnreadable, r.number, c.String(), "%s in column %s is not a number", quoted(c.String()), quoted(col.name))
	case reading.unit != "" && !sameUnit(reading.unit, unit):
		err = p.skip(noteUnreadable, r.number, c.String(), "%s in column %s is in %s, not in the column's unit, %s", quoted(c.String()), quoted(col.name), quoted(reading.unit), quoted(unit))
	case reading.limit.Low() && p.options.BelowLimit == "skip":
		of[noteBelow].see(r.number, c.String())
	case reading.limit != qualifier.None && (reading.class != classNumber || reading.value == 0):
		word := map[bool]qualifier.Kind{true: qualifier.NotDetected, false: qualifier.TooNumerous}[reading.limit.Low()]
		of[noteBare].see(r.number, string(word))
		return math.NaN(), word, nil
	case reading.class == classMissing:
		of[noteMissing].see(r.number, c.text)
	case reading.class == classWords:
		of[noteWords].see(r.number, c.text)
	case reading.class == classNumber:
		return p.noted(r, column, reading), reading.limit, nil
	}
	return math.NaN(), qualifier.None, err
}

// noted returns a reading's number, and notes how it was interpreted.
func (p *pass) noted(r row, column int, reading reading) float64 {
	c, of, number := r.at(column), &p.notes.of, reading.value
	if decimal := p.found.columns[column].decimal; reading.doubtful && decimal != 0 && reading.mark != decimal {
		number = reading.thousands()
		of[noteThousands].see(r.number, c.text)
	}
	switch {
	case reading.bracketed:
		of[noteBracketed].see(r.number, c.text)
	case reading.duration:
		of[noteDuration].see(r.number, c.String())
	case reading.limit.High():
		of[noteAbove].see(r.number, c.String())
	case reading.limit.Low():
		of[noteBelow].see(r.number, c.String())
	}
	return number
}
