// Package recorder feeds the historian with the live tags' samples and the node's events.
package recorder

import (
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Sink hands the table's updates to the historian.
type Sink struct {
	table   *tags.Table
	history *historian.Historian

	// The table calls Publish from one goroutine at a time.
	names  []string // by ID; empty until first seen
	points []historian.Point
}

// NewSink returns the Sink for a table.
func NewSink(table *tags.Table, history *historian.Historian) *Sink {
	return &Sink{table: table, history: history}
}

// Describe tells the historian the unit and description of every tag.
func (k *Sink) Describe() {
	for _, def := range k.table.Defs() {
		k.history.Describe(historian.Tag{Name: def.Name, Unit: def.Unit, Description: def.Description, Sparse: def.Kind == tags.Lab})
	}
}

// Publish implements tags.Sink.
func (k *Sink) Publish(updates []tags.Update) {
	k.points = k.points[:0]
	for i := range updates {
		u := &updates[i]
		for int(u.ID) >= len(k.names) {
			k.names = append(k.names, "")
		}
		if k.names[u.ID] == "" {
			def := k.table.Def(u.ID)
			if def.Kind == tags.Lab {
				continue
			}
			k.names[u.ID] = def.Name
			k.history.Describe(historian.Tag{Name: def.Name, Unit: def.Unit, Description: def.Description})
		}
		k.points = append(k.points, historian.Point{
			Tag: k.names[u.ID], Sample: historian.Sample{Time: u.Time, Value: u.Value, Quality: u.Quality},
		})
	}
	k.history.Append(k.points...)
}
