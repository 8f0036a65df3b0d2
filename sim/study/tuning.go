package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/optimize"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

type tuningFlags struct {
	Row    string   `help:"The row of the aeration study to improve: recommended or least-air." enum:"recommended,least-air" default:"recommended"`
	Also   []string `help:"More influent files that begin with the same week as --influent." placeholder:"FILE"`
	Trials int      `help:"Tunings to try. Ctrl-C prints the best so far." default:"200"`
	Spread float64  `help:"How widely to start looking: 1 for a new search, 0.3 to refine." default:"0.5"`
	Seed   uint64   `help:"Chooses the search's random numbers." default:"1"`
}

func describeTuning() Study {
	flags := &tuningFlags{}
	return Study{
		Name: "aeration-tuning", Help: "Search for one ammonia tuning that saves most in every weather, at no worse effluent.", Flags: flags,
		Run: flags.run,
	}
}

// knob is a parameter, or one zone of it, and the size of a bold change.
type knob struct {
	key             string
	zone            int
	low, high, bold float64
}

func knobsOf(row string) []knob {
	knobs := []knob{
		{"ammonium.setpoint", 0, 1, 6, 0.3}, {"ammonium.gain", 0, 0.01, 3, 0.08}, {"ammonium.integral_time", 0, 4, 100, 15},
		{"demand.min", 0, 0.05, 0.7, 0.06},
		{"feed_forward.gain", 0, 0, 3, 0.2}, {"feed_forward.filter", 0, 0, 240, 20},
		{"early.gain", 0, 0, 1, 0.03}, {"early.above", 0, 0, 15, 0.7},
		{"recycle.nitrate", 0, 0.3, 10, 0.5}, {"recycle.gain", 0, 10, 600, 60},
		{"return.flow", 0, 0, 1537, 120}, {"return.share", 0, 0, 150, 12}, {"waste.flow", 0, 5, 20, 0.6},
	}
	if row == "recommended" {
		// The reserve is not searched: winter needs it, and the benchmark seldom calls on it.
		return append(knobs,
			knob{"zones.share", 0, 0.5, 2, 0.15}, knob{"zones.share", 1, 0.6, 2, 0.15}, knob{"zones.share", 3, 0.6, 2, 0.15},
			knob{"zones.on_above", 0, -4, 4, 0.3}, knob{"zones.on_above", 1, -4, 1.5, 0.3}, knob{"zones.on_above", 3, -4, 1.5, 0.3})
	}
	return append(knobs,
		knob{"oxygen.floor", 0, 0.05, 0.5, 0.04}, knob{"ammonium.filter", 0, 0, 60, 4},
		knob{"demand.max", 0, 0.4, 3, 0.1}, knob{"zones.share", 2, 0.3, 2, 0.15}, knob{"zones.share", 4, 0.3, 2, 0.15},
		knob{"zones.boost", 0, 0, 30, 1.5}, knob{"zones.boost", 1, 0, 30, 1.5})
}

// search is one run of the tuning study.
type search struct {
	file     *plantfile.File
	start    plantfile.Controller
	knobs    []knob
	families [][]influent.Source // the weathers of each share their first week
	names    []string
	settled  bsm1.Plant
	defaults []benchmark.Score

	mu      sync.Mutex
	tried   int
	least   float64
	best    control.Values
	reached []benchmark.Score
}

func (f *tuningFlags) run(ctx context.Context, o Options) (Report, error) {
	if f.Trials < 1 || !(f.Spread > 0 && f.Spread <= 10) {
		return Report{}, errors.New("--trials must be 1 or more, and --spread above 0 and at most 10")
	}
	s, err := f.prepare(ctx, o)
	if err != nil {
		return Report{}, err
	}
	origin := make([]float64, len(s.knobs))
	objective := func(x []float64) float64 {
		value := s.try(ctx, x, f.Spread)
		if s.mu.Lock(); o.Progress != nil {
			o.Progress(min(s.tried, f.Trials), f.Trials)
		}
		s.mu.Unlock()
		return value
	}
	objective(origin)
	_, err = optimize.Minimize(
		optimize.Problem{Func: objective, Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() }}, origin,
		&optimize.Settings{FuncEvaluations: f.Trials, Concurrent: runtime.GOMAXPROCS(0), Converger: optimize.NeverTerminate{}},
		&optimize.CmaEsChol{InitStepSize: 1, Src: rand.NewPCG(f.Seed, 0)})
	if s.best == nil || err != nil && ctx.Err() == nil {
		return Report{}, errors.Join(errors.New("the search found nothing"), err)
	}
	return s.report(), nil
}

