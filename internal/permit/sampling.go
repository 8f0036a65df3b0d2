package permit

import (
	"fmt"
	"math"
)

// Schedule is how often a permit asks for a sample. The zero Schedule asks for none.
type Schedule struct {
	Samples int
	Per     string // one of SchedulePeriods
}

// SchedulePeriods are those in which a schedule counts samples.
var SchedulePeriods = []string{"day", "week", "month", "quarter", "year"}

// String gives "2 per week", or nothing for the zero Schedule.
func (s Schedule) String() string {
	if s.Samples == 0 {
		return ""
	}
	return fmt.Sprintf("%d per %s", s.Samples, s.Per)
}

// Sampling is how a month's samples of one tag stand to its schedule.
type Sampling struct {
	Tag        string
	Taken, Due int
	Missed     int      // in periods of the schedule that ended in the month
	Short      []Period // those periods
}

// slot returns the schedule's period that has a day.
func (r reading) slot(s Schedule, d Day) Period {
	month := d.Month()
	switch s.Per {
	case "day":
		return Period{d, d}
	case "week":
		return r.weekOf(d)
	case "quarter":
		month -= month % 3
		return Period{month.Days().First, (month + 2).Days().Last}
	case "year":
		r.YearStarts = max(r.YearStarts, 1)
		return r.yearOf(month)
	}
	return month.Days()
}

// taken counts a period's samples. Unless the schedule is by the day, a day counts once.
func (r reading) taken(tag string, period Period) (n int) {
	results, eachCounts := r.records.Results[tag], r.permit.Analyses[tag].Schedule.Per == "day"
	for i, result := range results {
		if period.Contains(result.Day) && (eachCounts || i == 0 || results[i-1].Day != result.Day) {
			n++
		}
	}
	return n
}

// required counts the days of a period on which some limit reads the tag.
func (r reading) required(tag string, period Period) (days int) {
	for d := period.First; d <= period.Last; d++ {
		for _, l := range r.permit.Limits {
			if (l.Tag == tag || l.Influent == tag) && l.InForce(d) {
				days++
				break
			}
		}
	}
	return days
}

// due counts the samples still to be taken in a period, from a day on. A week of
// the schedule that runs past the period's end gives it its share.
func (r reading) due(tag string, period Period, from Day) (due int) {
	s := r.permit.Analyses[tag].Schedule
	for d := max(from, period.First); s.Samples > 0 && d <= period.Last; {
		slot := r.slot(s, d)
		begun := Period{slot.First, min(slot.Last, period.Last)}
		share := float64(r.required(tag, begun)) / float64(slot.length())
		lacking := int(math.Round(float64(s.Samples)*share)) - r.taken(tag, begun)
		if left := (Period{d, begun.Last}); s.Per != "day" {
			lacking = min(lacking, r.required(tag, left)-r.taken(tag, left))
		}
		due, d = due+max(lacking, 0), slot.Last+1
	}
	return due
}

func (r reading) sampling(tag string, m Month) Sampling {
	month, schedule := m.Days(), r.permit.Analyses[tag].Schedule
	s := Sampling{Tag: tag, Taken: r.taken(tag, month), Due: r.due(tag, month, r.records.Today)}
	for d := month.First; schedule.Samples > 0 && d <= month.Last && d < r.records.Today; d++ {
		slot := r.slot(schedule, d)
		if d != slot.Last {
			continue
		}
		if lacking := schedule.Samples*r.required(tag, slot)/slot.length() - r.taken(tag, slot); lacking > 0 {
			s.Missed += lacking
			if last := len(s.Short) - 1; last >= 0 && s.Short[last].Last+1 == slot.First {
				s.Short[last].Last = slot.Last
			} else {
				s.Short = append(s.Short, slot)
			}
		}
	}
	return s
}
