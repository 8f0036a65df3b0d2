package sheet

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// zoneRules turns times on the wall into instants.
type zoneRules struct {
	zone *time.Location
	// Between from and to, wall times are far from any change and have offset.
	from, to, offset int64
}

func (z *zoneRules) offsetAt(instant int64) int64 {
	_, seconds := time.UnixMilli(instant).In(z.zone).Zone()
	return int64(seconds) * 1000
}

// instants returns the earlier and the later instant with this wall time. They
// differ in autumn's repeated hour; in the hour that spring skips, ok is false.
func (z *zoneRules) instants(wall int64) (early, late int64, ok bool) {
	if wall >= z.from && wall < z.to {
		return wall - z.offset, wall - z.offset, true
	}
	before, after := z.offsetAt(wall-millisPerDay), z.offsetAt(wall+millisPerDay)
	early, late = wall-before, wall-after
	if before == after {
		start, end := time.UnixMilli(early).In(z.zone).ZoneBounds()
		z.from, z.to, z.offset = math.MinInt64, math.MaxInt64, before
		if !start.IsZero() {
			z.from = start.UnixMilli() + millisPerDay
		}
		if !end.IsZero() {
			z.to = end.UnixMilli() - millisPerDay
		}
	}
	switch earlyFits, lateFits := z.offsetAt(early) == before, z.offsetAt(late) == after; {
	case earlyFits && lateFits:
		return early, late, true
	case lateFits:
		return late, late, true
	default:
		return early, early, earlyFits
	}
}

// foldKey names one autumn's repeated hour in one run of times.
type foldKey struct {
	track string
	day   int64
}

// track follows one run of times through a file. Rows that go through the
// repeated hour twice, in order, show which time is which.
type track struct {
	name     string
	zone     *zoneRules
	previous int64 // on the wall
	started  bool

	inFold    bool
	fold      foldKey
	entry     sighting
	falling   bool
	turnbacks int
}

var errRelearned = errors.New("a repeated hour is to be read again")

func (p *pass) instant(k *track, wall int64, dateOnly bool, row int, written cell) (int64, error) {
	early, late, exists := k.zone.instants(wall)
	if dateOnly { // where the clocks change at midnight, the day starts when it can
		return early, nil
	}
	if !exists {
		standard := time.UnixMilli(wall - millisPerDay).In(k.zone.zone).Format("-07:00")
		return 0, &Question{
			Row: row, Option: "timezone", Choices: []string{"UTC" + standard, "UTC"},
			Text: fmt.Sprintf("%s does not exist in %s, where clocks skip that hour; the file's clock may ignore summer time", spellTime(wall), k.zone.zone),
		}
	}
	fold := foldKey{k.name, wall / millisPerDay}
	if k.inFold && (early == late || fold != k.fold) {
		if err := p.leaveFold(k, wall < k.previous == k.falling); err != nil {
			return 0, err
		}
	}
	previous, started := k.previous, k.started
	if k.previous, k.started = wall, true; early == late {
		return early, nil
	}
	switch {
	case p.unsettled[fold] && p.options.RepeatedHour == "second":
		return late, nil
	case p.unsettled[fold]:
		return early, nil
	case !k.inFold:
		k.inFold, k.fold, k.falling, k.turnbacks = true, fold, started && previous > wall, 0
		k.entry = sighting{1, row, spellTime(wall)}
	case wall == previous || wall < previous != k.falling:
		k.turnbacks++
	}
	p.notes.of[noteFold].see(row, written.String())
	if k.turnbacks > 0 != k.falling {
		return late, nil
	}
	return early, nil
}

func (p *pass) leaveFold(k *track, inOrder bool) error {
	k.inFold = false
	switch {
	case inOrder && k.turnbacks == 1:
		return nil
	case p.options.RepeatedHour == "":
		return ask(k.entry.row, "repeated-hour", "%s happens twice in %s, where clocks go back in autumn, and the order of the rows does not show which is meant", k.entry.text, k.zone.zone)
	}
	p.unsettled[k.fold], p.relearned = true, true
	return nil
}

func spellTime(wall int64) string { return time.UnixMilli(wall).UTC().Format("2006-01-02 15:04") }
