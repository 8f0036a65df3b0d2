// Package srtdays assembles the plant days of a sludge age controller from the
// historian and the controller's records, and computes every SRT method on them.
//
// Nothing is stored, so a late or corrected lab result changes its days at the
// next reading, while each Record keeps what was commanded at the time.
package srtdays

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// MaxDays is the longest period that Load takes.
const MaxDays = 3700

// ErrTooLong is returned for a longer one.
var ErrTooLong = fmt.Errorf("a period has at most %d days", MaxDays)

// Day is one finished plant day.
type Day struct {
	block.Day
	Figures     methods.Day
	Online, Lab methods.Result // the methods, on each source's solids
	Record      *srt.DayRecord // nil if the controller did not see the day
	// Coverage is the share of the day, 0 to 1, that each signal's figure rests on. A lab result of solids covers its day.
	Coverage map[string]float64
}

// Period is a run of consecutive days.
type Period struct {
	// Plant is the mean over the days. Plant.On gives each day's own.
	Plant methods.Plant
	Days  []Day
	// Finding is the instrument fault that the days up to the last one suggest.
	Finding *methods.Finding
	// Partial says that the historian was out of reach, so only the records were used.
	Partial bool
}

// Figures lists the days' figures, for methods.PeriodClosures.
func (p Period) Figures() []methods.Day {
	figures := make([]methods.Day, len(p.Days))
	for i, day := range p.Days {
		figures[i] = day.Figures
	}
	return figures
}

// Results lists the days' results from one source, for methods.Period.
func (p Period) Results(source methods.Source) []methods.Result {
	results := make([]methods.Result, len(p.Days))
	for i, day := range p.Days {
		if results[i] = day.Online; source == methods.Lab {
			results[i] = day.Lab
		}
	}
	return results
}

// Reader reads the days of any sludge age controller of one plant.
type Reader struct {
	History     *historian.Historian
	Controllers *runner.Runner
	Now         func() time.Time
}

// Load returns the finished plant days that start from from until before to.
// The weeks before are read too, so that the filtered and dynamic ages of a day
// hardly depend on the period in which it is shown.
func (r Reader) Load(ctx context.Context, controller string, from, to time.Time) (Period, error) {
	status, err := r.Controllers.Status(controller)
	if err != nil {
		return Period{}, err
	}
	if status.Type.Name != srt.TypeName {
		return Period{}, fmt.Errorf("%s is %w", controller, srt.ErrOtherType)
	}
	if to.Sub(from) > MaxDays*24*time.Hour {
		return Period{}, ErrTooLong
	}
	setup := status.Setup
	setup.Params = status.Params
	calendar, period := srt.CalendarOf(setup), Period{Plant: srt.PlantOf(setup)}

	const sludgeAges = 6 // after which a starting value is forgotten
	lead := max(methods.DiagnosisDays, int(sludgeAges*setup.Params.Number("setpoint")))
	var list []Day
	for _, day := range days.Finished(calendar, from.AddDate(0, 0, -lead), to, r.Now()) {
		list = append(list, Day{Day: day, Coverage: map[string]float64{}, Figures: methods.Day{Date: calendar.Date(day), Hours: day.Length().Hours()}})
	}
	first := slices.IndexFunc(list, func(d Day) bool { return !d.Start.Before(from) })
	if first < 0 {
		return period, nil
	}
	if err := r.addRecords(ctx, controller, list); err != nil {
		return Period{}, err
	}
	if err := r.addSettings(ctx, controller, list); err != nil {
		return Period{}, err
	}
	if err := addHistory(ctx, r.History, setup, list); errors.Is(err, historian.ErrUnavailable) {
		period.Partial = true
	} else if err != nil {
		return Period{}, err
	}

	figures := Period{Days: list}.Figures()
	online, lab := methods.Compute(period.Plant, figures, methods.Online), methods.Compute(period.Plant, figures, methods.Lab)
	for i := range list {
		list[i].Online, list[i].Lab = online[i], lab[i]
	}
	period.Days, period.Finding = list[first:], methods.Diagnose(figures)
	return period.Last(len(period.Days)), nil
}

// addRecords starts each day from what the controller saw, whose loads are
// integrated step by step and so better than any product of means.
func (r Reader) addRecords(ctx context.Context, controller string, days []Day) error {
	records, err := r.Controllers.Records(ctx, controller, srt.DayKind, days[0].Start, days[len(days)-1].End)
	if err != nil {
		return err
	}
	for _, stored := range records {
		i, found := slices.BinarySearchFunc(days, stored.Start, func(d Day, start time.Time) int { return d.Start.Compare(start) })
		if !found { // written when the day started at another hour
			continue
		}
		record := new(srt.DayRecord)
		if err := json.Unmarshal(stored.Data, record); err != nil {
			return fmt.Errorf("the record of %s: %w", days[i].Figures.Date, err)
		}
		if record.Version > srt.RecordVersion {
			return fmt.Errorf("the record of %s has version %d; use a newer Rotifer", record.Date, record.Version)
		}
		days[i].Record, days[i].Figures = record, record.Figures
		maps.Copy(days[i].Coverage, record.Coverage)
	}
	return nil
}
