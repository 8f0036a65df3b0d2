package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/units"
)

const defaultBand = 10 // per cent of the set-point, either way

const noFigure = "–"

// facts is what a report is made from.
type facts struct {
	Report // its heading
	system units.System
	zone   *time.Location
	band   float64

	period   srtdays.Period // has the report's days even where there is no continuous line
	hasLine  bool
	setpoint methods.Figure // for days without a record
	ports    map[string][]control.Binding
	inputs   map[string]string // labels by key
	reactors []reactor
	events   []Event // oldest first, from before the period too

	source methods.Source
	method methods.Method // the one that is held against the set-point
}

// Sheet is an operator's daily figures, with no controller behind them.
type Sheet struct {
	Name     string
	Plant    methods.Plant
	Days     []methods.Day // in order of date
	Source   methods.Source
	Setpoint float64 // in days; zero for none
	Units    units.System
	Made     time.Time
}

// FromSheet makes the report of a sheet. Dates that it skips are days without figures.
func FromSheet(s Sheet) (*Report, error) {
	if len(s.Days) == 0 {
		return nil, ErrNoDays
	}
	first, last := date(s.Days[0].Date), date(s.Days[len(s.Days)-1].Date)
	if last.Sub(first) > srtdays.MaxDays*24*time.Hour {
		return nil, srtdays.ErrTooLong
	}
	f := facts{
		Report: Report{Plant: s.Name, Made: s.Made}, system: cmp.Or(s.Units, units.Metric), zone: time.UTC, band: defaultBand,
		period: srtdays.Period{Plant: s.Plant}, hasLine: true, source: s.Source,
	}
	if s.Setpoint > 0 {
		f.setpoint = methods.Of(s.Setpoint)
	}
	online, lab := methods.Compute(s.Plant, s.Days, methods.Online), methods.Compute(s.Plant, s.Days, methods.Lab)
	calendar, next := block.Calendar{}, 0
	from, to := days.Span(calendar, first, last)
	for _, span := range days.Finished(calendar, from, to, to) {
		day := srtdays.Day{Day: span, Figures: methods.Day{Date: calendar.Date(span)}}
		if next < len(s.Days) && s.Days[next].Date == day.Figures.Date {
			day.Figures, day.Online, day.Lab = s.Days[next], online[next], lab[next]
			next++
		}
		f.period.Days = append(f.period.Days, day)
	}
	return f.build(), nil
}

func (f *facts) build() *Report {
	days := f.period.Days
	f.chooseMethod()
	r := &f.Report
	r.Version, r.Zone, r.Units = Version, f.zone.String(), string(f.system)
	r.From, r.To = days[0].Figures.Date, days[len(days)-1].Figures.Date
	r.Hours = days[len(days)-1].End.Sub(days[0].Start).Hours()
	f.addDaily()
	f.addCharts()
	if f.hasLine {
		f.addExcursions()
		f.addHeadlines()
		f.addLineTables()
	}
	f.addReactors()
	r.Events = slices.DeleteFunc(slices.Clone(f.events), func(e Event) bool { return e.Time.Before(days[0].Start) })
	f.addNotes()
	return r
}

// chooseMethod prefers probes to lab results, and the age that stays true in a transient.
func (f *facts) chooseMethod() {
	if f.source == "" {
		f.source = methods.Lab
		if slices.ContainsFunc(f.period.Days, func(d srtdays.Day) bool { return d.Figures.Online.MLSS.Known() }) {
			f.source = methods.Online
		}
	}
	most := 0
	f.method = methods.Dynamic
	for _, method := range []methods.Method{methods.Dynamic, methods.Filtered, methods.Simplified, methods.Hydraulic, methods.Garrett} {
		if known := f.daysKnown(method, f.source); known > 2*most {
			f.method, most = method, known
		}
	}
}

func (f *facts) daysKnown(method methods.Method, source methods.Source) (count int) {
	for _, d := range f.period.Days {
		if resultOf(d, source).Ages[method].Days.Known() {
			count++
		}
	}
	return count
}

func resultOf(d srtdays.Day, source methods.Source) methods.Result {
	if source == methods.Lab {
		return d.Lab
	}
	return d.Online
}

