package lab_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/lab"
)

const daily = `Date,MLSS (mg/L),WAS flow (MGD),Temp (F),pH
2026-03-02,3300,0.1,59,7.1
2026-03-03,NA,0.2,Bad,7.2
2026-03-05,3100,0.1,50,7.0
`

var dailyColumns = lab.Choices{Columns: map[string]lab.Target{
	"MLSS (mg/L)": {Tag: "lab.mlss"}, "WAS flow (MGD)": {Tag: "waste.flow"}, "Temp (F)": {Tag: "tank.temp", Unit: "F"},
}}

func (r *rig) asked(err error, option, text string) {
	r.t.Helper()
	if q, ok := errors.AsType[*sheet.Question](err); !ok || q.Option != option || !strings.Contains(q.Error(), text) {
		r.t.Errorf("error %v, want a question on %s that says %q", err, option, text)
	}
}

func TestADailySheetIsConvertedRememberedAndTakenOnce(t *testing.T) {
	r := newRig(t)
	outcome := r.take(daily, dailyColumns)
	r.want("tally", outcome.Tally, lab.Tally{New: 7})
	r.want("notes", outcome.Notes, []string{
		"Columns that go to no tag: pH.",
		"Lab results without a time of day, placed at noon unless the day has one already or noon is yet to come: MLSS (mg/L).",
		"Long stretches without a value, left as gaps: 1 in WAS flow (MGD).",
	})
	want := map[string][]string{
		"lab.mlss": {"2 Mar 12:00:00 3.3", "5 Mar 12:00:00 3.1"},
		// 100,000 US gallons are 378.541 m3, and each value lasts its day.
		"waste.flow": {"2 Mar 00:00:00 15.7725", "3 Mar 00:00:00 31.5451", "3 Mar 23:59:59 bad", "5 Mar 00:00:00 15.7725", "5 Mar 23:59:59 bad"},
		"tank.temp":  {"2 Mar 00:00:00 15", "2 Mar 23:59:59 bad", "5 Mar 00:00:00 10", "5 Mar 23:59:59 bad"},
	}
	r.want("the latest result", r.live("lab.mlss"), 3.1)

	r.restart()
	r.want("the second import", r.take(daily, lab.Choices{}).Tally, lab.Tally{Same: 7})
	for tag, samples := range want {
		r.want(tag, r.stored(tag), samples)
	}
	r.want("the sheet a day longer", r.take(daily+"2026-03-06,3000,0.1,50,7\n", lab.Choices{}).Tally, lab.Tally{New: 3, Same: 7})
	r.want("audit", r.trail("history.")[0],
		"operator1 | history.import | march.csv |  | 7 new: MLSS (mg/L) to lab.mlss, WAS flow (MGD) to waste.flow, Temp (F) to tank.temp | ")
	past, err := r.Lab.PastImports(r.ctx, 2)
	r.must(err)
	r.want("past imports", []string{past[0].Summary, past[1].Summary}, []string{"3 new, 7 stored already", "0 new, 7 stored already"})
}

