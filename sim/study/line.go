package study

import (
	_ "embed"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
)

//go:embed aeration.yaml
var aerationPlant []byte

func aerationFile() (*plantfile.File, error) {
	return plantfile.Parse(aerationPlant, "aeration.yaml", aeration.Strategies())
}

// linePLC holds the variables that aeration.yaml names, and runs the DO loops.
type linePLC struct {
	air                                     benchmark.AirLoops
	oxygen, valve, setpoint, leastAir       [bsm1.Tanks]float64
	nitrate, early, ammonium, inletAmmonium float64
	mlss, inflow                            float64
	recycle, returned, waste                float64
}

const hoursPerDay = 24

func newLinePLC(fullKLa float64) linePLC {
	h := bsm1.OpenLoop()
	return linePLC{
		air: benchmark.AirLoops{FullKLa: fullKLa}, setpoint: [bsm1.Tanks]float64{0, 0, 2, 2, 2},
		recycle: h.Internal / hoursPerDay, returned: h.Return / hoursPerDay, waste: h.Waste / hoursPerDay,
	}
}

func (p *linePLC) variables() map[string]*float64 {
	variables := map[string]*float64{
		"tank2.no3": &p.nitrate, "tank3.nh4": &p.early, "tank5.nh4": &p.ammonium, "tank5.mlss": &p.mlss,
		"influent.nh4": &p.inletAmmonium, "influent.flow": &p.inflow,
		"recycle.flow_sp": &p.recycle, "return.flow_sp": &p.returned, "waste.flow_sp": &p.waste,
	}
	for k := range bsm1.Tanks {
		tank := fmt.Sprint("tank", k+1)
		variables[tank+".do"], variables[tank+".valve"] = &p.oxygen[k], &p.valve[k]
		variables[tank+".do_sp"], variables[tank+".least_air"] = &p.setpoint[k], &p.leastAir[k]
	}
	return variables
}

func (p *linePLC) scanProbes(r *benchmark.Rig) {
	for k := range bsm1.Tanks {
		p.oxygen[k], p.valve[k] = r.Oxygen(k), p.air.Valve(k)
	}
	p.nitrate, p.early, p.ammonium, p.inletAmmonium = r.Nitrate(1), r.Ammonium(2), r.Ammonium(4), r.InletAmmonium()
	p.mlss, p.inflow = r.MLSS(), r.Inflow()/hoursPerDay
}

func (p *linePLC) handles(dt float64) bsm1.Handles {
	h := bsm1.Handles{Internal: p.recycle * hoursPerDay, Return: p.returned * hoursPerDay, Waste: p.waste * hoursPerDay}
	for k := range bsm1.Tanks {
		h.KLa[k] = p.air.Step(k, p.setpoint[k], p.oxygen[k], p.leastAir[k], dt)
	}
	return h
}

// supervised is a controller of the plant file above that PLC, as on a live plant.
type supervised struct {
	linePLC
	wiredLaw
	scan float64 // days
	due  time.Time
}

// setupOf gives a controller of the file, with some parameters changed.
func setupOf(file *plantfile.File, name string, changes control.Values) (control.Type, control.Setup, error) {
	c, ok := file.Controller(name)
	if !ok {
		return control.Type{}, control.Setup{}, fmt.Errorf("no strategy %q", name)
	}
	c.Setup.Params = c.Setup.Params.WithDefaults(c.Type.Params)
	maps.Copy(c.Setup.Params, changes)
	return c.Type, c.Setup, nil
}

// supervise builds a controller of the file, with some parameters changed.
func supervise(file *plantfile.File, name string, changes control.Values) (*supervised, error) {
	typ, setup, err := setupOf(file, name, changes)
	if err != nil {
		return nil, err
	}
	fullKLa := float64(bsm1.MaxKLa)
	if typ.Name == aeration.Volume().Name {
		fullKLa = 240
	}
	s := &supervised{linePLC: newLinePLC(fullKLa), scan: 20 * bsm1.Second}
	if s.wiredLaw, err = wireLaw(typ, setup, s.variables()); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return s, nil
}

func (s *supervised) Period() float64 { return s.scan }

func (s *supervised) Clone() benchmark.Strategy {
	twin := *s
	twin.connect(twin.variables())
	return &twin
}

// instant gives a rig's day a date, to the second.
func instant(day float64) time.Time {
	const start = 1767571200 // Monday 5 January 2026
	return time.Unix(start+int64(math.Round(day/bsm1.Second)), 0).UTC()
}

// settlingPeriod speeds up the months on constant influent, whose end does not depend on it.
const settlingPeriod = 5 * time.Minute

func (s *supervised) Decide(r *benchmark.Rig, dt float64) bsm1.Handles {
	s.scanProbes(r)
	if now := instant(r.Day); !now.Before(s.due) {
		period := s.law.Period()
		if !r.Noisy {
			period = max(period, settlingPeriod)
		}
		s.due = now.Add(period)
		s.step(now)
	}
	return s.handles(dt)
}
