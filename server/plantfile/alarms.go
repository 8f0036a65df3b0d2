package plantfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Alarms holds the alarms written under tags, then those of the `alarms` section.
type Alarms struct {
	Rules []alarm.Rule
}

// TagAlarms is a tag's `alarms` key: its limits, in its unit, for displays.
// A limit that is not set is nil.
type TagAlarms struct {
	LowLow, Low, High, HighHigh *float64
}

const (
	maxAlarmDelay = 7 * 24 * time.Hour
	// defaultDeadband is a share of the limit.
	defaultDeadband = 0.02
)

func readTagAlarms(n node, tag Tag) TagAlarms {
	m := n.fields()
	defer m.done()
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
		entry := m.get(level.key)
		if !entry.present() {
			continue
		}
		rule := alarm.Rule{Test: level.test, Condition: alarm.Condition{
			Key: "limit/" + tag.Name + "/" + level.key, Kind: alarm.Limit, Tag: tag.Name,
			Priority: level.priority, Message: alarmLabel(tag.Def) + " is " + level.says,
		}}
		limit, options := entry, entry.child(entry.path(), nil, entry.line).fields()
		if entry.isMapping() {
			options = entry.fields()
			limit = options.require("limit")
		}
		if readAlarmLimit(&rule, limit, options, tag.Def) {
			if lower != nil && rule.Limit < *lower {
				limit.errorf("the limits must rise in the order low_low, low, high, high_high")
			}
			lower = new(rule.Limit)
			*level.limit = lower
		}
		n.r.later(func() { n.r.file.Alarms.Rules = append(n.r.file.Alarms.Rules, finishRule(rule, options)) })
	}
	return limits
}

func readAlarms(n node) Alarms {
	alarms := n.r.file.Alarms
	for name, entry := range n.entries() {
		entry.checkName(name)
		if !entry.isMapping() {
			entry.errorf("an alarm needs a `tag` and a test, like {tag: blower.fault, is: true}")
			continue
		}
		m := entry.fields()
		rule := alarm.Rule{Condition: alarm.Condition{Key: "alarm/" + name, Priority: alarm.Medium}}
		readAlarmTest(&rule, m)
		alarms.Rules = append(alarms.Rules, finishRule(rule, m))
	}
	return alarms
}

func readAlarmTest(rule *alarm.Rule, m *mapping) {
	tag, known := m.require("tag").tagDef()
	rule.Tag = tag.Name
	tests := []string{"above", "below", "deviates_from", "is", "is_not"}
	given := slices.DeleteFunc(slices.Clone(tests), func(key string) bool { return !m.get(key).present() })
	if len(given) != 1 {
		m.errorf("an alarm needs exactly one of %s", strings.Join(tests, ", "))
	}
	if len(given) != 1 || !known {
		m.get("by")
		m.get("deadband")
		return
	}
	switch n := m.get(given[0]); given[0] {
	case "above":
		rule.Kind, rule.Test, rule.Message = alarm.Limit, alarm.Above, alarmLabel(tag)+" is high"
		readAlarmLimit(rule, n, m, tag)
	case "below":
		rule.Kind, rule.Test, rule.Message = alarm.Limit, alarm.Below, alarmLabel(tag)+" is low"
		readAlarmLimit(rule, n, m, tag)
	case "deviates_from":
		readDeviation(rule, n, m, tag)
	case "is":
		rule.Kind, rule.Test, rule.Values = alarm.Boolean, alarm.Is, readAlarmStates(n, tag)
		rule.Message = alarmLabel(tag) + " is " + nameStates(rule.Values, tag)
	case "is_not":
		rule.Kind, rule.Test, rule.Values = alarm.Boolean, alarm.IsNot, readAlarmStates(n, tag)
		rule.Message = alarmLabel(tag) + " is not " + nameStates(rule.Values, tag)
	}
}

func readAlarmLimit(rule *alarm.Rule, limit node, options *mapping, tag tags.Def) (ok bool) {
	rule.Limit, ok = limit.amount(tag.Unit)
	readAlarmDeadband(rule, options, tag)
	if !ok || tag.Range == nil {
		return ok
	}
	span := *tag.Range
	switch {
	case !span.Contains(rule.Limit):
		limit.errorf("%s is outside the tag's range, %g to %g %s", limit.text(), span.Min, span.Max, tag.Unit)
	case !options.get("deadband").present():
	case rule.Test == alarm.Above && rule.Limit-rule.Deadband < span.Min, rule.Test == alarm.Below && rule.Limit+rule.Deadband > span.Max:
		options.get("deadband").errorf("the alarm could never clear inside the tag's range")
	}
	return true
}

