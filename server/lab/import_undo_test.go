package lab_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func (r *rig) undo(o lab.Outcome) string {
	r.t.Helper()
	undone, err := r.Lab.Undo(r.ctx, o.Number, "wrong file")
	r.must(err)
	return undone.Summary
}

// asWritten gives a lab tag's results in one line, oldest first.
func (r *rig) asWritten(tag string) string {
	results := r.reported(tag)
	slices.Reverse(results)
	return strings.Join(results, ", ")
}

func TestUndoingLeavesHistoryAsItWas(t *testing.T) {
	r := newRig(t)
	r.enter("lab.mlss", march(2, 8), 3.2)
	first := r.take("Date,waste.flow\n2026-03-02,10\n2026-03-03,11\n", lab.Choices{})
	before := r.stored("waste.flow")

	second := r.take("Date,lab.mlss,waste.flow\n2026-03-02,3.3,10\n2026-03-03,3.4,99\n2026-03-04,3.5,12\n", lab.Choices{Conflicts: "replace"})
	r.must(r.Lab.Correct(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(3, 12), Reason: "reweighed"}, lab.Amount{Value: 3.45}, time.Time{}))
	_, err := r.Lab.Undo(r.ctx, first.Number, "")
	r.refused(err, lab.ErrConflict, "undo that one first")

	r.restart()
	r.want("summary", r.undo(second), "4 removed, 2 put back as they were, 1 changed or expired since and left alone")
	r.want("instrument", r.stored("waste.flow"), before)
	r.want("lab", r.stored("lab.mlss"), []string{"2 Mar 08:00:00 3.2", "3 Mar 12:00:00 3.45"})
	r.want("live", r.live("lab.mlss"), 3.45)
	r.want("audit", r.trail("lab.correct")[2],
		"operator1 | lab.correct | lab.mlss | 3.3 g/L, sampled 2 Mar 2026 08:00 | 3.2 g/L, sampled 2 Mar 2026 08:00 | the import of march.csv was undone; wrong file")
	_, err = r.Lab.Undo(r.ctx, second.Number, "")
	r.refused(err, lab.ErrConflict, "undone already")

	r.want("the first too", r.undo(first), "2 removed")
	r.want("nothing is left", r.stored("waste.flow"), []string(nil))
	past, err := r.Lab.PastImports(r.ctx, 1)
	r.must(err)
	r.want("the list", []any{past[0].CanUndo, past[0].UndoneBy}, []any{false, "operator1"})
}

func TestUndoingFollowsAnotherNameAndUnit(t *testing.T) {
	r := newRig(t)
	outcome := r.take("Date,Water (F)\n2026-03-02,59\n", lab.Choices{Columns: map[string]lab.Target{"Water (F)": {Tag: "tank.temp"}}})
	r.must(r.Close())
	edited := strings.Replace(plant, `tank.temp:  {source: plc, node: "ns=2;s=temp", unit: degC}`, `basin.temp: {formerly: tank.temp, source: plc, node: "ns=2;s=temp", unit: degF}`, 1)
	file, err := plantfile.Parse([]byte(edited), filepath.Join(r.DataDir, "plant.yaml"), server.Types())
	r.must(err)
	r.Server, err = server.Open(r.ctx, server.Options{File: file, DataDir: r.DataDir, Clock: r.clock})
	r.must(err)
	r.want("summary", r.undo(outcome), "1 removed")
	r.want("stored", r.stored("basin.temp"), []string(nil))
	columns, err := r.Lab.Map(r.ctx, r.table("Date,Water (F)\n2026-03-03,59\n"), nil)
	r.must(err)
	r.want("its tag is forgotten", columns[0].Tag, "")
}

func TestADateAloneMeetsThatDaysResults(t *testing.T) {
	r := newRig(t)
	for day, values := range map[int][]float64{2: {3.2}, 3: {9}, 4: {3}, 5: {3, 3.2}, 6: {3, 3.2}} {
		for i, value := range values {
			r.enter("lab.mlss", march(day, 8+i), value)
		}
	}
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(3, 8), Reason: "torn filter"}))
	const file = "Date,lab.mlss\n2026-03-02,3.2\n2026-03-03,9\n2026-03-04,3.3\n2026-03-05,3.1\n2026-03-06,4\n2026-03-14,3.4\n"
	_, err := r.try(file, lab.Choices{})
	r.asked(err, "conflicts", "lab.mlss of 3 Mar 2026 08:00 was withdrawn")
	r.want("tally", r.take(file, lab.Choices{Conflicts: "keep"}).Tally, lab.Tally{New: 1, Same: 2, Differing: 2, Recorded: 1})
	r.want("results", r.asWritten("lab.mlss"), "3.2, 9 withdrawn, 3, 3, 3.2, 3, 3.2, 3.4")
	r.want("today's is not in the future", r.stored("lab.mlss")[7], "14 Mar 10:00:00 3.4")
	r.want("live", r.live("lab.mlss"), 3.4)
	r.clock.Advance(5 * time.Hour)
	r.want("in the afternoon", r.take(file, lab.Choices{Conflicts: "keep"}).New, 0)
}

