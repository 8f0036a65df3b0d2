package source

import (
	"fmt"
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Verdict is how a source of a plant file compares with its PLC.
type Verdict struct {
	Source  string       `json:"source"`
	Problem string       `json:"problem,omitempty" doc:"Why no tag could be checked"`
	Policy  string       `json:"policy,omitempty"`
	Notes   []string     `json:"notes,omitempty"`
	Tags    []TagVerdict `json:"tags,omitempty"`
}

// TagVerdict is how a tag compares with its node.
type TagVerdict struct {
	Tag      string   `json:"tag"`
	Type     string   `json:"type"`
	Value    string   `json:"value" doc:"With the tag's unit; empty if there is none"`
	Detail   string   `json:"detail,omitempty" doc:"What helps to compare the address with the device's manual"`
	Faults   []string `json:"faults,omitempty" doc:"The tag will not work, or will mislead"`
	Warnings []string `json:"warnings,omitempty"`
}

// Check gathers the verdict on one tag. Its methods make the tests that all protocols share.
type Check struct {
	TagVerdict
	Wiring Wiring
	Entry  plantfile.Tag
}

// Checks returns an empty check for each tag of a source.
func Checks(file *plantfile.File, source plantfile.Source) (checks []*Check) {
	for _, tag := range file.Tags {
		if tag.Kind == tags.Measured && tag.Source == source.Name {
			checks = append(checks, &Check{TagVerdict{Tag: tag.Name}, WiringOf(source, tag), tag})
		}
	}
	return checks
}

// Verdicts returns what checks have found.
func Verdicts(checks []*Check) (verdicts []TagVerdict) {
	for _, c := range checks {
		verdicts = append(verdicts, c.TagVerdict)
	}
	return verdicts
}

// Faultf says that the tag will not work, or will mislead.
func (c *Check) Faultf(format string, args ...any) {
	c.Faults = append(c.Faults, fmt.Sprintf(format, args...))
}

// Warnf says that something deserves a look.
func (c *Check) Warnf(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// Reading shows a value, and tests that it is plausible.
func (c *Check) Reading(r Reading) {
	r = numbered(r, c.Entry.States)
	s, within := c.Wiring.sample(r), c.Entry.Range
	switch {
	case r.Unusable:
		c.Faultf("%s", r.Reason)
	case s.Quality != historian.Good:
		c.Warnf("%s", s.Reason)
	case math.IsNaN(s.Value) || math.IsInf(s.Value, 0):
		c.Warnf("the node holds %g, which is not a number", s.Value)
	case within == nil || within.Contains(s.Value):
	case c.Entry.Writable: // it may never have been written
		c.Warnf("the value is outside the range, %g to %g", within.Min, within.Max)
	default:
		c.Faultf("the value is outside the range, %g to %g; check `unit`, `scale` and `range`", within.Min, within.Max)
	}
	if r.Text != nil {
		c.Value = *r.Text
	} else if s.Quality != historian.Bad {
		c.Value = strings.TrimSpace(fmt.Sprintf("%.6g %s", s.Value, c.Entry.Unit))
	}
}

// Range tests that both ends of a writable tag's range can be written. nearest is Output.Nearest.
func (c *Check) Range(nearest func(raw, low, high float64) (float64, error)) {
	within := c.Entry.Range
	if within == nil {
		if c.Entry.Unit != "" {
			c.Warnf("without a `range`, any finite value may be written")
		}
		return
	}
	low, high := c.Wiring.rawRange(within)
	for _, end := range []float64{within.Min, within.Max} {
		if _, err := nearest(c.Wiring.raw(end), low, high); err != nil {
			c.Faultf("the end of the range cannot be written: %v", err)
			return
		}
	}
}
