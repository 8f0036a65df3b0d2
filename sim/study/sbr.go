package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime/debug"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	cycle "github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
	"github.com/rotifer-scada/rotifer/sim/sbr"
)

func describeSBR() Study {
	flags := &sbrFlags{}
	return Study{
		Name: "sbr", Help: "The adaptive SBR cycle of Hirsch et al. against fixed cycles, on ASM2d.",
		Flags: flags, OwnInfluent: true, Run: flags.run,
	}
}

type sbrFlags struct {
	Days float64 `help:"Days for which the sludge matures before each measurement. Under 100 flatters phosphorus removal." default:"100"`
}

// sbrRun is one reactor taken to its periodic state and measured.
type sbrRun struct {
	name     string
	table    string // the Key of its table; empty for the main one
	strength int
	inflow   float64 // m3/d
	params   control.Values
	// tunedTo names the run whose phase times this one's fixed recipe copies.
	tunedTo      string
	nitrateError float64
	paper        map[string]float64

	done         chan struct{}
	score, shock sbr.Score
}

const (
	sbrMeasuredDays = 2
	sbrShockDays    = 3
	// sbrMargin is how much longer a well-tuned fixed cycle aerates than it needs to.
	sbrMargin = 1.1
)

func (f *sbrFlags) run(ctx context.Context, o Options) (Report, error) {
	if !(f.Days >= 1 && f.Days <= 2000) {
		return Report{}, errors.New("--days must be from 1 to 2000")
	}
	// Millions of steps leave garbage on a tiny heap, which would be collected without pause.
	defer debug.SetGCPercent(debug.SetGCPercent(1000))
	runs := sbrRuns()
	if err := runSBRs(ctx, o, runs, f.Days); err != nil {
		return Report{}, err
	}
	return sbrReport(runs, f.Days), nil
}

// runSBRs starts the runs in order, so one may wait for an earlier one.
func runSBRs(ctx context.Context, o Options, runs []*sbrRun, days float64) error {
	for _, run := range runs {
		run.done = make(chan struct{})
	}
	return o.Each(ctx, len(runs), func(ctx context.Context, i int) error {
		run := runs[i]
		if run.tunedTo != "" {
			model := findSBRRun(runs, run.tunedTo)
			select {
			case <-model.done:
			case <-ctx.Done():
				return ctx.Err()
			}
			run.params = fixedLike(model.score.Cycles[0])
		}
		if err := run.simulate(ctx, days); err != nil {
			return fmt.Errorf("%s: %w", run.name, err)
		}
		close(run.done)
		return nil
	})
}

func findSBRRun(runs []*sbrRun, name string) *sbrRun {
	return runs[slices.IndexFunc(runs, func(r *sbrRun) bool { return r.name == name })]
}

// fixedLike returns the fixed recipe that an engineer would write who knew the
// ideal time of every phase.
func fixedLike(ideal cycle.Cycle) control.Values {
	times := map[cycle.Phase][]float64{}
	for _, span := range ideal.Spans {
		times[span.Phase] = append(times[span.Phase], span.End.Sub(span.Start).Minutes())
	}
	for i := range times[cycle.Aerobic] {
		times[cycle.Aerobic][i] *= sbrMargin
	}
	return control.Values{"recipe": "fixed", "fixed.anoxic": times[cycle.Anoxic], "fixed.aerobic": times[cycle.Aerobic]}
}

func (r *sbrRun) shocked() bool { return r.name == "adaptive-II" || r.name == "fixed-II" }

func (r *sbrRun) simulate(ctx context.Context, days float64) error {
	sewage := sbr.Case(r.strength)
	rig, err := sbr.NewRig(sbr.NewPlant(1, sbr.Sludge(sewage)), r.params)
	if err != nil {
		return err
	}
	rig.Flow, rig.Sewage = r.inflow/24, sewage
	if r.nitrateError != 0 {
		rig.Distort = func(f *control.Frame) { f.Inputs["nitrate"][0].Value += r.nitrateError }
	}
	if err := rig.Mature(ctx, days); err != nil {
		return err
	}
	if r.score, err = rig.Measure(ctx, sbrMeasuredDays); err != nil || !r.shocked() {
		return err
	}
	rig.Sewage = sbr.Case(3)
	r.shock, err = rig.Measure(ctx, sbrShockDays)
	return err
}

func sbrRow(name string, s sbr.Score, paper map[string]float64) Row {
	in, out, cycles := &s.Influent.Water, &s.Effluent.Water, float64(len(s.Cycles))
	last := s.Cycles[len(s.Cycles)-1]
	figures := map[string]float64{
		"capacity_m3_d": s.Capacity(), "batch_m3": s.Influent.Volume / cycles, "cycle_h": 24 * s.Days / cycles,
		"kwh_m3": s.Energy / s.Influent.Volume, "kwh_cycle": s.Energy / cycles, "sequences": float64(last.Sequences),
		"nh4": out[asm2d.SNH4], "tn": out.TotalN(), "tp": out.TotalP(), "cod": out.COD(), "tss": out[asm2d.XTSS],
		"n_removal_pct": 100 * (1 - out.TotalN()/in.TotalN()), "p_removal_pct": 100 * (1 - out.TotalP()/in.TotalP()),
		"srt_d": s.SludgeAge(), "mlss": 1000 * s.SolidsDays / s.Days / sbr.MaxVolume,
		"do_mae": s.TrackingError, "do_mae_all": s.OxygenError, "blowers_saturated_pct": 100 * s.Saturated,
		"blower_starts": math.Round(10*float64(s.BlowerStarts)/cycles) / 10,
	}
	maps.Copy(figures, paper)
	return Row{name, figures}
}