func TestQualifiersComeThroughAnImport(t *testing.T) {
	r := newRig(t)
	r.enter("lab.tss", march(6, 12), 1)
	const file = "Date,lab.tss (g/L)\n2026-03-02,<0.002\n2026-03-03,>0.3\n2026-03-04,ND\n2026-03-05,TNTC\n2026-03-06,<0.002\n"
	r.want("tally", r.take(file, lab.Choices{}).Tally, lab.Tally{New: 4, Same: 1})
	r.want("a plain result stays", r.asWritten("lab.tss"), "<2 as 1, >300 as 300, ND0 as 0, TNTC0 as 0, 1")
	replaced := r.take(file, lab.Choices{Conflicts: "replace"})
	r.want("replaced", []any{replaced.Tally, r.asWritten("lab.tss")}, []any{lab.Tally{Same: 4, Differing: 1}, "<2 as 1, >300 as 300, ND0 as 0, TNTC0 as 0, <2 as 1"})
	r.undo(replaced)
	r.want("undone", r.asWritten("lab.tss"), "<2 as 1, >300 as 300, ND0 as 0, TNTC0 as 0, 1")

	outcome := r.take("Date,lab.mlss\n2026-03-02,3.1\n2026-03-03,ND\n", lab.Choices{})
	r.want("ND for solids of 3 g/L", []any{r.asWritten("lab.mlss"), strings.Contains(strings.Join(outcome.Notes, ""), "Cells with ND")}, []any{"3.1", true})
}

func TestAGrownLogOfChangesClosesItsGap(t *testing.T) {
	r := newRig(t)
	const log = "Tag,Time,Value\nwaste.sp,2026-03-02 06:00,80\nwaste.flow,2026-03-02 06:00,79\nwaste.flow,2026-03-02 07:00,78\nwaste.flow,2026-03-05 06:00,81\n"
	r.take(log, lab.Choices{Gaps: "hold"})
	held := []string{"2 Mar 06:00:00 80", "5 Mar 06:00:59 bad"}
	r.want("to the file's end", r.stored("waste.sp"), held)
	r.want("the same again", r.take(log, lab.Choices{Gaps: "hold"}).Summary, "0 new, 4 stored already")
	grown := r.take(log+"waste.flow,2026-03-09 06:00,82\n", lab.Choices{Gaps: "hold"})
	r.want("grown", r.stored("waste.sp"), []string{"2 Mar 06:00:00 80", "9 Mar 06:00:59 bad"})
	r.want("summary", grown.Summary, "1 new, 4 stored already; gaps closed: 2")
	r.take(log, lab.Choices{Gaps: "hold"})
	r.want("the shorter one after it", r.stored("waste.sp"), []string{"2 Mar 06:00:00 80", "9 Mar 06:00:59 bad"})
	r.undo(grown)
	r.want("undone", r.stored("waste.sp"), held)
}

func TestADailyColumnGoesToTheLabNotTheProbe(t *testing.T) {
	r := newRig(t)
	for file, want := range map[string]string{
		"Date,Waste TSS\n2026-03-02,8000\n2026-03-03,8100\n":           "lab.tss",
		"Date,WAS SS\n2026-03-02,8000\n":                               "?lab.tss",
		"Date,waste.tss\n2026-03-02,8000\n":                            "waste.tss",
		"Time,Waste TSS\n2026-03-02 08:00,8000\n2026-03-02 08:05,8100": "waste.tss",
	} {
		columns, err := r.Lab.Map(r.ctx, r.table(file), nil)
		r.must(err)
		r.want(file, strings.TrimSuffix(columns[0].Tag+"?"+columns[0].Guess, "?"), want)
	}
	notes := r.take("Date,waste.tss\n2026-03-02,8000\n", lab.Choices{}).Notes
	r.want("note", notes[1], "Daily values that go into an instrument's history, though a lab tag fits: waste.tss to waste.tss, not lab.tss.")
}
