package demo

import (
	"fmt"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// part is a piece of the plant that has a model, tags and controllers of its
// own. Parts share nothing but the weather, so their pasts are made side by side.
type part struct {
	name string
	// files are its sections of the plant file. Its tags there name the PLC's
	// variables; `states: [off, on]` or any two states makes one a Boolean.
	files []string
	// history is how much past to make, and runIn how long to run unrecorded before it.
	history, runIn time.Duration
	// changes are made by an operator in that past, oldest first.
	changes []change
	new     func() process
}

type change struct {
	ago        time.Duration
	controller string
	mode       control.Mode // empty leaves it
	params     map[string]any
	reason     string
}

// describe words the change for the shift log.
func (c change) describe(title string) string {
	if c.mode == "" {
		for key, value := range c.params { // each change has one
			title += fmt.Sprintf(": %s changed to %v", strings.ReplaceAll(key, "_", " "), value)
		}
		return fmt.Sprintf("%s. %s.", title, c.reason)
	}
	return fmt.Sprintf("%s put in %s. %s.", title, c.mode, c.reason)
}

// process is a model with its PLC program. It encodes as JSON, for a restart.
type process interface {
	// start writes the set-points that the PLC holds before anyone has written them.
	start(m *memory)
	// advance runs for dt up to m.now, under the commands in m, and leaves its
	// measurements there. dt may be anything from zero to a quarter of an hour.
	advance(m *memory, dt time.Duration)
	// stride is how far to advance between two steps of the controllers, when
	// making the past of so long ago.
	stride(ago time.Duration) time.Duration
}

const day = 24 * time.Hour

// parts is in order of name.
var parts = []part{linePart(), sbrPart()}
