package sensor_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// replayed is what the checks made of a recorded signal.
type replayed struct {
	numbers, withheld, accepted int
	alarms                      map[sensor.Finding]int
}

func (r replayed) percent() float64 { return 100 * float64(r.withheld) / float64(r.numbers) }

func (r replayed) String() string {
	text := fmt.Sprintf("%5.1f %% of %d numbers withheld, %d accepted;", r.percent(), r.numbers, r.accepted)
	for _, finding := range slices.Sorted(maps.Keys(r.alarms)) {
		text += fmt.Sprintf(" %s %d", finding, r.alarms[finding])
	}
	return text
}

// replay feeds a column to the checks. If attended, a person accepts a finding that has stood for 4 h, unless it reads 0.
func replay(t *testing.T, file, column string, l sensor.Limits, attended bool) replayed {
	t.Helper()
	data, err := os.ReadFile(testenv.Reference(t, "samples/"+file))
	if err != nil {
		t.Fatal(err)
	}
	separator, layout := "\t", "2-01-06 15:04"
	if strings.HasSuffix(file, ".csv") {
		separator, layout = ",", time.DateTime
	}
	lines := strings.Split(strings.TrimSpace(strings.NewReplacer("\r", "", `"`, "").Replace(string(data))), "\n")
	index := slices.Index(strings.Split(lines[0], separator), column)
	r := replayed{alarms: map[sensor.Finding]int{}}
	var m sensor.Monitor
	var alarmed bool
	for _, line := range lines[1:] {
		cells := strings.Split(line, separator)
		now, err := time.Parse(layout, cells[0])
		if err != nil {
			t.Fatal(err)
		}
		value, err := strconv.ParseFloat(cells[index], 64)
		if err != nil { // a gap in the export, which says nothing of the probe
			m.Pause()
			continue
		}
		r.numbers++
		if !m.Observe(&l, sensor.Moment{Now: now}, sensor.Reading{Value: value}).Usable() {
			r.withheld++
		}
		verdict := m.Tick(&l, sensor.Moment{Now: now.Add(time.Minute)})
		if verdict.Confirmed && !alarmed {
			r.alarms[verdict.Finding]++
		}
		if attended && m.Acceptable(&l) && now.Sub(m.Since()) >= 4*time.Hour && value != 0 {
			verdict = m.Accept(&l)
			r.accepted++
		}
		alarmed = verdict.Confirmed
	}
	return r
}

// The files have no labelled faults. The bounds come from looking at them: their
// description tells of the dead and the saturated analysers.
func TestRecordedSignals(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	const continuous, batch = "plant-online-5min-2013-01.txt", "sbr-mbr-online-10min.csv"
	ranged := func(signal control.Signal, top float64) sensor.Limits { return sensor.Defaults(signal).Ranged(0, top) }
	fahrenheit := sensor.Defaults(control.Temperature).Ranged(32, 140)
	fahrenheit.Small *= 1.8
	for _, c := range []struct {
		file, column string
		limits       sensor.Limits
		least, most  float64 // per cent withheld
	}{
		// In dry weather the inlet pumps start and stop every few minutes.
		{continuous, "Flow_total", sensor.Defaults(control.Inflow), 0, 1},
		{continuous, "Flow_line2", sensor.Defaults(control.Inflow), 0, 1},
		// These two drop out to exactly 0 in over a quarter of the rows.
		{continuous, "NH4_infl", ranged(control.Ammonium, 100), 22, 40},
		{continuous, "TSS_line3", ranged(control.EffluentSolids, 1000), 22, 40},
		{continuous, "TSS_line1", ranged(control.SludgeSolids, 1000), 100, 100},
		{continuous, "NH4_efflPST", ranged(control.Ammonium, 100), 0, 1},
		{continuous, "NO3_efflRBT", ranged(control.Nitrate, 100), 0, 1},
		{continuous, "TSS_efflRBT", ranged(control.EffluentSolids, 1000), 0, 1},
		{batch, "BIO_1.TSS.PROCESS_VALUE", sensor.Defaults(control.BatchSolids), 0, 0},
		{batch, "BIO_2.TSS.PROCESS_VALUE", sensor.Defaults(control.BatchSolids), 0, 0},
		// Dead: exactly 7.59 for 18 hours, and then exactly 0 in the other 1329 rows.
		{batch, "RAS_TROUGH.DO.PROCESS_VALUE", sensor.Defaults(control.Oxygen), 92, 93},
		{batch, "BIO_1.TEMPERATURE.PROCESS_VALUE", fahrenheit, 0, 0},
		{batch, "BIO_1.LEVEL.PROCESS_VALUE", ranged(control.Level, 15), 0, 0},
		{batch, "WAS_FLOW.PROCESS_VALUE", sensor.Defaults(control.PumpedFlow), 0, 0},
		{batch, "SEWAGE.FLOW.PROCESS_VALUE", sensor.Defaults(control.Inflow), 0, 1},
		// The logger repeats its last values for some hours.
		{batch, "RAS_TROUGH.TSS.PROCESS_VALUE", sensor.Defaults(control.SludgeSolids), 1, 6},
	} {
		attended, alone := replay(t, c.file, c.column, c.limits, true), replay(t, c.file, c.column, c.limits, false)
		t.Logf("%-32s %v\n%32s %v", c.column, attended, "if nobody accepts", alone)
		if share := attended.percent(); !(share >= c.least && share <= c.most) {
			t.Errorf("%s: %v; want %v to %v %%", c.column, attended, c.least, c.most)
		}
		if c.least == 0 && !(alone.percent() <= c.most) {
			t.Errorf("%s, if nobody accepts: %v; want at most %v %%", c.column, alone, c.most)
		}
	}
}
