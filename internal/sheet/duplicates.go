package sheet

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// deduplicator makes one value of those with the same series and time.
type deduplicator struct {
	*pass
	use     func(record) error
	held    record
	holding bool
	sum     float64
	count   int
	// adding says that the rows are parts of a whole, such as shifts.
	adding bool
	shifts []uint32 // of those rows
}

func (d *deduplicator) add(r record) error {
	if !d.holding || r.series != d.held.series || r.millis != d.held.millis {
		err := d.flush()
		d.hold(r)
		return err
	}
	const mostShifts = 100
	otherShift := r.shift != 0 && !slices.Contains(d.shifts, r.shift) && len(d.shifts) < mostShifts
	if otherShift {
		d.shifts = append(d.shifts, r.shift)
	}
	choice, written := d.options.Duplicates, strconv.FormatFloat(r.number, 'g', -1, 64)
	same := r.number == d.held.number && r.qualifier == d.held.qualifier
	switch {
	case math.IsNaN(r.number) && (r.qualifier == 0 || r.qualifier == d.held.qualifier):
		return nil
	case math.IsNaN(d.held.number) && d.held.qualifier == 0:
		d.hold(r)
		return nil
	case choice == "sum", choice == "" && otherShift && d.options.AddShifts:
		d.adding = true
		d.notes.of[noteShifts].see(int(r.row), written)
	// Two equal amounts may be one entry made twice, or two equal loads.
	case same && (choice != "" || r.number == 0 || !d.series[r.series].isAmount() || !d.series[r.series].DateOnly):
		d.notes.of[noteRepeated].see(int(r.row), written)
		if choice == "" {
			return nil
		}
	case choice == "":
		return &clash{d.held, r}
	default:
		d.notes.of[noteDuplicate].see(int(r.row), written)
	}
	if d.include(r); choice == "last" {
		d.held = r
	}
	return nil
}

func (d *deduplicator) hold(r record) {
	d.held, d.holding, d.adding, d.sum, d.count, d.shifts = r, true, false, 0, 0, append(d.shifts[:0], r.shift)
	d.include(r)
}

func (d *deduplicator) include(r record) {
	if !math.IsNaN(r.number) {
		d.sum, d.count = d.sum+d.counted(r), d.count+1
	}
}

func (d *deduplicator) flush() error {
	if !d.holding {
		return nil
	}
	if mean := d.sum / float64(d.count); d.count > 0 && (d.adding || d.options.Duplicates == "mean") && mean != d.counted(d.held) {
		d.held.number, d.held.qualifier = mean, 0
	}
	if d.adding {
		d.held.more = uint16(min(max(d.count-1, 0), math.MaxUint16))
	}
	return d.use(d.held)
}

// clash is two values for one series and time.
type clash struct{ first, second record }

func (*clash) Error() string { return "two rows have a value for the same time" }

// explain asks about a clash. If a column that was not read tells the rows apart,
// they may be of different things, and no mean of them is offered.
func (p *pass) explain(ctx context.Context, c *clash) error {
	s, k := p.series[c.first.series], p.layout.clocks[p.clockOf[c.first.series]]
	var rows []row
	err := p.source.rows(ctx, func(float64) {}, func(r row) error {
		if r.number == int(c.first.row) || r.number == int(c.second.row) {
			rows = append(rows, row{cells: slices.Clone(r.cells)})
		}
		if len(rows) == 2 {
			return errEnough
		}
		return nil
	})
	if !errors.Is(err, errEnough) && err != nil {
		return err
	}
	spell := func(r record) string {
		if math.IsNaN(r.number) {
			return qualifiers[r.qualifier].Write("")
		}
		return qualifiers[r.qualifier].Write(strconv.FormatFloat(r.number, 'g', -1, 64))
	}
	when := time.UnixMilli(c.first.millis)
	q := ask(int(c.second.row), "duplicates", "%s is %s at %s, but row %d has %s for the same time",
		quoted(s.Name), spell(c.second), when.In(p.options.zone()).Format("2006-01-02 15:04"), c.first.row, spell(c.first))
	for _, i := range k.candidates {
		if len(rows) == 2 && p.options.SeriesBy == "" && !counterName.MatchString(p.layout.columns[i].heading) && !strings.EqualFold(rows[0].at(i).String(), rows[1].at(i).String()) {
			return p.layout.askSeriesBy(q.Row, k.keys, i, q.Text+"; the rows differ in column "+quoted(p.layout.columns[i].name))
		}
	}
	const farApart = 5
	low, high := math.Abs(c.first.number), math.Abs(c.second.number)
	switch {
	case c.first.number == c.second.number && s.isAmount():
		q.Text, q.Choices = strings.Replace(q.Text, ", but row", ", and row", 1)+", which may be a second amount or the same one again", []string{"sum", "first"}
	case s.isAmount():
		q.Choices = []string{"sum", "first", "last"}
	case min(low, high) > 0 && max(low, high) > farApart*min(low, high):
		q.Text, q.Choices = q.Text+"; if they are of different places or analyses, add a column that names them", []string{"first", "last"}
	case !slices.ContainsFunc(p.series, Series.isAmount) && !p.options.AddShifts:
		q.Choices = []string{"first", "last", "mean"}
	}
	if when = when.UTC(); p.options.Zone == nil && !s.DateOnly && when.Weekday() == time.Sunday && when.Hour() < 4 {
		q.Text += " (if clocks went back that night, name the zone with --timezone instead)"
	}
	return q
}
