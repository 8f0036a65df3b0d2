package lab_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/lab"
)

func TestCalculatedValuesBelongToTheSampleAndFollowIt(t *testing.T) {
	r := newRig(t)
	reload := func(tags string) {
		r.must(os.WriteFile(r.File().Path, []byte(strings.Replace(plant, "controllers:", tags+"controllers:", 1)), 0o600))
		r.must(r.Reload(r.ctx, "admin"))
	}
	r.set("waste.flow", 2)
	r.clock.Advance(24 * time.Hour)
	r.set("waste.flow", 1)
	r.clock.Advance(48 * time.Hour)
	r.enter("lab.tss", march(16, 8), 18) // before there is an expression
	reload(`  load: {expression: lab.tss * waste.flow * 8.34}
  ratio: {expression: load / lab.mlss}
  live: {expression: lab.tss * waste.flow, continuous: true}
`)
	r.enter("lab.tss", march(15, 8), 40)
	r.enter("lab.tss", march(10, 8), 40) // before the flow was measured
	r.want("40 × 2 × 8.34 and 18 × 1 × 8.34", r.stored("load"), []string{"15 Mar 08:00:00 667.2", "16 Mar 08:00:00 150.12"})
	r.want("a continuous tag is left to the recorder", r.stored("live"), []string(nil))

	r.enter("lab.mlss", march(15, 11), 4)
	r.want("only a day that has both", r.stored("ratio"), []string{"15 Mar 08:00:00 166.8"})
	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.tss", Time: march(15, 8), Reason: "typo"}, lab.Amount{Value: 20}, time.Time{}))
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.tss", Time: march(16, 8), Reason: "spilt"}))
	r.want("corrected and withdrawn", append(r.stored("load"), r.stored("ratio")...), []string{"15 Mar 08:00:00 333.6", "15 Mar 08:00:00 83.4"})

	reload("  pounds: {expression: lab.tss * waste.flow * 8, formerly: load}\n")
	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.tss", Time: march(15, 8), Reason: "wrong day"}, lab.Amount{Value: 20}, march(16, 9)))
	r.want("renamed, changed and moved", r.stored("pounds"), []string{"16 Mar 09:00:00 160"})
}
