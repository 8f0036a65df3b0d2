package lab_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/lab"
)

func TestAResultIsEnteredCorrectedMovedAndWithdrawnOnRecord(t *testing.T) {
	r := newRig(t)
	r.enter("lab.mlss", march(12, 8), 3)
	sample := []lab.Entry{{Tag: "lab.mlss", Amount: lab.Amount{Value: 3300, Unit: "mg/L"}}, {Tag: "lab.tss", Amount: lab.Amount{Value: 2, Below: true}}}
	for range 2 { // as after an answer that was lost
		r.must(r.Lab.Enter(r.ctx, march(13, 8), sample, ""))
	}
	r.want("entered", []float64{r.live("lab.mlss"), r.live("lab.tss")}, []float64{3.3, 1})

	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(13, 8), Was: new(3.3), Reason: "typo"}, lab.Amount{Value: 3.4}, time.Time{}))
	r.want("corrected", r.live("lab.mlss"), 3.4)
	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(13, 8), Reason: "wrong day"}, lab.Amount{Value: 3.4}, march(11, 8)))
	r.want("moved before another", r.live("lab.mlss"), 3.0)
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.tss", Time: march(13, 8), Reason: "torn filter"}))
	r.want("the only result withdrawn", r.live("lab.tss"), -1.0)

	r.restart()
	r.want("after a restart", []float64{r.live("lab.mlss"), r.live("lab.tss")}, []float64{3, -1})
	r.want("stored", r.stored("lab.mlss"), []string{"11 Mar 08:00:00 3.4", "12 Mar 08:00:00 3", "13 Mar 08:00:00 bad"})
	r.want("audit", r.trail("lab.")[1:], []string{
		"operator1 | lab.enter | lab.mlss |  | 3.3 g/L, sampled 13 Mar 2026 08:00 | ",
		"operator1 | lab.enter | lab.tss |  | <2 mg/L, sampled 13 Mar 2026 08:00 | ",
		"operator1 | lab.correct | lab.mlss | 3.3 g/L, sampled 13 Mar 2026 08:00 | 3.4 g/L, sampled 13 Mar 2026 08:00 | typo",
		"operator1 | lab.withdraw | lab.mlss | 3.4 g/L, sampled 13 Mar 2026 08:00 |  | moved to 11 Mar 2026 08:00; wrong day",
		"operator1 | lab.enter | lab.mlss |  | 3.4 g/L, sampled 11 Mar 2026 08:00 | moved from 13 Mar 2026 08:00; wrong day",
		"operator1 | lab.withdraw | lab.tss | <2 mg/L, sampled 13 Mar 2026 08:00 |  | torn filter",
	})
	results, err := r.Lab.Results(r.ctx, "lab.tss", march(13, 0), march(14, 0))
	r.must(err)
	now, below := march(14, 10), lab.Qualified{Qualifier: "<", Limit: 2}
	r.want("its life", results, []lab.Result{{Tag: "lab.tss", Time: march(13, 8), Value: 1, Qualified: below, Withdrawn: true, Changes: []lab.Change{
		{Time: now, Who: "operator1", Action: lab.Entered, New: new(1.0), NewAs: below},
		{Time: now, Who: "operator1", Action: lab.Withdrawn, Old: new(1.0), OldAs: below, Why: "torn filter"},
	}}})
}

func TestAFaultyEntryNamesItsCauseAndStoresNothing(t *testing.T) {
	r := newRig(t)
	r.enter("lab.mlss", march(13, 8), 3)
	r.enter("lab.mlss", march(13, 9), 4)
	enter := func(sampled time.Time, tag string, a lab.Amount) error {
		return r.Lab.Enter(r.ctx, sampled, []lab.Entry{{Tag: "lab.tss", Amount: lab.Amount{Value: 8000}}, {Tag: tag, Amount: a}}, "")
	}
	three, subject := lab.Amount{Value: 3}, lab.Subject{Tag: "lab.mlss", Time: march(13, 8), Reason: "typo"}
	r.refused(enter(march(14, 8), "lab.mlss", lab.Amount{Value: 3300}), lab.ErrInvalid, "3300 g/L is outside the range of lab.mlss, 0 to 10 g/L")
	r.refused(enter(march(14, 8), "lab.mlss", lab.Amount{Value: 3, Unit: "lb"}), lab.ErrInvalid, "lb is a mass")
	r.refused(enter(march(14, 8), "tank.mlss", three), lab.ErrInvalid, `no lab tag "tank.mlss"`)
	r.refused(enter(march(14, 8), "lab.tss", three), lab.ErrInvalid, "given twice")
	r.refused(enter(march(14, 11), "lab.mlss", three), lab.ErrInvalid, "in the future")
	r.refused(enter(march(13, 9), "lab.mlss", three), lab.ErrConflict, "already has 4 g/L for 13 Mar 2026 09:00")
	r.refused(r.Lab.Correct(r.ctx, subject, three, time.Time{}), lab.ErrInvalid, "as they were")
	r.refused(r.Lab.Correct(r.ctx, subject, three, march(13, 9)), lab.ErrConflict, "already has 4 g/L")
	r.refused(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(13, 8), Reason: " "}), lab.ErrInvalid, "give a reason")
	r.refused(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(13, 10), Reason: "typo"}), lab.ErrNotFound, "no result for")
	subject.Was = new(2.9)
	r.refused(r.Lab.Withdraw(r.ctx, subject), lab.ErrConflict, "changed the result to 3 g/L")
	r.want("stored", append(r.stored("lab.tss"), r.stored("lab.mlss")...), []string{"13 Mar 08:00:00 3", "13 Mar 09:00:00 4"})
}
