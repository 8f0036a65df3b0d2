package validation

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Use is a controller's reliance on an instrument.
type Use struct {
	Controller string `json:"controller"`
	Title      string `json:"title"`
	Input      string `json:"input"`
	Fallback   string `json:"fallback"` // what it does without
}

// role is what the controllers make of a tag.
type role struct {
	signal control.Signal
	uses   []Use
	lab    string
	alike  []string
	// commanded is set for a flow whose pump a controller may drive, so that its steps are expected.
	commanded bool
}

// related is another tag that measures the same thing.
type related struct {
	name    string
	id      tags.ID
	convert units.Conversion // to the instrument's unit
}

// pumpOf gives the word that a pump's ports share, as waste_flow and waste_pump do.
func pumpOf(key string) string {
	word, _, _ := strings.Cut(key, "_")
	return word
}

func rolesOf(file *plantfile.File) map[string]role {
	roles, driven := map[string]role{}, map[string]bool{}
	for _, c := range file.Controllers {
		for key, bound := range c.Setup.Outputs {
			driven[pumpOf(key)] = driven[pumpOf(key)] || len(bound) > 0
		}
	}
	for _, c := range file.Controllers {
		for _, input := range c.Type.Inputs {
			bound := c.Setup.Inputs[input.Key]
			for _, binding := range bound {
				r := roles[binding.Tag]
				r.uses = append(r.uses, Use{c.Name, c.Title, input.Label, input.Fallback})
				r.commanded = r.commanded || driven[pumpOf(input.Key)]
				// Signals go from strict to lenient, and one controller's knowing
				// that a signal may jump is enough.
				if slices.Index(sensor.Signals(), input.Signal) > slices.Index(sensor.Signals(), r.signal) {
					r.signal = input.Signal
				}
				if lab := c.Setup.Inputs["lab_"+input.Key]; len(lab) == 1 && len(bound) == 1 {
					r.lab = lab[0].Tag
				}
				if input.Signal == control.MixedLiquor || input.Signal == control.SludgeSolids {
					for _, other := range bound {
						if other.Tag != binding.Tag && !slices.Contains(r.alike, other.Tag) {
							r.alike = append(r.alike, other.Tag)
						}
					}
				}
				roles[binding.Tag] = r
			}
		}
	}
	return roles
}

// instrumentsOf lists the tags to check: those that a controller reads as a
// known kind of signal, and those that ask for it.
func instrumentsOf(file *plantfile.File, table *tags.Table) []*instrument {
	var list []*instrument
	roles := rolesOf(file)
	for i := range file.Tags {
		tag := &file.Tags[i]
		r, checks := roles[tag.Name], tag.Checks
		if checks.Off || tag.Kind == tags.Lab || tag.Writable || r.signal == "" && !checks.Given {
			continue
		}
		in := &instrument{tag: tag, place: len(list), signal: cmp.Or(checks.As, r.signal), uses: r.uses, commanded: r.commanded}
		in.id, _ = table.Lookup(tag.Name)
		in.Wiring = wiringOf(*tag)
		relate := func(name string) (related, bool) {
			other, declared := file.Tag(name)
			id, _ := table.Lookup(name)
			convert, err := units.Between(other.Unit, tag.Unit)
			return related{name, id, convert}, declared && err == nil
		}
		if len(checks.AgreesWith) > 0 {
			r.alike = checks.AgreesWith
		}
		for _, name := range r.alike {
			if peer, ok := relate(name); ok {
				in.peers = append(in.peers, peer)
			}
		}
		if lab, ok := relate(cmp.Or(checks.Lab, r.lab)); ok && table.Def(lab.id).Kind == tags.Lab {
			in.lab = &lab
		}
		if tag.Kind == tags.Calculated {
			compiled, _ := formula.Compile(tag.Expression) // the plant file's reader has compiled it
			in.reads = compiled.Tags
		}
		list = append(list, in)
	}
	return list
}
