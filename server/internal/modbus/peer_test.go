package modbus

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/modbuspeer"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// The words are from Python's struct.pack.
var encodings = []struct {
	keys  string
	words []uint16
	value float64
}{
	{"type: int16", []uint16{0xFFFB}, -5},
	{"type: uint16", []uint16{0xFFFB}, 65531},
	{"type: uint16, order: BADC", []uint16{0x3412}, 0x1234},
	{"type: int32", []uint16{0xFFFE, 0x1DC0}, -123456},
	{"type: uint32, order: CDAB", []uint16{0x2800, 0xEE6B}, 4e9},
	{"type: float32", []uint16{0x47F1, 0x2040}, 123456.5},
	{"type: float32, order: CDAB", []uint16{0x2040, 0x47F1}, 123456.5},
	{"type: float32, order: BADC", []uint16{0xF147, 0x4020}, 123456.5},
	{"type: float32, order: DCBA", []uint16{0x4020, 0xF147}, 123456.5},
	{"type: int64", []uint16{0xFFFF, 0xFF17, 0x2B5A, 0xF000}, -1e12},
	{"type: uint64, order: CDAB", []uint16{0x1000, 0xD4A5, 0x00E8, 0}, 1e12},
	{"type: float64", []uint16{0x4009, 0x1EB8, 0x51EB, 0x851F}, 3.14},
	{"type: float64, order: DCBA", []uint16{0x1F85, 0xEB51, 0xB81E, 0x0940}, 3.14},
}

func TestEachTypeAndOrderIsReadAndWritten(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		var tags string
		for i, e := range encodings {
			r.Set(1, "input", 4*i, e.words...)
			r.Set(1, "holding", 4*i, 0, 0, 0, 0)
			tags += fmt.Sprintf("in%d: {source: plc, input: %d, %s}, out%[1]d: {source: plc, holding: %[2]d, %[3]s, writable: true},", i, 4*i, e.keys)
		}
		r.start(r.source("plc", "timeout: 3 s"), tags)
		for i, e := range encodings {
			r.Good(fmt.Sprint("in", i), e.value)
			if err := r.node(fmt.Sprint("out", i)).Write(t.Context(), e.value); err != nil {
				t.Fatal(err)
			}
			for w, want := range e.words {
				if got := r.Get(1, "holding", 4*i+w); got != want {
					t.Errorf("%s: word %d is %04X, want %04X", e.keys, w, got, want)
				}
			}
		}
		if writes := r.Writes(); len(writes) != len(encodings) {
			t.Errorf("each value must be one request: %v", writes)
		}
	})
}

func TestBitsAndADeviceWithoutSingleWrites(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		bits := []uint16{1, 0, 0, 1, 1, 0, 0, 0, 0, 1}
		r.Set(1, "discrete", 3, bits...)
		r.Set(1, "coil", 7, 0)
		r.Set(1, "holding", 0, 0)
		tags := "run: {source: plc, coil: 7, writable: true}, sp: {source: plc, holding: 0, writable: true},"
		for i := range bits {
			tags += fmt.Sprintf("d%d: {source: plc, discrete: %d},", i, 3+i)
		}
		r.start(r.source("plc", "timeout: 3 s"), tags)
		for i, bit := range bits {
			r.Good(fmt.Sprint("d", i), float64(bit))
		}
		write := func(tag string, value float64) {
			if err := r.node(tag).Write(t.Context(), value); err != nil {
				t.Fatal(err)
			}
			r.Good(tag, value)
		}
		write("run", 1)
		write("run", 0)
		r.Fail(modbuspeer.Faults{OnlyMultiple: true})
		write("run", 1)
		write("sp", 9)
		if got := fmt.Sprint(r.Writes()); got != "[{1 5 7 1} {1 5 7 1} {1 5 7 1} {1 15 7 1} {1 16 0 1}]" {
			t.Errorf("the writes were %s", got)
		}
	})
}

