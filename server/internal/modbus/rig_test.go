package modbus

import (
	"fmt"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/modbuspeer"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/internal/source/sourcetest"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

func parse(sources, tags string) (*plantfile.File, error) {
	text := fmt.Sprintf("plant: {name: Test, timezone: UTC}\nsources: {%s}\ntags: {%s}\n", sources, tags)
	return plantfile.Reader{Protocols: source.Drivers{Driver{}}.Protocols()}.Parse([]byte(text), "plant.yaml")
}

// rig is the driver on one of pymodbus's lines.
type rig struct {
	*sourcetest.Rig
	*modbuspeer.Line
}

func newRig(t testing.TB, line *modbuspeer.Line) rig {
	return rig{sourcetest.NewRig(t, clock.Wall{}, Driver{}), line}
}

// onEachLine runs a test over TCP, through a gateway and on a serial line.
func onEachLine(t *testing.T, test func(*testing.T, rig)) {
	testenv.OnlyInCI(t)
	t.Parallel()
	peer := modbuspeer.Start(t)
	for _, scheme := range modbuspeer.Schemes {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			test(t, newRig(t, peer.Open(t, scheme)))
		})
	}
}

// source returns an entry of the plant file for the line.
func (r rig) source(name, keys string) string {
	return fmt.Sprintf("%s: {endpoint: %q, interval: 50 ms, %s}", name, r.Endpoint, keys)
}

func (r rig) file(sources, tags string) *plantfile.File {
	r.T.Helper()
	file, err := parse(sources, tags)
	if err != nil {
		r.T.Fatal(err)
	}
	return file
}

func (r rig) start(sources, tags string) {
	r.T.Helper()
	r.Apply(r.file(sources, tags))
	r.Background(r.Links.Run)
}

func (r rig) node(tag string) gate.Node {
	r.T.Helper()
	node, err := r.Links.Node(r.T.Context(), "plc", tag)
	if err != nil {
		r.T.Fatal(err)
	}
	return node
}

// contractDevice has its signals in adjacent registers, so that they share a request.
type contractDevice struct{ line *modbuspeer.Line }

func (contractDevice) Driver() source.Driver { return Driver{} }

func (d contractDevice) SourceKeys() string {
	return fmt.Sprintf("endpoint: %q, interval: 50 ms", d.line.Endpoint)
}

func (contractDevice) TagKeys(signal int) string {
	return fmt.Sprintf("holding: %d, type: int16", signal)
}

func (d contractDevice) Set(signal int, raw float64) {
	d.line.Set(1, "holding", signal, uint16(int16(raw)))
}

func (d contractDevice) Value(signal int) float64 {
	return float64(int16(d.line.Get(1, "holding", signal)))
}

func (d contractDevice) Writes(signal int) (n int) {
	for _, w := range d.line.Writes() {
		if w.Address == signal {
			n++
		}
	}
	return n
}

func (d contractDevice) SetPresent(signal int, present bool) {
	if present {
		d.Set(signal, 0)
	} else {
		d.line.Remove(1, "holding", signal)
	}
}

func (d contractDevice) Drop()    { d.line.Fail(modbuspeer.Faults{Dropped: true}) }
func (d contractDevice) Freeze()  { d.line.Fail(modbuspeer.Faults{Frozen: true}) }
func (d contractDevice) Restore() { d.line.Fail(modbuspeer.Faults{}) }

func TestTheContractOfADriver(t *testing.T) {
	t.Parallel()
	peer := modbuspeer.Start(t)
	for i, scheme := range modbuspeer.Schemes {
		t.Run(scheme, func(t *testing.T) {
			if i > 0 {
				testenv.OnlyInCI(t)
			}
			t.Parallel()
			sourcetest.Run(t, func(t *testing.T) sourcetest.Device {
				line := peer.Open(t, scheme)
				line.Set(1, "holding", 0, 0, 0, 0)
				return contractDevice{line}
			})
		})
	}
}
