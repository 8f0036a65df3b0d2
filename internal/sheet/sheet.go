// Package sheet reads time series from CSV, TSV, xlsx, xls and ods files as
// people save them, in bounded memory.
//
// Open goes through the whole file, so that any row may settle how the others
// are read. What no row settles is a *Question; whatever is left out or
// interpreted is a note.
package sheet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// The limits of one file.
const (
	MaxBytes         = 2 << 30   // of a text file
	MaxWorkbookBytes = 200 << 20 // of a workbook, packed
	MaxUnpackedBytes = 512 << 20 // and unpacked
	MaxColumns       = 2000
	MaxSeries        = 5000
	MaxRowBytes      = 1 << 20

	// A workbook may unpack to the greater of these, and its cells may come to half of that.
	leastUnpackedBytes = 160 << 20
	unpackedPerByte    = 16

	maxXLSBytes    = 64 << 20
	maxSharedBytes = 64 << 20 // of a workbook's table of texts
	maxSharedTexts = 2_000_000
	maxSheets      = 200
	maxNameBytes   = 400
)

// Series describes one column, or one name of a long-form file.
type Series struct {
	Name  string // as in the file, and unique
	Label string // the name without its unit
	Group string // the heading above the name, if any
	Unit  string // as written, or empty

	Count          int // numbers
	Missing        int // cells such as "Bad" or "NA"
	Mean, Min, Max float64
	First, Last    time.Time     // of the numbers
	Step           time.Duration // the usual time from one to the next; zero if there is but one
	DateOnly       bool          // no value has a time of day
	Rises, Falls   int           // how often a number is above, and below, the one before it
	Qualified      int           // results such as <2 or ND
}

// OnlyRises reports whether the numbers look like a meter's running total, which
// falls only when the meter wraps, is reset or is replaced.
func (s Series) OnlyRises() bool { return s.Rises >= 1 && s.Falls*5 <= s.Rises }

// Value is one cell, with its time.
type Value struct {
	Series int // an index into Table.Series
	Row    int
	Time   time.Time
	Number float64 // NaN where the file says that there is none

	// Qualifier and Limit say how the lab wrote a result such as <2. ND and TNTC may have no limit.
	Qualifier qualifier.Kind
	Limit     float64
	// Rows is how many rows of this time were added or averaged, and Mean is their mean.
	Rows int
	Mean float64
}

// Table is a file that has been read through without a fault.
type Table struct {
	Format string // such as "text separated by semicolons"
	Series []Series
	// Unread is the columns of texts. Missing counts their cells.
	Unread []Series
	Notes  []string
	// Head is the first rows as they stand in the file.
	Head [][]string

	options Options
	source  source
	text    *textFile // nil for a workbook
	from04  bool      // its dates count from 1904
	layout  *layout
	found   findings
	// unordered says that some series is not in strict order of time.
	unordered bool
	// unsettled holds the repeated hours that the order of rows does not settle.
	unsettled map[foldKey]bool
}

// Progress is told what share of one pass through the file is done. It may be nil.
type Progress func(share float64)

// Open reads and checks a file of any kind, whatever its name. The file must
// stay open and unchanged for as long as the table is used.
func Open(ctx context.Context, file io.ReaderAt, size int64, o Options, progress Progress) (*Table, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	t := &Table{options: o, unsettled: map[foldKey]bool{}}
	if err := t.locate(ctx, file, size); err != nil {
		return nil, err
	}
	if err := t.survey(ctx, progress.part(0, 0.5)); err != nil {
		return nil, err
	}
	for {
		err := t.measure(ctx, progress.part(0.5, 1))
		switch {
		case errors.Is(err, errUnordered):
			t.unordered = true
		case errors.Is(err, errRelearned):
		case err != nil:
			return nil, err
		default:
			return t, nil
		}
	}
}

func (p Progress) part(from, to float64) Progress {
	return func(share float64) {
		if p != nil {
			p(from + min(share, 1)*(to-from))
		}
	}
}

// Each calls use for every value. Those of one series come in strict order of time.
func (t *Table) Each(ctx context.Context, progress Progress, use func(Value) error) error {
	return t.newPass().run(ctx, progress.part(0, 1), func(r record) error {
		if int(r.series) >= len(t.Series) {
			return errors.New("the file changed while it was being read")
		}
		return use(t.valueOf(r, t.Series[r.series]))
	})
}

func (t *Table) valueOf(r record, s Series) Value {
	v := Value{Series: int(r.series), Row: int(r.row), Time: time.UnixMilli(r.millis).In(t.options.zone()), Qualifier: qualifiers[r.qualifier], Rows: 1 + int(r.more)}
	if v.Qualifier != qualifier.None && !math.IsNaN(r.number) {
		v.Limit = r.number
	}
	v.Mean = t.counted(r)
	if v.Number = v.Mean; v.Rows > 1 && s.isAmount() {
		v.Number = significant(v.Mean * float64(v.Rows))
	}
	return v
}

func (s Series) isAmount() bool {
	return amountUnits[strings.ToLower(strings.TrimPrefix(s.Unit, "1000 "))]
}

// tally gathers the figures of one series.
type tally struct {
	count, missing int
	rises, falls   int
	qualified      int
	latest         float64
	sum, min, max  float64
	first, last    int64
	previous       int64
	steps          []int64
}

const stepsSampled = 101

func (s *tally) add(v Value) {
	millis := v.Time.UnixMilli()
	if s.count+s.missing > 0 && len(s.steps) < stepsSampled {
		s.steps = append(s.steps, millis-s.previous)
	}
	if s.previous = millis; v.Qualifier != qualifier.None {
		s.qualified++
	}
	switch {
	case math.IsNaN(v.Number):
		s.missing++
		return
	case s.count == 0:
		s.first, s.min, s.max = millis, v.Number, v.Number
	case v.Mean > s.latest:
		s.rises++
	case v.Mean < s.latest:
		s.falls++
	}
	s.count, s.sum, s.last, s.latest = s.count+1, s.sum+v.Number, millis, v.Mean
	s.min, s.max = min(s.min, v.Number), max(s.max, v.Number)
}

// measure reads every value once, which finds the remaining faults.
func (t *Table) measure(ctx context.Context, progress Progress) error {
	p := t.newPass()
	var tallies []tally
	err := p.run(ctx, progress, func(r record) error {
		for int(r.series) >= len(tallies) {
			tallies = append(tallies, tally{})
		}
		tallies[r.series].add(t.valueOf(r, p.series[r.series]))
		return nil
	})
	if clash, ok := errors.AsType[*clash](err); ok {
		return p.explain(ctx, clash)
	}
	if err != nil {
		return err
	}
	numbers := 0
	for i, s := range tallies {
		series := &p.series[i]
		series.Count, series.Missing, series.Rises, series.Falls, series.Qualified = s.count, s.missing, s.rises, s.falls, s.qualified
		if numbers += s.count + s.qualified; s.count > 0 {
			series.Mean, series.Min, series.Max = s.sum/float64(s.count), s.min, s.max
			series.First, series.Last = time.UnixMilli(s.first).In(t.options.zone()), time.UnixMilli(s.last).In(t.options.zone())
		}
		if slices.Sort(s.steps); len(s.steps) > 0 {
			series.Step = time.Duration(min(s.steps[(len(s.steps)-1)/2], 366*millisPerDay)) * time.Millisecond
		}
	}
	if numbers == 0 {
		return errors.New("the file has dates but no numbers beside them")
	}
	t.Series, t.Notes = p.series, append(t.Notes, p.notes.lines()...)
	return nil
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}
