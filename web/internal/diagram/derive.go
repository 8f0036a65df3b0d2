package diagram

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const derivedIndicators = 8

// LayoutOf returns the plant file's layout. Where that gives no equipment or no
// indicators, they are worked out from what the controllers read and write.
func LayoutOf(file *plantfile.File) plantfile.Layout {
	layout := file.Layout
	if len(layout.Units) == 0 {
		layout.Units = deriveUnits(file.Controllers)
	}
	if len(layout.Indicators) == 0 {
		layout.Indicators = deriveIndicators(file)
	}
	return layout
}

type derivation struct {
	units  []*plantfile.Unit
	placed map[string]bool
	// What is measured in the one line; each oxygen probe stands for a zone.
	anoxic, oxygen, aerated []plantfile.Reading
}

func deriveUnits(controllers []plantfile.Controller) []plantfile.Unit {
	d := &derivation{placed: map[string]bool{}}
	for _, c := range controllers {
		if len(c.Setup.Inputs["phase"]) > 0 {
			d.batch(c)
		} else {
			d.continuous(c)
		}
	}
	d.finishLine()
	units := make([]plantfile.Unit, len(d.units))
	for i, u := range d.units {
		units[i] = *u
	}
	return units
}

func (d *derivation) unit(u plantfile.Unit) *plantfile.Unit {
	if i := slices.IndexFunc(d.units, func(other *plantfile.Unit) bool { return other.Name == u.Name }); i >= 0 {
		return d.units[i]
	}
	d.units = append(d.units, &u)
	return &u
}

func (d *derivation) line() *plantfile.Unit {
	return d.unit(plantfile.Unit{Name: "line", Title: "Aeration basin", Kind: plantfile.Line})
}

// pumpFor finds the pump that a port's key speaks of, if any.
func (d *derivation) pumpFor(key string) *plantfile.Unit {
	for _, pump := range []plantfile.Unit{
		{Duty: "waste", Title: "Waste sludge"}, {Duty: "return", Title: "Return sludge"}, {Duty: "recycle", Title: "Internal recycle", Serves: "line"},
	} {
		if strings.Contains(key, pump.Duty) {
			pump.Name, pump.Kind = pump.Duty, plantfile.Pump
			return d.unit(pump)
		}
	}
	return nil
}

func (d *derivation) continuous(c plantfile.Controller) {
	var home *plantfile.Unit
	for _, port := range c.Type.Outputs {
		for _, binding := range c.Setup.Outputs[port.Key] {
			pump := d.pumpFor(port.Key)
			if home = cmp.Or(home, pump, d.line()); pump != nil && port.Switch {
				pump.Running = binding.Tag
			}
		}
	}
	if home != nil {
		home.Controllers = append(home.Controllers, c.Name)
	}
	for _, port := range c.Type.Inputs {
		for _, binding := range c.Setup.Inputs[port.Key] {
			if port.Signal != "" && !d.placed[binding.Tag] {
				d.placed[binding.Tag] = true
				d.place(port, binding.Tag)
			}
		}
	}
}

var signalLabels = map[control.Signal]string{
	control.MixedLiquor: "MLSS", control.SludgeSolids: "TSS", control.EffluentSolids: "TSS", control.PumpedFlow: "Flow",
	control.Inflow: "Flow", control.AirFlow: "Air", control.Oxygen: "DO", control.Ammonium: "NH₄", control.Nitrate: "NO₃",
	control.Temperature: "Temp.",
}

func (d *derivation) place(port control.Input, tag string) {
	add := func(values *[]plantfile.Reading) {
		*values = append(*values, plantfile.Reading{Tag: tag, Label: signalLabels[port.Signal]})
	}
	pump := d.pumpFor(port.Key)
	switch {
	case pump != nil:
		add(&pump.Values)
		if port.Signal == control.PumpedFlow {
			pump.Running = tag // a flow shows what it does, a command only what it was told
		}
	case strings.Contains(port.Key, "effluent"):
		add(&d.unit(plantfile.Unit{Name: "effluent", Title: "Effluent", Kind: plantfile.Effluent}).Values)
	case port.Signal == control.Inflow || strings.Contains(port.Key, "influent") || strings.Contains(port.Key, "inlet"):
		add(&d.unit(plantfile.Unit{Name: "influent", Title: "Influent", Kind: plantfile.Influent}).Values)
	case port.Signal == control.AirFlow:
		blower := d.unit(plantfile.Unit{Name: "blowers", Title: "Blowers", Kind: plantfile.Blower, Running: tag})
		add(&blower.Values)
	case port.Signal == control.Oxygen:
		add(&d.oxygen)
	case port.Signal == control.Nitrate:
		add(&d.anoxic)
	default:
		add(&d.aerated)
	}
}

