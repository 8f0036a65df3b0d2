// Package plantfile reads the YAML file that describes a plant, and reports all
// of its faults at once, each with its line, its key and a suggestion.
package plantfile

import (
	"slices"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/retention"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// File is a plant file that has no faults. Lists keep the file's order.
type File struct {
	Path   string
	Digest string // the start of its SHA-256, to tell versions apart

	Plant       Plant
	Sources     []Source
	Tags        []Tag
	Controllers []Controller
	Retention   []Retention
	Layout      Layout
	Pages       Pages
	Alarms      Alarms
	Notify      Notify
	Reports     Reports

	text     []byte
	tagIndex map[string]int
	inputs   map[string][]string // of each calculated tag
	owners   map[string]string
	sections section.Values
	declared []tags.Def // by sections other than `tags` and `controllers`
}

// Alarms holds the alarms written under tags, then those of the `alarms` section.
type Alarms struct {
	Rules []alarm.Rule
}

// Section returns what a section without a field in File was read into. Its type
// is known to the part of the server that it configures.
func (f *File) Section(key string) any { return f.sections[key] }

// Text returns the file as it was read. Do not change it.
func (f *File) Text() []byte { return f.text }

// Tag finds an entry of the `tags` section.
func (f *File) Tag(name string) (Tag, bool) {
	i, ok := f.tagIndex[name]
	if !ok {
		return Tag{}, false
	}
	return f.Tags[i], true
}

// InputsOf lists the tags that a calculated tag reads. Do not change the list.
func (f *File) InputsOf(tag string) []string { return f.inputs[tag] }

// Defs describes every tag: those of the `tags` section, then controllers' results,
// then those of other sections.
func (f *File) Defs() []tags.Def {
	defs := make([]tags.Def, len(f.Tags))
	for i, tag := range f.Tags {
		defs[i] = tag.Def
	}
	for _, c := range f.Controllers {
		for _, result := range c.Results {
			defs = append(defs, tags.Def{
				Name: c.Name + "." + result.Key, Description: result.Label, Kind: tags.Result,
				Unit: result.Unit, Source: c.Name, States: result.States,
			})
		}
	}
	return append(defs, f.declared...)
}

// Controller finds an entry of the `controllers` section.
func (f *File) Controller(name string) (Controller, bool) {
	i := slices.IndexFunc(f.Controllers, func(c Controller) bool { return c.Name == name })
	if i < 0 {
		return Controller{}, false
	}
	return f.Controllers[i], true
}

// Owner returns who writes a tag: a controller, a group of them or a heartbeat.
// It is empty for a tag that is left to operators.
func (f *File) Owner(tag string) string { return f.owners[tag] }

// RetentionOf returns the first rule that names a tag. With none it is kept for ever.
func (f *File) RetentionOf(tag string) Retention { return retention.Of(f.Retention, tag) }
