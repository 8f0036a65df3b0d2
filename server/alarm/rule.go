package alarm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

const (
	updateBacklog = 1 << 16
	// trustSuppressionFor is how long a suppression keeps its last state while
	// its tag is not good. After that the alarm is live.
	trustSuppressionFor = time.Minute
)

// Test is how a rule judges its tag.
type Test string

// The tests. The first three use Limit and Deadband, the others Values.
const (
	Above    Test = "above"
	Below    Test = "below"
	Deviates Test = "deviates" // from Reference, either way
	Is       Test = "is"
	IsNot    Test = "is-not"
)

func (t Test) numeric() bool { return t != Is && t != IsNot }

// Rule derives a condition from the good values of its Tag. A doubted value can
// raise the alarm, but not clear it. With any other it keeps its state.
type Rule struct {
	Condition
	Test     Test
	Limit    float64 // in the tag's unit; reaching it is not yet an alarm
	Deadband float64 // how far back inside Limit the value must come
	Values   []float64
	// Reference is the tag that Deviates compares with. Convert, if set, turns
	// its values into the unit of Tag.
	Reference string
	Convert   func(float64) float64
	// Suppress lists the states in which the alarm is suppressed by design. One
	// is enough. The on-delay starts afresh when the last of them ends.
	Suppress []Suppression
}

// Suppression holds while a tag has one of Values or, with Unless, none of them.
type Suppression struct {
	Tag    string
	Values []float64
	Unless bool
}

// input is the last sample of a tag that rules read.
type input struct {
	value         float64
	unit          string
	round         uint64
	readers       []*point
	good, doubted bool
	// While quiet, no good value from low to high can change any reader.
	quiet     bool
	low, high float64
}

// findQuiet lets most updates pass without a look at their rules.
func (in *input) findQuiet() {
	in.quiet, in.low, in.high = in.good, math.Inf(-1), math.Inf(1)
	for _, p := range in.readers {
		switch r := p.rule; {
		case p.raw || p.Holds || len(r.Suppress) > 0:
			in.quiet = false
		case r.Test == Above:
			in.high = min(in.high, r.Limit)
		case r.Test == Below:
			in.low = max(in.low, r.Limit)
		default:
			in.quiet = false
		}
	}
}

type boundRule struct {
	*Rule
	input, reference *input
	suppressors      *suppressors // nil for a rule with no Suppress
	blind            bool
}

type suppressors struct {
	inputs     []*input
	judged     bool      // whether the suppression has been known since the start
	doubtSince time.Time // since when it has been unknown
}

type ruleSet struct {
	watch    *tags.Watch
	inputs   []*input // by ID; nil for a tag that no rule reads
	ids      []tags.ID
	doubtful map[*point]struct{} // those whose suppression is unknown
	round    uint64
	buffer   []tags.Update
	touched  []*input
}

// Define replaces the rules. Alarms whose key remains keep their state; the
// others are withdrawn. On an error nothing changes. The engine keeps the slice.
func (e *Engine) Define(rules []Rule) error { return e.Redefine(rules, Renames{}) }

