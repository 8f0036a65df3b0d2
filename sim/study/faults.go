package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/sim/fault"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

type faultFlags struct {
	Seeds     int `help:"How many runs, each with its own season, weather and noise." default:"4"`
	FirstSeed int `help:"The seed of the first run. The checks were tuned on seeds below 200." default:"201"`
}

func describeFaults() Study {
	flags := &faultFlags{}
	return Study{
		Name: "faults", Help: "Sensor faults of each kind and size: how soon they are found, false alarms, and the effect on wasting.",
		Flags: flags, OwnInfluent: true,
		Run: func(ctx context.Context, o Options) (Report, error) { return faultStudy(ctx, o, *flags) },
	}
}

const (
	soundDays     = 90
	inTime        = 15 * time.Minute
	faultsPerSeed = 10 // moments at which each abrupt fault is tried
)

type faultCase struct {
	kind fault.Kind
	size float64
}

func faultCases() []faultCase {
	return []faultCase{
		{fault.Status, 0}, {fault.NaN, 0}, {fault.Zero, 0}, {fault.FullScale, 0}, {fault.Frozen, 0},
		{fault.Step, -0.5}, {fault.Step, -0.3}, {fault.Step, -0.2}, {fault.Step, -0.1},
		{fault.Step, 0.1}, {fault.Step, 0.2}, {fault.Step, 0.3}, {fault.Step, 0.5},
		{fault.Spikes, 0.3}, {fault.Spikes, 0.8}, {fault.Noise, 0.15}, {fault.Noise, 0.3},
		{fault.Drift, -0.02}, {fault.Drift, -0.05}, {fault.Drift, 0.05},
	}
}

func (c faultCase) String() string {
	if c.kind.Sized() {
		return fmt.Sprintf("%s %+.0f %%", c.kind, 100*c.size)
	}
	return string(c.kind)
}

// gross reports whether it is an abrupt fault of 30 % or more.
func (c faultCase) gross() bool {
	return c.kind != fault.Drift && (!c.kind.Sized() || math.Abs(c.size) >= 0.3)
}

// error is how far it puts a reading out, or infinite if it shows otherwise.
func (c faultCase) error(truth float64) float64 {
	switch {
	case c.kind.Sized():
		return math.Abs(c.size) * truth
	case c.kind == fault.Zero:
		return truth
	}
	return math.Inf(1)
}

// soundRun is one instrument's fault-free days, and the faults tried along them.
type soundRun struct {
	probe       probeKind
	falseAlarms int
	withheld    float64 // share of the time
	trials      []faultTrial
}

// stormySeason starts a quarter later for each seed, and adds two storms and a long rain to the weather's own.
func stormySeason(seed int) (influent.Generator, time.Time) {
	start := time.Date(2025, time.Month(3*((seed-1)%4+1)), 1, 0, 0, 0, 0, time.UTC)
	g, day := influent.Natural(uint64(seed)), influent.Day(start) //nolint:gosec // seeds count from 1
	g.Events = []influent.Rain{
		{Start: day + 20.4, Days: 0.2, Flow: 36000, Flush: 2000}, {Start: day + 45, Days: 2.2, Flow: 20000},
		{Start: day + 70.9, Days: 0.55, Flow: 32000, Flush: 200},
	}
	return g, start
}

func runSeason(seed int, kinds []probeKind) []soundRun {
	source, start := stormySeason(seed)
	signals := trueSignals(kinds, source, start, soundDays+1)
	runs := make([]soundRun, len(kinds))
	for i, kind := range kinds {
		truth := func(now time.Time) float64 {
			whole, part := math.Modf(now.Sub(start).Minutes())
			return signals[i][int(whole)]*(1-part) + signals[i][int(whole)+1]*part
		}
		runs[i] = runSound(newCheckedProbe(kind, noise.Key(source.Seed, int64(i))), start, truth)
	}
	return runs
}

