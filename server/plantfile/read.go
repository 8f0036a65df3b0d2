package plantfile

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/alarms"
	"github.com/rotifer-scada/rotifer/server/internal/section/display"
	"github.com/rotifer-scada/rotifer/server/internal/section/notify"
	"github.com/rotifer-scada/rotifer/server/internal/section/reports"
	"github.com/rotifer-scada/rotifer/server/internal/section/retention"
)

// Load reads the plant file at path, whose sources must all speak OPC UA. A
// faulty file gives a *Problems.
func Load(path string, types []control.Type) (*File, error) { return Reader{Types: types}.Load(path) }

// Parse is Load for a file's contents. The path names it in messages, and
// relative paths inside it start from its folder.
func Parse(data []byte, path string, types []control.Type) (*File, error) {
	return Reader{Types: types}.Parse(data, path)
}

// Reader says which controller types and protocols a plant file may use.
type Reader struct {
	Types     []control.Type
	Protocols []*Protocol // OPC UA if empty
}

// Load is the function of that name, with the reader's protocols.
func (with Reader) Load(path string) (*File, error) {
	data, err := section.ReadFile(path, section.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return with.Parse(data, path)
}

// Parse is the function of that name, with the reader's protocols.
func (with Reader) Parse(data []byte, path string) (*File, error) {
	return with.parse(data, path, sections)
}

func (with Reader) parse(data []byte, path string, sections []section.Reader) (*File, error) {
	if len(with.Protocols) == 0 {
		with.Protocols = []*Protocol{OPCUA()}
	}
	r := &reader{
		types: with.Types, protocols: with.Protocols, file: &File{tagIndex: map[string]int{}},
		sources: map[string]Source{}, written: map[string]string{},
		calculations: calculations{inputs: map[string][]string{}, continuous: map[string]bool{}},
		formerTags:   map[string]bool{}, formerControllers: map[string]bool{},
	}
	if err := section.Read(data, path, func(root *section.Mapping) { r.read(root, sections) }); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(data)
	r.file.Path, r.file.Digest, r.file.text = path, hex.EncodeToString(sum[:6]), data
	return r.file, nil
}

// reader reads the sections that all others refer to.
type reader struct {
	doc       *section.Document
	types     []control.Type
	protocols []*Protocol
	file      *File

	sources      map[string]Source
	written      map[string]string // the writable tag of each source and address
	tagRules     []*alarm.Rule     // the alarms written under tags
	calculations calculations
	// The names that `formerly` has claimed.
	formerTags, formerControllers map[string]bool
}

func (r *reader) read(root *section.Mapping, sections []section.Reader) {
	r.doc = root.Document()
	r.file.Plant = readPlant(root.Require("plant"))
	r.readSources(root.Get("sources"))
	r.readTags(root.Get("tags"))
	r.readControllers(root.Get("controllers"))

	r.calculations.markSampled(r.file)

	before := len(r.doc.Declared())
	r.file.sections = section.ReadAll(root, sections)
	for _, name := range r.doc.Declared()[before:] {
		tag, _ := r.doc.Lookup(name)
		r.file.declared = append(r.file.declared, tag)
	}
	r.file.owners = r.doc.Owners()
	r.file.fillFields(r.tagRules)
}

// fillFields copies to File's fields the sections that have one. A new section
// needs none: its users call section.Of.In.
func (f *File) fillFields(tagRules []*alarm.Rule) {
	f.Retention = retention.Section.In(f)
	f.Layout = display.LayoutSection.In(f)
	f.Pages = display.PagesSection.In(f)
	f.Alarms.Rules = slices.Grow(f.Alarms.Rules, len(tagRules)+len(alarms.Section.In(f)))
	for _, rule := range tagRules {
		f.Alarms.Rules = append(f.Alarms.Rules, *rule)
	}
	f.Alarms.Rules = append(f.Alarms.Rules, alarms.Section.In(f)...)
	f.Notify = notify.Section.In(f)
	f.Reports = reports.Section.In(f)
	f.applyPermit()
}
