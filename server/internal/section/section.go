// Package section has the tools with which a part of the server reads its section
// of the plant file, so that every fault is reported with its line, its key and
// a suggestion.
//
// A section is an Of, listed in package plantfile. Its package therefore cannot
// import plantfile, or any package that does. That is why the readers for exported
// packages that take a *plantfile.File are in the folders below this one.
package section

import "slices"

// Of describes a top-level section that is read into a T.
type Of[T any] struct {
	Key string
	// Read is called also if the file lacks the section, with an absent Node.
	Read func(Node) T
	// DeclaresTags has the section read before those without it, and before the
	// file's references to tags are checked. Set it if Read calls Document.Declare.
	DeclaresTags bool
}

// In returns the section's value in a *plantfile.File, or in the *Document while
// a later section is read. It is T's zero value in a File that was not read.
func (s Of[T]) In(file interface{ Section(key string) any }) T {
	value, _ := file.Section(s.Key).(T)
	return value
}

// Reader is an Of of any type.
type Reader interface {
	declaresTags() bool
	read(root *Mapping)
}

func (s Of[T]) declaresTags() bool { return s.DeclaresTags }

func (s Of[T]) read(root *Mapping) {
	if _, taken := root.doc.values[s.Key]; taken || slices.Contains(root.known, s.Key) {
		panic("two readers of the section " + s.Key)
	}
	root.doc.values[s.Key] = s.Read(root.Get(s.Key))
}

// Values holds what each section was read into, by its key.
type Values map[string]any

// Section returns the value of a section that has been read. Use it through Of.In.
func (d *Document) Section(key string) any { return d.values[key] }

// ReadAll reads the sections in order, those that declare tags first.
func ReadAll(root *Mapping, readers []Reader) Values {
	for _, declaring := range []bool{true, false} {
		for _, reader := range readers {
			if reader.declaresTags() == declaring {
				reader.read(root)
			}
		}
		root.doc.runPending()
	}
	return root.doc.values
}
