// Package recorder feeds the historian with the live tags' samples and the node's events.
package recorder

import (
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Sink hands the table's updates to the historian.
type Sink struct {
	table   *tags.Table
	history *historian.Historian

	mu       sync.Mutex
	revision int             // of the table, when names was begun
	names    []string        // by ID; empty until first seen
	dropped  map[string]bool // the tags that the last plant file took away
	points   []historian.Point
}

// NewSink returns the Sink for a table.
func NewSink(table *tags.Table, history *historian.Historian) *Sink {
	return &Sink{table: table, history: history}
}

// Follow tells the historian the tags and renames of a plant file. The record of
// any other tag ends now, before a tag that may prove to be its successor begins.
func (k *Sink) Follow(file *plantfile.File, now time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	kept := map[string]bool{}
	for _, def := range file.Defs() {
		kept[def.Name] = true
		k.describe(def)
	}
	k.names, k.dropped = nil, map[string]bool{}
	for _, def := range k.table.Defs() {
		if kept[def.Name] {
			continue
		}
		if k.dropped[def.Name] = true; !def.IsSparse() {
			k.history.Append(historian.Point{Tag: def.Name, Sample: historian.Sample{Time: now, Value: math.NaN()}})
		}
	}
	k.history.Rename(file.Renames())
	var heartbeats []string
	for _, source := range file.Sources {
		if source.Heartbeat != "" {
			heartbeats = append(heartbeats, source.Heartbeat)
		}
	}
	k.history.SetRoutine(heartbeats...)
}

func (k *Sink) describe(def tags.Def) {
	k.history.Describe(historian.Tag{Name: def.Name, Unit: def.Unit, Description: def.Description, Sparse: def.IsSparse()})
}

// Publish implements tags.Sink.
func (k *Sink) Publish(updates []tags.Update) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if revision := k.table.Revision(); revision != k.revision { // a unit may have changed
		k.revision, k.names = revision, nil
	}
	k.points = k.points[:0]
	for i := range updates {
		u := &updates[i]
		for int(u.ID) >= len(k.names) {
			k.names = append(k.names, "")
		}
		if k.names[u.ID] == "" {
			def := k.table.Def(u.ID)
			if def.IsSparse() || k.dropped[def.Name] {
				continue
			}
			k.names[u.ID] = def.Name
			k.describe(def)
		}
		k.points = append(k.points, historian.Point{
			Tag: k.names[u.ID], Sample: historian.Sample{Time: u.Time, Value: u.Value, Quality: u.Quality},
		})
	}
	k.history.Append(k.points...)
}
