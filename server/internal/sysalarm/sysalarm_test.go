package sysalarm

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

func (f findings) String() string {
	var lines []string
	for _, prefix := range slices.Sorted(maps.Keys(f)) {
		for _, c := range f[prefix].holding {
			lines = append(lines, fmt.Sprintf("%s %s %s: %s", c.Key, c.Kind, c.Priority, c.Message))
		}
		if f[prefix].partial {
			lines = append(lines, prefix+"?")
		}
	}
	return strings.Join(lines, "; ")
}

func wantFindings(t *testing.T, want string, look func(findings)) {
	t.Helper()
	found := findings{}
	if look(found); found.String() != want {
		t.Errorf("found %q, want %q", found, want)
	}
}

var conditionTime = time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC)