func readDeviation(rule *alarm.Rule, from node, m *mapping, tag tags.Def) {
	reference, known := from.tagDef()
	rule.Kind, rule.Test, rule.Reference = alarm.Deviation, alarm.Deviates, reference.Name
	rule.Message = alarmLabel(tag) + " is far from " + alarmLabel(reference)
	if conversion, err := units.Between(reference.Unit, tag.Unit); known && from.ok(err) {
		rule.Convert = conversion.Apply
	}
	var ok bool
	rule.Limit, ok = m.require("by").span(tag.Unit)
	readAlarmDeadband(rule, m, tag)
	switch {
	case known && reference.Name == tag.Name:
		from.errorf("a tag cannot deviate from itself")
	case ok && rule.Limit <= 0:
		m.get("by").errorf("must be above zero")
	case ok && rule.Deadband >= rule.Limit:
		m.get("deadband").errorf("must be smaller than `by`, or the alarm could never clear")
	}
}

func readAlarmDeadband(rule *alarm.Rule, m *mapping, tag tags.Def) {
	deadband, given := m.get("deadband").span(tag.Unit)
	if !given {
		deadband = defaultDeadband * math.Abs(rule.Limit)
	} else if deadband < 0 {
		m.get("deadband").errorf("a deadband cannot be negative")
	}
	rule.Deadband = deadband
}

// finishRule reads the keys that every alarm has.
func finishRule(rule alarm.Rule, m *mapping) alarm.Rule {
	defer m.done()
	rule.Priority = readPriority(m.get("priority"), rule.Priority)
	rule.Message = cmp.Or(m.get("message").text(), rule.Message)
	rule.Cause = m.get("cause").text()
	rule.Consequence = m.get("consequence").text()
	rule.Response = m.get("response").text()
	rule.OnDelay = m.get("on_delay").duration(0, 0, maxAlarmDelay)
	rule.OffDelay = m.get("off_delay").duration(0, 0, maxAlarmDelay)
	for _, key := range []string{"suppress_when", "only_when"} {
		for name, states := range m.get(key).entries() {
			if _, known := m.r.resolve(states, name); known {
				rule.Suppress = append(rule.Suppress, alarm.Suppression{
					Tag: name, Values: readAlarmStates(states, m.r.def(name)), Unless: key == "only_when",
				})
			}
		}
	}
	return rule
}

func readPriority(n node, fallback alarm.Priority) alarm.Priority {
	return chooseFrom(n, fallback, alarm.Priorities())
}

func chooseFrom[T ~string](n node, fallback T, choices []T) T {
	texts := make([]string, len(choices))
	for i, choice := range choices {
		texts[i] = string(choice)
	}
	return T(n.choice(string(fallback), texts...))
}

// readAlarmStates reads values of a discrete tag: names of its states, flags or whole numbers.
func readAlarmStates(n node, tag tags.Def) []float64 {
	var values []float64
	for _, item := range n.items() {
		text := item.text()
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
			item.hintf(suggest.Hint(text, tag.States), "%s has no state %q; it has %s", tag.Name, text, strings.Join(tag.States, ", "))
		default:
			item.errorf("write true, false or a whole number; %s has no named states", tag.Name)
		}
	}
	if len(n.items()) == 0 {
		n.errorf("name at least one state of %s", tag.Name)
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

func alarmLabel(tag tags.Def) string { return cmp.Or(tag.Description, tag.Name) }

// tagDef is tag, with all that is known of it.
func (n node) tagDef() (tags.Def, bool) {
	name, _, ok := n.tag()
	return n.r.def(name), ok
}

func (r *reader) def(name string) tags.Def {
	if tag, ok := r.file.Tag(name); ok {
		return tag.Def
	}
	for _, c := range r.file.Controllers {
		for _, result := range c.Results {
			if c.Name+"."+result.Key == name {
				return tags.Def{Name: name, Description: c.Name + ": " + result.Label, Unit: result.Unit, States: result.States}
			}
		}
	}
	return tags.Def{Name: name}
}