func TestColumnsFindTheirTags(t *testing.T) {
	r := newRig(t)
	describe := func(text string, given map[string]lab.Target) (lines []string) {
		columns, err := r.Lab.Map(r.ctx, r.table(text), given)
		r.must(err)
		for _, c := range columns {
			lines = append(lines, strings.Join(strings.Fields(fmt.Sprintln(c.Tag, c.Unit, c.Chosen, "?"+c.Guess, c.Problem)), " "))
		}
		return lines
	}
	r.want("daily", describe("Date,Tank temp,MLSS (MG/L),Waste solids,Flow (kg)\n2026-03-02,1,2,3,4\n2026-03-03,1,2,3,4\n", nil),
		[]string{"tank.temp name ?", "MG/L ?lab.mlss", "?lab.tss", "kg ?"})
	r.want("by the minute", describe("Time,MLSS\n2026-03-02 08:00,3\n2026-03-02 08:01,3\n", nil), []string{"?tank.mlss"})
	r.want("faults", describe("Date,A (kg),B,C,D,E\n2026-03-02,1,2,3,4,5\n", map[string]lab.Target{
		"A (kg)": {Tag: "lab.mlss"}, "B": {Tag: "lab.tss"}, "C": {Tag: "lab.tss"}, "D": {Tag: "sludge.wasted"}, "E": {Tag: "lab.mlsss"},
	}), []string{
		"lab.mlss kg given ? its unit does not fit lab.mlss: kg is a mass, but a concentration such as g/L is needed",
		"lab.tss given ?",
		`lab.tss given ? the column "B" goes to lab.tss already`,
		"sludge.wasted given ? sludge.wasted is a controller's result, which cannot be imported",
		`lab.mlsss given ? the plant has no tag "lab.mlsss"; did you mean "lab.mlss"?`,
	})

	r.take("Date,Solids,Value\n2026-03-02,3300,8000\n", lab.Choices{Columns: map[string]lab.Target{"Solids": {Tag: "lab.mlss", Unit: "mg/L"}, "Value": {Tag: "lab.tss"}}})
	r.want("remembered", describe("Date,solids,Value,More\n2026-03-03,1,2,3\n", nil), []string{"lab.mlss mg/L remembered ?", "?lab.tss", "?"})
	r.want("a unit that the file now names", describe("Date,Solids\n,g/L\n2026-03-03,1\n", nil), []string{"lab.mlss g/L remembered ?"})
	_, err := r.try(daily, lab.Choices{Columns: map[string]lab.Target{"MLSS": {Tag: "lab.mlss"}}})
	r.refused(err, lab.ErrInvalid, `no column "MLSS"; did you mean "MLSS (mg/L)"?`)
	_, err = r.try(daily, lab.Choices{})
	r.refused(err, lab.ErrInvalid, "no column of the file goes to a tag")
}

func TestADoubtfulFileStoresNothingUntilItIsSettled(t *testing.T) {
	r := newRig(t)
	r.enter("lab.mlss", march(2, 8), 3.2)
	r.enter("lab.mlss", march(3, 8), 9)
	r.must(r.Lab.Withdraw(r.ctx, lab.Subject{Tag: "lab.mlss", Time: march(3, 8), Reason: "torn filter"}))
	const file = "Time,lab.mlss,lab.tss\n2026-03-02 08:00,3.3,8000\n2026-03-03 08:00,9,-1\n2026-03-04 08:00,3400,\n2026-03-15 08:00,3,\n"

	dry, err := r.Lab.Import(r.ctx, r.table(file), lab.Request{DryRun: true}, nil)
	r.must(err)
	r.want("dry run", []any{dry.Tally, len(dry.Questions)}, []any{lab.Tally{New: 1, Differing: 2, Implausible: 3}, 2})
	_, err = r.try(file, lab.Choices{})
	r.asked(err, "implausible", `row 3: in column "lab.tss", -1 mg/L is negative`)
	_, err = r.try(file, lab.Choices{Implausible: "skip"})
	r.asked(err, "conflicts", "lab.mlss of 2 Mar 2026 08:00 is stored as 3.2 g/L, and the file has 3.3 g/L")
	r.want("stored and audited so far", append(r.stored("lab.tss"), r.trail("history.")...), []string(nil))

	r.take(file, lab.Choices{Implausible: "skip", Conflicts: "keep"})
	r.want("kept", r.stored("lab.mlss"), []string{"2 Mar 08:00:00 3.2", "3 Mar 08:00:00 bad"})
	r.take(file, lab.Choices{Implausible: "skip", Conflicts: "replace"})
	r.want("replaced", r.stored("lab.mlss"), []string{"2 Mar 08:00:00 3.3", "3 Mar 08:00:00 9"})
	r.want("audit", r.trail("lab.correct")[0],
		"operator1 | lab.correct | lab.mlss | 3.2 g/L, sampled 2 Mar 2026 08:00 | 3.3 g/L, sampled 2 Mar 2026 08:00 | imported from march.csv")
}

