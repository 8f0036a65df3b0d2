package permit

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// Every expected figure is worked by hand in the comment beside it. 1 March 2026 is a Sunday.
var march, _ = ParseMonth("2026-03")

// on counts days from the start of March; 0 is 28 February and 32 is 1 April.
func on(day int) Day { return march.Days().First + Day(day-1) }

// results reads "2:11.4 2:<5 9:ND", which is days of March with what the lab gave.
func results(text string) (list []Result) {
	for i, field := range strings.Fields(text) {
		dayText, value, _ := strings.Cut(field, ":")
		day, _ := strconv.Atoi(dayText)
		r := Result{Day: on(day), Time: on(day).Date().Add(time.Duration(i) * time.Minute)}
		number := strings.TrimLeft(value, "<>NDTC")
		r.Qualifier = qualifier.Kind(strings.TrimSuffix(value, number))
		r.Value, _ = strconv.ParseFloat(number, 64)
		list = append(list, r)
	}
	return list
}

type scene struct {
	Limit
	Analysis Analysis
	Permit   Permit
	Records  Records
}

func judge(statistic Statistic, bound float64, text string, change func(*scene)) Judgement {
	s := scene{
		Limit:   Limit{Tag: "out", Statistic: statistic, Side: Max, Bound: bound, WarnAt: 0.9 * bound, Scale: 1, InfluentScale: 1, Rules: DefaultRules(), Allowed: -1, Ceiling: 2 * bound},
		Records: Records{Today: on(400), Results: map[string][]Result{"out": results(text)}},
	}
	if statistic == DailyMin || statistic.IsRemoval() {
		s.Side, s.WarnAt = Min, bound
	}
	if change != nil {
		change(&s)
	}
	s.Permit.Limits, s.Permit.Analyses = []Limit{s.Limit}, map[string]Analysis{"out": s.Analysis}
	return s.Permit.Judge(march, s.Records)
}

