// Package permit reads the plant file's `permit` section.
package permit

import (
	"cmp"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Section is the `permit` section. It is nil for a plant that has none.
var Section = section.Of[*permit.Permit]{Key: "permit", Read: read}

// Each limit is worked out for over a year at every change of a result.
const (
	maxLimits     = 300
	maxExclusions = 1000
)

type reader struct {
	*permit.Permit
	flowKey section.Node
	flow    tags.Def
	shared  settings
	defs    map[string]tags.Def // of the tags that limits read
}

func read(n section.Node) *permit.Permit {
	if !n.Present() {
		return nil
	}
	m := n.Fields()
	defer m.Done()
	r := &reader{flowKey: m.Get("flow"), defs: map[string]tags.Def{}, Permit: &permit.Permit{
		Number: m.Get("number").Text(), Outfall: m.Get("outfall").Text(), Certification: m.Get("certification").Text(),
	}}
	if flow, ok := r.flowKey.Tag(); ok {
		if _, err := units.Between(flow.Unit, "m3/d"); err != nil {
			r.flowKey.Errorf("%s does not fit here: %v; check that tag's `unit`", flow.Name, err)
		} else {
			r.flow, r.Flow = flow, flow.Name
		}
	}
	r.DayStarts = m.Get("day_starts").DayStarts()
	r.shared = readSettings(m, defaultSettings())
	if warn, ok := m.Get("warn_at").Amount("%"); ok {
		if r.shared.warn = warn / 100; warn < 10 || warn > 100 {
			m.Get("warn_at").Errorf("a warning comes at 10 to 100 %% of a limit")
		}
	}
	before := n.Document().Faults()
	for _, item := range atMost(m.Require("limits"), maxLimits, "limits") {
		r.readLimit(item)
	}
	if limits := m.Get("limits"); limits.IsList() && limits.Len() == 0 {
		limits.Errorf("the list is empty; give a limit, or leave the permit out")
	}
	r.chooseFlowUnit()
	r.readAnalyses(m.Get("analyses"), n.Document().Faults() == before)
	for _, item := range atMost(m.Get("leave_out"), maxExclusions, "days left out") {
		r.readExclusion(item)
	}
	return r.Permit
}

func atMost(list section.Node, most int, what string) []section.Node {
	if list.IsList() && list.Len() > most {
		list.Errorf("a permit has at most %d %s", most, what)
		return nil
	}
	return list.Items()
}

// chooseFlowUnit takes that of a limit on the flow, or else one that suits the loads, and scales these to it.
func (r *reader) chooseFlowUnit() {
	if r.Flow == "" {
		return
	}
	var ofLimit, ofLoads string
	for _, l := range r.Limits {
		switch {
		case l.Tag == r.Flow:
			ofLimit = cmp.Or(ofLimit, l.Unit)
		case l.Statistic.IsLoad() && inPounds(l.Unit):
			ofLoads = "MGD"
		case l.Statistic.IsLoad():
			ofLoads = cmp.Or(ofLoads, "m3/d")
		}
	}
	r.FlowUnit = cmp.Or(ofLimit, ofLoads, r.flow.Unit)
	r.FlowScale, _ = units.Convert(1, r.flow.Unit, r.FlowUnit)
	toDaily, _ := units.Between(r.FlowUnit, "m3/d")
	for i, l := range r.Limits {
		if l.Statistic.IsLoad() {
			r.Limits[i].Scale *= toDaily.Scale
		}
	}
}

func (r *reader) readExclusion(n section.Node) {
	m := n.Fields()
	defer m.Done()
	e := permit.Exclusion{Reason: m.Require("reason").Text()}
	if text, ok := m.Require("day").Scalar(); ok {
		day, err := time.Parse(time.DateOnly, text)
		if e.Day = permit.DayOf(day); err != nil {
			m.Get("day").Errorf("%.20q is not a date; write it like 2026-03-14", text)
		}
	}
	for _, item := range m.Get("tags").Items() {
		if name := item.TagName(); !slices.Contains(e.Tags, name) {
			e.Tags = append(e.Tags, name)
		}
	}
	r.LeftOut = append(r.LeftOut, e)
}
