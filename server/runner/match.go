package runner

import (
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// matcher decides which stored controller each one in a plant file continues. A
// controller is known by what it drives first, and by its name last.
type matcher struct {
	file    *plantfile.File
	locator writing.Locator
	wirings []wiring // of file.Controllers
	known   []*stored
	// continued holds, for each of file.Controllers, one of known or nil.
	continued []*stored
}

func match(file *plantfile.File, known []*stored) *matcher {
	m := &matcher{file: file, locator: writing.NewLocator(file), known: known, continued: make([]*stored, len(file.Controllers))}
	for _, c := range file.Controllers {
		m.wirings = append(m.wirings, wiringOf(file, c))
	}
	sameName := func(i int, s *stored) bool { return s.name() == file.Controllers[i].Name }
	sameType := func(i int, s *stored) bool { return s.kind == file.Controllers[i].Type.Name }
	for _, removed := range []bool{false, true} {
		for _, fits := range []func(int, *stored) bool{
			func(i int, s *stored) bool {
				return sameType(i, s) && sameName(i, s) && (s.settings.Wiring == nil || m.alike(i, s))
			},
			func(i int, s *stored) bool {
				return sameType(i, s) && slices.Contains(file.Controllers[i].Formerly, s.name())
			},
			func(i int, s *stored) bool { return sameType(i, s) && m.alike(i, s) },
			sameName,
		} {
			m.pair(func(i int, s *stored) bool { return s.settings.Removed == removed && fits(i, s) })
		}
	}
	return m
}

// pair joins those that fit only each other.
func (m *matcher) pair(fits func(int, *stored) bool) {
	candidates, wanted := make([][]*stored, len(m.continued)), map[*stored]int{}
	left := m.left()
	for i := range m.continued {
		for _, s := range left {
			if m.continued[i] == nil && fits(i, s) {
				candidates[i] = append(candidates[i], s)
				wanted[s]++
			}
		}
	}
	for i, found := range candidates {
		if len(found) == 1 && wanted[found[0]] == 1 {
			m.continued[i] = found[0]
		}
	}
}

// left returns the stored controllers that none in the file continues.
func (m *matcher) left() []*stored {
	return slices.DeleteFunc(slices.Clone(m.known), func(s *stored) bool { return slices.Contains(m.continued, s) })
}

func (m *matcher) rewiring(i int, s *stored) rewiring {
	return rewiring{kind: m.file.Controllers[i].Type, from: s.settings.Wiring, to: m.wirings[i], locator: m.locator}
}

// alike reports whether both drive a tag in common or, if neither drives any,
// read mostly the same ones.
func (m *matcher) alike(i int, s *stored) bool {
	r := m.rewiring(i, s)
	if len(r.from.side(outputPorts))+len(r.to.side(outputPorts)) > 0 {
		return r.shared(outputPorts) > 0
	}
	return 2*r.shared(inputPorts) > max(len(r.from.side(inputPorts)), len(r.to.side(inputPorts)))
}

// forerunner names a stored controller that may have driven what a new one
// drives, or returns "".
func (m *matcher) forerunner(i int) string {
	for _, s := range m.known {
		unrecorded := s.settings.Wiring == nil && !s.settings.Removed && !slices.Contains(m.continued, s)
		if unrecorded && s.kind == m.file.Controllers[i].Type.Name || m.rewiring(i, s).shared(outputPorts) > 0 {
			return s.name()
		}
	}
	return ""
}

// freeKey returns a key for a new controller's rows.
func (m *matcher) freeKey(name string) string {
	key := name
	for n := 2; slices.ContainsFunc(m.known, func(s *stored) bool { return s.key == key }); n++ {
		key = fmt.Sprintf("%s#%d", name, n)
	}
	return key
}
