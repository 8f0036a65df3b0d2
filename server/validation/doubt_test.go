package validation_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const inlet = `
plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
  well:   {source: plc, node: "ns=2;s=a", unit: ft, range: [0, 20], alarms: {low: 2, high: 18}}
  free:   {source: plc, node: "ns=2;s=b", unit: ft, range: [0, 20], checks: off}
  sp:     {source: plc, node: "ns=2;s=c", unit: ft, range: [5, 20], writable: true}
  inflow: {source: plc, node: "ns=2;s=d", unit: m3/h, range: [0, 3000], checks: {as: inflow}, alarms: {high: {limit: 2900, on_delay: 15 min}}}
  nh4:    {source: plc, node: "ns=2;s=e", unit: mg/L, range: [0, 40], checks: {as: ammonium}, alarms: {high: {limit: 4, on_delay: 5 min}}}
`

func (p *plant) sample(tag string) tags.Sample {
	id, _ := p.Tags.Lookup(tag)
	return p.Tags.Get(id)
}

// wantActive checks a tag's quality, and how many sensor and process alarms it has.
func (p *plant) wantActive(tag string, quality historian.Quality, ofSensor, ofProcess int) {
	p.t.Helper()
	count := map[bool]int{}
	for _, a := range p.Alarms.List() {
		if a.Active && a.Tag == tag {
			count[a.Kind == alarm.SensorFault]++
		}
	}
	if got := p.sample(tag); got.Quality != quality || count[true] != ofSensor || count[false] != ofProcess {
		p.t.Fatalf("%s is %v at %v, with %d sensor and %d process alarms; want %v, %d and %d", tag, got.Quality, got.Value, count[true], count[false], quality, ofSensor, ofProcess)
	}
}

func TestEveryRangeIsJudged(t *testing.T) {
	p := start(t, inlet)
	for _, c := range []struct {
		tag                 string
		value               float64
		quality             historian.Quality
		ofSensor, ofProcess int
	}{
		{"well", -5, historian.Bad, 1, 0},
		{"well", -0.2, historian.Good, 0, 1},
		{"well", 10, historian.Good, 0, 0},
		{"well", 32767, historian.Bad, 1, 0},
		{"well", 21.25, historian.Bad, 1, 1}, // 21 mA, or a flood
		{"well", 20.5, historian.Good, 0, 1},
		{"well", 21.25, historian.Good, 0, 1}, // it climbed there
		{"free", -5, historian.Good, 0, 0},
		{"sp", 0, historian.Good, 0, 0},
	} {
		p.send(c.tag, c.value)
		p.pass(time.Minute)
		p.wantActive(c.tag, c.quality, c.ofSensor, c.ofProcess)
	}
	p.send("well", -5)
	if count, outside := p.Sensors.RangeOnly(); count != 1 || !slices.Equal(outside, []string{"well"}) {
		t.Errorf("%d tags are judged by range, and %v are outside", count, outside)
	}
}

func TestANewRangeJudgesAStandingValue(t *testing.T) {
	p := start(t, inlet)
	p.send("well", -5)
	for _, c := range []struct {
		keys                string
		quality             historian.Quality
		ofSensor, ofProcess int
	}{
		{"range: [0, 21]", historian.Bad, 1, 0},
		{"range: [-10, 20]", historian.Good, 0, 1},
		{"range: [0, 20]", historian.Bad, 1, 1},
		{"range: [-10, 20], checks: {as: level}", historian.Good, 0, 1},
		{"range: [0, 20]", historian.Bad, 1, 1},
		{"range: [0, 20], checks: off", historian.Good, 0, 1},
	} {
		p.must(os.WriteFile(filepath.Join(p.dir, "plant.yaml"), []byte(strings.Replace(inlet, "range: [0, 20]", c.keys, 1)), 0o600))
		p.must(p.Reload(t.Context(), "su"))
		p.pass(time.Minute)
		p.wantActive("well", c.quality, c.ofSensor, c.ofProcess)
	}
}

func TestAStormPastTheRangeAlarmsAndCounts(t *testing.T) {
	p := start(t, inlet)
	from := p.clock.Now()
	for minute := range 90 {
		p.send("inflow", min(1500+50*float64(minute), 3050))
		p.pass(time.Minute)
	}
	p.wantActive("inflow", historian.Good, 1, 1)
	buckets, err := p.History.Aggregate(t.Context(), "inflow", []time.Time{from, p.clock.Now()})
	if p.must(err); buckets[0].Max != 3050 || buckets[0].Good < 0.999 {
		t.Errorf("the record is %+v", buckets[0])
	}
}

func TestAWithheldReadingRaisesItsAlarmAndClearsNone(t *testing.T) {
	p := start(t, inlet)
	step := func(value float64, quality historian.Quality, ofSensor, ofProcess int) {
		t.Helper()
		p.send("nh4", value)
		p.pass(6 * time.Minute)
		p.wantActive("nh4", quality, ofSensor, ofProcess)
	}
	step(0.6, historian.Good, 0, 0)
	step(8, historian.Uncertain, 1, 1)
	p.must(p.Sensors.Accept(t.Context(), "nh4", nil, "mo", "sampled"))
	step(3, historian.Uncertain, 1, 1)
	p.must(p.Sensors.Accept(t.Context(), "nh4", nil, "mo", "sampled"))
	step(3, historian.Good, 0, 0)
	p.must(p.Sensors.Hold(t.Context(), "nh4", time.Hour, "mo", "in the standard"))
	step(20, historian.Uncertain, 0, 0)
}

func TestLearningFromStoredHistory(t *testing.T) {
	p := start(t, inlet)
	_, err := p.History.Import(t.Context(), historian.ImportOptions{}, func(i *historian.Importer) error {
		for ago := 3 * 1440; ago > 0; ago-- {
			at, value, quality := p.clock.Now().Add(-time.Duration(ago)*time.Minute), 8+0.1*math.Sin(float64(ago*ago)), historian.Good
			if ago < 1440 { // so that it must look further back
				quality = historian.Uncertain
			}
			p.must(i.Add("nh4", historian.Sample{Time: at, Value: value, Quality: quality}))
			p.must(i.Add("inflow", historian.Sample{Time: at, Value: 100 * value, Quality: historian.Uncertain}))
		}
		return nil
	})
	p.must(err)
	want := func(tag string, learning bool) {
		t.Helper()
		if h, _ := p.Sensors.Get(tag); strings.Contains(fmt.Sprint(h.Unchecked), "Only gross jumps") != learning {
			t.Errorf("%s: %v", tag, h.Unchecked)
		}
	}
	want("nh4", true)
	p.must(p.Sensors.Learn(t.Context()))
	want("nh4", false)
	want("inflow", true)

	p.restart(strings.Replace(inlet, "s=e", "s=another", 1))
	p.must(p.Sensors.Learn(t.Context()))
	want("nh4", true)
}
