// Package sheet reads time series from CSV, TSV and xlsx files as people save
// them, in flat memory.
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
	"time"
)

// The limits of one file.
const (
	MaxBytes         = 2 << 30   // of a text file
	MaxWorkbookBytes = 200 << 20 // of a workbook, packed
	MaxUnpackedBytes = 512 << 20 // and unpacked
	MaxColumns       = 2000
	MaxSeries        = 5000
	MaxRowBytes      = 1 << 20

	maxSharedBytes = 64 << 20 // of a workbook's table of texts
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
}

// Value is one cell, with its time.
type Value struct {
	Series int // an index into Table.Series
	Row    int
	Time   time.Time
	Number float64 // NaN where the file says that there is none
}

// Table is a file that has been read through without a fault.
type Table struct {
	Format string // such as "text separated by semicolons"
	Series []Series
	Notes  []string
	// Head is the first rows as they stand in the file.
	Head [][]string

	options Options
	source  source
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
		return use(Value{int(r.series), int(r.row), time.UnixMilli(r.millis).In(t.options.zone()), r.number})
	})
}

// tally gathers the figures of one series.
type tally struct {
	count, missing int
	sum, min, max  float64
	first, last    int64
	previous       int64
	steps          []int64
}

const stepsSampled = 101

func (s *tally) add(r record) {
	if s.count+s.missing > 0 && len(s.steps) < stepsSampled {
		s.steps = append(s.steps, r.millis-s.previous)
	}
	s.previous = r.millis
	if math.IsNaN(r.number) {
		s.missing++
		return
	}
	if s.count == 0 {
		s.first, s.min, s.max = r.millis, r.number, r.number
	}
	s.count, s.sum, s.last = s.count+1, s.sum+r.number, r.millis
	s.min, s.max = min(s.min, r.number), max(s.max, r.number)
}

// measure reads every value once, which finds the remaining faults.
func (t *Table) measure(ctx context.Context, progress Progress) error {
	p := t.newPass()
	var tallies []tally
	err := p.run(ctx, progress, func(r record) error {
		for int(r.series) >= len(tallies) {
			tallies = append(tallies, tally{})
		}
		tallies[r.series].add(r)
		return nil
	})
	if err != nil {
		return err
	}
	numbers := 0
	for i, s := range tallies {
		series := &p.series[i]
		series.Count, series.Missing = s.count, s.missing
		if numbers += s.count; s.count > 0 {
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
