package demo

import (
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/sim/asm2d"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
	"github.com/rotifer-scada/rotifer/sim/sbr"
)

func sbrPart() part {
	return part{name: "sbr", files: []string{"sbr.yaml"}, history: 21 * day, runIn: 2 * day, new: newBatch}
}

// The batch reactors take warm, strong sewage from a catchment of their own,
// through a buffer basin. Flows are in m3/h.
const (
	batchReactors  = 3
	batchDryFlow   = 160
	batchPumpFlow  = 400
	bufferArea     = 300 // m2
	bufferDepth    = 4.5 // m, where it overflows
	bufferDrainage = 1   // hours in which the pumps would empty it
)

// batch is three sequencing batch reactors whose PLC holds the oxygen itself.
type batch struct {
	Plant  *sbr.Plant
	Buffer float64 // m3

	measurements, commands []batchWire
	// distant is set in the distant past, where probes have no noise and report
	// only larger changes, which keeps the history small.
	distant bool
}

type batchWire struct {
	sbr.Signal
	reactor int
	tag     string
}

func newBatch() process {
	// Each has less load than the reactor of the study, and so less sludge.
	b := &batch{Plant: sbr.NewPlant(batchReactors, sbr.Sludge(asm2d.Sewage(450, 110, 15, 14)))}
	b.Plant.OwnBlowers = true
	return b
}

// start also finds which of the model's signals the plant file has tags for.
func (b *batch) start(m *memory) {
	wires := func(signals []sbr.Signal, format string) (found []batchWire) {
		for i := range batchReactors {
			for _, s := range signals {
				if tag := fmt.Sprintf(format, i+1, s.Port); m.byName[tag] != nil {
					found = append(found, batchWire{s, i, tag})
				}
			}
		}
		return found
	}
	b.measurements, b.commands = wires(sbr.Measurements(), "sbr%d.%s"), wires(sbr.Commands(), "sbr%d.set.%s")
	for _, w := range b.commands {
		m.set(w.tag, w.Get(&b.Plant.Reactors[w.reactor]))
	}
}

func (b *batch) stride(ago time.Duration) time.Duration {
	b.distant = ago > 2*day
	for i := range b.Plant.Reactors {
		if b.Plant.Reactors[i].Orders.WastePump {
			return 30 * time.Second
		}
	}
	if b.distant {
		return 2 * time.Minute
	}
	return time.Minute
}

func (b *batch) advance(m *memory, dt time.Duration) {
	b.Plant.Supervised = m.follows("batch.in_control")
	for _, w := range b.commands {
		w.Set(&b.Plant.Reactors[w.reactor], m.get(w.tag))
	}
	now := influent.Day(m.now)
	if dt > 0 {
		in, usual := m.weather.At(now), bsm1.ConstantInfluent()
		strength := in.Mix[bsm1.SNH] / usual.Mix[bsm1.SNH]
		sewage := asm2d.Sewage(1070*strength, 110*strength, 14.75*strength, 14)
		arriving, hours := batchDryFlow*in.Flow/usual.Flow, dt.Hours()
		b.Plant.Advance(dt.Seconds(), min(arriving+b.Buffer/bufferDrainage, batchPumpFlow), &sewage)
		b.Buffer = min(max(b.Buffer+(arriving-b.Plant.Inflow())*hours, 0), bufferArea*bufferDepth)
	}
	b.measure(m, now)
}

func (b *batch) measure(m *memory, now float64) {
	// The noise and the distant past's deadband are shares of the value.
	probe := func(tag string, value, resolution, scatter, deadband float64) {
		const drawsPerDay = 24 * 60 * 4
		if !b.distant {
			value += (scatter*value + resolution/5) * noise.Linear(m.cell(tag).seed, now*drawsPerDay)
		} else if last := m.get(tag); math.Abs(value-last) < deadband*value {
			value = last
		}
		m.measure(tag, math.Round(value/resolution)*resolution)
	}
	probe("batch.inflow", b.Plant.Inflow(), 1, 0.005, 0.05)
	probe("batch.buffer_level", b.Buffer/bufferArea, 0.01, 0, 0.1)
	for _, w := range b.measurements {
		switch value := w.Get(&b.Plant.Reactors[w.reactor]); w.Port {
		case "level":
			probe(w.tag, value, 0.001, 0, 0)
		case "oxygen", "ammonium", "nitrate":
			probe(w.tag, value, 0.01, 0.006, 0.07)
		case "tss_top", "tss_middle", "tss_bottom":
			probe(w.tag, value, 1, 0.003, 0.02)
		case "power":
			m.set(w.tag, math.Round(value))
		default:
			m.set(w.tag, value)
		}
	}
}
