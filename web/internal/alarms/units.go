package alarms

import (
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/units"
)

// converter gives the quantities in an alarm's texts the units in which the pages show its tag.
func (f *feature) converter(system units.System, tag string) func(float64, string) (float64, string) {
	def, known := f.TagDef(tag)
	return func(value float64, unit string) (float64, string) {
		if !known || unit != def.Unit {
			return system.Show(value, unit)
		}
		shown, conversion := f.Shown(system, def)
		return conversion.Apply(value), shown
	}
}

// worded converts the texts of an alarm. With no system they stay as they are.
func (f *feature) worded(system units.System, a alarm.Alarm) alarm.Alarm {
	if system != "" {
		a.Condition = a.InUnits(f.converter(system, a.Tag))
	}
	return a
}

func (f *feature) converted(system units.System, v alarm.Event) alarm.Event {
	if system == "" {
		return v
	}
	convert := f.converter(system, v.Tag)
	v.Message = alarm.Condition{Kind: v.Kind, Message: v.Message}.InUnits(convert).Message
	if v.Value != nil {
		value, unit := convert(*v.Value, v.Unit)
		v.Value, v.Unit = &value, unit
	}
	return v
}