func TestFigures(t *testing.T) {
	below := func(rule string) func(*scene) { return func(s *scene) { s.BelowDetection = rule } }
	weeks := func(rule string) func(*scene) { return func(s *scene) { s.Weeks = rule } }
	today := func(day int) func(*scene) { return func(s *scene) { s.Records.Today = on(day) } }
	each := func(s *scene) { s.SameDay = "each" }
	flows := func(s *scene) {
		s.Scale, s.Records.Flows = 8.34, map[Day]Flow{on(2): {2, 1}, on(9): {1, 1}, on(16): {3, 0.8}, on(23): {9, 0.5}}
	}
	influent := func(text string, more func(*scene)) func(*scene) {
		return func(s *scene) {
			s.Influent, s.Records.Results["in"] = "in", results(text)
			more(s)
		}
	}
	meter := func(s *scene) {
		s.Analysis.Instrument, s.Records.Today = true, on(4)
		s.Records.Results["out"] = []Result{
			{Day: on(1), Value: 7, Low: 6.5, High: 8, Measured: 1}, {Day: on(2), Value: 8, Low: 7, High: 9.5, Measured: 0.9},
			{Day: on(3), Value: 1, Low: 1, High: 1, Measured: 0.1}, {Day: on(4), Value: 20, Low: 20, High: 20, Measured: 1},
		}
		for i := range 4 {
			s.Records.Results["out"][i].Time = on(i + 1).Date()
		}
	}
	const undetected, straddling, nan = "2:11.4 9:<5 16:<5 23:<5", "0:90 2:10 4:20 10:30 12:40 30:50 33:100", -1
	for name, c := range map[string]struct {
		statistic Statistic
		bound     float64
		results   string
		change    func(*scene)
		value     float64
		want      string // what is reported, the state, the samples and the exceedances
	}{
		"half":                      {"monthly_mean", 30, undetected, nil, 4.725, "4.73 kept 4 0"},          // (11.4 + 3 × 2.5) / 4
		"zero":                      {"monthly_mean", 30, undetected, below("zero"), 2.85, "2.85 kept 4 0"}, // 11.4 / 4
		"limit":                     {"monthly_mean", 30, undetected, below("limit"), 6.6, "<6.60 kept 4 0"},
		"median":                    {"monthly_mean", 4, undetected, below("median"), 5, "<5.00 kept 4 0"},
		"a detected median":         {"monthly_mean", 30, "2:<5 3:2 4:4 5:90", below("median"), 3, "3.00 kept 4 0"},
		"nothing detected":          {"monthly_mean", 30, "2:<2 3:<4", below("zero"), 0, "<3 kept 2 0"},
		"a bare ND":                 {"daily_max", 30, "2:ND", nil, 0, "ND kept 1 0"},
		"ND with the permit's":      {"monthly_mean", 30, "2:ND 3:5", func(s *scene) { s.Analysis.DetectionLimit = 2 }, 3, "3.00 kept 2 0"},
		"no results":                {"monthly_mean", 30, "0:5 32:5", nil, nan, "– no-data 0 0"},
		"a day counts once":         {"monthly_mean", 30, "2:10 2:30 3:50", nil, 35, "35.0 broken 3 1"}, // (20 + 50) / 2
		"each result counts":        {"monthly_mean", 30, "2:10 2:30 3:50", each, 30, "30.0 kept 3 0"},
		"just met":                  {"monthly_mean", 0.2, "2:0.1 3:0.2 4:0.3", nil, 0.2, "0.200 kept 3 0"},
		"just over":                 {"monthly_mean", 30, "2:30 3:30.02", nil, 30.01, "30.01 broken 2 1"},
		"rounded first":             {"monthly_mean", 30, "2:30 3:30.8", func(s *scene) { s.Decimals = 0 }, 30, "30 kept 2 0"},
		"over so far":               {"monthly_mean", 30, "2:40", today(31), 40, "40.0 over 1 1"},
		"near":                      {"monthly_mean", 30, "2:28", today(9), 28, "28.0 near 1 0"},
		"near is for the present":   {"monthly_mean", 30, "2:28", today(32), 28, "28.0 kept 1 0"},
		"geomean":                   {"monthly_geomean", 126, "2:50 3:100 4:150 5:200", nil, 110.668, "111 kept 4 0"}, // 150,000,000 ^ ¼
		"geomean takes the limit":   {"monthly_geomean", 126, "2:<4 3:100", below("zero"), 20, "20.0 kept 2 0"},
		"geomean of a zero":         {"monthly_geomean", 126, "2:0 3:100", nil, 10, "10.0 kept 2 0"},
		"geomean above":             {"monthly_geomean", 126, "2:>2500 3:4", nil, 100, ">100 kept 2 0"},
		"a day's geomean":           {"daily_max", 410, "2:1000 2:10", func(s *scene) { s.SameDay = "geomean" }, 100, "100 kept 2 0"},
		"TNTC in a mean":            {"monthly_geomean", 126, "2:TNTC 3:4", nil, nan, "TNTC unknown 2 0"},
		"TNTC with the permit's":    {"monthly_geomean", 126, "2:TNTC 3:4", func(s *scene) { s.Analysis.TooNumerous = 10000 }, 200, ">200 broken 2 1"},
		"TNTC in a maximum":         {"daily_max", 410, "2:TNTC 3:500 4:4", today(4), nan, "TNTC broken 3 2"},
		"above the limit itself":    {"daily_max", 2000, "2:>2000", nil, 2000, ">2000 broken 1 1"},
		"a minimum of means":        {"daily_min", 6, "2:5.8 2:7 3:6.8", today(9), 6.4, "6.4 near 3 0"},
		"a minimum of each":         {"daily_min", 6, "2:5.8 2:7 3:6.8", each, 5.8, "5.8 broken 3 1"},
		"a week to its Saturday":    {"weekly_mean", 45, straddling, nil, 35, "35.0 kept 4 0"},                  // 8 to 14 March
		"a week to its Sunday":      {"weekly_mean", 45, straddling, weeks("first_day"), 75, "75.0 broken 6 1"}, // 29 March to 4 April
		"a week cut":                {"weekly_mean", 45, straddling, weeks("cut"), 50, "50.0 broken 5 1"},
		"rolling weeks":             {"weekly_mean", 45, straddling, weeks("rolling"), 90, "90.0 broken 6 5"}, // 90 on the 1st; 50 on the 2nd, 3rd, 30th and 31st
		"weeks from Monday":         {"weekly_mean", 45, straddling, func(s *scene) { s.WeekStarts = time.Monday }, 90, "90.0 broken 5 1"},
		"a week broken, one open":   {"weekly_mean", 45, "2:50 9:60", today(10), 60, "60.0 broken 2 2"},
		"loads":                     {"monthly_load", 500, "2:40 9:10", flows, 375.3, "375 kept 2 0"}, // (667.2 + 83.4) / 2
		"the highest load":          {"daily_load", 600, "2:40 9:10", flows, 667.2, "667 broken 2 1"},
		"too little flow measured":  {"monthly_load", 500, "16:10 23:10 24:10", flows, 250.2, "250 kept 1 0"}, // only the 16th
		"no flow is no load":        {"monthly_load", 500, "24:10", flows, nan, "– no-data 0 0"},
		"removal of means":          {"removal", 85, "2:30 9:10", influent("2:100 9:300", today(400)), 90, "90.0 kept 2 0"},                                           // 1 − 20/200; the days' mean is 83.3
		"removal of loads":          {"removal", 85, "2:30 9:10", influent("2:100 9:300", func(s *scene) { flows(s); s.RemovalOfLoads = true }), 86, "86.0 kept 2 0"}, // 1 − 70/500
		"removal without influent":  {"removal", 85, "2:30", influent("", today(400)), nan, "– no-data 1 0"},
		"the year so far":           {"annual_mean", 10, "-70:99 -40:4 -39:6 2:14 40:99", nil, 8, "8.00 kept 3 0"},
		"the year by months":        {"annual_mean", 9, "-40:4 -39:6 2:14", func(s *scene) { s.AnnualOfMonths = true }, 9.5, "9.50 over 3 1"}, // (5 + 14) / 2
		"a year that ends in March": {"annual_mean", 10, "-340:99 -70:18 2:14", func(s *scene) { s.YearStarts = time.April }, 16, "16.0 broken 2 1"},
		"a rolling year":            {"annual_mean", 20, "-340:99 -70:18 2:14", func(s *scene) { s.YearStarts = 0 }, 16, "16.0 kept 2 0"},
		"a season from mid-month":   {"monthly_mean", 2, "2:9 16:1 20:2", func(s *scene) { s.Season = Season{315, 1031} }, 1.5, "1.50 kept 2 0"},
		"a season that has ended":   {"monthly_mean", 2, "2:9 16:1", func(s *scene) { s.Season, s.Records.Today = Season{1101, 314}, on(20) }, 9, "9.00 broken 1 1"},
		"a day left out":            {"monthly_mean", 30, "2:10 3:90", func(s *scene) { s.Permit.LeftOut = []Exclusion{{Day: on(3), Reason: "flood"}} }, 10, "10.0 kept 1 0"},
		"one may fail":              {"failing_samples", 25, "2:26 3:25 4:9 5:9", today(9), 1, "1 near 4 0"},
		"two may not":               {"failing_samples", 25, "2:26 3:27 4:9 5:9", today(9), 2, "2 over 4 1"},
		"two of 12 due may":         {"failing_samples", 25, "2:26 3:27", func(s *scene) { s.Analysis.Schedule, s.Records.Today = Schedule{1, "month"}, on(9) }, 2, "2 near 2 0"},
		"none above the ceiling":    {"failing_samples", 25, "2:51 3:9 4:9 5:9", today(9), 1, "1 broken 4 1"},
		"passing by removal":        {"failing_samples", 25, "2:30 3:30", influent("2:100 3:90", func(s *scene) { s.LeastRemoval = 70 }), 1, "1 kept 2 0"},
		"an instrument's days":      {"monthly_mean", 9, "", meter, 7.5, "7.50 kept 2 0"}, // the 3rd is too little, the 4th not over
		"an instrument's readings":  {"daily_min", 6, "", func(s *scene) { meter(s); each(s) }, 1, "1 broken 4 1"},
	} {
		f := judge(c.statistic, c.bound, c.results, c.change).Figures[0]
		if got := fmt.Sprint(f.Reported, " ", f.State, " ", f.Samples, f.Exceedances); got != c.want || math.IsNaN(f.Value) != (c.value == nan) || math.Abs(f.Value-c.value) > 5e-4 {
			t.Errorf("%s: %v, %s; want %v, %s", name, f.Value, got, c.value, c.want)
		}
	}
}

