// Package alarms reads the rules of package alarm from the plant file.
package alarms

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Section is the `alarms` section.
var Section = section.Of[[]alarm.Rule]{Key: "alarms", Read: read}

// TagAlarms is a tag's `alarms` key: its limits, in its unit, for displays.
// A limit that is not set is nil.
type TagAlarms struct {
	LowLow, Low, High, HighHigh *float64
}

const (
	// MaxDelay bounds every delay of an alarm.
	MaxDelay = 7 * 24 * time.Hour
	// defaultDeadband is a share of the limit.
	defaultDeadband = 0.02
)

// ReadOfTag reads a tag's `alarms` key. It calls add for each rule, which is whole once every tag is known.
func ReadOfTag(n section.Node, tag tags.Def, add func(*alarm.Rule)) TagAlarms {
	m := n.Fields()
	defer m.Done()
	var limits TagAlarms
	var lower *float64
	for _, level := range []struct {
		key, says string
		test      alarm.Test
		priority  alarm.Priority
		limit     **float64
	}{
		{"low_low", "very low", alarm.Below, alarm.Medium, &limits.LowLow},
		{"low", "low", alarm.Below, alarm.Low, &limits.Low},
		{"high", "high", alarm.Above, alarm.Low, &limits.High},
		{"high_high", "very high", alarm.Above, alarm.Medium, &limits.HighHigh},
	} {
		entry := m.Get(level.key)
		if !entry.Present() || !entry.CountText(len(label(tag))) {
			continue
		}
		entry.Count("alarms")
		rule := alarm.Rule{Test: level.test, Condition: alarm.Condition{
			Key: "limit/" + tag.Name + "/" + level.key, Kind: alarm.Limit, Tag: tag.Name,
			Priority: level.priority, Message: label(tag) + " is " + level.says,
		}}
		limit, options := entry, entry.Absent().Fields()
		if entry.IsMapping() {
			options = entry.Fields()
			limit = options.Require("limit")
		}
		if readLimit(&rule, limit, options, tag) {
			if lower != nil && rule.Limit < *lower {
				limit.Errorf("the limits must rise in the order low_low, low, high, high_high")
			}
			lower = new(rule.Limit)
			*level.limit = lower
		}
		if add(&rule); entry.IsMapping() {
			entry.Count("alarms with options") // which stay in memory until then
			n.Document().Later(func() { rule = finishRule(rule, options) })
		}
	}
	return limits
}

func read(n section.Node) []alarm.Rule {
	var rules []alarm.Rule
	for name, entry := range n.Entries() {
		entry.CheckName(name)
		if !entry.IsMapping() {
			entry.Errorf("an alarm needs a `tag` and a test, like {tag: blower.fault, is: true}")
			continue
		}
		m := entry.Fields()
		rule := alarm.Rule{Condition: alarm.Condition{Key: "alarm/" + name, Priority: alarm.Medium}}
		readTest(&rule, m)
		entry.Count("alarms")
		entry.CountText(len(rule.Message))
		rules = append(rules, finishRule(rule, m))
	}
	return rules
}

func readTest(rule *alarm.Rule, m *section.Mapping) {
	tag, known := m.Require("tag").Tag()
	rule.Tag = tag.Name
	tests := []string{"above", "below", "deviates_from", "is", "is_not"}
	given := slices.DeleteFunc(slices.Clone(tests), func(key string) bool { return !m.Get(key).Present() })
	if len(given) != 1 {
		m.Errorf("an alarm needs exactly one of %s", strings.Join(tests, ", "))
	}
	if len(given) != 1 || !known {
		m.Get("by")
		m.Get("deadband")
		return
	}
	switch n := m.Get(given[0]); given[0] {
	case "above":
		rule.Kind, rule.Test, rule.Message = alarm.Limit, alarm.Above, label(tag)+" is high"
		readLimit(rule, n, m, tag)
	case "below":
		rule.Kind, rule.Test, rule.Message = alarm.Limit, alarm.Below, label(tag)+" is low"
		readLimit(rule, n, m, tag)
	case "deviates_from":
		readDeviation(rule, n, m, tag)
	case "is":
		rule.Kind, rule.Test, rule.Values = alarm.Boolean, alarm.Is, readStates(n, tag)
		rule.Message = label(tag) + " is " + nameStates(rule.Values, tag)
	case "is_not":
		rule.Kind, rule.Test, rule.Values = alarm.Boolean, alarm.IsNot, readStates(n, tag)
		rule.Message = label(tag) + " is not " + nameStates(rule.Values, tag)
	}
}