func runSound(p checkedProbe, start time.Time, truth func(time.Time) float64) soundRun {
	const scans = int(soundDays * 24 * time.Hour / probeScan)
	const first, between = scans / 30, scans/faultsPerSeed - 2311 // an odd stride visits every hour of the day
	run, alarmed := soundRun{probe: p.kind}, false
	var alarmedAt time.Time
	for i := range scans {
		now := start.Add(time.Duration(i) * probeScan)
		if i >= first && (i-first)%between == 0 && (i-first)/between < faultsPerSeed {
			run.trials = append(run.trials, tryFaults(p, (i-first)/between, now, truth)...)
		}
		verdict := p.scan(truth(now), now)
		if verdict.Confirmed && !alarmed {
			run.falseAlarms, alarmedAt = run.falseAlarms+1, now
		}
		if verdict.Confirmed && now.Sub(alarmedAt) >= personComes {
			p.monitor.Accept(&p.limits)
		}
		if alarmed = verdict.Confirmed; !verdict.Usable() {
			run.withheld += 1 / float64(scans)
		}
	}
	return run
}

// trialScore sums up the trials that match.
type trialScore struct{ count, inTime, found, median, longest, passed, cleared float64 }

func scoreTrials(runs []soundRun, match func(faultTrial) bool) trialScore {
	var s trialScore
	var delays []float64
	for _, run := range runs {
		for _, trial := range run.trials {
			if !match(trial) {
				continue
			}
			s.count++
			s.passed += float64(trial.passed)
			if !trial.outlasted {
				s.cleared++
			}
			if !math.IsInf(trial.delay, 0) {
				delays = append(delays, trial.delay)
			}
		}
	}
	slices.Sort(delays)
	soon, _ := slices.BinarySearch(delays, inTime.Minutes()+1e-9)
	s.inTime, s.found, s.passed = 100*float64(soon)/s.count, 100*float64(len(delays))/s.count, s.passed/s.count
	s.cleared *= 100 / s.count
	if s.median, s.longest = math.NaN(), math.NaN(); len(delays) > 0 {
		s.median, s.longest = delays[len(delays)/2], delays[len(delays)-1]
	}
	return s
}

func faultStudy(ctx context.Context, o Options, flags faultFlags) (Report, error) {
	seeds := flags.Seeds
	if flags.FirstSeed < 1 || flags.FirstSeed > 1000 {
		return Report{}, errors.New("--first-seed must be from 1 to 1000")
	}
	if seeds < 1 || seeds > 100 {
		return Report{}, errors.New("--seeds must be from 1 to 100")
	}
	seasons, effects := make([][]soundRun, seeds), make([][]wastingEffect, seeds)
	err := o.Each(ctx, 2*seeds, func(_ context.Context, i int) (err error) {
		if seed := i/2 + flags.FirstSeed; i%2 == 0 {
			seasons[i/2] = runSeason(seed, probeKinds())
		} else {
			effects[i/2], err = effectsOnWasting(seed, wastingCases())
		}
		return err
	})
	if err != nil {
		return Report{}, err
	}
	runs := slices.Concat(seasons...)
	return Report{
		Table: instrumentTable(runs), More: []Table{faultTable(runs), driftTable(runs), wastingTable(effects)},
		Notes: []string{
			"The checks are the server's own, with their defaults, on readings every 15 s. A fault is found from the moment after",
			"which its alarm stands unbroken to the end of the watch: a day for a gross step, and 6 h for the other abrupt faults.",
			"Cold: the checks start 1 to 30 min before the fault, with no history. Repeated: the same fault lasted an hour, and was",
			"repaired 2 h before. Cleared is the share of those first alarms that the repair ended; a person accepts the others.",
			"Gross faults are the abrupt ones of 30 % or more, and a bad status, no number, a pinned or a frozen reading.",
			"Slow signals are MLSS, waste TSS and temperature. Away from zero leaves out faults that begin while a quick signal is under",
			"its `small` (1 mg/L of ammonium or nitrate). Above the noise leaves out those that begin smaller than 5 standard deviations",
			"of the sound probe. A pumped flow steps by design, so a step shows only after a steady day, or against its set-point.",
			"False alarms are those of the worst run. Each run has the season's weather, two more storms and two days of rain.",
			"Even unchecked, the controller believes a daily mean only to within max_mass_change (10 %) of the day before.",
			"Passed counts readings over 25 % wrong that reached the controllers before the alarm, for each fault.",
		},
	}, nil
}

