package plantfile

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Checks is a tag's `checks` key.
type Checks struct {
	Given bool // the tag is checked even if no controller reads it
	Off   bool // it is not, even if one does

	As         control.Signal // empty takes it from the controllers' inputs
	AgreesWith []string
	Lab        string
	HoldWhen   string
	OnlyWhen   string
	Settle     time.Duration  // after HoldWhen or OnlyWhen
	Priority   alarm.Priority // empty for the default

	times  map[string]time.Duration
	shares map[string]float64
	small  *float64
	spikes *int
}

const (
	defaultSettle = time.Minute
	longestCheck  = 30 * 24 * time.Hour
	maxPeers      = 8
)

var checkTimes = []struct {
	key   string
	least time.Duration
	in    func(*sensor.Limits) *time.Duration
}{
	{"zero", 0, func(l *sensor.Limits) *time.Duration { return &l.Zero }},
	{"full_scale", 0, func(l *sensor.Limits) *time.Duration { return &l.FullScale }},
	{"frozen", time.Second, func(l *sensor.Limits) *time.Duration { return &l.Frozen }},
	{"still", time.Second, func(l *sensor.Limits) *time.Duration { return &l.Still }},
	{"accept_after", time.Second, func(l *sensor.Limits) *time.Duration { return &l.AcceptAfter }},
}

var checkShares = []struct {
	key, unit string
	in        func(*sensor.Limits) *float64
}{
	{"step", "%", func(l *sensor.Limits) *float64 { return &l.Step }},
	{"noise", "%", func(l *sensor.Limits) *float64 { return &l.Noise }},
	{"tolerance", "%", func(l *sensor.Limits) *float64 { return &l.Tolerance }},
	{"lab_tolerance", "%", func(l *sensor.Limits) *float64 { return &l.LabTolerance }},
	{"rate", "%/h", func(l *sensor.Limits) *float64 { return &l.Rate }},
}

func switchedOff(n section.Node) bool {
	if !n.Present() || n.IsMapping() || n.IsList() {
		return false
	}
	return n.Text() == "off" || n.Text() == "never" || n.Text() == "false"
}

func readChecks(n section.Node, tag Tag) Checks {
	switch {
	case !n.Present():
		return Checks{Settle: defaultSettle}
	case switchedOff(n):
		return Checks{Off: true}
	case tag.Kind == tags.Lab:
		n.Errorf("a lab result is no instrument; name it under the probe's `checks.lab`")
	case tag.Writable:
		n.Errorf("a writable tag is a command, and is checked by reading it back")
	}
	m := n.Fields()
	defer m.Done()
	c := Checks{
		Given: true, As: readSignal(m.Get("as"), tag),
		Lab:      readRelated(m.Get("lab"), tag, true, tags.Lab),
		HoldWhen: readRelated(m.Get("hold_when"), tag, false, tags.Measured, tags.Calculated),
		OnlyWhen: readRelated(m.Get("only_when"), tag, false, tags.Measured, tags.Calculated),
		Settle:   m.Get("settle").Duration(defaultSettle, 0, 24*time.Hour),
		Priority: alarm.Priority(m.Get("priority").Choice("", "low", "medium", "high")),
	}
	for _, item := range m.Get("agrees_with").Items() {
		c.AgreesWith = append(c.AgreesWith, readRelated(item, tag, true, tags.Measured, tags.Calculated))
	}
	if len(c.AgreesWith) > maxPeers {
		m.Get("agrees_with").Errorf("takes at most %d tags", maxPeers)
	}
	c.readLimits(m, tag)
	return c
}

