package section

import "github.com/rotifer-scada/rotifer/control/block"

const dayStartsKey = "plant.day_starts"

// SetDayStarts tells later sections when the plant's day starts.
func (d *Document) SetDayStarts(at block.TimeOfDay) { d.values[dayStartsKey] = at }

// DayStarts reads a time such as "07:00". If it is absent or wrong, it is that of the plant's day.
func (n Node) DayStarts() block.TimeOfDay {
	if text, ok := n.Scalar(); ok {
		if at, err := block.ParseTimeOfDay(text); n.OK(err) {
			return at
		}
	}
	plants, _ := n.doc.values[dayStartsKey].(block.TimeOfDay)
	return plants
}
