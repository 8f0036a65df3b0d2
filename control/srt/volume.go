package srt

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// PlantOf returns what the methods need to know about an srt controller's
// plant. Its volumes are those in service.
func PlantOf(setup control.Setup) methods.Plant {
	v := setup.Params
	whole, aerobic, out := v.Number("volume"), v.Number("aerobic_volume"), v.Number("out_of_service.volume")
	switch {
	case aerobic > 0 && v.Has("out_of_service.aerobic"):
		aerobic -= v.Number("out_of_service.aerobic")
	case out > 0:
		aerobic *= (whole - out) / whole
	}
	return methods.Plant{Volume: whole - out, AerobicVolume: aerobic, FilterDays: v.Number("estimate_filter")}
}

func (l *law) checkVolumes(p *problems) {
	v := l.setup.Params
	whole, aerobic := v.Number("volume"), v.Number("aerobic_volume")
	out, aerobicOut := v.Number("out_of_service.volume"), v.Number("out_of_service.aerobic")
	const key, rounding = "out_of_service.aerobic", 1.001
	p.when(aerobic > whole, "aerobic_volume", "the aerobic volume is larger than the whole volume")
	p.when(out > 0 && out*rounding >= whole, "out_of_service.volume", "it leaves nothing of the reactor volume, %v, in service", q(whole, "m3"))
	p.when(aerobicOut > out, key, "it is more than the whole volume out of service")
	p.when(aerobicOut > 0 && aerobic == 0, key, "it needs `aerobic_volume`")
	if aerobic > 0 && v.Has(key) {
		p.when(aerobicOut >= aerobic, key, "it leaves nothing of the aerobic volume, %v, in service", q(aerobic, "m3"))
		p.when(out-aerobicOut > (whole-aerobic)*rounding, key, "the rest is more than the plant's unaerated volume, %v", q(whole-aerobic, "m3"))
	}
}

// inService follows the volume in service. A tank's sludge may be moved to the
// others or be lost, and one that comes back may be empty, so the daily means
// from before a change say nothing about the MLSS after it.
type inService struct {
	// Plant is as of the last step, and so holds for the time since then, even across a restart.
	Plant methods.Plant `json:"plant,omitzero"`
	Days  int           `json:"days,omitzero"` // plant days that have yet to end before a daily mean counts again
	MLSS  block.Filter  `json:"mlss,omitzero"` // since the change
}

func (l *law) followVolume(s *state, in sensed, dt time.Duration) {
	const settlingDays, filterHours = 2, 3
	m := &s.InService
	if before := cmp.Or(m.Plant.Volume, l.plant.Volume); before != l.plant.Volume {
		*m = inService{Days: settlingDays}
	}
	if m.Plant = l.plant; m.Days > 0 {
		m.MLSS = m.MLSS.Step(in.mlss, filterHours, dt.Hours())
	}
}

// recoverVolume completes a state that names no volume, as the first release
// saved it. Its solids over its MLSS show whether the volume has changed since.
func (l *law) recoverVolume(s *state) {
	plant := l.plant
	volume := s.Ages.Mass.Float() * gramsPerKg / s.MLSS.Value
	sameDay := s.MLSS.Until.Equal(s.AgesAt.Until) && !s.MLSS.Partial && l.strategy != byLab
	if sameDay && block.Finite(volume) && math.Abs(volume/plant.Volume-1) > 0.001 {
		plant.Volume, plant.AerobicVolume = volume, plant.AerobicVolume*volume/plant.Volume
	}
	s.InService.Plant, s.Ages.Volume = plant, plant.Volume
	for i := range s.History {
		s.History[i].Volume = methods.Of(plant.Volume)
	}
}

func (m *inService) endDay() {
	if m.Days = max(m.Days-1, 0); m.Days == 0 {
		m.MLSS = block.Filter{}
	}
}
