// Package discharge holds a running plant against its permit: it reads the
// results and flows, raises the alarms, and makes the monthly report.
package discharge

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/calculated"
	section "github.com/rotifer-scada/rotifer/server/internal/section/permit"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Desk is safe for concurrent use.
type Desk struct {
	File       func() *plantfile.File
	Clock      clock.Clock
	History    *historian.Historian
	Lab        *lab.Desk
	Calculated *calculated.Sampled
	Alarms     *alarm.Engine
	Reports    *report.Desk

	watching sync.Mutex
	watched  look // the last that succeeded
}

// reader reads for one plant file at one moment, so that a reload cannot change the terms halfway.
type reader struct {
	*Desk
	file     *plantfile.File
	permit   *permit.Permit
	calendar block.Calendar
	now      time.Time
}

func (d *Desk) reader() (reader, error) {
	r := reader{Desk: d, file: d.File(), now: d.Clock.Now()}
	if r.permit = section.Section.In(r.file); r.permit == nil {
		return r, permit.ErrNone
	}
	r.calendar = block.Calendar{Zone: r.file.Plant.Zone, Starts: r.permit.DayStarts}
	return r, nil
}

// Permit returns the permit in force, or nil.
func (d *Desk) Permit() *permit.Permit { return section.Section.In(d.File()) }

// ThisMonth returns the month of the permit's present day.
func (d *Desk) ThisMonth() permit.Month {
	r, err := d.reader()
	if err != nil {
		r.calendar.Zone = r.file.Plant.Zone
	}
	return r.dayOf(r.now).Month()
}

// Judge works out a month from what is stored now, and returns the permit that it went by.
func (d *Desk) Judge(ctx context.Context, m permit.Month) (*permit.Permit, permit.Judgement, error) {
	r, err := d.reader()
	if err != nil {
		return nil, permit.Judgement{}, err
	}
	records, err := r.records(ctx, r.permit.Reach(m))
	if err != nil {
		return nil, permit.Judgement{}, err
	}
	return r.permit, r.permit.Judge(m, records), nil
}

func (r reader) dayOf(t time.Time) permit.Day {
	return permit.DayOf(r.calendar.Day(t).Start.In(r.calendar.Zone))
}

func (r reader) bounds(d permit.Day) block.Day { return r.calendar.On(d.Date().Date()) }

var errReloaded = errors.New("the plant file was reloaded meanwhile; try again")

// records fails rather than give a part of them.
func (r reader) records(ctx context.Context, period permit.Period) (records permit.Records, err error) {
	records = permit.Records{Today: r.dayOf(r.now), Results: map[string][]permit.Result{}}
	if period.Last = min(period.Last, records.Today); period.Last < period.First {
		return records, nil
	}
	for _, tag := range r.permit.Tags() {
		if records.Results[tag], err = r.results(ctx, tag, period); err != nil {
			break
		}
	}
	if err == nil && r.permit.Flow != "" {
		records.Flows, err = r.flows(ctx, period)
	}
	if r.File() != r.file { // history may have answered in another unit
		err = errReloaded
	}
	return records, err
}

func (r reader) results(ctx context.Context, name string, period permit.Period) (results []permit.Result, err error) {
	from, to := r.bounds(period.First).Start, r.bounds(period.Last).End
	add := func(at time.Time, result permit.Result) {
		result.Time, result.Day = at.In(r.calendar.Zone), r.dayOf(at)
		results = append(results, result)
	}
	switch tag, _ := r.file.Tag(name); {
	case tag.Kind == tags.Lab:
		entered, err := r.Lab.Results(ctx, name, from, to)
		for _, e := range slices.Backward(entered) {
			if e.Qualifier != "" {
				e.Value = e.Limit
			}
			if !e.Withdrawn {
				add(e.Time, permit.Result{Value: e.Value, Qualifier: e.Qualifier})
			}
		}
		return results, err
	case tag.Sampled:
		samples, err := r.Calculated.Samples(ctx, name, from, to)
		for _, s := range samples {
			add(s.Time, permit.Result{Value: s.Value})
		}
		return results, err
	}
	days, err := r.measuredDays(ctx, name, period)
	for _, day := range days {
		add(day.Start, permit.Result{Value: day.Mean, Low: day.Min, High: day.Max, Measured: day.Good})
	}
	return results, err
}
