package runner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// port is one tag bound to one of a law's inputs or outputs.
type port struct {
	key    string
	index  int // among the tags bound to key
	tag    string
	id     tags.ID
	toPort units.Conversion
}

type input struct {
	port
	about    control.Input
	maxAge   time.Duration // of a lab result
	steering *controller   // whose set-point this is
}

func (c *controller) bindPorts(all []*controller) {
	c.descriptions = map[string]string{}
	parts := partNames(c.file)
	label := func(plain string, index, count int) string {
		switch count {
		case 1:
			return plain
		case len(parts):
			return parts[index] + ": " + plain
		}
		return fmt.Sprintf("%s %d", plain, index+1)
	}
	for _, declared := range c.file.Type.Inputs {
		for i, binding := range c.file.Setup.Inputs[declared.Key] {
			tag, _ := c.plant.Tag(binding.Tag)
			about := declared
			about.Label = label(declared.Label, i, len(c.file.Setup.Inputs[declared.Key]))
			c.inputs = append(c.inputs, input{
				port: c.bindPort(about.Key, i, binding.Tag, about.Unit), about: about,
				maxAge: tag.MaxAge, steering: steererOf(binding.Tag, all),
			})
		}
	}
	for _, declared := range c.file.Type.Outputs {
		for i, binding := range c.file.Setup.Outputs[declared.Key] {
			about := declared
			about.Label = label(declared.Label, i, len(c.file.Setup.Outputs[declared.Key]))
			c.outputs = append(c.outputs, c.bindOutput(about, i, binding.Tag))
		}
	}
	if c.file.InControl != "" {
		c.flag = c.bindOutput(control.Output{Unit: control.AnyUnit, Switch: true}, 0, c.file.InControl)
	}
}

func partNames(file plantfile.Controller) []string {
	if file.Type.PartNames == nil {
		return nil
	}
	return file.Type.PartNames(file.Setup)
}

func (c *controller) bindPort(key string, index int, tag, unit string) port {
	table := c.runner.cfg.Tags
	// The plant file's reader has checked both the name and the units.
	id, _ := table.Lookup(tag)
	c.descriptions[tag] = quoted(table.Def(id).Description)
	conversion, _ := plantfile.PortConversion(table.Def(id).Unit, unit)
	return port{key: key, index: index, tag: tag, id: id, toPort: conversion}
}

func (c *controller) bindOutput(about control.Output, index int, tag string) *output {
	o := &output{port: c.bindPort(about.Key, index, tag, about.Unit), about: about}
	o.def, o.signal = c.runner.cfg.Tags.Def(o.id), writing.SignalOf(c.plant, tag)
	if about.Switch {
		c.switches = append(c.switches, o)
	}
	if !slices.Contains(c.sources, o.def.Source) {
		c.sources = append(c.sources, o.def.Source)
	}
	return o
}

func steererOf(tag string, all []*controller) *controller {
	for _, c := range all {
		for _, result := range c.file.Results {
			if result.Steers && c.file.Name+"."+result.Key == tag {
				return c
			}
		}
	}
	return nil
}

// frame reads the plant for a step. It takes the clock's steps up to the last one, and returns them up to now.
func (c *controller) frame(mode control.Mode, command control.Command, moved time.Duration, barred bool) (control.Frame, time.Duration) {
	if mode == control.Auto && barred {
		mode = control.Advisory // someone else drives the outputs, and the law must know
	}
	clock := timecheck.Read(c.runner.cfg.Clock)
	frame := control.Frame{
		Now: clock.Now, ClockStep: clock.Moved - moved, DateInDoubt: clock.InDoubt, Mode: mode, Command: command,
		Inputs: make(control.Readings, len(c.file.Setup.Inputs)),
		Actual: make(control.Readings, len(c.file.Setup.Outputs)),
	}
	table := c.runner.cfg.Tags
	readings := make([]control.Reading, 0, len(c.inputs)+len(c.outputs))
	add := func(to control.Readings, p port, reading control.Reading) {
		readings = append(readings, reading)
		end := len(readings)
		to[p.key] = readings[end-1-p.index : end : end]
	}
	for i := range c.inputs {
		in := &c.inputs[i]
		add(frame.Inputs, in.port, in.read(table.Get(in.id), clock.Now))
	}
	for _, o := range c.outputs {
		add(frame.Actual, o.port, o.reading(table.Get(o.id)))
	}
	return frame, clock.Moved
}

func (p *port) reading(sample tags.Sample) control.Reading {
	r := control.Reading{Value: p.toPort.Apply(sample.Value), Good: sample.Good(), Time: sample.Time, Tag: p.tag}
	if !r.Good {
		r.Doubted = sample.Doubted && sample.Quality == historian.Uncertain
		if r.Fault = sample.Reason; r.Fault == "" {
			r.Fault = "its quality is " + sample.Quality.String()
		}
	}
	return r
}

func (in *input) read(sample tags.Sample, now time.Time) control.Reading {
	r := in.reading(sample)
	if in.maxAge > 0 && !sample.SourceTime.IsZero() {
		r.Time = sample.SourceTime
	}
	switch {
	case !r.Good:
	case in.maxAge > 0 && now.Sub(r.Time) > in.maxAge:
		r.Good, r.Fault = false, "the last lab result is too old"
	case in.steering != nil && !in.steering.view.Load().steers():
		r.Good, r.Fault = false, cmp.Or(in.steering.file.Title, in.steering.file.Name)+" is not in auto"
	}
	return r
}

func (v *view) steers() bool { return v.settings.Mode == control.Auto && !v.decision.HandBack }

// wanted is the value to put in place: a person's in manual, and otherwise the law's.
func (o *output) wanted(mode control.Mode, s settings, decision control.Decision) float64 {
	if mode == control.Manual {
		return s.manual(o.tag)
	}
	return o.advised(decision)
}

// advised returns the law's value for this output in the tag's unit, or NaN.
func (o *output) advised(decision control.Decision) float64 {
	values := decision.Outputs[o.key]
	if o.index >= len(values) {
		return math.NaN()
	}
	value := o.toPort.Invert(values[o.index])
	if r := o.def.Range; r != nil {
		// Converting a limit there and back may miss it by a rounding error. Any
		// more than that is the law's fault, and the gate's to refuse.
		if inside := min(max(value, r.Min), r.Max); math.Abs(inside-value) <= 1e-9*(r.Max-r.Min) {
			return inside
		}
	}
	return value
}