func (f *tuningFlags) prepare(ctx context.Context, o Options) (s *search, err error) {
	s = &search{
		knobs: knobsOf(f.Row), least: math.Inf(1), settled: bsm1.Steady(),
		families: [][]influent.Source{{influent.Dry(), influent.Rainy(), influent.Stormy()}}, names: []string{"dry", "rain", "storm"},
	}
	if o.Influent != nil {
		files := []influent.Source{o.Influent}
		s.names = append(s.names, "--influent")
		for _, path := range f.Also {
			series, err := influent.ReadFile(path)
			if err != nil {
				return nil, err
			}
			files, s.names = append(files, series), append(s.names, fmt.Sprint("--also ", len(files)))
		}
		s.families = append(s.families, files)
	} else if len(f.Also) > 0 {
		return nil, errors.New("--also needs --influent")
	}
	if s.file, err = aerationFile(); err != nil {
		return nil, err
	}
	s.start, _ = s.file.Controller(f.Row)
	if s.defaults, err = s.inFull(ctx, &benchmark.Default{}); err != nil {
		return nil, err
	}
	return s, s.calibrate(ctx)
}

// scoreFamily follows the whole protocol for weathers that share their first week.
func scoreFamily(ctx context.Context, strategy benchmark.Strategy, family []influent.Source) (scores []benchmark.Score, err error) {
	rig := benchmark.NewRig(bsm1.Steady(), 1)
	rig.Precise = true
	trial, err := benchmark.Prepare(ctx, rig, strategy, family[0])
	if err != nil {
		return nil, err
	}
	for _, source := range family {
		samples, err := trial.Test(ctx, source)
		if err != nil {
			return nil, err
		}
		scores = append(scores, benchmark.Evaluate(samples))
	}
	return scores, nil
}

func (s *search) inFull(ctx context.Context, strategy benchmark.Strategy) (all []benchmark.Score, err error) {
	for _, family := range s.families {
		scores, err := scoreFamily(ctx, strategy.Clone(), family)
		if err != nil {
			return nil, err
		}
		all = append(all, scores...)
	}
	return all, nil
}

// calibrate finds the starting tuning's steady state, and shifts the defaults by
// the cheap protocol's error there: left in, that is worth points of violation time.
func (s *search) calibrate(ctx context.Context) error {
	first, err := supervise(s.file, s.start.Name, nil)
	if err != nil {
		return err
	}
	full, err := s.inFull(ctx, first)
	if err != nil {
		return err
	}
	trial := benchmark.Trial{Rig: benchmark.NewRig(s.settled, 1), Strategy: first}
	if err := trial.Hold(ctx, influent.Constant(bsm1.ConstantInfluent()), 150); err != nil {
		return err
	}
	s.settled = trial.Rig.Plant
	cheap, err := s.simulate(ctx, nil)
	for i, estimate := range cheap {
		base := &s.defaults[i]
		base.Power.Aeration *= estimate.Power.Aeration / full[i].Power.Aeration
		base.Cost *= estimate.Cost / full[i].Cost
		base.EQI *= estimate.EQI / full[i].EQI
		base.AmmoniumOver += estimate.AmmoniumOver - full[i].AmmoniumOver
		base.NitrogenOver += estimate.NitrogenOver - full[i].NitrogenOver
	}
	return err
}

// values places a point of the search, and says how far it lies outside the knobs' ranges.
func (s *search) values(x []float64, spread float64) (values control.Values, outside float64) {
	values = control.Values{}
	for i, k := range s.knobs {
		set := func(from float64) float64 {
			wanted := from + x[i]*spread*k.bold
			inside := min(max(wanted, k.low), k.high)
			outside += math.Abs(wanted-inside) / k.bold
			digits := math.Pow(10, math.Ceil(1.3-math.Log10(k.bold)))
			return math.Round(inside*digits) / digits
		}
		zoned := values.Numbers(k.key)
		if zoned == nil {
			zoned = slices.Clone(s.start.Setup.Params.Numbers(k.key))
		}
		if zoned == nil {
			values[k.key] = set(s.start.Setup.Params.Number(k.key))
		} else {
			zoned[k.zone] = set(zoned[k.zone])
			values[k.key] = zoned
		}
	}
	return values, outside
}

