package study

import (
	"maps"
	"math"
	"math/rand/v2"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

// entrant is a way to run a site: a strategy of aeration.yaml for the air and
// the recycles, and an srt controller for the wasting.
type entrant struct {
	name, strategy string
	changes        control.Values
	steering       control.Values // of a sludge_air controller; nil keeps the site's sludge age
}

const (
	airStep       = 5 * time.Minute
	airStepsInSRT = 3
	stepsPerDay   = int(24 * time.Hour / airStep)
)

// siteRun is an entrant at work on a site.
type siteRun struct {
	site
	linePLC
	plant  bsm1.Plant
	now    time.Time
	random *rand.Rand
	queue  [][4]float64 // samples on their way through the analysers

	wasteTSS, wasteFlow, returnFlow, effluentTSS, temperature float64
	ageSetpoint, ageEstimate, steered                         float64

	aeration, wasting, supervisor wiredLaw
}

// siteDay is a day's truth. Concentrations are the effluent's, weighted by flow.
type siteDay struct {
	ammonium, nitrogen, solids float64
	flow, air, pumping, mixing float64 // m3 and kWh
	mlss, age, celsius         float64
	alerts                     map[string]bool // of the strategy and the supervisor, by key
}

func bindings(ports map[string][]string) map[string][]control.Binding {
	bound := map[string][]control.Binding{}
	for port, tags := range ports {
		for _, tag := range tags {
			bound[port] = append(bound[port], control.Binding{Tag: tag, Min: math.Inf(-1), Max: math.Inf(1)})
		}
	}
	return bound
}

func newSiteRun(file *plantfile.File, s site, e entrant) (*siteRun, error) {
	r := &siteRun{
		site: s, linePLC: newLinePLC(s.fullKLa), plant: bsm1.Steady(), now: sludge.YearStart().AddDate(0, 0, -s.runIn),
		random: rand.New(rand.NewPCG(s.seed, 1)), ageSetpoint: s.age, ageEstimate: math.NaN(), steered: math.NaN(),
	}
	r.plant.Layout, r.plant.NitrifierGrowth, r.plant.Temperature = s.layout, s.growth, s.influentAt(r.now).Temperature
	variables := r.variables()
	maps.Copy(variables, map[string]*float64{
		"waste.tss": &r.wasteTSS, "waste.flow": &r.wasteFlow, "return.flow": &r.returnFlow, "effluent.tss": &r.effluentTSS,
		"temperature": &r.temperature, "sludge.setpoint": &r.ageSetpoint, "sludge.estimate": &r.ageEstimate, "supervisor.setpoint": &r.steered,
	})

	typ, setup, err := setupOf(file, e.strategy, e.changes)
	if err != nil {
		return nil, err
	}
	setup.Outputs = maps.Clone(setup.Outputs)
	delete(setup.Outputs, "waste_flow")
	if r.aeration, err = wireLaw(typ, setup, variables); err != nil {
		return nil, err
	}

	inputs := map[string][]string{
		"mlss": {"tank5.mlss"}, "waste_tss": {"waste.tss"}, "waste_flow": {"waste.flow"},
		"influent_flow": {"influent.flow"}, "return_flow": {"return.flow"}, "effluent_tss": {"effluent.tss"},
	}
	params := control.Values{"volume": s.layout.Volume(), "setpoint": s.age, "wasting": "continuous", "max_flow": 50.0}
	if e.steering == nil {
		params["clarifier.max_tss"] = 1000.0 // the age stays as stated, whatever the clarifier does
	} else {
		inputs["setpoint"] = []string{"supervisor.setpoint"}
		if r.supervisor, err = wireLaw(aeration.Supervisor(), s.supervisorSetup(e.steering), variables); err != nil {
			return nil, err
		}
	}
	r.wasting, err = wireLaw(srt.Type(), control.Setup{
		Params: params.WithDefaults(srt.Type().Params), Zone: time.UTC,
		Inputs: bindings(inputs), Outputs: bindings(map[string][]string{"waste_flow_setpoint": {"waste.flow_sp"}}),
	}, variables)
	return r, err
}

// supervisorSetup tells the supervisor what the site's drawings show, and nothing of its kinetics.
func (s *site) supervisorSetup(steering control.Values) control.Setup {
	params := control.Values{
		"aerated_share": 100 * (1 - s.layout.Volumes[0]/s.layout.Volume()), "clarifier.area": s.layout.SettlerArea,
		"clarifier.svi":       100.0, // at which mixed liquor of 4 g/L sinks as fast as the model's
		"clarifier.peak_flow": 2 * s.load * bsm1.ConstantInfluent().Flow / hoursPerDay,
	}
	maps.Copy(params, steering)
	return control.Setup{Params: params.WithDefaults(aeration.Supervisor().Params), Zone: time.UTC, Inputs: bindings(map[string][]string{
		"ammonium": {"tank5.nh4"}, "oxygen": {"tank2.do", "tank3.do", "tank4.do", "tank5.do"}, "temperature": {"temperature"},
		"present_setpoint": {"sludge.setpoint"}, "sludge_age": {"sludge.estimate"}, "mlss": {"tank5.mlss"},
		"influent_flow": {"influent.flow"}, "return_flow": {"return.flow"}, "effluent_tss": {"effluent.tss"},
	})}
}

func (r *siteRun) run(days int) []siteDay {
	all := make([]siteDay, days)
	for i := range all {
		all[i] = r.day()
	}
	return all
}

func (r *siteRun) day() siteDay {
	d := siteDay{alerts: map[string]bool{}}
	note := func(decision control.Decision) control.Decision {
		for _, alert := range decision.Alerts {
			d.alerts[alert.Key] = true
		}
		return decision
	}
	const share = 1 / float64(stepsPerDay)
	for step := range stepsPerDay {
		in := r.influentAt(r.now.Add(airStep / 2))
		r.measure(in)
		note(r.aeration.step(r.now))
		if step%airStepsInSRT == 0 {
			if r.supervisor.law != nil {
				r.steered = note(r.supervisor.step(r.now)).Results["setpoint"]
			}
			results := r.wasting.step(r.now).Results
			r.ageSetpoint, r.ageEstimate = results["setpoint"], results["estimate"]
		}
		h := r.advance(in)
		effluent, flow, power := r.plant.Effluent(), share*bsm1.EffluentFlow(in, h), r.plant.Power(h)
		d.ammonium, d.nitrogen, d.solids = d.ammonium+flow*effluent[bsm1.SNH], d.nitrogen+flow*effluent.TN(), d.solids+flow*effluent.TSS()
		d.flow, d.air, d.pumping, d.mixing = d.flow+flow, d.air+share*power.Aeration, d.pumping+share*power.Pumping, d.mixing+share*power.Mixing
	}
	d.ammonium, d.nitrogen, d.solids = d.ammonium/d.flow, d.nitrogen/d.flow, d.solids/d.flow
	d.mlss, d.age, d.celsius = r.plant.MLSS(), r.ageSetpoint, r.plant.Temperature
	return d
}

// noisy adds a normal error of the given size.
func (r *siteRun) noisy(value, size float64) float64 {
	return max(value+size*r.random.NormFloat64(), 0)
}

// measure reads all but the DO probes. Nitrogen has the benchmark's noise; solids and flows have 2 to 3 %.
func (r *siteRun) measure(in bsm1.Influent) {
	p := &r.plant
	r.queue = append(r.queue, [...]float64{p.Tank[1][bsm1.SNO], p.Tank[2][bsm1.SNH], p.Tank[4][bsm1.SNH], in.Mix[bsm1.SNH]})
	late := r.queue[0]
	if len(r.queue) > int(r.analyser/airStep) {
		r.queue = r.queue[1:]
	}
	r.nitrate, r.early, r.ammonium, r.inletAmmonium = r.noisy(late[0], 0.5), r.noisy(late[1], 0.5), r.noisy(late[2], 0.5), r.noisy(late[3], 1.25)
	r.mlss, r.wasteTSS, r.effluentTSS = p.Tank[4].TSS()*r.noisy(1, 0.03), p.Solids[bsm1.Layers-1]*r.noisy(1, 0.03), p.Solids[0]*r.noisy(1, 0.03)
	r.inflow, r.returnFlow, r.wasteFlow = in.Flow/hoursPerDay*r.noisy(1, 0.02), r.returned*r.noisy(1, 0.02), r.waste*r.noisy(1, 0.02)
	r.temperature = r.noisy(p.Temperature, 0.1)
}

// advance runs the plant and the PLC's DO loops for one step of the laws, and returns the mean handles.
func (r *siteRun) advance(in bsm1.Influent) bsm1.Handles {
	const minutes, oxygenNoise = int(airStep / time.Minute), 0.1
	var h bsm1.Handles
	var mean [bsm1.Tanks]float64
	for range minutes {
		for k := range r.oxygen {
			r.oxygen[k] = r.noisy(r.plant.Tank[k][bsm1.SO], oxygenNoise)
		}
		h = r.handles(bsm1.Minute)
		r.plant.Advance(bsm1.Minute, in, h)
		for k := range mean {
			mean[k] += h.KLa[k] / float64(minutes)
		}
	}
	for k := range r.valve {
		r.valve[k] = r.air.Valve(k)
	}
	h.KLa, r.now = mean, r.now.Add(airStep)
	return h
}
