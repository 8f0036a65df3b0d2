package plantfile

import (
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/internal/permit"
	permitsection "github.com/rotifer-scada/rotifer/server/internal/section/permit"
	"github.com/rotifer-scada/rotifer/server/units"
)

// effluentLimit is a permit's highest concentration of what controllers watch, in mg/L.
type effluentLimit struct {
	permit.Limit
	substance string
	mgL       float64
}

// applyPermit tells the permit which tags are sampled, and the controllers what it allows.
func (f *File) applyPermit() {
	p := permitsection.Section.In(f)
	if p == nil {
		return
	}
	for name, a := range p.Analyses {
		tag, _ := f.Tag(name)
		if a.Instrument = !tag.IsSparse(); a.Measures == "" {
			a.Measures = f.boundSubstance(name)
		}
		p.Analyses[name] = a
	}
	limits, zone := effluentLimits(p), f.Plant.Zone
	for i := range f.Controllers {
		f.Controllers[i].Setup.Permit = func(substance string, at time.Time) (float64, bool) {
			lowest := math.Inf(1)
			for _, l := range limits {
				if l.substance == substance && l.InForce(permit.DayOf(at.In(zone))) {
					lowest = min(lowest, l.mgL)
				}
			}
			return lowest, !math.IsInf(lowest, 1)
		}
	}
}

// boundSubstance finds what a tag measures from the port that it, or the probe that it checks, is bound to.
func (f *File) boundSubstance(name string) string {
	for _, c := range f.Controllers {
		for _, substance := range []string{"ammonium", "nitrogen", "tss", "cod", "bod"} {
			for _, port := range []string{"effluent_", "lab_effluent_"} {
				for _, binding := range c.Setup.Inputs[port+substance] {
					if f.standsFor(binding.Tag, name) {
						return substance
					}
				}
			}
		}
	}
	return ""
}

// standsFor reports whether a tag is another, or is a probe that is checked against it.
func (f *File) standsFor(name, other string) bool {
	tag, _ := f.Tag(name)
	return name == other || tag.Checks.Lab == other
}

func effluentLimits(p *permit.Permit) (limits []effluentLimit) {
	for _, l := range p.Limits {
		value, is := l.Concentration()
		if mgL, err := units.Convert(value, p.Analyses[l.Tag].Unit, "mg/L"); is && err == nil {
			limits = append(limits, effluentLimit{l, p.Analyses[l.Tag].Measures, mgL})
		}
	}
	return limits
}

// ammoniumSetpoints are the parameters by which controllers aim at an ammonium in the effluent.
var ammoniumSetpoints = []string{"ammonium.setpoint", "ammonium_target", "aerobic.ammonium"}

func (f *File) permitAdvice() (advice []string) {
	p := permitsection.Section.In(f)
	if p == nil {
		return nil
	}
	limits := effluentLimits(p)
	lowest := func(concerns func(effluentLimit) bool) (found *effluentLimit) {
		for _, l := range limits {
			if concerns(l) && (found == nil || l.mgL < found.mgL) {
				found = &l
			}
		}
		return found
	}
	for _, c := range f.Controllers {
		compare := func(key string, mgL float64, l *effluentLimit) {
			if l == nil || !c.Setup.Params.Has(key) || mgL <= l.mgL*(1+1e-9) {
				return
			}
			text := fmt.Sprintf("controller %s has %s %s mg/L, above the permit's limit of %s for %s (%s", c.Name, key, permit.Exact(mgL),
				permit.WithUnit(permit.Exact(l.Bound), l.Unit), l.Tag, l.Statistic.Label())
			if season := l.Season.String(); season != "" {
				text += ", " + season
			}
			advice = append(advice, text+")")
		}
		for _, key := range ammoniumSetpoints {
			compare(key, c.Setup.Params.Number(key), lowest(func(l effluentLimit) bool { return l.substance == "ammonium" }))
		}
		for _, measured := range c.Setup.Inputs["measurement"] {
			if mgL, err := units.Convert(c.Setup.Params.Number("setpoint"), measured.Unit, "mg/L"); err == nil {
				compare("setpoint", mgL, lowest(func(l effluentLimit) bool { return f.standsFor(measured.Tag, l.Tag) }))
			}
		}
	}
	return advice
}
