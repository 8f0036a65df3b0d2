package historian_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/rotifer-scada/rotifer/historian"
)

// contract is what every engine must do alike. Each case gets a new plant.
func contract(t *testing.T, database string) {
	t.Helper()
	for name, test := range map[string]func(*testing.T, *plant){
		"pages":                     readsInPages,
		"step at every zoom":        stepStaysAStep,
		"old set-point":             oldValueHolds,
		"stop is a gap":             stopIsAGap,
		"crash is a gap":            crashIsAGap,
		"spike in a year":           spikeSurvivesAYear,
		"plant days":                plantDaysDiffer,
		"import":                    importsOnce,
		"failed import":             importIsAllOrNothing,
		"import taken back":         journalTakesAnImportBack,
		"expired import taken back": expiredImportIsTakenBack,
		"late data":                 rollupsFollowLateData,
		"sparse":                    labResultsDoNotHold,
		"retention":                 retentionKeepsRollups,
		"clock ahead":               wrongClockDeletesLittle,
		"clock back":                clockSteppedBack,
		"same as a plain reading":   agreesWithModel,
		"three seconds ahead":       briefClockAheadLeavesAGap,
		"restart ahead":             clockAheadAcrossRestarts,
		"three seconds in 1970":     briefClockBehindLeavesAGap,
		"unit":                      historyKeepsItsMeaning,
		"unit with an offset":       offsetsConvert,
		"unit and imports":          importsMeetEarlierUnits,
		"unrelated unit":            unrelatedUnitIsSetAside,
		"rename":                    historyFollowsRenames,
		"rename declared late":      lateRenameJoinsHistories,
		"parts as one series":       partsAgreeWithModel,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, openPlant(t, database))
		})
	}
}

func TestEmbeddedContract(t *testing.T) {
	t.Parallel()
	contract(t, "")
}

func readsInPages(t *testing.T, p *plant) {
	stored := samples(good(0, 1.5), historian.Sample{Time: at(time.Second), Value: 2, Quality: historian.Uncertain},
		historian.Sample{Time: at(2 * time.Second), Value: 99}, gap(3*time.Second), good(4*time.Second, 1e-300))
	p.live("a", stored[:3]...)
	p.settle()
	p.live("a", stored[3:]...)
	var got []historian.Sample
	for from := origin; !from.IsZero(); {
		page, err := p.Read(p.ctx, "a", from, at(day), 2)
		p.must(err)
		got, from = append(got, page.Samples...), page.Next
	}
	want(t, "all pages", got, stored)

	page, err := p.Read(p.ctx, "a", at(time.Microsecond), at(2*time.Second), 0)
	p.must(err)
	want(t, "a range", page, historian.Page{Samples: stored[1:2]})
	want(t, "an unknown tag", p.all("b"), samples())
}

func stepStaysAStep(t *testing.T, p *plant) {
	p.live("flow", good(0, 0), good(7*time.Hour, 120))
	p.setClock(8 * time.Hour)
	p.settle()
	for _, span := range []time.Duration{time.Minute, 6 * time.Hour} {
		from := 7*time.Hour - span
		want(t, "the step", p.trend("flow", from, from+2*span, 100), samples(good(from, 0), good(7*time.Hour, 120)))
	}
	want(t, "a year", p.trend("flow", -365*day, day, 10), samples(good(0, 0), good(7*time.Hour, 120)))
	want(t, "eight hours", p.figures("flow", 0, 8*time.Hour), []float64{0, 15, 120, 1})
}

func oldValueHolds(t *testing.T, p *plant) {
	p.live("setpoint", good(0, 7.5))
	p.settle()
	p.setClock(7 * day)
	from := 7*day - time.Hour
	want(t, "the last hour", p.trend("setpoint", from, 7*day, 100), samples(good(from, 7.5)))
	want(t, "half in the future", p.figures("setpoint", from, 7*day+time.Hour), []float64{7.5, 7.5, 7.5, 0.5})
	want(t, "the future", p.trend("setpoint", 8*day, 9*day, 100), samples())
	sample, _, err := p.At(p.ctx, "setpoint", at(from))
	p.must(err)
	want(t, "At", sample, good(0, 7.5))
}

func stopIsAGap(t *testing.T, p *plant) {
	p.live("level", good(0, 4))
	p.setClock(time.Hour)
	p.must(p.Close())
	p.setClock(2 * time.Hour)
	p.open().live("level", good(2*time.Hour, 6))
	p.setClock(4 * time.Hour)
	history := samples(good(0, 4), gap(time.Hour), good(2*time.Hour, 6))
	want(t, "samples", p.all("level"), history)
	want(t, "trend", p.trend("level", -300*day, day, 6), history)
	want(t, "figures", p.figures("level", 0, 4*time.Hour), []float64{4, 16.0 / 3, 6, 0.75}, near)
	want(t, "in the gap", p.figures("level", time.Hour, 2*time.Hour), []float64{nan, nan, nan, 0})
}

