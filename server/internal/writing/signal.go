package writing

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Signal is a tag as it is saved: by where its value lives, since names change.
// A tag that no source feeds has only its name.
type Signal struct {
	Tag      string `json:"tag,omitempty"`
	Source   string `json:"source,omitempty"`
	Endpoint string `json:"endpoint,omitempty"`
	Address  string `json:"address,omitempty"`
}

// SignalOf describes a tag of file.
func SignalOf(file *plantfile.File, name string) Signal {
	s := Signal{Tag: name}
	tag, _ := file.Tag(name)
	for _, source := range file.Sources {
		if source.Name == tag.Source {
			s.Source, s.Endpoint, s.Address = source.Name, source.Endpoint, tag.Address()
		}
	}
	return s
}

// Place is equal for two signals of one plant file that are the same value.
func (s Signal) Place() string {
	if s.Source == "" {
		return s.Tag
	}
	return s.Source + " " + s.Address
}

// Locator finds saved signals in a later plant file.
type Locator struct {
	file    *plantfile.File
	renames map[string]string
}

// NewLocator returns a locator for file.
func NewLocator(file *plantfile.File) Locator { return Locator{file, file.Renames()} }

// Name returns what a tag is called now.
func (l Locator) Name(tag string) string { return cmp.Or(l.renames[tag], tag) }

// Locate gives a signal the names that the file has for its tag and its source.
// The address stays, whatever that tag is bound to now.
func (l Locator) Locate(s Signal) Signal {
	s.Tag = l.Name(s.Tag)
	if s.Source == "" {
		return s
	}
	for _, same := range []func(plantfile.Source) bool{
		func(source plantfile.Source) bool { return source.Name == s.Source && source.Endpoint == s.Endpoint },
		func(source plantfile.Source) bool { return source.Endpoint == s.Endpoint },
		func(source plantfile.Source) bool { return source.Name == s.Source }, // the PLC has a new network address
		func(source plantfile.Source) bool {
			tag, _ := l.file.Tag(s.Tag)
			return tag.Source == source.Name && tag.Address() == s.Address
		},
	} {
		if i := slices.IndexFunc(l.file.Sources, same); i >= 0 {
			s.Source, s.Endpoint = l.file.Sources[i].Name, l.file.Sources[i].Endpoint
			break
		}
	}
	return s
}

// writable returns the tag through which a located signal can be written.
func (l Locator) writable(s Signal) (string, bool) {
	for i := range l.file.Tags {
		if tag := &l.file.Tags[i]; tag.Writable && tag.Source == s.Source && tag.Address() == s.Address {
			return tag.Name, true
		}
	}
	return "", false
}
