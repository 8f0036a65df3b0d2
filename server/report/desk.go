package report

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Why a report cannot be made, beside srtdays.ErrTooLong.
var (
	ErrNoDays   = errors.New("the period has no finished day")
	ErrNotFound = errors.New("there is no such report")
)

// Desk makes, signs and mails the reports of a running plant.
type Desk struct {
	File   func() *plantfile.File
	Days   srtdays.Reader
	Alarms *alarm.Engine
	Audit  *audit.Log
	Notes  *shiftlog.Log
	DB     *sql.DB
}

// Request names a report. From and To are its first and last days; only their dates count.
type Request struct {
	Controller string
	From, To   time.Time
	Units      units.System
}

// Subjects lists the controllers that have a report: those of type srt, whose
// reports cover the batch reactors too, or else those of type sbr.
func (d Desk) Subjects() []runner.Status {
	if lines := d.ofType(srt.TypeName); len(lines) > 0 {
		return lines
	}
	return d.ofType(sbr.Type().Name)
}

func (d Desk) ofType(name string) []runner.Status {
	return slices.DeleteFunc(d.Days.Controllers.List(), func(s runner.Status) bool { return s.Type.Name != name })
}

// Make makes a report from what is stored now. A day that has not ended is left out.
func (d Desk) Make(ctx context.Context, req Request) (*Report, error) {
	subjects := d.Subjects()
	i := slices.IndexFunc(subjects, func(s runner.Status) bool { return s.Name == req.Controller })
	if i < 0 {
		return nil, fmt.Errorf("%w for %q", ErrNotFound, req.Controller)
	}
	subject, file := subjects[i], d.File()
	f := facts{
		Report: Report{Plant: file.Plant.Name, Controller: subject.Name, Simulated: file.Plant.Simulated, Made: d.Days.Now()},
		system: req.Units, zone: file.Plant.Zone, band: file.Reports.Band,
		hasLine: subject.Type.Name == srt.TypeName, ports: subject.Setup.Inputs, inputs: map[string]string{},
	}
	if len(subjects) > 1 {
		f.Plant += ", " + subject.Title + " (" + subject.Name + ")"
	}
	for _, input := range subject.Type.Inputs {
		f.inputs[input.Key] = input.Label
	}
	if err := d.loadDays(ctx, &f, subject, req); err != nil {
		return nil, err
	}
	from, to := f.period.Days[0].Start, f.period.Days[len(f.period.Days)-1].End
	for _, batch := range d.ofType(sbr.Type().Name) {
		if f.hasLine || batch.Name == subject.Name {
			if err := d.loadReactors(ctx, &f, batch, from, to); err != nil {
				return nil, err
			}
		}
	}
	memory := int(math.Ceil(2 * subject.Params.Number("setpoint")))
	if err := d.loadEvents(ctx, &f, subject, from.AddDate(0, 0, -memory), to); err != nil {
		return nil, err
	}
	return f.build(), nil
}

func (d Desk) loadDays(ctx context.Context, f *facts, subject runner.Status, req Request) (err error) {
	calendar := block.Calendar{Zone: f.zone}
	if f.hasLine {
		calendar = srt.CalendarOf(subject.Setup)
	}
	from, to := days.Span(calendar, req.From, req.To)
	switch {
	case to.Sub(from) > srtdays.MaxDays*24*time.Hour:
		return srtdays.ErrTooLong
	case !from.Before(to):
	case f.hasLine:
		f.period, err = d.Days.Load(ctx, subject.Name, from, to)
		f.Incomplete = f.period.Partial
	default:
		for _, day := range days.Finished(calendar, from, to, f.Made) {
			f.period.Days = append(f.period.Days, srtdays.Day{Day: day, Figures: methods.Day{Date: calendar.Date(day)}})
		}
	}
	if err == nil && len(f.period.Days) == 0 {
		return ErrNoDays
	}
	return err
}

func (d Desk) loadReactors(ctx context.Context, f *facts, batch runner.Status, from, to time.Time) error {
	records, err := d.Days.Controllers.Records(ctx, batch.Name, sbr.CycleRecord, from, to)
	if err != nil {
		return err
	}
	reactors := make([]reactor, len(batch.Setup.Inputs["phase"]))
	for i := range reactors {
		reactors[i] = reactor{key: fmt.Sprintf("%s.r%d", batch.Name, i+1), name: fmt.Sprintf("%s %d", strings.ToUpper(batch.Name), i+1), setpoint: math.NaN()}
		if batch.Params.Has("sludge_age") {
			reactors[i].setpoint = batch.Params.Number("sludge_age")
		}
	}
	for _, record := range records {
		var c sbr.Cycle
		if err := json.Unmarshal(record.Data, &c); err != nil {
			return fmt.Errorf("a cycle of %s: %w", batch.Name, err)
		}
		if record.Unit >= len(reactors) || !c.Complete || c.Partial || c.SludgeMass == nil || c.WastedSolids == nil {
			continue
		}
		whole := cycle{end: record.End, days: record.End.Sub(record.Start).Hours() / 24, held: *c.SludgeMass, leaving: *c.WastedSolids, wasted: *c.WastedSolids}
		if c.EffluentSolids != nil {
			whole.leaving += *c.EffluentSolids
		}
		reactors[record.Unit].cycles = append(reactors[record.Unit].cycles, whole)
	}
	f.reactors = append(f.reactors, reactors...)
	return nil
}