func (d *derivation) finishLine() {
	usesLine := slices.ContainsFunc(d.units, func(u *plantfile.Unit) bool { return u.Kind == plantfile.Line || u.Kind == plantfile.Pump })
	if !usesLine && len(d.anoxic)+len(d.oxygen)+len(d.aerated) == 0 {
		return
	}
	line := d.line()
	if len(d.anoxic) > 0 {
		line.Zones = append(line.Zones, plantfile.Zone{Title: "Anoxic", Kind: "anoxic", Values: d.anoxic})
	}
	for i, probe := range d.oxygen {
		line.Zones = append(line.Zones, plantfile.Zone{Title: fmt.Sprintf("Aerated %d", i+1), Kind: "aerated", Values: []plantfile.Reading{probe}})
	}
	if len(d.oxygen) == 0 {
		line.Zones = append(line.Zones, plantfile.Zone{Title: "Aerated", Kind: "aerated"})
	}
	last := &line.Zones[len(line.Zones)-1]
	last.Values = append(last.Values, d.aerated...)
	d.unit(plantfile.Unit{Name: "settler", Title: "Settler", Kind: plantfile.Settler})
}

// batch adds a reactor for each entry of the controller's lists.
func (d *derivation) batch(c plantfile.Controller) {
	for i, phase := range c.Setup.Inputs["phase"] {
		input := func(key string) string {
			if i < len(c.Setup.Inputs[key]) {
				return c.Setup.Inputs[key][i].Tag
			}
			return ""
		}
		count := 1
		for _, u := range d.units {
			if u.Kind == plantfile.SBR {
				count++
			}
		}
		u := d.unit(plantfile.Unit{
			Name: fmt.Sprintf("sbr%d", count), Title: fmt.Sprintf("SBR %d", count), Kind: plantfile.SBR,
			Controllers: []string{c.Name}, Phase: phase.Tag, Level: input("level"), Air: input("air_on"),
		})
		// The controller's own result has the names of the phases.
		if key := sbr.ResultKey(i, "phase"); slices.ContainsFunc(c.Results, func(r control.Result) bool { return r.Key == key }) {
			u.Phase = c.Name + "." + key
		}
		for _, key := range []string{"level", "oxygen", "ammonium", "nitrate"} {
			if tag := input(key); tag != "" {
				u.Values = append(u.Values, plantfile.Reading{Tag: tag, Label: ShortLabel(plantfile.Reading{Tag: key})})
			}
		}
	}
}

// heldTag returns the result that tells whether a reactor is held, or "". The reactor is known by its level or its phase.
func heldTag(u plantfile.Unit, controllers []plantfile.Controller) string {
	for _, c := range controllers {
		for i, phase := range c.Setup.Inputs["phase"] {
			result := func(key string) string { return c.Name + "." + sbr.ResultKey(i, key) }
			levels := c.Setup.Inputs["level"]
			if u.Phase == phase.Tag || u.Phase == result("phase") || i < len(levels) && u.Level == levels[i].Tag {
				return result("held")
			}
		}
	}
	return ""
}

// deriveIndicators takes the controllers' first results and their measurements,
// or for a plant with no controller its first tags.
func deriveIndicators(file *plantfile.File) []plantfile.Reading {
	var readings []plantfile.Reading
	add := func(tag, label string) {
		if !slices.ContainsFunc(readings, func(r plantfile.Reading) bool { return r.Tag == tag }) {
			readings = append(readings, plantfile.Reading{Tag: tag, Label: label})
		}
	}
	for _, c := range file.Controllers {
		analog := slices.DeleteFunc(slices.Clone(c.Results), func(r control.Result) bool { return r.Unit == "" })
		for _, result := range analog[:min(len(analog), max(derivedIndicators/2/len(file.Controllers), 1))] {
			add(c.Name+"."+result.Key, result.Label)
		}
	}
	for _, c := range file.Controllers {
		for _, port := range c.Type.Inputs {
			if bound := c.Setup.Inputs[port.Key]; len(bound) > 0 && port.Signal != "" {
				add(bound[0].Tag, port.Label)
			}
		}
	}
	for _, tag := range file.Tags {
		if len(file.Controllers) == 0 && tag.Unit != "" && len(readings) < derivedIndicators {
			add(tag.Name, "")
		}
	}
	return first(readings, derivedIndicators)
}
