// Package operating gives the totals of flows, powers and meters, and makes the
// daily operating report.
package operating

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/totals"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/section/reports"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Desk is safe for concurrent use.
type Desk struct {
	File    func() *plantfile.File
	Clock   clock.Clock
	History *historian.Historian
	Lab     *lab.Desk
}

// reader reads for one plant file at one moment.
type reader struct {
	Desk
	file     *plantfile.File
	calendar block.Calendar
	now      time.Time
}

func (d Desk) reader() reader {
	file := d.File()
	return reader{d, file, file.Plant.Calendar(), d.Clock.Now()}
}

// checked fails a read during a reload, since history may have answered in another unit.
func (r reader) checked(err error) error {
	if err == nil && r.File() != r.file {
		return errors.New("the plant file was reloaded meanwhile; try again")
	}
	return err
}

// HasTotal reports whether a tag is a flow, a power or a meter.
func (Desk) HasTotal(tag tags.Def) bool {
	_, has := reports.AmountUnit(tag)
	return has
}

// Totals returns what passed in each period, which is given by its From and To, and the unit of those amounts.
func (d Desk) Totals(ctx context.Context, tag tags.Def, periods []totals.Total, system units.System) (list []totals.Total, unit string, err error) {
	r := d.reader()
	for _, period := range periods {
		one, err := r.totals(ctx, tag, []time.Time{period.From, period.To})
		if err != nil {
			return nil, "", err
		}
		list = append(list, one...)
	}
	unit, c := shownAmount(tag, system, largestOf(list))
	for i := range list {
		list[i] = converted(list[i], c)
	}
	return list, unit, r.checked(nil)
}

func largestOf(list []totals.Total) (largest float64) {
	for _, t := range list {
		if math.Abs(t.Amount) > largest {
			largest = math.Abs(t.Amount)
		}
	}
	return largest
}

// converted leaves the counts of its events as the meter showed them.
func converted(t totals.Total, c units.Conversion) totals.Total {
	t.Amount *= c.Scale
	return t
}

// shownAmount chooses the unit of a tag's totals for a reader.
func shownAmount(tag tags.Def, system units.System, largest float64) (string, units.Conversion) {
	amount, _ := reports.AmountUnit(tag)
	wanted := ""
	switch rate, _ := system.Display(tag.Unit); {
	case tag.Meter != nil:
	case rate == "cfm":
		wanted = "ft3"
	case rate == "scfm" || rate == "SCFM":
		wanted = "scf"
	case amount == "m3" && system != units.US && largest > 0 && largest < 10:
		wanted = "L"
	}
	if c, err := units.Between(amount, wanted); err == nil && wanted != "" {
		return wanted, c
	}
	return system.DisplayUpTo(largest, amount)
}

// totals are in the unit of reports.AmountUnit.
func (r reader) totals(ctx context.Context, tag tags.Def, edges []time.Time) ([]totals.Total, error) {
	amount, has := reports.AmountUnit(tag)
	entry, _ := r.file.Tag(tag.Name)
	switch {
	case !has:
		return nil, totals.ErrNoTotal
	case edges[len(edges)-1].Sub(edges[0]) > totals.MaxPeriod:
		return nil, totals.ErrTooLong
	case tag.Meter != nil:
		meter := totals.Meter{WrapsAt: tag.Meter.WrapsAt, ByHand: entry.IsSparse()}
		readings, err := r.readings(ctx, tag.Name, meter, edges)
		return meter.Totals(readings, edges, r.now), err
	}
	perHour, err := units.Between(tag.Unit, amount+"/h")
	if err != nil {
		return nil, err
	}
	pieces := edges
	if entry.IsSparse() { // each typed figure stands for its own day
		first, last := r.calendar.Day(edges[0]), r.calendar.Day(edges[len(edges)-1].Add(-time.Millisecond))
		pieces = days.Cut(r.calendar, first.Start, last.End, 24*time.Hour)
	}
	buckets, err := r.History.Aggregate(ctx, tag.Name, pieces)
	list := make([]totals.Total, len(edges)-1)
	for i := range list {
		list[i] = converted(r.sum(buckets, edges[i], edges[i+1], entry.IsSparse()), perHour)
	}
	return list, err
}

// sum adds up a rate per hour over the time in which it was good.
func (r reader) sum(buckets []historian.Bucket, from, to time.Time, sparse bool) totals.Total {
	t := totals.Total{From: from, To: to, Amount: math.NaN()}
	var held block.Mean
	for _, b := range buckets {
		span := min(to.Sub(from), b.End.Sub(b.Start), b.End.Sub(from), to.Sub(b.Start))
		if span > 0 && b.Good > 0 {
			held = held.Add(b.Mean, b.Good*span.Hours())
		}
	}
	if past := min(to.Sub(from), r.now.Sub(from)); held.Weight > 0 {
		if sparse {
			past = min(to.Sub(from), r.calendar.Day(r.now).End.Sub(from))
		}
		t.Amount, t.Measured = held.Sum, min(held.Weight/past.Hours(), 1)
	}
	return t
}

// meterPoints is for each day. The historian then keeps the first, last, lowest
// and highest count of about every ten minutes, and every gap.
const meterPoints = 1000

// readings are read in pieces that end at the edges, so that the counts there are exact.
func (r reader) readings(ctx context.Context, tag string, meter totals.Meter, edges []time.Time) (readings []totals.Reading, err error) {
	const longestPiece = 30 * 24 * time.Hour
	cuts := slices.Concat([]time.Time{edges[0].Add(-meter.Margin())}, edges, []time.Time{edges[len(edges)-1].Add(meter.Margin())})
	for i, from := range cuts[:len(cuts)-1] {
		for ; from.Before(cuts[i+1]) && !from.After(r.now); from = from.Add(longestPiece) {
			span := min(cuts[i+1].Sub(from), longestPiece)
			page, err := r.History.Trend(ctx, tag, from, from.Add(span), int(max(span.Hours()/24, 1)*meterPoints))
			if page.Partial && i > 0 { // in the margin it only leaves less to judge by
				err = historian.ErrUnavailable
			}
			if err != nil {
				return nil, err
			}
			for _, s := range page.Samples {
				if s.Quality != historian.Good {
					s.Value = math.NaN()
				}
				readings = append(readings, totals.Reading{Time: s.Time, Value: s.Value})
			}
		}
	}
	return readings, nil
}
