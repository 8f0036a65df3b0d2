package srtdays

import (
	"context"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// era is a plant's settings from some time until the next era.
type era struct {
	from  time.Time
	plant methods.Plant
	// corrected is set if a tank's change was dated afterwards, so that the controller's records have another volume.
	corrected bool
}

// credible takes revisions newest first, and returns them oldest first. The oldest
// stands for all earlier time. One that a wrong clock has dated before its predecessor or
// in the future is passed over, so that it cannot reach into days that were finished before it.
func credible(revisions []runner.Revision, now time.Time) (kept []runner.Revision) {
	var latest time.Time
	for _, r := range slices.Backward(revisions) {
		if srt.PlantOf(control.Setup{Params: r.Params}).Volume <= 0 { // the controller was of another type
			continue
		}
		dated := !r.Time.Before(latest) && !r.Time.After(now)
		if dated {
			latest = r.Time
		}
		if len(kept) == 0 {
			r.Time, dated = time.Time{}, true
		}
		if dated {
			kept = append(kept, r)
		}
	}
	return kept
}

// erasOf takes revisions newest first.
func erasOf(revisions []runner.Revision, now time.Time) []era {
	revisions = credible(revisions, now)
	changes := tankChanges(revisions)
	var eras []era
	add := func(from time.Time, params control.Values) {
		params, corrected := withTanksAt(from, params, changes)
		eras = append(eras, era{from, srt.PlantOf(control.Setup{Params: params}), corrected})
	}
	for i, r := range revisions {
		add(r.Time, r.Params)
		for _, c := range changes {
			if c.happened.After(r.Time) && i+1 < len(revisions) && c.happened.Before(revisions[i+1].Time) {
				add(c.happened, r.Params)
			}
		}
	}
	return eras
}

// addSettings gives days the settings of their time, unless their record rightly names them.
func (r Reader) addSettings(ctx context.Context, controller string, days []Day) error {
	revisions, err := r.Controllers.AllRevisions(ctx, controller)
	if err != nil {
		return err
	}
	eras := erasOf(revisions, r.Now())
	for i := range days {
		day := &days[i]
		var mean plantMean
		until, recorded := day.End, day.Figures.Volume.Known()
		for _, e := range slices.Backward(eras) {
			if from := slices.MaxFunc([]time.Time{e.from, day.Start}, time.Time.Compare); from.Before(until) {
				mean.add(e.plant, until.Sub(from).Hours())
				until, recorded = from, recorded && !e.corrected
			}
		}
		if recorded || len(eras) == 0 {
			continue
		}
		plant := mean.value()
		day.Figures.Volume, day.Figures.AerobicVolume, day.Figures.FilterDays = methods.Of(plant.Volume), methods.Of(plant.AerobicVolume), methods.Of(plant.FilterDays)
	}
	return nil
}

// plantMean is the time-weighted mean of some settings. It is exact while they are all the same.
type plantMean struct {
	first                   methods.Plant
	varies                  bool
	volume, aerobic, filter block.Mean
}

func (m *plantMean) add(p methods.Plant, hours float64) {
	if m.volume.Weight == 0 {
		m.first = p
	}
	m.varies = m.varies || p != m.first
	m.volume, m.filter = m.volume.Add(p.Volume, hours), m.filter.Add(p.FilterDays, hours)
	if p.AerobicVolume > 0 {
		m.aerobic = m.aerobic.Add(p.AerobicVolume/p.Volume, hours)
	}
}

func (m *plantMean) value() methods.Plant {
	if !m.varies {
		return m.first
	}
	return methods.Plant{Volume: m.volume.Value(), AerobicVolume: methods.Of(m.aerobic.Value() * m.volume.Value()).Or(0), FilterDays: m.filter.Value()}
}

// Last returns the period's last days, at most count of them.
func (p Period) Last(count int) Period {
	p.Days = p.Days[max(len(p.Days)-count, 0):]
	var mean plantMean
	for _, day := range p.Days {
		mean.add(p.Plant.On(day.Figures), day.Length().Hours())
	}
	if len(p.Days) > 0 {
		p.Plant = mean.value()
	}
	return p
}
