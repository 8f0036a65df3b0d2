package plantfile_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const withPermit = `plant: {name: Test, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid", heartbeat: beat}}
tags:
  beat: {source: plc, node: i=1, writable: true}
  flow: {source: plc, node: i=2, unit: m3/h}
  do: {source: plc, node: i=3, unit: mg/L}
  do_sp: {source: plc, node: i=4, unit: mg/L, range: [0, 4], writable: true}
  nh4: {source: plc, node: i=5, unit: mg/L}
  lab.nh4: {lab: true, unit: mg/L}
  lab.nh4_in: {lab: true, unit: mg/L}
  lab.ph: {lab: true, unit: SU}
controllers:
  air: {type: ammonia, ammonium: {setpoint: 2.3 mg/L}, inputs: {oxygen: [do], ammonium: nh4}, outputs: {oxygen_setpoint: [do_sp]}}
permit:
  flow: flow
  analyses: {lab.nh4: {samples: 2 per week}}
  limits:
    - {tag: lab.nh4, statistic: monthly_mean, max: 2000 ug/L, season: {from: 05-01, until: 10-31}}
    - {tag: lab.nh4, statistic: daily_max, max: 8}
    - {tag: lab.nh4, statistic: monthly_load, max: 1 kg/d}
    - {tag: lab.nh4_in, statistic: daily_max, max: 1}
`

func parsePermit(from, to string) (*plantfile.File, error) {
	return plantfile.Parse([]byte(strings.Replace(withPermit, from, to, 1)), "plant.yaml", []control.Type{aeration.Ammonia()})
}

func TestControllersAreHeldAgainstThePermit(t *testing.T) {
	file, err := parsePermit("", "")
	if err != nil {
		t.Fatal(err)
	}
	const want = "[controller air has ammonium.setpoint 2.3 mg/L, above the permit's limit of 2000 ug/L for lab.nh4 (monthly mean, 1 May to 31 Oct)]"
	if advice := fmt.Sprint(file.Advice()); advice != want {
		t.Errorf("the advice is %s", advice)
	}
	for month, want := range map[time.Month]float64{time.April: 8, time.May: 2} {
		if got, _ := file.Controllers[0].Setup.Permit("ammonium", time.Date(2026, month, 1, 0, 0, 0, 0, time.UTC)); got != want {
			t.Errorf("the limit in %s is %v", month, got)
		}
	}
	for from, to := range map[string]string{"2.3 mg/L": "2 mg/L", "samples: 2 per week": "measures: other"} {
		if file, err := parsePermit(from, to); err != nil || len(file.Advice()) > 0 {
			t.Errorf("with %s: %v, %v", to, err, file.Advice())
		}
	}
}

func TestAFaultyPermitNamesItsOneCause(t *testing.T) {
	const limit = "tag: lab.nh4, statistic: daily_max, max: 8"
	for _, c := range [][3]string{
		{"daily_max", "daily_mx", `did you mean "daily_max"`},
		{"max: 8", "max: 8 kg/d", "kg/d is a mass flow"},
		{"max: 8", "max: 8 mg/L, min: 1", "two limits"},
		{"max: 8", "max: -8", "negative"},
		{"max: 8", "min: 8", "use daily_min"},
		{", max: 8", "", "give `max` or `min`"},
		{"max: 8", "max: 8, warn_at: 9", "before the limit"},
		{"max: 8", "max: 8, ceiling: 9", "only failing_samples"},
		{"max: 8", "max: 8, below_detection: third", "half"},
		{"max: 8", "max: 8, from: 2026-05, until: 2026-04", "before it begins"},
		{"max: 1 kg/d", "max: 1", "a load needs its unit"},
		{"max: 1 kg/d", "max: 1 mg/L", "mg/L is a concentration"},
		{"  flow: flow\n", "", "needs the permit's `flow`"},
		{"  flow: flow\n", "  flow: do\n", "do does not fit here"},
		{"10-31", "31-10", "write 1 May as 05-01"},
		{"2 per week", "twice weekly", `"2 per week"`},
		{"{lab.nh4: {", "{lab.ph: {", "no limit reads lab.ph"},
		{limit, "tag: lab.nh5, statistic: daily_max, max: 8", "unknown tag"},
		{limit, "tag: lab.ph, statistic: daily_load, max: 8 kg/d", "has no load"},
		{limit, "tag: lab.nh4, statistic: removal, min: 85 %", "influent"},
		{limit, "tag: lab.nh4, statistic: removal, influent: lab.ph, min: 85 %", "does not compare"},
		{limit, "tag: lab.nh4, statistic: removal, influent: lab.nh4_in, min: 185", "0 to 100"},
	} {
		_, err := parsePermit(c[0], c[1])
		if problems, ok := errors.AsType[*plantfile.Problems](err); !ok || len(problems.List) != 1 || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: %v; want one fault that says %q", c[1], err, c[2])
		}
	}
}
