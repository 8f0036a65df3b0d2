package srtdays

import (
	"maps"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
)

const sinceKey = "out_of_service.since"

var tankKeys = [...]string{"out_of_service.volume", "out_of_service.aerobic"}

// tankChange is a tank's going out of service, or coming back.
type tankChange struct {
	entered, happened time.Time
	params            control.Values
}

// tankChanges takes revisions oldest first. A new `since` dates the latest
// change, though not before the one before it, nor after it was itself entered.
func tankChanges(revisions []runner.Revision) []tankChange {
	var changes []tankChange
	var before control.Values
	for i, r := range revisions {
		p := control.Values(r.Params)
		if i == 0 || p[tankKeys[0]] != before[tankKeys[0]] || p[tankKeys[1]] != before[tankKeys[1]] {
			changes = append(changes, tankChange{r.Time, r.Time, p})
		}
		if n := len(changes); n > 1 && p.Text(sinceKey) != before.Text(sinceKey) {
			if since, err := time.Parse(time.RFC3339, p.Text(sinceKey)); err == nil && !since.After(r.Time) {
				if changes[n-1].happened = since; since.Before(changes[n-2].happened) {
					changes[n-1].happened = changes[n-2].happened
				}
			}
		}
		before = p
	}
	return changes
}

// withTanksAt returns parameters with the tanks that were really out at a time,
// and reports whether the controller took others to be.
func withTanksAt(t time.Time, params control.Values, changes []tankChange) (control.Values, bool) {
	var actual, believed int
	for i, c := range changes {
		if !c.happened.After(t) {
			actual = i
		}
		if !c.entered.After(t) {
			believed = i
		}
	}
	if actual == believed {
		return params, false
	}
	params = maps.Clone(params)
	for _, key := range tankKeys {
		if delete(params, key); changes[actual].params.Has(key) {
			params[key] = changes[actual].params[key]
		}
	}
	return params, true
}
