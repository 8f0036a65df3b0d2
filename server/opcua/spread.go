package opcua

import (
	"cmp"
	"time"
)

// Behind one server a device may be off, and each of its nodes then adds a second
// or so to a read. Values are therefore read in several requests, each of which
// takes every nth node, since one device's nodes are usually listed together.
const (
	maxSpread = 16 // requests
	minGroup  = 3  // nodes in one; all three may wait their second without failing the probe
	// spreadShare is the part of its period that a round may spend on the cost of its requests.
	spreadShare = 5
	// longRequest is the most that a request should take on a server that is slow for every node.
	longRequest = 2 * time.Second
)

// spreader learns from each round how many requests the next can afford. The zero value takes the most.
type spreader struct{ requests int }

// spread has read take all the items, in groups of at most limit.
func spread[Item any](s *spreader, items []Item, limit int, period time.Duration, read func([]Item) (took time.Duration, err error)) error {
	if len(items) == 0 {
		return nil
	}
	groupsOf := func(size int) int { return (len(items) + size - 1) / size }
	groups := max(min(cmp.Or(s.requests, maxSpread), groupsOf(minGroup)), groupsOf(limit))
	var total, quickest time.Duration
	for first := range groups {
		group := make([]Item, 0, len(items)/groups+1)
		for i := first; i < len(items); i += groups {
			group = append(group, items[i])
		}
		took, err := read(group)
		if err != nil {
			return err
		}
		total, quickest = total+took, min(cmp.Or(quickest, took), took)
	}
	s.requests = int(min(max(period/spreadShare/max(quickest, 1), total/longRequest, 1), maxSpread))
	return nil
}