func TestALimitOutOfSeasonOrOutOfDateIsNotJudged(t *testing.T) {
	for name, change := range map[string]func(*scene){
		"season": func(s *scene) { s.Season = Season{501, 1031} }, "from": func(s *scene) { s.From = march + 1 }, "until": func(s *scene) { s.Until = march - 1 },
	} {
		if j := judge("monthly_mean", 2, "2:9", change); len(j.Figures)+len(j.Sampling) > 0 {
			t.Errorf("%s: %+v", name, j)
		}
	}
}

// The table is the 95th percentile of a binomial with p = 0.05, but for its last step.
func TestTheAllowanceFollowsTheBinomial(t *testing.T) {
	for n := 4; n <= 350; n++ {
		want := 0
		for term, sum := math.Pow(0.95, float64(n)), 0.0; sum+term < 0.95; want++ {
			sum, term = sum+term, term*float64(n-want)/float64(want+1)*0.05/0.95
		}
		if got := (reading{Limit: Limit{Allowed: -1}}).allowance(Part{Points: make([]Point, n)}, 0); got != want {
			t.Errorf("of %d samples %d may fail, want %d", n, got, want)
		}
	}
}

func TestTheLimitAndTheWorkingGiveOneAllowance(t *testing.T) {
	f := judge(FailingSamples, 25, "2:51", func(s *scene) { s.Analysis.Schedule, s.Records.Today = Schedule{1, "month"}, on(9) }).Figures[0]
	if f.Terms() != "≤ 2 above 25" || f.Working != "Of 1 sample, 1 failed and 2 may. None may exceed 50, and 1 did." { // 1 taken and 9 due
		t.Errorf("%s: %s", f.Terms(), f.Working)
	}
}

