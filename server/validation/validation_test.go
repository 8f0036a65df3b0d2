package validation_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/validation"
)

const works = `
plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid:4840", security: none}}
tags:
  mlss:     {source: plc, node: "ns=2;s=a", unit: g/L, range: [0, 10], checks: {hold_when: cleaning}}
  tss:      {source: plc, node: "ns=2;s=b", unit: mg/L, range: [0, 30000], checks: {only_when: flow}}
  flow:     {source: plc, node: "ns=2;s=c", unit: m3/h, range: [0, 250]}
  cleaning: {source: plc, node: "ns=2;s=d"}
  sp:       {source: plc, node: "ns=2;s=e", unit: m3/h, range: [0, 160], writable: true}
  spare:    {source: plc, node: "ns=2;s=f", unit: mg/L, range: [0, 10000], checks: {as: mlss, agrees_with: mlss, step: 40 %}}
  lab:      {lab: true, unit: mg/L}
controllers:
  sludge:
    {type: srt, volume: 10000 m3, setpoint: 10 d, max_flow: 100 m3/h,
     inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow, lab_mlss: lab}, outputs: {waste_flow_setpoint: sp}}
`

// plant is a server that is never run: the test plays its source and its clock.
type plant struct {
	*server.Server
	t     *testing.T
	dir   string
	clock *clock.Scaled
}

func start(t *testing.T, text string) *plant {
	t.Helper()
	p := &plant{t: t, dir: t.TempDir(), clock: clock.NewScaled(time.Date(2026, 3, 14, 9, 0, 0, 0, time.UTC), 0)}
	p.restart(text)
	t.Cleanup(func() { p.must(p.Close()) })
	return p
}

func running(t *testing.T) *plant {
	t.Helper()
	p := start(t, works)
	for tag, value := range map[string]float64{"mlss": 3, "tss": 7000, "flow": 20, "cleaning": 0} {
		p.send(tag, value)
	}
	p.pass(2 * time.Minute)
	return p
}

func (p *plant) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *plant) restart(text string) {
	p.t.Helper()
	if p.Server != nil {
		p.must(p.Close())
	}
	file, err := plantfile.Parse([]byte(text), filepath.Join(p.dir, "plant.yaml"), server.Types())
	p.must(err)
	p.Server, err = server.Open(p.t.Context(), server.Options{File: file, DataDir: p.dir, Clock: p.clock})
	p.must(err)
}

func (p *plant) publish(tag string, sample tags.Sample) {
	id, _ := p.Tags.Lookup(tag)
	p.Sensors.Publish([]tags.Update{{ID: id, Sample: sample}})
}

func (p *plant) send(tag string, value float64) {
	p.publish(tag, tags.Sample{Value: value, Quality: historian.Good})
}

func (p *plant) pass(length time.Duration) {
	const steps = 60
	for range steps {
		p.clock.Advance(length / steps)
		p.Sensors.Step()
		p.Alarms.Step()
	}
}

// want checks a tag's quality and state, and whether it has an active alarm.
func (p *plant) want(tag string, quality historian.Quality, state sensor.State, alarmed bool) {
	p.t.Helper()
	id, _ := p.Tags.Lookup(tag)
	health, _ := p.Sensors.Get(tag)
	active := false
	for _, a := range p.Alarms.List() {
		active = active || a.Active && a.Tag == tag && a.Kind == alarm.SensorFault
	}
	if got := p.Tags.Get(id); got.Quality != quality || health.State != state || active != alarmed {
		p.t.Fatalf("%s is %v and %s (%s), alarmed %v; want %v and %s, alarmed %v", tag, got.Quality, health.State, got.Reason, active, quality, state, alarmed)
	}
}

func (p *plant) wantSound(tag string) {
	p.t.Helper()
	p.want(tag, historian.Good, sensor.Good, false)
}

func (p *plant) wantJumped(tag string) {
	p.t.Helper()
	p.want(tag, historian.Uncertain, sensor.OutOfSpecification, true)
}

func (p *plant) lastAudit() string {
	p.t.Helper()
	entries, err := p.Audit.Search(p.t.Context(), audit.Query{Action: "sensor", Limit: 1})
	if p.must(err); len(entries) == 0 {
		return ""
	}
	e := entries[0]
	return strings.Join([]string{e.Who, e.Action, e.Subject, e.Old, e.New, e.Why}, "|")
}

