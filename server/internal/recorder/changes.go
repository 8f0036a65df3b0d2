package recorder

import (
	"cmp"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Convert is the historian's Options.Convert.
func Convert(from, to string) (scale, offset float64, ok bool) {
	c, ok := units.Equivalent(from, to)
	return c.Scale, c.Offset, ok
}

// Changes says in sentences what becomes of history when next replaces old.
func Changes(old, next *plantfile.File) (sentences []string) {
	say := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	renames, defs := next.Renames(), map[string]tags.Def{}
	for _, def := range next.Defs() {
		defs[def.Name] = def
	}
	told := map[string]bool{} // of each renamed controller
	for _, was := range old.Defs() {
		def, kept := defs[cmp.Or(renames[was.Name], was.Name)]
		if was.Kind == tags.Result && kept && def.Name != was.Name && !told[was.Source] {
			told[was.Source] = true
			say("The history of the results of %s goes on under %s.", was.Source, def.Source)
		} else if was.Kind != tags.Result && kept && def.Name != was.Name {
			say("The history of %s goes on as %s.", was.Name, def.Name)
		}
		switch _, converts := units.Equivalent(was.Unit, def.Unit); {
		case !kept && was.Kind != tags.Result:
			say("The history of %s ends, and is kept. If the tag has a new name, give it `formerly: %[1]s`.", was.Name)
		case !kept || was.Unit == def.Unit:
		case converts:
			say("The history of %s is converted from %s to %s.", def.Name, cmp.Or(was.Unit, "no unit"), cmp.Or(def.Unit, "no unit"))
		case was.Unit == "":
			say("The history of %s keeps its numbers, now in %s, unless the tag has had a unit before.", def.Name, def.Unit)
		default:
			say("The history of %s cannot be converted from %s to %s, and is kept as \"%[1]s (%[2]s)\".", def.Name, was.Unit, cmp.Or(def.Unit, "no unit"))
		}
	}
	return sentences
}
