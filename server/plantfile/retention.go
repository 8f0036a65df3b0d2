package plantfile

import (
	"path"
	"slices"
	"time"
)

// Retention says how long a group of tags is kept. Zero is for ever.
type Retention struct {
	Tags    []string // patterns in which * stands for any text
	Samples time.Duration
	Rollups time.Duration
}

// RetentionOf returns the first rule that names a tag. With none it is kept for ever.
func (f *File) RetentionOf(tag string) Retention {
	for _, rule := range f.Retention {
		if slices.ContainsFunc(rule.Tags, func(pattern string) bool { return matches(pattern, tag) }) {
			return rule
		}
	}
	return Retention{}
}

func matches(pattern, tag string) bool {
	ok, err := path.Match(pattern, tag)
	return ok && err == nil
}

func readRetention(n node) []Retention {
	const day, century = 24 * time.Hour, 36525 * 24 * time.Hour
	var rules []Retention
	for _, item := range n.items() {
		m := item.fields()
		rule := Retention{
			Samples: m.require("samples").duration(0, day, century),
			Rollups: m.get("rollups").duration(0, day, century),
		}
		for _, pattern := range m.require("tags").items() {
			text := pattern.text()
			if !slices.ContainsFunc(n.r.names, func(tag string) bool { return matches(text, tag) }) && len(n.r.unsure) == 0 {
				pattern.errorf(`%q matches no tag; write a name, or a pattern such as "aeration.*"`, text)
			}
			rule.Tags = append(rule.Tags, text)
		}
		if rule.Rollups != 0 && rule.Rollups < rule.Samples {
			m.get("rollups").errorf("rollups must be kept at least as long as the samples")
		}
		m.done()
		rules = append(rules, rule)
	}
	return rules
}
