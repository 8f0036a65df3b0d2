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
}

// erasOf takes revisions newest first. The oldest also stands for all earlier time.
// One that a wrong clock has dated before its predecessor or in the future is
// passed over, so that it cannot reach into days that were finished before it.
func erasOf(revisions []runner.Revision, now time.Time) []era {
	var eras []era
	var latest time.Time
	for _, r := range slices.Backward(revisions) {
		plant := srt.PlantOf(control.Setup{Params: r.Params})
		switch dated := !r.Time.Before(latest) && !r.Time.After(now); {
		case plant.Volume <= 0: // the controller was of another type
		case len(eras) == 0:
			if eras = append(eras, era{plant: plant}); dated {
				latest = r.Time
			}
		case dated:
			eras, latest = append(eras, era{r.Time, plant}), r.Time
		}
	}
	return eras
}

// addSettings gives the days whose record does not name them the settings of their time.
func (r Reader) addSettings(ctx context.Context, controller string, days []Day) error {
	revisions, err := r.Controllers.AllRevisions(ctx, controller)
	if err != nil {
		return err
	}
	eras := erasOf(revisions, r.Now())
	for i := range days {
		day := &days[i]
		if day.Figures.Volume.Known() || len(eras) == 0 {
			continue
		}
		var mean plantMean
		until := day.End
		for _, e := range slices.Backward(eras) {
			if from := slices.MaxFunc([]time.Time{e.from, day.Start}, time.Time.Compare); from.Before(until) {
				mean.add(e.plant, until.Sub(from).Hours())
				until = from
			}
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