func TestMarkersAndAStatusRegister(t *testing.T) {
	onEachLine(t, func(_ *testing.T, r rig) {
		r.Set(1, "input", 3, 0x0A1F, 0x4020, 0) // a status, and 2.5
		r.Set(1, "input", 8, 7)                 // beyond a hole
		r.Set(1, "holding", 0, 8, 9, 0x4020, 0)
		const status = "status: {input: 3, mask: 0x00F0, good: [0x10, 0x30]}"
		r.start(r.source("plc", "timeout: 3 s"), `
  beside: {source: plc, input: 4, type: float32, `+status+`}, beyond: {source: plc, input: 8, `+status+`},
  elsewhere: {source: plc, holding: 0, `+status+`},
  meter: {source: plc, holding: 1, type: int16, no_value: [0x8000, -1]}, float: {source: plc, holding: 2, type: float32}`)
		for tag, value := range map[string]float64{"beside": 2.5, "beyond": 7, "elsewhere": 8} {
			r.Good(tag, value)
			r.Set(1, "input", 3, 0x0A2F)
			r.Bad(tag, "its status, input 3, is 0x0020")
			r.Set(1, "input", 3, 0x0030)
			r.Good(tag, value)
		}
		for _, marker := range []uint16{0x8000, 0xFFFF} {
			r.Set(1, "holding", 1, marker, 0x7FC0)
			r.Bad("meter", fmt.Sprintf("0x%X, its marker", marker))
			r.Bad("float", "NaN")
		}
		r.Set(1, "holding", 1, 0xFFFE)
		r.Good("meter", -2)
	})
}

func TestAHoleCostsOnlyItsOwnTag(t *testing.T) {
	for name, faults := range map[string]modbuspeer.Faults{"refused": {MostRegisters: 3}, "ignored": {IgnoresHoles: true}} {
		t.Run(name, func(t *testing.T) {
			onEachLine(t, func(t *testing.T, r rig) {
				var tags string
				for i := range 4 {
					r.Set(1, "holding", 2*i, 0, uint16(i))
					tags += fmt.Sprintf("t%d: {source: plc, holding: %d, type: uint32},", i, 2*i)
				}
				r.Remove(1, "holding", 5)
				r.Fail(faults)
				r.start(r.source("plc", "timeout: 300 ms"), tags)
				r.AwaitStatus("one missing tag", func(s source.Status) bool { return len(s.Missing) == 1 && s.Missing[0].Tag == "t2" })
				r.Bad("t2", "holding 4 cannot be read")
				for _, i := range []int{0, 1, 3} {
					r.Set(1, "holding", 2*i+1, 50)
					r.Good(fmt.Sprint("t", i), 50)
				}
			})
		})
	}
}

// The gate tells a heartbeat that does not exist from one that cannot be reached.
func TestAnOutputInAHoleIsRejectedBeforeAnythingIsSent(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		r.Set(1, "holding", 0, 0)
		r.start(r.source("plc", "timeout: 3 s"), "beat: {source: plc, holding: 1, writable: true}")
		r.Bad("beat", "no such address")
		if _, err := r.Links.Node(t.Context(), "plc", "beat"); !errors.Is(err, gate.ErrRejected) {
			t.Errorf("got %v", err)
		}
		r.Set(1, "holding", 1, 4)
		r.Good("beat", 4)
		r.node("beat")
	})
}

func TestALineThatCannotKeepUpIsReported(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	r, tags := newRig(t, modbuspeer.Start(t).Open(t, schemeTCP)), ""
	for i := range 6 {
		r.Set(1, "holding", 2*i, 0)
		tags += fmt.Sprintf("t%d: {source: plc, holding: %d},", i, 2*i)
	}
	r.start(r.source("plc", "pause: 1 s, timeout: 3 s"), tags)
	r.AwaitStatus("too slow", func(s source.Status) bool { return len(s.Notices) == 1 && s.Notices[0].Key == overloaded.Key })
}

