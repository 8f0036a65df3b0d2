package audit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/internal/limit"
)

// maxSources is how many sources a summary names; the rest are "others".
const maxSources = 20

// flood keeps refusals from filling the disk. People who are logged in have
// an allowance each, which strangers cannot use up.
type flood struct {
	each, strangers *limit.Keyed

	mu      sync.Mutex
	skipped map[string]int
}

func newFlood() *flood {
	return &flood{each: limit.New(100, time.Minute), strangers: limit.New(500, time.Minute), skipped: map[string]int{}}
}

func (f *flood) admit(e Entry) bool {
	source, stranger := e.Who, e.Role == ""
	if stranger {
		source = cmp.Or(e.Address, e.Who)
	}
	if f.each.Take(source) == 0 && (!stranger || f.strangers.Take("") == 0) {
		return true
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.skipped[source] == 0 && len(f.skipped) >= maxSources {
		source = "others"
	}
	f.skipped[source]++
	return false
}

// Summarize appends one entry that counts, by source, the refusals that Record
// has left out since the last call. The server calls it every minute.
func (l *Log) Summarize(ctx context.Context) error {
	if err := l.Keep(ctx); err != nil {
		return err
	}
	l.flood.mu.Lock()
	skipped := l.flood.skipped
	l.flood.skipped = map[string]int{}
	l.flood.mu.Unlock()
	if len(skipped) == 0 {
		return nil
	}
	var sources []string
	total := 0
	for _, source := range slices.Sorted(maps.Keys(skipped)) {
		sources = append(sources, fmt.Sprintf("%s (%d)", source, skipped[source]))
		total += skipped[source]
	}
	return insert(ctx, l.db, Entry{
		Time: l.clock.Now(), Action: "audit.flood", Subject: strings.Join(sources, ", "), Refused: true,
		Why: fmt.Sprintf("%d more refused attempts, too many to list singly", total),
	})
}
