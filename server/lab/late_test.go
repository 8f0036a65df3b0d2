package lab_test

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/lab"
)

// wasteUntil wastes 300 m3 a day, while the probes show 3 and 10 g/L.
func (r *rig) wasteUntil(end time.Time) {
	for r.clock.Now().Before(end) {
		r.set("tank.mlss", 3)
		r.set("waste.tss", 10000)
		r.set("waste.flow", 12.5)
		r.must(r.Controllers.Replay(r.ctx))
		r.clock.Advance(15 * time.Minute)
	}
	r.must(r.Controllers.Save(r.ctx))
}

// labAges gives the simplified age of 15 to 17 March from lab solids, or -1.
func (r *rig) labAges() (ages []float64) {
	period, err := r.SludgeDays().Load(r.ctx, "sludge", march(15, 0), march(18, 0))
	r.must(err)
	for _, day := range period.Days {
		if age := day.Lab.Ages[methods.Simplified].Days; age.Known() {
			ages = append(ages, math.Round(age.Float()*100)/100)
		} else {
			ages = append(ages, -1)
		}
	}
	return ages
}

func (r *rig) commanded() (lines []string) {
	records, err := r.Controllers.Records(r.ctx, "sludge", srt.DayKind, march(1, 0), march(31, 0))
	r.must(err)
	for _, record := range records {
		lines = append(lines, string(record.Data))
	}
	return append(lines, r.stored("sludge.waste_target")...)
}

func TestLateResultsRecomputeTheirDaysAndLeaveWhatWasCommanded(t *testing.T) {
	r := newRig(t)
	r.wasteUntil(march(15, 8))
	r.enter("lab.mlss", march(15, 8), 3)
	r.enter("lab.tss", march(15, 8), 10000)
	r.wasteUntil(march(18, 1))
	r.want("30 t over 10 d", r.live("sludge.waste_target"), 3000.0)
	r.want("30 t over 300 m3 at 10 g/L", r.labAges(), []float64{10, -1, -1})
	before := r.commanded()
	if len(before) < 5 {
		t.Fatalf("too little is on record: %q", before)
	}

	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(15, 8), Reason: "typo"}, lab.Amount{Value: 3.6}, time.Time{}))
	r.want("36 t", r.labAges(), []float64{12, -1, -1})
	r.take("Date,lab.mlss,lab.tss\n2026-03-17,3.3,8800\n", lab.Choices{})
	r.want("33 t over 300 m3 at 8.8 g/L", r.labAges(), []float64{12, -1, 12.5})
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.tss", Time: march(15, 8), Reason: "torn filter"}))
	r.want("withdrawn", r.labAges(), []float64{-1, -1, 12.5})
	r.want("on record", r.commanded(), before)

	r.wasteUntil(march(19, 1))
	r.want("from now on, 33 t over 10 d", r.live("sludge.waste_target"), 3300.0)
}

func TestLateResultsJudgeTheProbeByWhatItShowedThen(t *testing.T) {
	r := newRig(t)
	r.wasteUntil(march(16, 10))
	judged := func() []sensor.LabResult {
		health, _ := r.Sensors.Get("tank.mlss")
		return health.LabResults
	}
	r.enter("lab.mlss", march(16, 8), 2.5)
	r.enter("lab.mlss", march(15, 8), 2.25) // which leaves the live value as it is
	r.want("both", judged(), []sensor.LabResult{{Sampled: march(15, 8), Lab: 2.25, Probe: 3}, {Sampled: march(16, 8), Lab: 2.5, Probe: 3}})
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(15, 8), Reason: "wrong bottle"}))
	r.want("one withdrawn", judged(), []sensor.LabResult{{Sampled: march(16, 8), Lab: 2.5, Probe: 3}})
}