func TestTheSmallestPlantFile(t *testing.T) {
	text, err := os.ReadFile(testenv.Reference(t, "plant.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	const mlss = "aeration.mlss"
	p := start(t, string(text))
	values := map[string]float64{mlss: 2.5, "was.tss": 10000, "was.flow": 0}
	for tag, value := range values {
		p.send(tag, value)
	}
	for _, calm := range []time.Duration{time.Second, 12 * time.Hour} {
		p.pass(calm)
		for tag := range values {
			p.wantSound(tag)
		}
		p.send(mlss, 1.25)
		p.want(mlss, historian.Uncertain, sensor.OutOfSpecification, false)
		p.pass(30 * time.Second)
		p.wantJumped(mlss)
		p.send(mlss, 2.5)
		p.pass(30 * time.Second)
		p.wantSound(mlss)

		p.publish(mlss, tags.Sample{Value: 2.5, Quality: historian.Bad})
		p.pass(30 * time.Second)
		p.want(mlss, historian.Bad, sensor.Failure, true)
		p.send(mlss, 2.5)
		p.pass(30 * time.Second)
	}
}

func TestTheAlarmTellsTheEvidenceAndTheFallback(t *testing.T) {
	p := running(t)
	p.send("mlss", 1.5)
	p.pass(time.Minute)
	list := p.Alarms.List()
	if len(list) != 1 || !strings.Contains(list[0].Cause, "from 3 g/L to 1.5 g/L") || !strings.Contains(list[0].Consequence, "Fallback of Sludge age: The other probes") {
		t.Errorf("got %+v", list)
	}
}

func TestALostLinkIsNoSensorFault(t *testing.T) {
	p := running(t)
	p.publish("mlss", tags.Sample{Value: 3, Offline: true})
	p.pass(48 * time.Hour)
	p.want("mlss", historian.Bad, sensor.Good, false)
	p.send("mlss", 3.7)
	p.pass(time.Minute)
	p.wantSound("mlss")
}

func TestARestartForgetsNothing(t *testing.T) {
	p := running(t)
	p.must(p.Sensors.TakeOutOfService(t.Context(), "flow", "mo", "sent for repair"))
	p.must(p.Sensors.Adjust(t.Context(), "tss", 0, map[string]any{"step": 60.0}, "su", ""))
	p.restart(works)
	p.send("mlss", 1.5) // it was fouled while the server was down
	p.send("flow", 20)
	p.send("tss", 4000)
	p.pass(time.Minute)
	p.wantJumped("mlss")
	p.wantSound("tss")
	p.want("flow", historian.Bad, sensor.FunctionCheck, false)

	p.restart(works)
	p.send("mlss", 1.5)
	p.wantJumped("mlss")

	p.restart(strings.Replace(works, "s=a", "s=another", 1))
	p.send("mlss", 1.5)
	p.pass(time.Minute)
	p.wantSound("mlss")
}

func TestAPersonsHold(t *testing.T) {
	p, ctx := running(t), t.Context()
	p.must(p.Sensors.Hold(ctx, "mlss", time.Hour, "mo", "cleaning"))
	if got, want := p.lastAudit(), "mo|sensor.hold|mlss|passes its checks at 3 g/L|on hold until 2026-03-14T10:02:00Z|cleaning"; got != want {
		t.Errorf("audited %q, want %q", got, want)
	}
	p.send("mlss", 0)
	p.pass(50 * time.Minute)
	p.want("mlss", historian.Uncertain, sensor.FunctionCheck, false)
	p.send("mlss", 3.1)
	p.pass(11 * time.Minute)
	p.wantSound("mlss")

	p.must(p.Sensors.TakeOutOfService(ctx, "mlss", "mo", "new window"))
	p.send("mlss", 1.4)
	p.pass(time.Hour)
	p.must(p.Sensors.Release(ctx, "mlss", "mo", ""))
	p.pass(time.Minute)
	p.wantJumped("mlss")
	if err := p.Sensors.Accept(ctx, "mlss", new(2.0), "mo", "sampled"); !errors.Is(err, validation.ErrConflict) {
		t.Errorf("accepting a level that is no longer shown: %v", err)
	}
	p.must(p.Sensors.Accept(ctx, "mlss", new(1.4), "mo", "sampled"))
	p.pass(time.Minute)
	p.wantSound("mlss")
}

func TestRefusalsChangeNothing(t *testing.T) {
	p, ctx := running(t), t.Context()
	adjust := func(revision int64, key string, value any) error {
		return p.Sensors.Adjust(ctx, "mlss", revision, map[string]any{key: value}, "su", "")
	}
	for i, c := range []struct{ got, want error }{
		{p.Sensors.Hold(ctx, "sp", time.Hour, "mo", "why"), validation.ErrUnknown},
		{p.Sensors.Hold(ctx, "mlss", 25*time.Hour, "mo", "why"), validation.ErrInvalid},
		{p.Sensors.Hold(ctx, "mlss", time.Hour, "mo", " "), validation.ErrInvalid},
		{p.Sensors.Release(ctx, "mlss", "mo", ""), validation.ErrConflict},
		{p.Sensors.Accept(ctx, "mlss", nil, "mo", "why"), validation.ErrConflict},
		{adjust(0, "steps", 10.0), validation.ErrInvalid},
		{adjust(0, "step", -1.0), validation.ErrInvalid},
		{adjust(0, "frozen", "3 kg"), validation.ErrInvalid},
		{adjust(0, "rate", math.NaN()), validation.ErrInvalid},
		{adjust(7, "step", 10.0), validation.ErrConflict},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%d: got %v, want %v", i, c.got, c.want)
		}
	}
	if p.wantSound("mlss"); p.lastAudit() != "" {
		t.Error(p.lastAudit())
	}
}

func TestAdjusting(t *testing.T) {
	p := running(t)
	p.must(p.Sensors.Adjust(t.Context(), "mlss", 1, map[string]any{"step": 5.0, "confirm": "2 min"}, "su", "a quiet probe"))
	if got, want := p.lastAudit(), "su|sensor.adjust|mlss|step: 18 %, confirm: 20 s|step: 5 %, confirm: 120 s|a quiet probe"; got != want {
		t.Errorf("audited %q, want %q", got, want)
	}
	p.send("mlss", 2.6)
	p.pass(time.Minute)
	p.want("mlss", historian.Uncertain, sensor.OutOfSpecification, false)
	p.must(p.Sensors.Adjust(t.Context(), "mlss", 2, map[string]any{"confirm": nil}, "su", ""))
	p.pass(time.Second)
	p.wantJumped("mlss")
}

func TestThePLCsCleaningSignal(t *testing.T) {
	p := running(t)
	p.send("cleaning", 1)
	p.send("mlss", 0.2)
	p.pass(10 * time.Minute)
	p.send("cleaning", 0)
	p.pass(30 * time.Second)
	p.want("mlss", historian.Uncertain, sensor.FunctionCheck, false)
	p.send("mlss", 3.05)
	p.pass(time.Minute)
	p.wantSound("mlss")

	p.send("cleaning", 1)
	p.pass(3 * time.Hour)
	p.want("mlss", historian.Uncertain, sensor.FunctionCheck, true)
}

func TestAProbeInAStandingLine(t *testing.T) {
	p := running(t)
	p.send("flow", 0)
	p.send("tss", 0)
	p.pass(20 * time.Hour)
	p.wantSound("tss")
	p.wantSound("flow")
	p.send("flow", 20)
	p.pass(2 * time.Minute)
	p.want("tss", historian.Bad, sensor.Failure, true)
}

func TestTwinsInDifferentUnits(t *testing.T) {
	p := running(t)
	p.send("spare", 3100)
	p.pass(time.Hour)
	p.wantSound("spare")
	p.send("spare", 4000)
	p.pass(15 * time.Minute)
	p.want("spare", historian.Good, sensor.MaintenanceRequired, true)
}

func TestDriftFromTheLab(t *testing.T) {
	p := running(t)
	sample := func(value float64) {
		p.pass(time.Hour)
		_, err := p.History.Import(t.Context(), historian.ImportOptions{}, func(i *historian.Importer) error {
			return i.Add("lab", historian.Sample{Time: p.clock.Now(), Value: value, Quality: historian.Good})
		})
		p.must(err)
		p.must(p.Sensors.CompareLab(t.Context()))
		p.pass(time.Minute)
	}
	sample(3800)
	p.wantSound("mlss")
	sample(3900)
	p.want("mlss", historian.Uncertain, sensor.OutOfSpecification, true)
	sample(3100)
	p.wantSound("mlss")
}

func TestFaultyChecksAreNamed(t *testing.T) {
	for checks, want := range map[string]string{
		"{step: -3 %}":          "outside",
		"{frozen: 5 kg}":        "frozen",
		"{as: oxygan}":          "oxygen",
		"{as: temperature}":     "unit",
		"{agrees_with: flow}":   "does not measure the same thing",
		"{lab: tss}":            "not a lab tag",
		"{hold_when: cleening}": "cleaning",
	} {
		_, err := plantfile.Parse([]byte(strings.Replace(works, "{hold_when: cleaning}", checks, 1)), "plant.yaml", server.Types())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q in it", checks, err, want)
		}
	}
}

func TestEveryInputDeclaresItsFallback(t *testing.T) {
	for _, kind := range server.Types() {
		for _, input := range kind.Inputs {
			if input.Fallback == "" {
				t.Errorf("%s does not say what it does without %s", kind.Name, input.Key)
			}
		}
	}
}
