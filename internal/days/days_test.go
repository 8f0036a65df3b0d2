package days_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/internal/days"
)

func calendar(t *testing.T, name string, startHour int) (block.Calendar, func(string) time.Time) {
	zone, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return block.Calendar{Zone: zone, Starts: block.TimeOfDay(60 * startHour)}, func(text string) time.Time {
		at, err := time.ParseInLocation("2006-01-02 15:04", "2026-"+text, zone)
		if err != nil {
			t.Fatal(err)
		}
		return at
	}
}

func TestCutFollowsTheWallClock(t *testing.T) {
	for _, c := range []struct {
		zone      string
		startHour int
		from, to  string
		step      time.Duration
		inner     string
	}{
		{"Europe/Ljubljana", 0, "03-28 10:00", "03-30 10:00", 24 * time.Hour, "29 00:00:00+01, 30 00:00:00+02"},
		{"Europe/Ljubljana", 8, "03-28 07:00", "03-29 10:00", 24 * time.Hour, "28 08:00:00+01, 29 08:00:00+02"},
		{"Europe/Ljubljana", 0, "10-25 00:00", "10-25 13:00", 6 * time.Hour, "25 06:00:00+01, 25 12:00:00+01"},
		{"Europe/Ljubljana", 0, "10-25 01:30", "10-25 03:30", time.Hour, "25 02:00:00+02, 25 02:00:00+01, 25 03:00:00+01"},
		{"UTC", 0, "01-01 00:00", "01-01 03:00", 3601 * time.Second, "01 01:00:01+00, 01 02:00:02+00"},
		{"UTC", 0, "01-01 00:00", "01-09 00:00", 0, ""},
		// Chile skips midnight: 6 September begins at 01:00.
		{"America/Santiago", 0, "09-05 12:00", "09-07 12:00", 24 * time.Hour, "06 01:00:00-03, 07 00:00:00-03"},
	} {
		plant, at := calendar(t, c.zone, c.startHour)
		edges := days.Cut(plant, at(c.from), at(c.to), c.step)
		var inner []string
		for _, edge := range edges[1 : len(edges)-1] {
			inner = append(inner, edge.In(plant.Zone).Format("02 15:04:05-07"))
		}
		if got := strings.Join(inner, ", "); got != c.inner || !edges[0].Equal(at(c.from)) || !edges[len(edges)-1].Equal(at(c.to)) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestOnlyFinishedDaysAreListed(t *testing.T) {
	plant, at := calendar(t, "Europe/Ljubljana", 8)
	from, to := days.Span(plant, at("03-27 00:00"), at("03-31 23:00"))
	if !from.Equal(at("03-27 08:00")) || !to.Equal(at("04-01 08:00")) {
		t.Errorf("the span is %v to %v", from, to)
	}
	list := days.Finished(plant, from, to, at("03-30 07:59"))
	if len(list) != 2 || list[0].Length() != 24*time.Hour || list[1].Length() != 23*time.Hour {
		t.Errorf("got %v", list)
	}
}

func TestTotalsSplitAValueAtTheDaysEnd(t *testing.T) {
	plant, at := calendar(t, "Europe/Ljubljana", 8)
	var totals days.Totals
	totals.Hold(plant, at("03-28 06:00"), at("03-29 10:00"), 10)
	totals.Hold(plant, at("03-29 10:00"), at("03-29 11:00"), math.NaN())
	totals.Hold(plant, at("03-29 11:00"), at("03-29 12:00"), 40)
	first := days.Number(at("03-27 00:00"))
	for i, want := range []block.Mean{{Sum: 20, Weight: 2}, {Sum: 230, Weight: 23}, {Sum: 60, Weight: 3}, {}} {
		if got := totals.On(first + i); got != want {
			t.Errorf("%s: got %+v, not %+v", days.Date(first+i), got, want)
		}
	}
	if got := days.Date(first); got != "2026-03-27" {
		t.Errorf("the date is %s", got)
	}
}