func crashIsAGap(t *testing.T, p *plant) {
	p.live("steady", good(0, 4))
	p.settle()
	p.live("new", good(time.Minute, 1))
	p.setClock(time.Hour)
	p.crash()
	p.setClock(3 * time.Hour)
	p.open().crash() // a second crash adds nothing
	p.open().settle()
	want(t, "sealed before", p.all("steady"), samples(good(0, 4), gap(time.Hour)))
	want(t, "only in the spool", p.all("new"), samples(good(time.Minute, 1), gap(time.Hour)))
}

func spikeSurvivesAYear(t *testing.T, p *plant) {
	var year []historian.Sample
	for i := range 500 {
		year = append(year, good(time.Duration(i)*time.Hour, float64(10+i%3)))
	}
	spike, dip, hole := good(100*time.Hour+time.Second, 900), good(300*time.Hour+time.Second, -5), gap(400*time.Hour+time.Second)
	p.load(historian.ImportOptions{}, "do", append(year, spike, good(100*time.Hour+2*time.Second, 10), dip, hole)...)
	p.setClock(365 * day)
	for _, points := range []int{6, 50, 400} {
		trend := p.trend("do", 0, 365*day, points)
		if !slices.Contains(trend, spike) || !slices.Contains(trend, dip) ||
			!slices.ContainsFunc(trend, func(s historian.Sample) bool { return s.Time.Equal(hole.Time) && s.Quality == historian.Bad }) {
			t.Errorf("%d points lose the spike, the dip or the gap: %v", points, trend)
		}
	}
}

func plantDaysDiffer(t *testing.T, p *plant) {
	zone, err := time.LoadLocation("Europe/Ljubljana")
	p.must(err)
	// 30 March 2025 has 23 hours: 1 of them at 46, and 22 at 0.
	midnight := time.Date(2025, 3, 30, 0, 0, 0, 0, zone)
	start := midnight.Sub(origin)
	p.live("flow", good(start-day, 10), good(start, 46), good(start+time.Hour, 0), good(start+23*time.Hour, 5), good(start+3*day, 5))
	p.settle()
	edges := []time.Time{midnight.AddDate(0, 0, -1), midnight, midnight.AddDate(0, 0, 1), midnight.AddDate(0, 0, 2)}
	days, err := p.Aggregate(p.ctx, "flow", edges)
	p.must(err)
	want(t, "days", days, []historian.Bucket{
		{Start: edges[0], End: edges[1], Min: 10, Max: 10, Mean: 10, Good: 1, Count: 1},
		{Start: edges[1], End: edges[2], Min: 0, Max: 46, Mean: 2, Good: 1, Count: 2},
		{Start: edges[2], End: edges[3], Min: 5, Max: 5, Mean: 5, Good: 1, Count: 1},
	}, near)
	if _, err := p.Aggregate(p.ctx, "flow", []time.Time{midnight, midnight}); err == nil {
		t.Error("edges that do not rise were accepted")
	}
}

func importsOnce(t *testing.T, p *plant) {
	first := samples(good(2*time.Hour, 3), good(0, 1), good(time.Hour, 2), gap(3*time.Hour))
	want(t, "dry run", p.load(historian.ImportOptions{DryRun: true}, "x", first...), historian.ImportResult{New: 4})
	tags, err := p.Tags(p.ctx)
	p.must(err)
	want(t, "tags after a dry run", tags, []historian.Tag{})
	want(t, "first", p.load(historian.ImportOptions{}, "x", first...), historian.ImportResult{New: 4})
	want(t, "again", p.load(historian.ImportOptions{}, "x", first...), historian.ImportResult{Same: 4})

	corrected := samples(good(0, 1), good(time.Hour, 8))
	want(t, "unasked", p.load(historian.ImportOptions{}, "x", corrected...), historian.ImportResult{Same: 1, Changed: 1})
	p.setClock(day)
	want(t, "kept", p.figures("x", 0, 4*time.Hour), []float64{1, 2, 3, 0.75})
	want(t, "replacing", p.load(historian.ImportOptions{Replace: true}, "x", corrected...), historian.ImportResult{Same: 1, Changed: 1})
	want(t, "replaced", p.figures("x", 0, 4*time.Hour), []float64{1, 4, 8, 0.75})

	// A correction of a live sample is not undone by the spool.
	p.live("y", good(day, 1))
	p.load(historian.ImportOptions{Replace: true}, "y", good(day, 2))
	p.crash()
	want(t, "after a crash", p.open().all("y")[0], good(day, 2))
}

func importIsAllOrNothing(t *testing.T, p *plant) {
	broken := errors.New("line 3 is broken")
	_, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) error {
		p.must(w.Add("x", good(0, 1)))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want the reader's own error", err)
	}
	for cause, point := range map[string]historian.Point{
		"years 1800":     {Tag: "x"},
		"not a tag name": {Tag: "a\x00b", Sample: good(0, 1)},
	} {
		_, err := p.Import(p.ctx, historian.ImportOptions{}, func(w *historian.Importer) error {
			p.must(w.Add("x", good(0, 1)))
			_ = w.Add(point.Tag, point.Sample) // ignoring it must not help
			return nil
		})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %q", err, cause)
		}
	}
	want(t, "stored", p.all("x"), samples())
}