func (s *search) try(ctx context.Context, x []float64, spread float64) float64 {
	values, outside := s.values(x, spread)
	scores, err := s.simulate(ctx, values)
	if err != nil {
		return math.MaxFloat32
	}
	loss := s.loss(scores)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tried++; loss < s.least {
		s.least, s.best, s.reached = loss, values, scores
	}
	return loss + 0.1*outside
}

type laterBy struct {
	influent.Source
	days float64
}

func (l laterBy) At(day float64) bsm1.Influent { return l.Source.At(day + l.days) }

// simulate is the protocol made cheap: the fast integrator, a start near the
// steady state, and one lead-in for all the weathers of a family.
func (s *search) simulate(ctx context.Context, values control.Values) (scores []benchmark.Score, err error) {
	strategy, err := supervise(s.file, s.start.Name, values)
	if err != nil {
		return nil, err
	}
	strategy.scan = bsm1.Minute
	held := benchmark.Trial{Rig: benchmark.NewRig(s.settled, 1), Strategy: strategy}
	if err := held.Hold(ctx, influent.Constant(bsm1.ConstantInfluent()), 28); err != nil {
		return nil, err
	}
	held.Rig.Noisy, held.Rig.Day = true, math.Round(held.Rig.Day)
	for _, family := range s.families {
		led := held.Clone()
		for range 3 {
			if _, err := led.Run(ctx, family[0], 7); err != nil {
				return nil, err
			}
		}
		for _, source := range family {
			samples, err := led.Clone().Run(ctx, laterBy{source, 7}, 7)
			if err != nil {
				return nil, err
			}
			scores = append(scores, benchmark.Evaluate(samples))
		}
	}
	return scores, nil
}

// loss is the worst weather's shortfall from the row's goals, in percentage
// points, plus penalties for an effluent that is not clearly as good as the default's.
func (s *search) loss(scores []benchmark.Score) float64 {
	worst, penalty := math.Inf(-1), 0.0
	for i, score := range scores {
		base := s.defaults[i]
		air, cost := 100*(score.Power.Aeration/base.Power.Aeration-1), 100*(score.Cost/base.Cost-1)
		if s.start.Name == "recommended" {
			// Beyond a safe margin on its goals, a better effluent is worth more than less air.
			worst = max(worst, air+20, 1.4*(cost+14), -1.5)
			penalty += 2 * (score.EQI/base.EQI + score.AmmoniumOver/100)
		} else {
			worst = max(worst, air+25)
		}
		penalty += max(100*(score.EQI/base.EQI-1)+0.4, 0) +
			0.3*max(score.AmmoniumOver-base.AmmoniumOver+1, 0) + 0.3*max(score.NitrogenOver-base.NitrogenOver+1, 0) +
			0.01*max(score.PeakMLSS-0.98*s.start.Setup.Params.Number("mlss_ceiling"), 0)
	}
	return worst + penalty
}

func (s *search) report() Report {
	report := Report{Table: Table{
		Title: fmt.Sprintf("The best of %d tunings of %s, against the default control", s.tried, s.start.Name),
		Columns: []Column{
			{"aeration_change_pct", "Aeration", "%", 1}, {"cost_change_pct", "Cost", "%", 1}, {"eqi_change_pct", "EQI", "%", 1},
			{"nh4_over_change", "NH4 over", "points", 1}, {"tn_over_change", "TN over", "points", 1},
			{"mlss_max", "Highest MLSS", "mg/L", 0}, {"inventory_change_kg_d", "Stored", "kg/d", 0},
		},
	}}
	for i, score := range s.reached {
		base, row := s.defaults[i], ScoreRow(s.names[i], score)
		row.Figures["aeration_change_pct"] = 100 * (score.Power.Aeration/base.Power.Aeration - 1)
		row.Figures["cost_change_pct"], row.Figures["eqi_change_pct"] = 100*(score.Cost/base.Cost-1), 100*(score.EQI/base.EQI-1)
		row.Figures["nh4_over_change"], row.Figures["tn_over_change"] = score.AmmoniumOver-base.AmmoniumOver, score.NitrogenOver-base.NitrogenOver
		report.Rows = append(report.Rows, row)
	}
	report.Notes = []string{"These are estimates from a shortened protocol, at 15 degC alone. The parameters:"}
	for _, p := range s.start.Type.Params {
		if s.best.Has(p.Key) {
			report.Notes = append(report.Notes, fmt.Sprintf("  %s: %s", p.Key, params.Format(p, s.best[p.Key])))
		}
	}
	return report
}