// Redefine is Define, after the alarms of renamed tags and controllers have
// taken their present keys. It never waits for the disk.
func (e *Engine) Redefine(rules []Rule, renames Renames) error {
	next := ruleSet{doubtful: map[*point]struct{}{}}
	bound := make(map[string]*boundRule, len(rules))
	for i := range rules {
		rule := &rules[i]
		if bound[rule.Key] != nil {
			return fmt.Errorf("alarm %s is defined twice", rule.Key)
		}
		r, err := next.bind(rule, e.opts.Tags)
		if err != nil {
			return err
		}
		bound[rule.Key] = r
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	if e.rules.watch != nil {
		e.takeUpdates(now)
		e.rules.watch.Close()
	}
	e.renames = renames
	e.rename()
	for key, p := range e.points {
		if p.FromRule && bound[key] == nil {
			// The copy lets go of the old rules.
			p.rule, p.suppressed, p.Shelf, p.OutOfService, p.Condition = nil, false, nil, nil, new(*p.Condition)
			e.withdraw(p, now, "removed from the plant file")
		}
	}
	for _, rule := range rules {
		e.attach(bound[rule.Key])
	}
	next.watch = e.opts.Tags.Watch(next.ids, updateBacklog)
	e.rules = next
	e.takeUpdates(now)
	e.revision++
	e.broadcast()
	signal(e.rebound)
	return nil
}

func (s *ruleSet) bind(rule *Rule, table *tags.Table) (*boundRule, error) {
	var err error
	find := func(name string) *input {
		id, ok := table.Lookup(name)
		if !ok {
			err = fmt.Errorf("alarm %s: unknown tag %q", rule.Key, name)
			return nil
		}
		for len(s.inputs) <= int(id) {
			s.inputs = append(s.inputs, nil)
		}
		if s.inputs[id] == nil {
			s.inputs[id], s.ids = &input{unit: table.Def(id).Unit}, append(s.ids, id)
		}
		return s.inputs[id]
	}
	r := &boundRule{Rule: rule, input: find(rule.Tag)}
	if rule.Test == Deviates {
		r.reference = find(rule.Reference)
	}
	for _, suppression := range rule.Suppress {
		r.suppressors = cmp.Or(r.suppressors, &suppressors{})
		r.suppressors.inputs = append(r.suppressors.inputs, find(suppression.Tag))
	}
	return r, err
}

func (e *Engine) attach(r *boundRule) {
	p := e.point(r.Key)
	inputs := []*input{r.input, r.reference}
	if s := r.suppressors; s != nil {
		if inputs = append(inputs, s.inputs...); p.rule != nil && p.rule.suppressors != nil {
			s.judged, s.doubtSince = p.rule.suppressors.judged, p.rule.suppressors.doubtSince
		}
	}
	if o := p.Latest; o.Value != nil && o.Unit != r.input.unit {
		if c, ok := units.Equivalent(o.Unit, r.input.unit); ok {
			o.Value, o.Unit = new(c.Apply(*o.Value)), r.input.unit
		}
	}
	p.rule, p.FromRule, p.restored, p.Condition = r, true, false, &r.Condition
	if tidied := r.tidy(); tidied != r.Condition {
		p.Condition = new(tidied)
	}
	for _, in := range inputs {
		if in != nil {
			in.readers = append(in.readers, p)
		}
	}
}

func (e *Engine) updatesReady() <-chan struct{} {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.rules.watch == nil {
		return nil
	}
	return e.rules.watch.Ready()
}

// takeUpdates evaluates in rounds that hold each tag once. Tags that change
// together are judged together, and yet no brief excursion is skipped.
func (e *Engine) takeUpdates(now time.Time) {
	s := &e.rules
	if s.watch == nil {
		return
	}
	s.buffer, _ = s.watch.Take(s.buffer[:0])
	s.round++
	for i := range s.buffer {
		u := &s.buffer[i]
		in := s.inputs[u.ID]
		if in.round == s.round {
			e.finishRound(now)
		}
		in.value, in.good, in.doubted, in.round = u.Value, u.Good(), u.Doubted, s.round
		if !in.quiet || !in.good || in.value < in.low || in.value > in.high {
			s.touched = append(s.touched, in)
		}
	}
	e.finishRound(now)
}

func (e *Engine) finishRound(now time.Time) {
	s := &e.rules
	for _, in := range s.touched {
		for _, p := range in.readers {
			e.evaluate(p, now)
		}
		in.findQuiet()
	}
	s.touched = s.touched[:0]
	s.round++
}

func (e *Engine) evaluate(p *point, now time.Time) {
	r := p.rule
	blind := !r.input.good || r.reference != nil && !r.reference.good
	if blind != r.blind {
		r.blind = blind
		if p.worthSaving() {
			e.broadcast()
		}
	}
	undecided := (len(r.Suppress) > 0 || p.suppressed) && !e.judgeSuppression(p, now)
	switch {
	case p.suppressed:
	case undecided || blind && !r.mayHold(p.raw):
		e.set(p, p.Holds, now)
	default:
		// A delay that ran out before this value arrived still counts.
		if p.raw != p.Holds {
			e.settle(p, now)
		}
		if raw := r.holds(p.raw || p.Holds); raw != p.raw {
			e.set(p, raw, now)
		}
	}
}

// judgeSuppression is false while it waits for a suppression's tag to be good.
func (e *Engine) judgeSuppression(p *point, now time.Time) bool {
	r := p.rule
	s := cmp.Or(r.suppressors, &suppressors{}) // a reload may have removed the last
	suppress, unknown := false, false
	for i, in := range s.inputs {
		unknown = unknown || !in.good
		suppress = suppress || in.good && slices.Contains(r.Suppress[i].Values, in.value) != r.Suppress[i].Unless
	}
	if unknown && !suppress {
		if s.doubtSince.IsZero() || s.doubtSince.After(now) {
			s.doubtSince = now
		}
		if now.Sub(s.doubtSince) < e.grace(trustSuppressionFor) {
			e.rules.doubtful[p] = struct{}{}
			return false
		}
	} else {
		s.doubtSince = time.Time{}
	}
	delete(e.rules.doubtful, p)

	switch {
	case suppress == p.suppressed:
	case suppress:
		p.suppressed = true
		if e.reset(p, EventSuppressed, now) {
			e.record(p, EventSuppressed, now, "", "it was active")
		} else if s.judged {
			e.record(p, EventSuppressed, now, "", "")
		}
	default:
		p.suppressed = false
		e.record(p, EventUnsuppressed, now, "", "")
	}
	s.judged = true
	return true
}

// mayHold reports whether the condition holds, if doubted values are true.
func (r *boundRule) mayHold(already bool) bool {
	return r.input.known() && (r.reference == nil || r.reference.known()) && r.holds(already)
}

func (in *input) known() bool { return in.good || in.doubted }

func (r *boundRule) holds(already bool) bool {
	value, slack := r.input.value, 0.0
	if already {
		slack = r.Deadband
	}
	switch r.Test {
	case Above:
		return value > r.Limit-slack
	case Below:
		return value < r.Limit+slack
	case Deviates:
		reference := r.reference.value
		if r.Convert != nil {
			reference = r.Convert(reference)
		}
		return math.Abs(value-reference) > r.Limit-slack
	default:
		return slices.Contains(r.Values, value) == (r.Test == Is)
	}
}

func (r *boundRule) reading() (*float64, string) {
	if !r.input.known() || !r.Test.numeric() {
		return nil, ""
	}
	return new(r.input.value), r.input.unit
}
