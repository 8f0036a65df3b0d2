package permit

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

func (r *reader) readLimit(n section.Node) {
	before := n.Document().Faults()
	m := n.Fields()
	s := readSettings(m, r.shared)
	l := permit.Limit{
		Statistic: section.Choose(m.Require("statistic"), "", permit.Statistics()), Season: readSeason(m.Get("season")),
		Rules: s.Rules, From: s.from, Until: s.until, Scale: 1, Allowed: -1,
	}
	tag, known := m.Require("tag").Tag()
	influent := m.GetIf("influent", l.Statistic.IsRemoval() || m.Get("or_removal").Present())
	highest, lowest := m.Get("max"), m.Get("min")
	for _, key := range []string{"unit", "warn_at", "ceiling", "allowed"} {
		m.Get(key)
	}
	if m.Done(); !known || l.Statistic == "" {
		return
	}
	l.Tag, r.defs[tag.Name] = tag.Name, tag

	bound := highest
	switch l.Side = permit.Max; {
	case highest.Present() && lowest.Present():
		lowest.Errorf("a limit has `max` or `min`; write two limits for a range")
	case lowest.Present():
		l.Side, bound = permit.Min, lowest
	case !highest.Present():
		n.Errorf("give `max` or `min`; `max: report` is for a figure that is only reported")
		return
	}
	if strings.EqualFold(bound.Text(), "report") {
		l.Side = permit.ReportOnly
	}
	checkSide(l, bound)
	if !r.readUnit(&l, m, bound, tag, s) {
		return
	}
	if l.Side != permit.ReportOnly {
		l.Bound, _ = bound.Amount(l.Unit)
		readWarning(&l, m.Get("warn_at"), tag, s.warn)
	}
	if l.Statistic.IsRemoval() && (l.Bound < 0 || l.Bound > 100) {
		bound.Errorf("a removal is from 0 to 100 %%")
	} else if _, err := units.Between(l.Unit, "degC"); err != nil && l.Bound < 0 {
		bound.Errorf("a limit cannot be negative")
	}
	readFailing(&l, m)
	r.readInfluent(&l, influent, tag)
	if (l.Statistic.IsLoad() || l.Influent != "" && l.RemovalOfLoads) && !r.flowKey.Present() {
		m.Get("statistic").Errorf("a load needs the permit's `flow`")
	}
	if n.Document().Faults() == before {
		r.Limits = append(r.Limits, l)
	}
}

func checkSide(l permit.Limit, bound section.Node) {
	switch {
	case l.Side == permit.Max && (l.Statistic == permit.DailyMin || l.Statistic.IsRemoval()):
		bound.Errorf("%s takes `min`", l.Statistic)
	case l.Side == permit.Min && l.Statistic == permit.DailyMax:
		bound.Errorf("%s takes `max`; for the lowest day use daily_min", l.Statistic)
	case l.Side != permit.Max && l.Statistic == permit.FailingSamples:
		bound.Errorf("%s takes `max`, above which a sample fails", l.Statistic)
	}
}

var leadingNumber = regexp.MustCompile(`^[-+]?[\d.]+([eE][-+]?\d+)?`)

// readUnit keeps the unit in which the limit is written, since the report must be in it.
func (r *reader) readUnit(l *permit.Limit, m *section.Mapping, bound section.Node, tag tags.Def, s settings) bool {
	like := tag.Unit
	if l.Statistic.IsLoad() {
		like = "kg/d"
	} else if l.Statistic.IsRemoval() {
		like = "%"
	}
	at := m.Get("unit")
	if l.Unit = at.Text(); l.Side != permit.ReportOnly && l.Unit == "" {
		if _, ok := bound.Amount(like); !ok {
			return false
		}
		at, l.Unit = bound, strings.TrimSpace(leadingNumber.ReplaceAllString(strings.TrimSpace(bound.Text()), ""))
	}
	if l.Unit == "" && l.Statistic.IsLoad() {
		at.Errorf("a load needs its unit, such as kg/d or lb/d")
		return false
	}
	l.Unit = cmp.Or(l.Unit, like)
	conversion, err := units.Between(like, l.Unit)
	if !at.OK(err) {
		return false
	}
	if l.Scale, l.Offset = conversion.Scale, conversion.Offset; !l.Statistic.IsLoad() {
		return true
	}
	concentration, err := units.Between(tag.Unit, "kg/m3")
	if err != nil {
		m.Get("tag").Errorf("%s has no load: %v; check that tag's `unit`", tag.Name, err)
	}
	if l.Scale *= concentration.Scale; inPounds(l.Unit) { // US permits prescribe a rounded factor
		exact, _ := units.Convert(1, "kg/L", "lb/gal")
		l.Scale, l.PoundsPerGallon = l.Scale*s.poundsPerGallon/exact, s.poundsPerGallon
	}
	return true
}

func inPounds(unit string) bool { return strings.HasPrefix(strings.ToLower(unit), "lb") }

func readWarning(l *permit.Limit, n section.Node, tag tags.Def, share float64) {
	const pHMargin = 0.2
	_, err := units.Between(tag.Unit, "pH")
	switch isPH := err == nil || tag.Unit == "" && words(tag)["ph"]; {
	case n.Present():
		if l.WarnAt, _ = n.Amount(l.Unit); l.Side == permit.Max && l.WarnAt > l.Bound || l.Side == permit.Min && l.WarnAt < l.Bound {
			n.Errorf("the warning must come before the limit, not beyond it")
		}
	case l.Statistic.IsRemoval(): // of what is let through
		l.WarnAt = 100 - share*(100-l.Bound)
	default:
		margin := (1 - share) * math.Abs(l.Bound)
		if isPH { // a share of a logarithm means nothing
			margin = min(margin, pHMargin)
		}
		if l.WarnAt = l.Bound - margin; l.Side == permit.Min {
			l.WarnAt = l.Bound + margin
		}
	}
}

func readFailing(l *permit.Limit, m *section.Mapping) {
	if l.Statistic != permit.FailingSamples {
		for _, key := range []string{"ceiling", "allowed", "or_removal"} {
			if m.Get(key).Present() {
				m.Get(key).Errorf("only %s takes it", permit.FailingSamples)
			}
		}
		if m.Get("influent").Present() && !l.Statistic.IsRemoval() {
			m.Get("influent").Errorf("only a removal takes it")
		}
		return
	}
	l.Ceiling = 2 * l.Bound
	if ceiling, ok := m.Get("ceiling").Amount(l.Unit); ok {
		if l.Ceiling = ceiling; ceiling < l.Bound {
			m.Get("ceiling").Errorf("it must not be below `max`")
		}
	}
	if allowed, ok := m.Get("allowed").Integer(0, 366); ok {
		l.Allowed = allowed
	}
	if l.LeastRemoval = within(m.Get("or_removal"), "%", 0, 1, 100); m.Get("influent").Present() && !m.Get("or_removal").Present() {
		m.Get("influent").Errorf("give `or_removal` too: the removal with which a sample above `max` passes")
	}
}

func (r *reader) readInfluent(l *permit.Limit, n section.Node, effluent tags.Def) {
	tag, ok := n.Tag()
	if !ok {
		return
	}
	conversion, err := units.Between(tag.Unit, effluent.Unit)
	if err != nil {
		n.Errorf("%s does not compare with %s: %v", tag.Name, effluent.Name, err)
	} else if tag.Name == effluent.Name {
		n.Errorf("it is the limit's own tag; name the influent's")
	}
	l.Influent, l.InfluentScale, r.defs[tag.Name] = tag.Name, conversion.Scale, tag
}
