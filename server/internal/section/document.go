package section

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/rotifer-scada/rotifer/server/tags"
)

// Document is a plant file while it is being read: its problems so far, and what
// its sections have declared for each other.
type Document struct {
	dir      string
	problems Problems
	faults   int // problems reported, counting those past the limit
	usage

	tags        map[string]tags.Def // controllers' results included
	tagNames    []string            // in the file's order
	controllers []string
	faulty      map[string]bool // tags and "controller." prefixes whose own entry has a problem
	owners      map[string]claim
	pending     []func()
	values      Values
}

// Read decodes a plant file and hands its top-level keys to read. The path names
// it in messages, and relative paths inside it start from its folder. A faulty
// file gives a *Problems.
func Read(data []byte, path string, read func(root *Mapping)) error {
	d := &Document{
		dir: filepath.Dir(path), problems: Problems{File: path}, usage: newUsage(len(data)),
		tags: map[string]tags.Def{}, faulty: map[string]bool{}, owners: map[string]claim{}, values: Values{},
	}
	if root, ok := d.decode(data); ok {
		m := root.Fields()
		read(m)
		m.Done()
	}
	if len(d.problems.List) == 0 {
		return nil
	}
	slices.SortStableFunc(d.problems.List, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return new(d.problems)
}

// Faults counts the problems so far, so that a reader can tell whether an entry added one.
func (d *Document) Faults() int { return d.faults }

// Later runs check once every tag is known. If they already are, it runs after the last section.
func (d *Document) Later(check func()) { d.pending = append(d.pending, check) }

func (d *Document) runPending() {
	for i := 0; i < len(d.pending) && !d.ended; i++ { // a check may add another
		check := d.pending[i]
		d.pending[i] = nil
		check()
		d.tidy()
	}
	d.pending = nil
}

func (d *Document) report(p Problem) {
	d.faults++
	p.Message = shorten(p.Message, maxMessageShown)
	switch {
	case d.ended:
	case len(d.problems.List) == maxProblems:
		d.problems.More, d.ended = true, true
	case !slices.Contains(d.problems.List, p):
		d.problems.List = append(d.problems.List, p)
	}
}
