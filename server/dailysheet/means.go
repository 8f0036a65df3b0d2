package dailysheet

import (
	"context"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/sheet"
)

const (
	// A series with shorter steps comes from an instrument, and each value holds until the next.
	probeStep = 4 * time.Hour
	// leastCoverage is the share of a day that a meter's readings must cover.
	leastCoverage = 0.75
)

func fromProbe(s sheet.Series) bool { return !s.DateOnly && s.Step > 0 && s.Step < probeStep }

func (r *reader) probed(in *input) bool {
	s := r.sources[in]
	return s != nil && fromProbe(r.table.Series[s.columns[0]])
}

// daySum is one column's values in one day.
type daySum struct{ sum, count float64 }

// daily gathers one column by day.
type daily struct {
	series   sheet.Series
	days     map[int]daySum
	held     days.Totals
	previous *sheet.Value
	meter    *meter // nil unless its numbers are running totals
}

func (d *daily) add(v sheet.Value) {
	if d.meter != nil {
		d.meter.add(v, fromProbe(d.series))
		return
	}
	d.holdUntil(v.Time)
	if d.previous = nil; math.IsNaN(v.Number) {
		return
	}
	day := d.days[days.Number(v.Time)]
	day.sum, day.count = day.sum+v.Mean*float64(v.Rows), day.count+float64(v.Rows)
	if d.days[days.Number(v.Time)] = day; fromProbe(d.series) {
		d.previous = &v
	}
}

// holdUntil credits the previous value with the time until end, but not across a gap in the record.
func (d *daily) holdUntil(end time.Time) {
	if d.previous == nil {
		return
	}
	from := d.previous.Time
	if longest := from.Add(max(3*d.series.Step, time.Hour)); end.After(longest) {
		end = from.Add(d.series.Step)
	}
	d.held.Hold(block.Calendar{Zone: from.Location()}, from, end, d.previous.Mean)
}

// gather reads the file once, and finds the first and last day.
func (r *reader) gather(ctx context.Context, progress sheet.Progress) error {
	r.daily = map[int]*daily{}
	for _, s := range r.sources {
		for _, i := range s.columns {
			r.daily[i] = &daily{series: r.table.Series[i], days: map[int]daySum{}}
			if s.meter {
				r.daily[i].meter = &meter{}
			}
		}
	}
	r.first, r.last = math.MaxInt, math.MinInt
	err := r.table.Each(ctx, progress, func(v sheet.Value) error {
		day := days.Number(v.Time)
		if r.first, r.last = min(r.first, day), max(r.last, day); r.last-r.first >= MaxDays {
			return r.tooLong(v.Row)
		}
		if d := r.daily[v.Series]; d != nil {
			d.add(v)
		}
		return nil
	})
	for _, d := range r.daily {
		if d.previous != nil {
			d.holdUntil(d.previous.Time.Add(d.series.Step))
		}
	}
	return err
}

// measured returns an input's figure for a day in the unit of its columns, or NaN.
// A sum needs all its columns, and a mean any.
func (r *reader) measured(in *input, day int) float64 {
	s := r.sources[in]
	var sum, count float64
	for _, i := range s.columns {
		d, held := r.daily[i].days[day], r.daily[i].held.On(day)
		value := d.sum / d.count
		switch probe := fromProbe(r.daily[i].series); {
		case s.meter:
			value = r.daily[i].meter.on(day, probe)
		case probe && in.addsUp() && held.Weight < 24*leastCoverage:
			if value = math.NaN(); d.count > 0 {
				r.count("Days left without "+in.name+", as its readings cover too little of them", day)
			}
		case s.total && d.count > 0:
			value = d.sum
		case probe:
			value = held.Value()
		}
		if !math.IsNaN(value) {
			sum, count = sum+value, count+1
		}
	}
	switch {
	case !in.addsUp():
		return sum / count
	case int(count) == len(s.columns):
		return sum
	case count > 0:
		r.count("Days left without "+in.name+", as only some of its columns have a value (write 0 for a line that stood)", day)
	}
	return math.NaN()
}
