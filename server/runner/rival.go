package runner

import (
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
)

// rivalSource returns one of the controller's sources to which another server writes, or "".
func (c *controller) rivalSource() string {
	for _, source := range c.sources {
		if c.runner.role.Right(source) == writing.Rival {
			return source
		}
	}
	return ""
}

// giveWay leaves the outputs to another server that writes them. The controller
// does not resume when that one stops: its settings and books have not followed.
func (c *controller) giveWay(ctx context.Context) {
	r, source := c.runner, c.rivalSource()
	if source == "" || !c.settings.Mode.Writes() {
		return
	}
	p, _ := c.prepare(Change{Mode: control.Advisory}) // every controller can advise
	p.settings.note(fmt.Sprintf("Another Rotifer has written to %s, so the settings and today's totals here may be out of date.", source))
	r.unsaved.add(r.revise(ctx, p, Author{Actor: "Rotifer", Reason: p.settings.Notice}))
	p.apply()
	_ = r.Save(ctx) // a failure is an alert
}

// listInherited lists the switches that another server may have left on. The signs
// are its beat, or an in_control tag that is on though nobody here has set it.
func (c *controller) listInherited() {
	r, flagged := c.runner, false
	if c.flag != nil && r.hasHeartbeat(c.flag.def.Source) {
		_, listed := r.role.Command(c.flag.tag)
		c.inherit(c.siblings)
		held, known := c.flag.present(r.live(c.flag.tag))
		flagged = !listed && known && held != 0
	}
	for _, o := range c.switches {
		_, listed := r.role.Command(o.tag)
		source := o.def.Source
		if r.role.Right(source) == writing.Rival || !listed && (r.role.Disturbed(source) || flagged && !r.isOff(o.tag)) {
			r.role.List(writing.Command{Signal: o.signal, Inherited: true})
		}
	}
}
