// Package plantfile reads the YAML file that describes a plant, and reports all
// of its faults at once, each with its line, its key and a suggestion.
package plantfile

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits on a plant file.
const (
	maxFileBytes   = 32 << 20
	spareValues    = 50_000 // that aliases may add, beyond one for each byte
	maxMergeDepth  = 4
	maxProblems    = 200
	maxSecretBytes = 64 << 10
	maxNameLength  = 100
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

	tagIndex map[string]int
	owners   map[string]string
}

// Plant is the `plant` section.
type Plant struct {
	Name string
	// ID keys the plant's rows in a shared database. It defaults to the name,
	// and lets the name change without parting the plant from its history.
	ID        string
	Zone      *time.Location
	Units     string // "metric" or "us": what pages show at first
	Simulated bool   // labels every page
}

// Tag finds an entry of the `tags` section.
func (f *File) Tag(name string) (Tag, bool) {
	i, ok := f.tagIndex[name]
	if !ok {
		return Tag{}, false
	}
	return f.Tags[i], true
}

// Defs describes every tag: those of the `tags` section, then controllers' results.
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
	return defs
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

// Load reads the plant file at path. A faulty file gives a *Problems.
func Load(path string, types []control.Type) (*File, error) {
	data, err := readLimited(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(data, path, types)
}

// Parse is Load for a file's contents. The path names it in messages, and
// relative paths inside it start from its folder.
func Parse(data []byte, path string, types []control.Type) (*File, error) {
	r := &reader{
		dir: filepath.Dir(path), types: types, problems: Problems{File: path},
		maxValues: spareValues + len(data),
		file:      &File{tagIndex: map[string]int{}}, units: map[string]string{}, owners: map[string]owner{},
		unsure: map[string]bool{}, written: map[string]string{}, reads: map[string][]string{},
		former: map[string]bool{},
	}
	if root, ok := r.decode(data); ok {
		r.read(root)
	}
	if len(r.problems.List) > 0 {
		slices.SortStableFunc(r.problems.List, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, &r.problems
	}
	sum := sha256.Sum256(data)
	r.file.Path, r.file.Digest = path, hex.EncodeToString(sum[:6])
	return r.file, nil
}

type reader struct {
	dir                string
	types              []control.Type
	file               *File
	problems           Problems
	faults             int // problems reported, counting those past the limit
	visited, maxValues int

	units   map[string]string // of every tag, controllers' results included
	names   []string          // the keys of units, in order
	unsure  map[string]bool   // tags and "controller." prefixes that are faulty themselves
	owners  map[string]owner
	written map[string]string   // the writable tag of each source and node
	reads   map[string][]string // the inputs of each calculated tag
	former  map[string]bool     // each section and name that `formerly` has claimed
	pending []func()            // checks that need every tag to be known
}

func (r *reader) read(root node) {
	m := root.fields()
	r.file.Plant = readPlant(m.require("plant"))
	r.readSources(m.get("sources"))
	r.readTags(m.get("tags"))
	r.readControllers(m.get("controllers"))
	for _, check := range r.pending {
		check()
	}
	r.file.Retention = readRetention(m.get("retention"))
	r.file.Layout = readLayout(m.get("layout"))
	r.file.Pages = readPages(m.get("pages"))
	r.file.Alarms = readAlarms(m.get("alarms"))
	r.file.Notify = readNotify(m.get("notify"))
	r.file.Reports = readReports(m.get("reports"), r.file.Notify)
	m.done()
	r.file.owners = r.ownerNames()
}

func (r *reader) report(p Problem) {
	r.faults++
	switch {
	case len(r.problems.List) == maxProblems:
		r.problems.More = true
	case r.visited <= r.maxValues && !slices.Contains(r.problems.List, p):
		r.problems.List = append(r.problems.List, p)
	}
}

// visit counts a value, and refuses once aliases have multiplied past the limit.
func (r *reader) visit() bool {
	if r.visited == r.maxValues {
		r.report(Problem{Message: fmt.Sprintf("aliases expand the file to more than %d values", r.maxValues)})
	}
	r.visited++
	return r.visited <= r.maxValues
}

// later runs check once every tag, results included, is known. Sections after
// `controllers` have no need of it.
func (r *reader) later(check func()) { r.pending = append(r.pending, check) }

func readPlant(n node) Plant {
	if !n.present() {
		return Plant{Zone: time.UTC}
	}
	m := n.fields()
	defer m.done()
	p := Plant{
		Name:      m.require("name").text(),
		Zone:      readZone(m.require("timezone")),
		Units:     m.get("units").choice("metric", "metric", "us"),
		Simulated: m.get("simulated").flag(),
	}
	p.ID = cmp.Or(m.get("id").text(), p.Name)
	return p
}

func readZone(n node) *time.Location {
	name, ok := n.scalar()
	if !ok {
		return time.UTC
	}
	zone, err := time.LoadLocation(name)
	if err != nil || strings.EqualFold(name, "local") {
		n.errorf(`unknown time zone %q; use an IANA name such as "Europe/Ljubljana" or "America/Chicago"`, name)
		return time.UTC
	}
	return zone
}

func readLimited(path string, limit int64) ([]byte, error) {
	data, err := readAtMost(path, limit+1)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	case int64(len(data)) > limit:
		return nil, fmt.Errorf("%s is larger than the limit of %d KiB", path, limit>>10)
	}
	return data, nil
}

func readAtMost(path string, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}
