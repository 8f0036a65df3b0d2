package plantfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func parseAlarmed(ofOxygen, rest string) (*plantfile.File, error) {
	return plantfile.Parse([]byte(`
plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://127.0.0.1:4840"}}
tags:
  do:    {source: plc, node: "ns=2;s=a", unit: mg/L, range: [0, 10], description: Oxygen, alarms: {`+ofOxygen+`}}
  do_sp: {source: plc, node: "ns=2;s=b", unit: g/L}
  phase: {source: plc, node: "ns=2;s=c", states: [fill, aerate, settle]}
  trip:  {source: plc, node: "ns=2;s=d"}
  heat:  {source: plc, node: "ns=2;s=e", unit: degF}
`+rest), "plant.yaml", nil)
}

func TestAlarmRulesAreRead(t *testing.T) {
	file, err := parseAlarmed(`low: {limit: 0.5, on_delay: 5 min, only_when: {phase: Aerate}}, high_high: 0.008 g/L`, `
alarms:
  off_target: {tag: do, deviates_from: do_sp, by: 1, deadband: 0.2, suppress_when: {trip: true, phase: [fill, settle]}}
  tripped: {tag: trip, is: true, priority: high}
  hot: {tag: heat, above: 30 degC, deadband: 1 degC}
`)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range file.Alarms.Rules {
		got = append(got, fmt.Sprintf("%s %s %s %q %s %.4g %.4g %v %v %v", r.Key, r.Kind, r.Priority, r.Message, r.Test, r.Limit, r.Deadband, r.Values, r.OnDelay, r.Suppress))
	}
	want := `limit/do/low limit low "Oxygen is low" below 0.5 0.01 [] 5m0s [{phase [1] true}]
limit/do/high_high limit medium "Oxygen is very high" above 8 0.16 [] 0s []
alarm/off_target deviation medium "Oxygen is far from do_sp" deviates 1 0.2 [] 0s [{trip [1] false} {phase [0 2] false}]
alarm/tripped boolean high "trip is on" is 0 0 [1] 0s []
alarm/hot limit medium "heat is high" above 86 1.8 [] 0s []`
	if strings.Join(got, "\n") != want {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), want)
	}
	if converted := file.Alarms.Rules[2].Convert(0.002); converted < 1.999 || converted > 2.001 {
		t.Errorf("0.002 g/L is %v mg/L", converted)
	}
}

func TestFaultyAlarmsAndRoutesGetOneClearProblem(t *testing.T) {
	t.Setenv("SHORT", "abc")
	t.Setenv("LONG", "0123456789abcdef")
	const smtp = "notify:\n  smtp: {host: mail.example.org, from: a@example.org"
	for _, c := range []struct{ ofOxygen, rest, want string }{
		{`low: 3, high: 2`, ``, "must rise"},
		{`high: 11`, ``, "outside the tag's range"},
		{`high: 2 m3`, ``, "m3"},
		{`hihg: 2`, ``, `"high"`},
		{`high: {limit: 2, deadband: 3}`, ``, "never clear"},
		{`high: {limit: 2, on_delay: 5}`, ``, "needs a unit"},
		{`high: {priority: low}`, ``, "limit: missing"},
		{`low: {limit: 2, only_when: {phase: aerat}}`, ``, `"aerate"`},
		{`low: {limit: 2, only_when: {phase: }}`, ``, "at least one state"},
		{`low: {limit: 2, only_when: {phaze: 1}}`, ``, "unknown tag"},
		{``, `alarms: {a: {tag: do}}`, "exactly one of"},
		{``, `alarms: {a: }`, "needs a `tag`"},
		{``, `alarms: {a: {tag: do, above: 2, below: 1}}`, "exactly one of"},
		{``, `alarms: {a: {tag: dox, above: 2 mg/L}}`, "unknown tag"},
		{``, `alarms: {a: {tag: do, deviates_from: heat, by: 1}}`, "degF"},
		{``, `alarms: {a: {tag: do, deviates_from: do_sp, by: 1, deadband: 1}}`, "never clear"},
		{``, `alarms: {a: {tag: trip, is: 0.5}}`, "whole number"},
		{``, `alarms: {a: {tag: phase, is: 3}}`, "no state"},
		{``, `alarms: {a: {tag: trip, is: true, priority: urgent}}`, "urgent"},
		{``, `notify: {routes: [{roles: operator}]}`, "no `smtp`"},
		{``, smtp + ", username: u, password: {env: LONG}, security: none}", "without encryption"},
		{``, smtp + ", username: u, password: plain}", "does not belong"},
		{``, smtp + "}\n  routes: [{addresses: nobody}]", "not an e-mail address"},
		{``, smtp + "}\n  routes: [{roles: operater}]", "operator"},
		{``, smtp + "}\n  routes: [{priority: high}]", "a route needs"},
		{``, smtp + "}\n  routes: [{webhooks: pager}]", "no `webhooks`"},
		{``, `notify: {smtp: {host: "mail.example.org:25", from: a@example.org}}`, "name alone"},
		{``, `notify: {webhooks: {p: {url: "ftp://example.org", secret: {env: LONG}}}}`, "https://"},
		{``, `notify: {webhooks: {p: {url: "https://example.org", secret: {env: SHORT}}}}`, "guessed"},
	} {
		_, err := parseAlarmed(c.ofOxygen, c.rest)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s%s: got %v, want one problem with %q", c.ofOxygen, c.rest, err, c.want)
		}
	}
}