func instrumentTable(runs []soundRun) Table {
	t := Table{Title: "Gross faults and false alarms on BSM1, by instrument", Columns: []Column{
		{"faults", "Gross faults", "", 0}, {"found_15min_pct", "Found in 15 min", "%", 1},
		{"found_warm_pct", "Warm", "%", 1}, {"found_cold_pct", "Cold", "%", 1}, {"found_repeated_pct", "Repeated", "%", 1},
		{"cleared_pct", "Cleared", "%", 1}, {"found_15min_above_small_pct", "Away from zero", "%", 1},
		{"found_15min_above_noise_pct", "Above the noise", "%", 1},
		{"delay_median_min", "Median delay", "min", 1}, {"delay_max_min", "Longest", "min", 1},
		{"false_alarms_90d", "False alarms", "in 90 d", 0}, {"withheld_pct", "Sound readings withheld", "%", 3},
	}}
	for _, kind := range probeKinds() {
		own := slices.DeleteFunc(slices.Clone(runs), func(run soundRun) bool { return run.probe.name != kind.name })
		t.Rows = append(t.Rows, Row{kind.name, instrumentFigures(own)})
	}
	t.Rows = append(t.Rows, Row{"all", instrumentFigures(runs)})
	return t
}

func instrumentFigures(runs []soundRun) map[string]float64 {
	gross := func(match func(faultTrial) bool) trialScore {
		return scoreTrials(runs, func(trial faultTrial) bool { return trial.gross() && match(trial) })
	}
	s := scoreTrials(runs, faultTrial.gross)
	figures := map[string]float64{
		"faults": s.count, "found_15min_pct": s.inTime, "delay_median_min": s.median, "delay_max_min": s.longest,
		"found_15min_above_small_pct": gross(func(trial faultTrial) bool { return trial.probe.slow || !trial.small }).inTime,
		"found_15min_above_noise_pct": gross(func(trial faultTrial) bool { return !trial.faint }).inTime,
	}
	for _, when := range []occasion{warm, cold, repeated} {
		part := gross(func(trial faultTrial) bool { return trial.occasion == when })
		if figures["found_"+string(when)+"_pct"] = part.inTime; when == repeated {
			figures["cleared_pct"] = part.cleared
		}
	}
	for _, run := range runs {
		figures["false_alarms_90d"] = max(figures["false_alarms_90d"], float64(run.falseAlarms))
		figures["withheld_pct"] = max(figures["withheld_pct"], 100*run.withheld)
	}
	return figures
}

func faultTable(runs []soundRun) Table {
	t := Table{Key: "faults", Title: "By fault", Columns: []Column{
		{"slow_found_pct", "Slow signals: found in 15 min", "%", 0}, {"slow_delay_max_min", "Longest delay", "min", 1}, {"slow_passed", "Passed", "", 2},
		{"other_found_pct", "Others: found in 15 min", "%", 0}, {"other_delay_median_min", "Median delay", "min", 1},
	}}
	for _, c := range faultCases() {
		if c.kind == fault.Drift {
			continue
		}
		slow := scoreTrials(runs, func(trial faultTrial) bool { return trial.faultCase == c && trial.probe.slow })
		other := scoreTrials(runs, func(trial faultTrial) bool { return trial.faultCase == c && !trial.probe.slow })
		t.Rows = append(t.Rows, Row{c.String(), map[string]float64{
			"slow_found_pct": slow.inTime, "slow_delay_max_min": slow.longest, "slow_passed": slow.passed,
			"other_found_pct": other.inTime, "other_delay_median_min": other.median,
		}})
	}
	return t
}

func driftTable(runs []soundRun) Table {
	const minutesPerDay = 24 * 60
	t := Table{Key: "drift", Title: "Drift of a solids probe, against three lab results a week", Columns: []Column{
		{"found_pct", "Found in 30 d", "%", 0}, {"delay_median_d", "Median delay", "d", 1}, {"delay_max_d", "Longest", "d", 1},
	}}
	for _, c := range faultCases() {
		if c.kind == fault.Drift {
			s := scoreTrials(runs, func(trial faultTrial) bool { return trial.faultCase == c })
			t.Rows = append(t.Rows, Row{c.String() + " a day", map[string]float64{
				"found_pct": s.found, "delay_median_d": s.median / minutesPerDay, "delay_max_d": s.longest / minutesPerDay,
			}})
		}
	}
	return t
}
