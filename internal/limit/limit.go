// Package limit meters many callers separately, in bounded memory.
package limit

import (
	"maps"
	"sync"
	"time"
)

// maxKeys bounds the memory that a flood from many addresses can take.
const maxKeys = 10_000

// Keyed allows each key a burst, and after that one use per interval.
type Keyed struct {
	burst    int
	interval time.Duration

	mu     sync.Mutex
	rested map[string]time.Time // when each key will have its whole burst again
}

// New returns a limiter on which every key has its whole burst.
func New(burst int, interval time.Duration) *Keyed {
	return &Keyed{burst: burst, interval: interval, rested: map[string]time.Time{}}
}

// Take counts one use and returns zero, or returns how long the key must wait.
// A use that is refused is not counted, so it never lengthens the wait.
func (k *Keyed) Take(key string) time.Duration {
	now := time.Now()
	k.mu.Lock()
	defer k.mu.Unlock()
	rested, known := k.rested[key]
	if rested.Before(now) {
		rested = now
	}
	if wait := rested.Sub(now) - time.Duration(k.burst-1)*k.interval; wait > 0 {
		return wait
	}
	if !known && len(k.rested) >= maxKeys {
		k.makeRoom(now)
	}
	k.rested[key] = rested.Add(k.interval)
	return 0
}

// Refund gives back one use.
func (k *Keyed) Refund(key string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if rested, ok := k.rested[key]; ok {
		k.rested[key] = rested.Add(-k.interval)
	}
}

// makeRoom forgets the keys that owe least, so that a flood of new keys does
// not free one that is being held back.
func (k *Keyed) makeRoom(now time.Time) {
	for owed := time.Duration(0); len(k.rested) > maxKeys*9/10; owed = 2*owed + k.interval {
		maps.DeleteFunc(k.rested, func(_ string, rested time.Time) bool { return rested.Sub(now) <= owed })
	}
}
