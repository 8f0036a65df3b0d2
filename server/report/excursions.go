package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/server/srtdays"
)

// maxCauses is how many events an excursion lists; the rest are under Events.
const maxCauses = 8

func (f *facts) addExcursions() {
	days := f.period.Days
	for first := 0; first < len(days); {
		side, end := f.side(days[first]), first+1
		for end < len(days) && f.side(days[end]) == side {
			end++
		}
		if side != 0 {
			f.Excursions = append(f.Excursions, f.excursion(first, end))
		}
		first = end
	}
}

// excursion looks back one sludge age for causes, which is how long sludge remembers.
func (f *facts) excursion(first, end int) Excursion {
	run := f.period.Days[first:end]
	worst := slices.MaxFunc(run, func(a, b srtdays.Day) int {
		return cmp.Compare(math.Abs(f.age(a)-f.setpointOf(a)), math.Abs(f.age(b)-f.setpointOf(b)))
	})
	direction := "Above the band for %s, up to"
	if f.side(worst) < 0 {
		direction = "Below the band for %s, down to"
	}
	memory := int(math.Ceil(f.setpointOf(worst)))
	e := Excursion{
		From: run[0].Figures.Date, To: run[len(run)-1].Figures.Date,
		Text: fmt.Sprintf(direction+" %s against %s.", counted(len(run), "day"), f.show(f.age(worst), "d"), f.show(f.setpointOf(worst), "d")),
	}
	since, until := run[0].Start.AddDate(0, 0, -memory), run[len(run)-1].End
	for _, event := range f.events {
		if !event.Time.Before(since) && event.Time.Before(until) {
			e.Causes = append(e.Causes, event.Time.In(f.zone).Format("2 Jan 15:04")+": "+event.Text)
		}
	}
	if more := len(e.Causes) - maxCauses; more > 0 {
		e.Causes = append(e.Causes[:maxCauses], fmt.Sprintf("%d more events follow.", more))
	}
	if f.Controller != "" {
		e.Causes = append(e.Causes, f.conditions(f.period.Days[max(first-memory, 0):end])...)
		if len(e.Causes) == 0 {
			e.Causes = []string{"No fault, change, limit or note is on record. Look at the load and the weather."}
		}
	}
	return e
}

func recordOf(d srtdays.Day) *srt.DayRecord {
	if d.Record == nil {
		return &srt.DayRecord{}
	}
	return d.Record
}

// conditions spells what kept the controller from doing as it would, for an hour or more.
func (f *facts) conditions(days []srtdays.Day) []string {
	var texts []string
	for _, held := range f.hoursByCondition(days) {
		if held.hours >= 1 {
			texts = append(texts, fmt.Sprintf("%s: %.0f h.", held.name, held.hours))
		}
	}
	return texts
}

type condition struct {
	name  string
	hours float64
}

// hoursByCondition puts the longest first.
func (f *facts) hoursByCondition(days []srtdays.Day) []condition {
	hours := map[string]float64{}
	for _, d := range days {
		record := d.Record
		if record == nil {
			hours["No record of the controller"] += d.Length().Hours()
			continue
		}
		hours["Not in auto"] += d.Length().Hours() - record.AutoHours
		hours["Wasting paused by an operator"] += record.PausedHours
		hours["Wasting not permitted"] += record.DeniedHours
		for key, spent := range record.LimitHours {
			hours["At the limit “"+srt.LimitLabel(key)+"”"] += spent
		}
		for key, spent := range record.SubstitutedHours {
			input, using, _ := strings.Cut(key, ": ")
			hours[cmp.Or(f.inputs[input], input)+" replaced by "+using] += spent
		}
	}
	var list []condition
	for _, name := range slices.Sorted(maps.Keys(hours)) {
		if hours[name] >= (3 * time.Minute).Hours() {
			list = append(list, condition{name, hours[name]})
		}
	}
	slices.SortStableFunc(list, func(a, b condition) int { return cmp.Compare(b.hours, a.hours) })
	return list
}