func readLimit(rule *alarm.Rule, limit section.Node, options *section.Mapping, tag tags.Def) (ok bool) {
	rule.Limit, ok = limit.Amount(tag.Unit)
	readDeadband(rule, options, tag)
	if !ok || tag.Range == nil {
		return ok
	}
	span := *tag.Range
	switch {
	case !span.Contains(rule.Limit):
		limit.Errorf("%s is outside the tag's range, %g to %g %s", limit.Text(), span.Min, span.Max, tag.Unit)
	case !options.Get("deadband").Present():
	case rule.Test == alarm.Above && rule.Limit-rule.Deadband < span.Min, rule.Test == alarm.Below && rule.Limit+rule.Deadband > span.Max:
		options.Get("deadband").Errorf("the alarm could never clear inside the tag's range")
	}
	return true
}

func readDeviation(rule *alarm.Rule, from section.Node, m *section.Mapping, tag tags.Def) {
	reference, known := from.Tag()
	rule.Kind, rule.Test, rule.Reference = alarm.Deviation, alarm.Deviates, reference.Name
	rule.Message = label(tag) + " is far from " + label(reference)
	if conversion, err := units.Between(reference.Unit, tag.Unit); known && from.OK(err) {
		rule.Convert = conversion.Apply
	}
	var ok bool
	rule.Limit, ok = m.Require("by").Span(tag.Unit)
	readDeadband(rule, m, tag)
	switch {
	case known && reference.Name == tag.Name:
		from.Errorf("a tag cannot deviate from itself")
	case ok && rule.Limit <= 0:
		m.Get("by").Errorf("must be above zero")
	case ok && rule.Deadband >= rule.Limit:
		m.Get("deadband").Errorf("must be smaller than `by`, or the alarm could never clear")
	}
}

func readDeadband(rule *alarm.Rule, m *section.Mapping, tag tags.Def) {
	deadband, given := m.Get("deadband").Span(tag.Unit)
	if !given {
		deadband = defaultDeadband * math.Abs(rule.Limit)
	} else if deadband < 0 {
		m.Get("deadband").Errorf("a deadband cannot be negative")
	}
	rule.Deadband = deadband
}

// finishRule reads the keys that every alarm has.
func finishRule(rule alarm.Rule, m *section.Mapping) alarm.Rule {
	defer m.Done()
	rule.Priority = section.Choose(m.Get("priority"), rule.Priority, alarm.Priorities())
	rule.Message = cmp.Or(m.Get("message").Text(), rule.Message)
	rule.Cause = m.Get("cause").Text()
	rule.Consequence = m.Get("consequence").Text()
	rule.Response = m.Get("response").Text()
	rule.OnDelay = m.Get("on_delay").Duration(0, 0, MaxDelay)
	rule.OffDelay = m.Get("off_delay").Duration(0, 0, MaxDelay)
	for _, key := range []string{"suppress_when", "only_when"} {
		for name, states := range m.Get(key).Entries() {
			if tag, known := states.Resolve(name); known {
				rule.Suppress = append(rule.Suppress, alarm.Suppression{
					Tag: name, Values: readStates(states, tag), Unless: key == "only_when",
				})
			}
		}
	}
	return rule
}

// readStates reads values of a discrete tag: names of its states, flags or whole numbers.
func readStates(n section.Node, tag tags.Def) []float64 {
	var values []float64
	allStates := len(strings.Join(tag.States, " ")) // each entry is compared with them all, and a message may repeat one
	for _, item := range n.Items() {
		if !item.CountText(allStates) {
			return nil
		}
		text := item.Text()
		named := slices.IndexFunc(tag.States, func(state string) bool { return strings.EqualFold(state, text) })
		number, notNumber := units.Parse(text, "")
		flag, notFlag := params.Flag(text)
		possible := len(tag.States) == 0 || number >= 0 && number < float64(len(tag.States))
		switch {
		case named >= 0:
			values = append(values, float64(named))
		case notNumber == nil && number == math.Trunc(number) && possible:
			values = append(values, number)
		case notFlag == nil && flag:
			values = append(values, 1)
		case notFlag == nil:
			values = append(values, 0)
		case len(tag.States) > 0:
			item.Hintf(suggest.Hint(text, tag.States), "%s has no state %q; it has %s", tag.Name, text, strings.Join(tag.States, ", "))
		default:
			item.Errorf("write true, false or a whole number; %s has no named states", tag.Name)
		}
	}
	if len(n.Items()) == 0 {
		n.Errorf("name at least one state of %s", tag.Name)
	}
	return values
}

func nameStates(values []float64, tag tags.Def) string {
	states := tag.States
	if len(states) == 0 {
		states = []string{"off", "on"}
	}
	names := make([]string, len(values))
	for i, value := range values {
		if value >= 0 && value < float64(len(states)) {
			names[i] = states[int(value)]
		} else {
			names[i] = strconv.FormatFloat(value, 'f', -1, 64)
		}
	}
	return strings.Join(names, " or ")
}

func label(tag tags.Def) string { return cmp.Or(tag.Description, tag.Name) }
