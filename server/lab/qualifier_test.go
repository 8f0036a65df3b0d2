package lab_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
	"github.com/rotifer-scada/rotifer/server/lab"
)

func (r *rig) enterAs(tag string, sampled time.Time, kind qualifier.Kind, value float64, note string) error {
	return r.Lab.Enter(r.ctx, sampled, []lab.Entry{{Tag: tag, Amount: lab.Amount{Value: value, Qualifier: kind}}}, note)
}

// reported lists a tag's results in March, latest first, such as "<2 as 1".
func (r *rig) reported(tag string) (lines []string) {
	r.t.Helper()
	results, err := r.Lab.Results(r.ctx, tag, march(1, 0), march(31, 0))
	r.must(err)
	for _, result := range results {
		line := fmt.Sprintf("%s%g as %g", result.Qualifier, result.Limit, result.Value)
		if result.Qualifier == qualifier.None {
			line = fmt.Sprint(result.Value)
		}
		if result.Withdrawn {
			line += " withdrawn"
		}
		lines = append(lines, line)
	}
	return lines
}

func TestAQualifierOutlivesCorrectionsARenameAndAnotherUnit(t *testing.T) {
	r := newRig(t)
	for range 2 {
		r.must(r.enterAs("lab.tss", march(9, 8), qualifier.Below, 2, ""))
		r.must(r.enterAs("lab.tss", march(10, 8), qualifier.Above, 2419.6, ""))
		r.must(r.enterAs("lab.tss", march(11, 8), qualifier.NotDetected, 0, ""))
		r.must(r.enterAs("lab.tss", march(12, 8), qualifier.TooNumerous, 0, ""))
	}
	r.want("entered", r.reported("lab.tss"), []string{"TNTC0 as 0", "ND0 as 0", ">2419.6 as 2419.6", "<2 as 1"})
	r.want("TNTC is no live number", r.live("lab.tss"), -1.0)
	results, err := r.Lab.Results(r.ctx, "lab.tss", march(12, 0), march(13, 0))
	r.must(err)
	if text, _ := json.Marshal(results); !strings.Contains(string(text), `"qualifier":"TNTC","value":null`) {
		t.Errorf("TNTC is %s", text)
	}
	r.refused(r.enterAs("lab.tss", march(9, 8), qualifier.None, 1, ""), lab.ErrConflict, "already has <2 mg/L")
	r.refused(r.enterAs("lab.tss", march(8, 8), "~", 1, ""), lab.ErrInvalid, "a qualifier is")

	about := func(day int) lab.Subject { return lab.Subject{Tag: "lab.tss", Time: march(day, 8), Reason: "misread"} }
	r.must(r.Lab.Correct(r.ctx, about(10), lab.Amount{Value: 2419.6}, time.Time{}))
	r.must(r.Lab.Correct(r.ctx, about(9), lab.Amount{Value: 2, Below: true}, march(8, 8)))
	r.must(r.Lab.Correct(r.ctx, about(11), lab.Amount{Value: 4, Qualifier: qualifier.NotDetected}, time.Time{}))
	r.must(r.Lab.Withdraw(r.ctx, about(12)))
	r.want("corrected", r.reported("lab.tss"), []string{"TNTC0 as 0 withdrawn", "ND4 as 2", "2419.6", "<2 as 1 withdrawn", "<2 as 1"})
	r.want("audit", r.trail("lab.correct")[0], "operator1 | lab.correct | lab.tss | >2419.6 mg/L, sampled 10 Mar 2026 08:00 | 2419.6 mg/L, sampled 10 Mar 2026 08:00 | misread")

	renamed := strings.NewReplacer("lab.tss:    {lab: true, unit: mg/L,", "lab.solids: {lab: true, unit: g/L, formerly: lab.tss,", "tss: lab.tss", "tss: lab.solids").Replace(plant)
	r.must(os.WriteFile(r.File().Path, []byte(renamed), 0o600))
	r.must(r.Reload(r.ctx, "admin"))
	r.want("renamed", r.reported("lab.solids"), []string{"TNTC0 as 0 withdrawn", "ND0.004 as 0.002", "2.4196", "<0.002 as 0.001 withdrawn", "<0.002 as 0.001"})
}

func TestANoteOnAResultEnteredAgainIsKeptOnce(t *testing.T) {
	r := newRig(t)
	for _, note := range []string{"", "foam on the sample", "foam on the sample", ""} {
		r.must(r.enterAs("lab.tss", march(9, 8), qualifier.Below, 2, note))
	}
	r.want("audit", r.trail("lab.")[1:], []string{"operator1 | lab.note | lab.tss |  | <2 mg/L, sampled 9 Mar 2026 08:00 | foam on the sample"})
	r.want("the result", r.reported("lab.tss"), []string{"<2 as 1"})
}

func TestAResultHalvedByTheFirstReleaseStaysAsItIs(t *testing.T) {
	r := newRig(t)
	r.must(r.enterAs("lab.tss", march(9, 8), qualifier.None, 1, "reported as <2 mg/L"))
	r.must(r.enterAs("lab.tss", march(9, 8), qualifier.Below, 2, ""))
	r.want("the result", r.reported("lab.tss"), []string{"1"})
}

func TestSeveralSamplesAreStoredAllOrNone(t *testing.T) {
	r := newRig(t)
	sample := func(day int, value float64) lab.Sample {
		return lab.Sample{Time: march(day, 8), Results: []lab.Entry{{Tag: "lab.mlss", Amount: lab.Amount{Value: value}}}}
	}
	r.refused(r.Lab.EnterSamples(r.ctx, sample(2, 3), sample(3, 31)), lab.ErrInvalid, "3 Mar 2026 08:00: 31 g/L is outside")
	r.refused(r.Lab.EnterSamples(r.ctx, sample(2, 3), sample(2, 4)), lab.ErrInvalid, "given twice")
	r.must(r.Lab.EnterSamples(r.ctx, sample(4, 3), sample(3, 3.1)))
	r.want("stored", r.reported("lab.mlss"), []string{"3", "3.1"})
}
