package modbus

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const onePLC = `plc: {endpoint: "modbus.tcp://plc.invalid"}`

func TestFaultsInThePlantFileAreNamed(t *testing.T) {
	for keys, want := range map[string]string{
		"unit: m":                                           "give the address as",
		"holding: 1, coil: 1":                               "one table",
		"holding: 400001":                                   "0 to 65535",
		"holding: 0xFFFF, type: int32":                      "beyond the last address",
		"holding: 1, type: real":                            "float32",
		"holding: 1, bit: 16":                               "bits 0 to 15",
		"holding: 1, type: float32, bit: 1":                 "only an integer",
		"holding: 1, bit: 1, writable: true":                "neighbours",
		"holding: 1, index: 1":                              "no arrays",
		"holding: 1, no_value: -1":                          "not a value of type uint16",
		"holding: 1, no_value: 0x10000":                     "not a value of type uint16",
		"coil: 1, type: int16":                              "single bit",
		"input: 1, writable: true":                          "can be written",
		"input: 1, status: {input: 2}":                      "good",
		"input: 1, status: {input: 2, mask: 0xF0, good: 1}": "outside the mask",
	} {
		if _, err := parse(onePLC, "a: {source: plc, "+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
	for sources, want := range map[string]string{
		`a: {endpoint: "modbus.tcp://plc.invalid/3"}`:                                        "unit_id",
		`a: {endpoint: "modbus.tcp://plc.invalid:70000"}`:                                    "65535",
		`a: {endpoint: "modbus.rtu://plc.invalid:502"}`:                                      "serial port",
		`a: {endpoint: "modbus.rtu+tcp://plc.invalid", unit_id: 0}`:                          "1 to 255",
		`a: {endpoint: "modbus.rtu://COM3"}, b: {endpoint: "modbus.rtu://COM3", baud: 9600}`: "a is on this line too",
	} {
		if _, err := parse(sources, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", sources, err, want)
		}
	}
}

func TestNoTwoTagsWriteOneRegister(t *testing.T) {
	const sources = onePLC + `, same: {endpoint: "modbus.tcp://PLC.invalid:502"}, other: {endpoint: "modbus.tcp://plc.invalid", unit_id: 2}`
	for keys, clash := range map[string]bool{
		"source: plc, holding: 11": true, "source: same, holding: 10, type: float32": true, "source: plc, holding: 0x0A, type: float32": true,
		"source: plc, holding: 12": false, "source: other, holding: 10": false, "source: plc, coil: 10": false,
	} {
		_, err := parse(sources, "a: {source: plc, holding: 10, type: float32, writable: true}, b: {writable: true, "+keys+"}")
		if clash != (err != nil) || clash && !strings.Contains(err.Error(), "a writes") {
			t.Errorf("%s: %v", keys, err)
		}
	}
}

func TestOnlyAdjacentAddressesShareARequest(t *testing.T) {
	file, err := parse(`plc: {endpoint: "modbus.tcp://plc.invalid", max_registers: 4}`, `
  a: {source: plc, holding: 0}, b: {source: plc, holding: 1, type: float32}, c: {source: plc, holding: 3, type: float32},
  d: {source: plc, holding: 6}, e: {source: plc, holding: 7, poll: 1 min}, f: {source: plc, input: 7, status: {input: 5, good: 1}}`)
	if err != nil {
		t.Fatal(err)
	}
	var points []*source.Point
	for _, c := range source.Checks(file, file.Sources[0]) {
		points = append(points, &source.Point{Wiring: c.Wiring})
	}
	var got []string
	for _, b := range newDevice(file.Sources[0]).plan(points) {
		got = append(got, fmt.Sprint(b.span, "+", b.count))
	}
	if want := "[holding 0+3 holding 3+2 holding 6+1 input 5+3 holding 7+1]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestAValueIsRoundedWithinItsRangeOrRefused(t *testing.T) {
	named := map[string]kind{"bit": boolean}
	for _, k := range kinds {
		named[k.name] = k
	}
	inf, refused := math.Inf(1), math.NaN()
	for _, c := range []struct {
		kind                 string
		raw, low, high, want float64
	}{
		{"bit", 1, -inf, inf, 1}, {"bit", 0.6, -inf, inf, refused}, {"bit", 2, -inf, inf, refused},
		{"int16", -32768.4, -inf, inf, -32768}, {"int16", 32767.5, -inf, inf, refused}, {"uint16", -1, -inf, inf, refused},
		{"uint16", 2.6, 0, 2.7, 2}, {"uint16", 2.5, 2.2, 2.8, refused}, {"uint16", refused, -inf, inf, refused},
		{"uint32", 1<<32 - 1, -inf, inf, 1<<32 - 1}, {"uint64", 1 << 60, -inf, inf, refused},
		{"float32", 0.1, 0, 0.1, 0.09999999403953552}, {"float32", 1e39, 0, 1e40, refused}, {"float64", inf, -inf, inf, refused},
	} {
		got, err := named[c.kind].nearest(c.raw, c.low, c.high)
		if (err != nil) != math.IsNaN(c.want) || err == nil && got != c.want {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestTheDocumentedExampleLoads(t *testing.T) {
	page, err := os.ReadFile("../../../docs/modbus.md")
	if err != nil {
		t.Fatal(err)
	}
	example := strings.TrimPrefix(strings.Split(string(page), "```")[1], "yaml")
	if _, err := (plantfile.Reader{Protocols: source.Drivers{Driver{}}.Protocols()}).Parse([]byte(example), "modbus.md"); err != nil {
		t.Error(err)
	}
}
