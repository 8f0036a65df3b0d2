package units

import (
	"strings"
	"sync"
)

// mostRemembered is far above the pairs of units that a plant uses. It bounds what a faulty file can add.
const mostRemembered = 1000

type pair struct{ from, to string }

type outcome struct {
	conversion Conversion
	err        error
}

// remembered holds the answers of Between, which a large plant asks for thousands of times at its start.
var remembered struct {
	sync.RWMutex
	answers map[pair]outcome
}

func recall(from, to string, work func(from, to string) (Conversion, error)) (Conversion, error) {
	remembered.RLock()
	o, known := remembered.answers[pair{from, to}]
	remembered.RUnlock()
	if known {
		return o.conversion, o.err
	}
	if o.conversion, o.err = work(from, to); max(len(from), len(to)) <= longestUnit {
		remembered.Lock()
		defer remembered.Unlock()
		if remembered.answers == nil || len(remembered.answers) >= mostRemembered {
			remembered.answers = map[pair]outcome{}
		}
		remembered.answers[pair{strings.Clone(from), strings.Clone(to)}] = o
	}
	return o.conversion, o.err
}
