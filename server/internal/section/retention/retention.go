// Package retention reads from the plant file how long history is kept.
package retention

import (
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Section is the `retention` section.
var Section = section.Of[[]Retention]{Key: "retention", Read: read}

// Retention says how long a group of tags is kept. Zero is for ever.
type Retention struct {
	Tags    []string // patterns in which * stands for any text
	Samples time.Duration
	Rollups time.Duration
}

// Of returns the first rule that names a tag. With none it is kept for ever.
func Of(rules []Retention, tag string) Retention {
	for _, rule := range rules {
		if slices.ContainsFunc(rule.Tags, func(pattern string) bool { return section.Matches(pattern, tag) }) {
			return rule
		}
	}
	return Retention{}
}

func read(n section.Node) []Retention {
	const day, century = 24 * time.Hour, 36525 * 24 * time.Hour
	var rules []Retention
	for _, item := range n.Items() {
		m := item.Fields()
		rule := Retention{
			Samples: m.Require("samples").Duration(0, day, century),
			Rollups: m.Get("rollups").Duration(0, day, century),
		}
		for _, pattern := range m.Require("tags").Items() {
			rule.Tags = append(rule.Tags, pattern.TagPattern())
		}
		if rule.Rollups != 0 && rule.Rollups < rule.Samples {
			m.Get("rollups").Errorf("rollups must be kept at least as long as the samples")
		}
		m.Done()
		rules = append(rules, rule)
	}
	return rules
}