func TestWhatTheRemainingSamplesMayAverage(t *testing.T) {
	for _, c := range []struct {
		statistic Statistic
		bound     float64
		results   string
		want      string
	}{
		// On Tuesday the 17th, at 1 per week: this week and the next are due; 3 days of the last round to none.
		{"monthly_mean", 30, "2:40 9:35", "The remaining 2 samples may average up to 22.5."}, // (120 − 75) / 2
		{"monthly_mean", 30, "2:40 9:35 16:10.01", "The next sample may be up to 34.9."},     // 120 − 85.01, rounded down
		{"monthly_mean", 30, "2:90 9:35", "The remaining 2 samples cannot bring it within the limit, even at zero."},
		{"monthly_geomean", 100, "2:1000 9:1000", "The remaining 2 samples may have a geometric mean of up to 10.0."}, // √(10⁸ / 10⁶)
		{"weekly_mean", 45, "2:99 16:50", "Week of 15 to 21 Mar: the next sample may be up to 40.0."},
		{"removal", 85, "2:40 9:30", "The remaining 2 effluent samples may average up to 25.0."}, // 15 % of 200 is 30; (120 − 70) / 2
	} {
		f := judge(c.statistic, c.bound, c.results, func(s *scene) {
			s.Analysis.Schedule, s.Records.Today = Schedule{1, "week"}, on(17)
			if c.statistic.IsRemoval() {
				s.Influent, s.Records.Results["in"] = "in", results("2:150 9:250")
			}
		}).Figures[0]
		if f.Outlook.Text != c.want {
			t.Errorf("%s of %s: %q, want %q", c.statistic, c.results, f.Outlook.Text, c.want)
		}
	}
}

func TestSamplesDueAndMissed(t *testing.T) {
	for _, c := range []struct {
		schedule Schedule
		today    int
		results  string
		want     string
	}{
		{Schedule{2, "week"}, 17, "2:1 4:1 9:1 9:2 16:1", "4 taken, 4 due, 1 missed [8 to 14 Mar]"}, // 1 + 2 + 1 of the last 3 days
		{Schedule{3, "week"}, 21, "2:1 3:1 4:1 9:1 10:1 11:1", "6 taken, 5 due, 0 missed []"},       // only 1 fits today, + 3 + 1
		{Schedule{1, "day"}, 30, "1:1 2:1 5:1 30:1", "4 taken, 1 due, 26 missed [3 to 4 Mar 6 to 29 Mar]"},
		{Schedule{4, "month"}, 40, "2:1 9:1", "2 taken, 0 due, 2 missed [1 to 31 Mar]"},
		{Schedule{1, "quarter"}, 20, "-40:1", "0 taken, 0 due, 0 missed []"},
		{Schedule{1, "quarter"}, 20, "-70:1", "0 taken, 1 due, 0 missed []"},
	} {
		s := judge("monthly_mean", 30, c.results, func(s *scene) { s.Analysis.Schedule, s.Records.Today = c.schedule, on(c.today) }).Sampling[0]
		if got := fmt.Sprintf("%d taken, %d due, %d missed %v", s.Taken, s.Due, s.Missed, s.Short); got != c.want {
			t.Errorf("%v: %s, want %s", c.schedule, got, c.want)
		}
	}
}
