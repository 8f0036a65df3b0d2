package runner

import (
	"context"
	"math"

	"github.com/rotifer-scada/rotifer/control"
)

// Replay steps every controller once, in the plant file's order, and hands each
// output straight to the Writer. It is for a simulated past, on a runner that is
// not running: nothing reaches the disk before Save, and any error of the Writer
// ends the step.
func (r *Runner) Replay(ctx context.Context) error {
	for _, c := range r.controllers() {
		frame, decision := c.decide(noCommand, false)
		c.show(frame, decision)
		if frame.Mode != control.Auto || decision.HandBack {
			continue
		}
		for _, o := range c.outputs {
			if value := o.advised(decision); !math.IsNaN(value) {
				if err := r.cfg.Writer.Write(ctx, c.file.Owner(), o.tag, value); err != nil {
					return err
				}
			}
		}
		if c.flag != nil {
			if err := r.cfg.Writer.Write(ctx, c.file.Owner(), c.flag.tag, 1); err != nil {
				return err
			}
		}
	}
	return nil
}
