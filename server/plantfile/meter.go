package plantfile

import (
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// readMeter reads `meter: true`, or `meter: {wraps_at: 100000}`.
func readMeter(n section.Node, unit string) *tags.Meter {
	if !n.IsMapping() && !n.Flag() {
		return nil
	}
	for _, rate := range []string{"m3/h", "kW"} {
		if _, err := units.Between(unit, rate); err == nil {
			n.Errorf("%s is a rate, which has totals as it is; a meter counts in a unit such as m3 or kWh", unit)
		}
	}
	meter := &tags.Meter{}
	if n.IsMapping() {
		m := n.Fields()
		defer m.Done()
		var given bool
		if meter.WrapsAt, given = m.Get("wraps_at").Amount(unit); given && meter.WrapsAt <= 0 {
			m.Get("wraps_at").Errorf("give the count at which it shows zero again, such as 100000")
		}
	}
	return meter
}