func rollupsFollowLateData(t *testing.T, p *plant) {
	p.live("x", good(0, 10), good(4*day, 10))
	p.settle()
	p.load(historian.ImportOptions{}, "x", good(day, 50), good(2*day, 10))
	want(t, "after an import", p.figures("x", 0, 4*day), []float64{10, 20, 50, 1})
	p.Append(historian.Point{Tag: "x", Sample: good(3*day, 2)})
	want(t, "a late sample in memory", p.figures("x", 0, 4*day), []float64{2, 18, 50, 1})
	p.settle()
	want(t, "a late sample stored", p.figures("x", 0, 4*day), []float64{2, 18, 50, 1})
}

func labResultsDoNotHold(t *testing.T, p *plant) {
	results := samples(good(8*time.Hour, 3000), good(9*time.Hour, 3400), good(3*day, 2800))
	p.load(historian.ImportOptions{Sparse: true}, "lab.mlss", results...)
	p.setClock(5 * day)
	p.must(p.Close())
	p.open()
	want(t, "a day with results", p.figures("lab.mlss", 0, day), []float64{3000, 3200, 3400, 1})
	want(t, "a day without", p.figures("lab.mlss", day, 2*day), []float64{nan, nan, nan, 0})
	want(t, "trend", p.trend("lab.mlss", day, 5*day, 100), results[2:])
	tags, err := p.Tags(p.ctx)
	p.must(err)
	want(t, "tags", tags, []historian.Tag{{Name: "lab.mlss", Sparse: true}})
}

func retentionKeepsRollups(t *testing.T, p *plant) {
	var month []historian.Sample
	for d := range 30 {
		start := time.Duration(d) * day
		month = append(month, good(start, 0), good(start+20*time.Second, 8), good(start+40*time.Second, 0), good(start+12*time.Hour, 4))
	}
	for _, tag := range []string{"brief", "kept"} {
		p.load(historian.ImportOptions{}, tag, month...)
	}
	p.load(historian.ImportOptions{}, "setpoint", good(0, 7.5))
	p.load(historian.ImportOptions{Sparse: true}, "lab", good(day, 1), good(15*day, 2))
	p.SetRetention(func(tag string) historian.Retention {
		if tag == "kept" {
			return historian.Retention{}
		}
		return historian.Retention{Samples: 10 * day, Rollups: 20 * day}
	})
	p.setClock(30 * day)
	for range 2 {
		p.must(p.Expire(p.ctx))
		want(t, "a tag with no rule", p.all("kept"), month)
		want(t, "samples", p.all("brief"), month[4*20:])
		want(t, "a day of rollups", p.figures("brief", 15*day, 16*day), []float64{0, 2 + 160.0/86400, 8, 1}, near)
		want(t, "their trend", p.trend("brief", 15*day, 15*day+time.Minute, 100), month[4*15:4*15+3])
		want(t, "an expired day", p.figures("brief", 5*day, 6*day), []float64{nan, nan, nan, 0})
		want(t, "a value that still holds", p.figures("setpoint", 29*day, 30*day), []float64{7.5, 7.5, 7.5, 1})
		want(t, "over all time", p.figures("setpoint", 0, 30*day), []float64{7.5, 7.5, 7.5, 2.0 / 3}, near)
		want(t, "lab results", p.all("lab"), samples(good(15*day, 2)))
	}
	p.load(historian.ImportOptions{}, "brief", good(15*day+time.Second, 0))
	want(t, "a late sample spares the rollup", p.figures("brief", 15*day, 16*day)[2], 8.0)
}

func wrongClockDeletesLittle(t *testing.T, p *plant) {
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: 30 * day, Rollups: 30 * day} })
	p.live("x", good(0, 1), good(day, 2))
	p.settle()
	p.must(p.Expire(p.ctx))
	p.setClock(3650 * day)
	p.must(p.Expire(p.ctx))
	want(t, "samples", p.all("x"), samples(good(0, 1), good(day, 2)))
}

func clockSteppedBack(t *testing.T, p *plant) {
	const ms = time.Millisecond
	p.live("x", good(time.Hour, 1), good(2*time.Hour, 2))
	p.must(p.Close())
	p.setClock(time.Hour)
	want(t, "status", p.open().Status().ClockBehind, time.Hour+ms)
	p.must(p.Close())
	want(t, "status after a second start", p.open().Status().ClockBehind, time.Hour+ms)
	p.live("x", good(time.Hour, 3), good(3*time.Hour, 4))
	p.settle()
	want(t, "nothing overwritten or out of order", p.all("x"),
		samples(good(time.Hour, 1), good(2*time.Hour, 2), gap(2*time.Hour+ms), good(2*time.Hour+2*ms, 3), good(3*time.Hour, 4)))
}