func TestAnImportThatIsStoppedStoresNothing(t *testing.T) {
	r := newRig(t)
	var file strings.Builder
	file.WriteString("Time,waste.flow\n")
	for i := range 20_000 {
		fmt.Fprintf(&file, "%s,%d\n", march(1, 0).Add(time.Duration(i)*time.Second).Format(time.DateTime), i%100)
	}
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	_, err := r.Lab.Import(ctx, r.table(file.String()), lab.Request{}, func(share float64) {
		if share > 0.5 {
			stop()
		}
	})
	r.refused(err, context.Canceled, "")
	r.want("stored", r.stored("waste.flow"), []string(nil))
}

func TestAnImportLeavesRotifersOwnRecordAlone(t *testing.T) {
	r := newRig(t)
	r.clock.Advance(time.Hour)
	r.set("waste.sp", 40)
	r.clock.Advance(48 * time.Hour)
	const file = "Date,waste.sp\n2026-03-13,1\n2026-03-14,2\n2026-03-15,3\n"
	r.want("first", r.take(file, lab.Choices{Conflicts: "replace"}).Tally, lab.Tally{New: 2, Recorded: 1})
	r.want("mended", r.take(strings.Replace(file, ",1", ",5", 1), lab.Choices{Conflicts: "replace"}).Tally, lab.Tally{Same: 1, Differing: 1, Recorded: 1})
	r.want("stored", r.stored("waste.sp"), []string{"13 Mar 00:00:00 5", "14 Mar 00:00:00 2", "14 Mar 10:59:59 bad", "14 Mar 11:00:00 40"})
}

func TestAPauseInALogIsAGapUnlessValuesHold(t *testing.T) {
	r := newRig(t)
	const rows = "\n2026-03-02 08:00,1\n2026-03-02 08:10,2\n2026-03-02 08:20,3\n2026-03-02 15:00,4\n"
	r.take("Time,waste.flow"+rows, lab.Choices{})
	r.take("Time,waste.sp"+rows, lab.Choices{Gaps: "hold"})
	r.want("gaps", r.stored("waste.flow")[2:], []string{"2 Mar 08:20:00 3", "2 Mar 08:29:59 bad", "2 Mar 15:00:00 4", "2 Mar 15:09:59 bad"})
	r.want("hold", r.stored("waste.sp")[2:], []string{"2 Mar 08:20:00 3", "2 Mar 15:00:00 4", "2 Mar 15:09:59 bad"})
}

func TestUploadsAreLimitedPrivateAndTidiedAway(t *testing.T) {
	r := newRig(t)
	kept := func() int {
		entries, _ := os.ReadDir(filepath.Join(r.DataDir, server.UploadFolder))
		return len(entries)
	}
	_, err := r.Lab.Receive(r.ctx, "big.csv", lab.MaxUploadBytes+1, strings.NewReader(daily))
	r.refused(err, lab.ErrInvalid, "larger than 1024 MiB")
	_, err = r.Lab.Receive(r.ctx, "cut.csv", -1, iotest.TimeoutReader(strings.NewReader(daily)))
	r.refused(err, lab.ErrInvalid, "did not arrive whole")

	var upload lab.Upload
	for range lab.MaxUploads + 1 {
		upload, err = r.Lab.Receive(r.ctx, "march.csv", -1, strings.NewReader(daily))
		r.must(err)
	}
	other := audit.WithActor(r.ctx, audit.Actor{Name: "operator2"})
	_, err = r.Lab.Receive(other, "march.csv", -1, strings.NewReader(daily))
	r.refused(err, lab.ErrConflict, "which is the limit")
	r.refused(r.Lab.Start(other, upload.ID, lab.StoreStep, lab.Answers{}), lab.ErrNotFound, "upload it again")

	r.must(r.Lab.Start(r.ctx, upload.ID, lab.StoreStep, lab.Answers{Choices: dailyColumns}))
	upload, err = r.Lab.Await(r.ctx, upload.ID, testenv.Patience)
	r.must(err)
	r.want("stored", []any{upload.Stored, upload.Error, kept()}, []any{true, "", lab.MaxUploads - 1})
	r.refused(r.Lab.Start(r.ctx, upload.ID, lab.StoreStep, lab.Answers{}), lab.ErrConflict, "has been stored")
	r.must(r.Lab.Close())
	r.want("files after a stop", kept(), 0)
}
