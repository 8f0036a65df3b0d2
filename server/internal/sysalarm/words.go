package sysalarm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/tags"
)

// described gives each tag's description, or else its name.
func described(table *tags.Table, names ...string) []string {
	words := slices.Clone(names)
	for i, name := range names {
		if id, ok := table.Lookup(name); ok {
			words[i] = cmp.Or(table.Def(id).Description, name)
		}
	}
	return words
}

// someOf names the first few of a list.
func someOf(names []string) string {
	const few = 10
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
	}
	return strings.Join(names, ", ")
}

func aheadOrBehind(d time.Duration) string {
	if d < 0 {
		return spellSpan(-d) + " behind"
	}
	return spellSpan(d) + " ahead of"
}

func spellSpan(d time.Duration) string {
	switch {
	case d >= 48*time.Hour:
		return fmt.Sprintf("%.0f d", d.Hours()/24)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%.0f h", d.Hours())
	case d >= 2*time.Minute:
		return fmt.Sprintf("%.0f min", d.Minutes())
	default:
		return fmt.Sprintf("%.0f s", d.Seconds())
	}
}