func TestADeadUnitCostsOnlyItsOwnTags(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		r.Set(1, "holding", 0, 1)
		r.Set(2, "holding", 0, 2)
		r.start(r.source("plc", "timeout: 3 s")+","+r.source("probe", "unit_id: 2, timeout: 200 ms"),
			"a: {source: plc, holding: 0, writable: true}, b: {source: probe, holding: 0}")
		for i, reported := range []bool{false, true} {
			r.Good("b", 2)
			r.Fail(modbuspeer.Faults{DeadUnit: 2, GatewayReports: reported})
			r.Bad("b", "no link to probe")
			if problem := r.Links.Status()[1].Problem; !strings.Contains(problem, "unit 2: ") {
				t.Errorf("the problem is %q", problem)
			}
			r.Good("a", float64(1+i))
			if err := r.node("a").Write(t.Context(), float64(2+i)); err != nil {
				t.Error(err)
			}
			r.Good("a", float64(2+i))
			r.Fail(modbuspeer.Faults{})
		}
		r.Good("b", 2)
		if got := r.Values("a"); got != "[1 2 3]" {
			t.Errorf("the other unit's tag showed %s", got)
		}
	})
}

func TestALateAnswerIsNeverAnotherTagsValue(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		var tags string
		addresses := []int{10, 20, 30, 40}
		for _, a := range addresses {
			r.Set(1, "holding", a, uint16(a))
			tags += fmt.Sprintf("t%d: {source: plc, holding: %[1]d},", a)
		}
		r.start(r.source("plc", "timeout: 100 ms"), tags)
		for round, delay := range []time.Duration{150 * time.Millisecond, 350 * time.Millisecond, 110 * time.Millisecond} {
			r.Good("t40", float64(40+round))
			r.Fail(modbuspeer.Faults{LateAnswers: 1 + 2*round, Delay: delay})
			before := len(r.Requests())
			testenv.Eventually(t, func() error {
				if len(r.Requests()) < before+20 {
					return errors.New("polling has not gone on")
				}
				return nil
			})
			r.Set(1, "holding", 40, uint16(41+round))
		}
		r.Good("t40", 43)
		for _, a := range addresses {
			for _, s := range r.History(fmt.Sprint("t", a)) {
				if s.Good() && int(s.Value)/10*10 != a {
					t.Errorf("holding %d showed %v as good", a, s.Value)
				}
			}
		}
	})
}

func TestAWriteWithoutAnAnswerIsUnknownAndNotRepeated(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		r.Set(1, "holding", 0, 0)
		r.start(r.source("plc", ""), "sp: {source: plc, holding: 0, writable: true}")
		r.Good("sp", 0)
		r.Fail(modbuspeer.Faults{LateAnswers: 1, LateWritesOnly: true, Delay: 1500 * time.Millisecond})
		err := r.node("sp").Write(t.Context(), 5)
		if err == nil || slices.ContainsFunc([]error{gate.ErrOffline, gate.ErrRefused, gate.ErrRejected}, func(known error) bool { return errors.Is(err, known) }) {
			t.Errorf("the outcome is %v", err)
		}
		if r.Good("sp", 5); len(r.Writes()) != 1 {
			t.Errorf("the writes were %v", r.Writes())
		}
	})
}

func TestACheckBesideARunningLinkShowsOrdersAndNumberings(t *testing.T) {
	onEachLine(t, func(t *testing.T, r rig) {
		r.Set(1, "holding", 100, 0xF5C3, 0x4048) // 3.14 as CDAB
		r.start(r.source("plc", "timeout: 3 s"), "a: {source: plc, holding: 100, type: float32}, b: {source: plc, holding: 40101}")
		r.Bad("b", "write `holding: 100`")
		file := r.File.Load()
		verdict := Driver{}.Verify(t.Context(), file, file.Sources[0])
		const want = "holding 100 on the wire is number 101, or 40101; in each order: ABCD -4.950203e+32, CDAB 3.14, BADC -490.5645, DCBA 197391.8"
		if len(verdict.Tags) != 2 || verdict.Tags[0].Detail != want || len(verdict.Tags[0].Warnings) != 1 || len(verdict.Tags[1].Faults) != 1 {
			t.Errorf("the verdict is %+v", verdict)
		}
		if w := file.Sources[0].Settings.(settings).wire; w.scheme == schemeSerial {
			if _, err := openSerial(w); err == nil || !strings.Contains(err.Error(), "in use") {
				t.Errorf("a second master on the port: %v", err)
			}
		}
	})
}
