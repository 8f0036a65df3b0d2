package srtdays

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	meanCoverage  = 0.25 // the share of a day that a mean needs
	totalCoverage = 0.9  // and a waste flow, which comes in batches
	slice         = 15 * time.Minute
)

// column is where an input's daily mean goes, and in which unit.
type column struct {
	input, unit string
	of          func(*methods.Day) *methods.Figure
	lab         bool // the historian overrules the record
}

var columns = []column{
	{"influent_flow", "m3/d", func(d *methods.Day) *methods.Figure { return &d.InfluentFlow }, false},
	{"return_flow", "m3/d", func(d *methods.Day) *methods.Figure { return &d.ReturnFlow }, false},
	{"waste_flow", "m3/d", func(d *methods.Day) *methods.Figure { return &d.WasteFlow }, false},
	{"effluent_flow", "m3/d", func(d *methods.Day) *methods.Figure { return &d.EffluentFlow }, false},
	{"mlss", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Online.MLSS }, false},
	{"effluent_tss", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Online.EffluentTSS }, false},
	{"settler_mass", "kg", func(d *methods.Day) *methods.Figure { return &d.SettlerMass }, false},
	{"temperature", "degC", func(d *methods.Day) *methods.Figure { return &d.Temperature }, false},
	{"lab_mlss", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Lab.MLSS }, true},
	{"lab_waste_tss", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Lab.WasteTSS }, true},
	{"lab_effluent_tss", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Lab.EffluentTSS }, true},
	{"influent_bod", "mg/L", func(d *methods.Day) *methods.Figure { return &d.InfluentBOD }, true},
	{"influent_p", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Phosphorus.InfluentTotal }, true},
	{"effluent_p", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Phosphorus.EffluentTotal }, true},
	{"effluent_soluble_p", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Phosphorus.EffluentSoluble }, true},
	{"reactor_p", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Phosphorus.ReactorParticulate }, true},
	{"waste_p", "mg/L", func(d *methods.Day) *methods.Figure { return &d.Phosphorus.WasteParticulate }, true},
}

// addHistory sets the lab figures, and the online ones that no record has.
func addHistory(ctx context.Context, h *historian.Historian, setup control.Setup, days []Day) error {
	edges := []time.Time{days[0].Start}
	for _, day := range days {
		edges = append(edges, day.End)
	}
	for _, c := range columns {
		least, weights := meanCoverage, []float64(nil)
		switch c.input {
		case "waste_flow":
			least = totalCoverage
		case "mlss":
			weights = setup.Params.Numbers("reactor_volumes")
		}
		values, covered, err := means(ctx, h, setup.Inputs[c.input], weights, c.unit, edges, least)
		if err != nil {
			return err
		}
		for i, value := range values {
			if figure := c.of(&days[i].Figures); c.lab || !figure.Known() {
				*figure = methods.Of(value)
				if !c.lab || strings.HasPrefix(c.input, "lab_") {
					days[i].cover(c.input, covered[i])
				}
			}
		}
	}
	_, covered, err := means(ctx, h, setup.Inputs["waste_tss"], nil, "mg/L", edges, meanCoverage)
	if err != nil {
		return err
	}
	for i := range days {
		if days[i].Record == nil || !days[i].Figures.Online.WasteTSS.Known() {
			days[i].cover("waste_tss", covered[i])
		}
		if day := &days[i]; !day.Figures.Online.WasteTSS.Known() && day.Figures.WasteFlow.Float() > 0 {
			tss, err := weightedWasteTSS(ctx, h, setup, day.Day)
			if err != nil {
				return err
			}
			day.Figures.Online.WasteTSS = methods.Of(tss)
		}
	}
	return nil
}

func (d *Day) cover(input string, share float64) {
	if share > d.Coverage[input] {
		d.Coverage[input] = share
	}
}

// means returns the mean of the bound tags between each two edges, or NaN, and
// the share of that time for which the best of them was good.
func means(ctx context.Context, h *historian.Historian, bound []control.Binding, weights []float64, unit string, edges []time.Time, least float64) (values, covered []float64, err error) {
	sums, covered := make([]block.Mean, len(edges)-1), make([]float64, len(edges)-1)
	for probe, binding := range bound {
		conversion, err := plantfile.PortConversion(binding.Unit, unit)
		if err != nil {
			return nil, nil, err
		}
		buckets, err := h.Aggregate(ctx, binding.Tag, edges)
		if err != nil {
			return nil, nil, err
		}
		weight := 1.0
		if probe < len(weights) {
			weight = weights[probe]
		}
		for i, bucket := range buckets {
			covered[i] = max(covered[i], bucket.Good)
			if bucket.Good >= least {
				sums[i] = sums[i].Add(conversion.Apply(bucket.Mean), weight)
			}
		}
	}
	values = make([]float64, len(sums))
	for i, sum := range sums {
		values[i] = sum.Value()
	}
	return values, covered, nil
}

// weightedWasteTSS weights by flow, because a probe in a standing pipe says
// nothing about what was wasted. It is NaN unless most of the volume was measured.
func weightedWasteTSS(ctx context.Context, h *historian.Historian, setup control.Setup, day block.Day) (float64, error) {
	if len(setup.Inputs["waste_tss"]) == 0 {
		return math.NaN(), nil
	}
	edges := days.Cut(srt.CalendarOf(setup), day.Start, day.End, slice)
	tss, _, err := means(ctx, h, setup.Inputs["waste_tss"], nil, "mg/L", edges, meanCoverage)
	if err != nil || !slices.ContainsFunc(tss, func(v float64) bool { return v > 0 }) {
		return math.NaN(), err
	}
	flows, _, err := means(ctx, h, setup.Inputs["waste_flow"], nil, "m3/d", edges, meanCoverage)
	var measured, all block.Mean
	for i, flow := range flows {
		measured, all = measured.Add(tss[i], flow), all.Add(1, flow)
	}
	if measured.Weight < all.Weight/2 {
		return math.NaN(), err
	}
	return measured.Value(), err
}
