package report

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/server/srtdays"
)

func TestAReactorWithoutRecordsHasNoCountOfCycles(t *testing.T) {
	day := block.Calendar{}.Day(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))
	f := facts{period: srtdays.Period{Days: []srtdays.Day{{Day: day}}}, reactors: []reactor{{name: "SBR 1", setpoint: math.NaN()}}}
	f.addReactors()
	if got := fmt.Sprint(f.Headlines, f.Tables[0].Rows); got != "[{SBR 1 – no whole cycle is on record}] [[SBR 1 – – – –]]" {
		t.Errorf("the report has %s", got)
	}
}