func (c *Checks) readLimits(m *section.Mapping, tag Tag) {
	c.times, c.shares = map[string]time.Duration{}, map[string]float64{}
	defer func() {
		if len(c.times)+len(c.shares) == 0 {
			c.times, c.shares = nil, nil // most of a large plant's tags keep the defaults
		}
	}()
	for _, t := range checkTimes {
		if n := m.Get(t.key); switchedOff(n) {
			c.times[t.key] = sensor.Never
		} else if n.Present() {
			c.times[t.key] = n.Duration(sensor.Never, t.least, longestCheck)
		}
	}
	for _, key := range []string{"learn", "confirm"} {
		if n := m.Get(key); n.Present() {
			c.times[key] = n.Duration(0, 0, longestCheck)
		}
	}
	for _, s := range checkShares {
		n := m.Get(s.key)
		if switchedOff(n) && s.key != "rate" {
			c.shares[s.key] = 0
		} else if percent, ok := n.Quantity(s.unit); ok {
			if c.shares[s.key] = percent / 100; percent <= 0 || percent > 1e6 {
				n.Errorf("%s is outside 0 to 1,000,000 %s", n.Text(), s.unit)
			}
		}
	}
	if small, ok := m.Get("small").Span(tag.Unit); ok {
		if c.small = &small; small < 0 {
			m.Get("small").Errorf("it cannot be negative")
		}
	}
	if n := m.Get("spikes"); switchedOff(n) {
		c.spikes = new(0)
	} else if count, ok := n.Integer(2, 1000); ok {
		c.spikes = &count
	}
}

func readSignal(n section.Node, tag Tag) control.Signal {
	var names []string
	for _, signal := range sensor.Signals() {
		names = append(names, string(signal))
	}
	signal := control.Signal(n.Choice("", names...))
	if unit := sensor.Defaults(signal).Unit; unit != "" {
		if _, err := units.Between(tag.Unit, unit); err != nil {
			n.Errorf("%v; check the tag's `unit`", err)
		}
	}
	return signal
}

// readRelated reads the name of another tag, which may come later in the file.
func readRelated(n section.Node, of Tag, sameQuantity bool, kinds ...tags.Kind) string {
	if !n.Present() {
		return ""
	}
	n.Document().Later(func() {
		other, ok := n.Tag()
		if !ok {
			return
		}
		switch {
		case other.Name == of.Name:
			n.Errorf("name another tag, not this one")
		case other.Kind != kinds[0] && other.Kind != kinds[len(kinds)-1]:
			n.Errorf("%s is not a %s tag", other.Name, kinds[0])
		case sameQuantity:
			if _, err := units.Between(other.Unit, of.Unit); err != nil {
				n.OK(fmt.Errorf("%s does not measure the same thing: %w", other.Name, err))
			}
		}
	})
	return n.Text()
}

// SensorLimits returns the tag's checks in its own unit: the defaults for the
// signal, its range, and what the file says.
func (t Tag) SensorLimits(signal control.Signal) sensor.Limits {
	l := sensor.Defaults(signal)
	if to, err := units.Between(l.Unit, t.Unit); l.Unit != "" && err == nil {
		l.Min, l.Max, l.Small = to.Apply(l.Min), to.Apply(l.Max), to.Scale*l.Small
	}
	if l.Unit = t.Unit; t.Range != nil {
		l = l.Ranged(t.Range.Min, t.Range.Max)
	}
	c := t.Checks
	for _, limit := range checkTimes {
		if d, given := c.times[limit.key]; given {
			*limit.in(&l) = d
		}
	}
	for _, limit := range checkShares {
		if share, given := c.shares[limit.key]; given {
			*limit.in(&l) = share
		}
	}
	if _, given := c.times["still"]; !given && c.times["frozen"] > l.Still {
		l.Still = l.Frozen
	}
	if _, given := c.times["full_scale"]; given {
		l.MayOverflow = l.MayOverflow && l.FullScale == sensor.Never
	}
	if d, given := c.times["learn"]; given {
		l.Learn = d
	}
	if d, given := c.times["confirm"]; given {
		l.Confirm = d
	}
	if c.small != nil {
		l.Small = *c.small
	}
	if c.spikes != nil {
		l.Spikes = *c.spikes
	}
	return l
}