func (f *facts) age(d srtdays.Day) float64 { return resultOf(d, f.source).Ages[f.method].Days.Float() }

func (f *facts) plantOn(d srtdays.Day) methods.Plant { return f.period.Plant.On(d.Figures) }

// volumes returns the least and the most that was in service on a day.
func (f *facts) volumes() (least, most float64) {
	least = math.Inf(1)
	for _, d := range f.period.Days {
		least, most = min(least, f.plantOn(d).Volume), max(most, f.plantOn(d).Volume)
	}
	return least, most
}

func (f *facts) setpointOf(d srtdays.Day) float64 {
	if d.Record != nil {
		return d.Record.Setpoint.Float()
	}
	return f.setpoint.Float()
}

// side is 1 above the band, -1 below it, and 0 inside or unknown.
func (f *facts) side(d srtdays.Day) int {
	switch off := 100 * (f.age(d)/f.setpointOf(d) - 1); {
	case off > f.band:
		return 1
	case off < -f.band:
		return -1
	}
	return 0
}

// wasted is the day's kg: as the controller counted it, or else from the day's means.
func (f *facts) wasted(d srtdays.Day) float64 {
	if d.Record != nil && d.Record.Wasted.Known() {
		return d.Record.Wasted.Float()
	}
	return d.Figures.Wasted(f.source).Float() * d.Length().Hours() / 24
}

// sum adds up a figure over the days that have it.
func (f *facts) sum(of func(srtdays.Day) float64) (total float64, days int) {
	for _, d := range f.period.Days {
		if value := of(d); !math.IsNaN(value) {
			total, days = total+value, days+1
		}
	}
	return total, days
}

// mean weights each day by its length. It is NaN if no day has the figure.
func (f *facts) mean(of func(srtdays.Day) float64) float64 {
	var mean block.Mean
	for _, d := range f.period.Days {
		mean = mean.Add(of(d), d.Length().Hours())
	}
	return mean.Value()
}

// show spells a quantity in the reader's units.
func (f *facts) show(value float64, unit string) string {
	if math.IsNaN(value) {
		return noFigure
	}
	value, unit = f.system.Show(value, unit)
	return control.Q(value, Typeset(unit)).String()
}

// Typeset writes a unit as it is printed.
func Typeset(unit string) string { return typesetter.Replace(unit) }

var typesetter = strings.NewReplacer("m3", "m³", "deg", "°")

// Fixed spells a number with its decimals and thousands separators, or a dash for none.
func Fixed(value *float64, decimals int) string {
	if value == nil || math.IsNaN(*value) {
		return noFigure
	}
	digits := strconv.FormatFloat(*value, 'f', decimals, 64)
	whole, _, _ := strings.Cut(digits, ".")
	for i := len(whole) - 3; i > 0 && whole[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func percent(share float64) string {
	// Rounding must not turn "nearly always" into "always", but for the second that a change takes.
	if share < 1-1e-4 {
		share = min(share, 0.999)
	}
	return strings.TrimSuffix(Fixed(new(100*share), 1), ".0") + " %"
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func (f *facts) addNotes() {
	note := func(applies bool, format string, args ...any) {
		if applies {
			f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
		}
	}
	least, most := f.volumes()
	reactors := f.show(most, "m3") + " of reactors"
	if least != most {
		reactors = fmt.Sprintf("the reactors in service on each day, from %s to %s", f.show(least, "m3"), f.show(most, "m3"))
	}
	note(f.Simulated, "The plant is simulated. None of these figures was measured.")
	note(f.Incomplete, "The historian could not be reached, so lab results and days without a controller's record are missing.")
	note(f.hasLine && f.Controller != "" && !f.hasRecords(), "The controller has no record of these days, so their figures come from the stored history.")
	note(f.hasLine, "Sludge ages are total SRT over %s, from %s solids. The band applies to the %s method: %s.",
		reactors, f.source, f.method, f.method.Formula())
	note(true, "A period's sludge age is a ratio of sums, not a mean of daily ratios. A dash is a figure that cannot be computed.")
	note(f.Controller != "", "Days follow %s, so one may have 23 or 25 hours. Readings that failed their checks are left out of every mean.", f.Zone)
}
