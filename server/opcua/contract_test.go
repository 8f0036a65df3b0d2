package opcua

import (
	"fmt"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/internal/source/sourcetest"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestContract(t *testing.T) {
	bothWays(t, func(t *testing.T, keys string) {
		sourcetest.Run(t, func(t *testing.T) sourcetest.Device {
			d := contractPLC{simulate(t, plc.Options{}), keys}
			for signal := range 3 {
				d.SetPresent(signal, true)
			}
			return d
		})
	})
}

type contractPLC struct {
	*plc.PLC
	keys string
}

func signalName(signal int) string { return fmt.Sprint("V", signal) }

func (contractPLC) Driver() source.Driver {
	d := &driver{pace: testPace}
	d.pace.patience = 2 * time.Second
	return d
}

func (d contractPLC) SourceKeys() string { return "interval: 50 ms, " + unsecured(d.PLC) + d.keys }

func (d contractPLC) TagKeys(signal int) string {
	return fmt.Sprintf("node: %q", d.Address(signalName(signal)))
}

func (d contractPLC) Set(signal int, raw float64) { d.PLC.Set(signalName(signal), raw) }

func (d contractPLC) Value(signal int) float64 { return d.PLC.Value(signalName(signal)) }

func (d contractPLC) Writes(signal int) int { return d.PLC.Writes(signalName(signal)) }

func (d contractPLC) SetPresent(signal int, present bool) {
	if present {
		d.Add(plc.Node{Name: signalName(signal), Type: plc.Int16, Writable: true})
	} else {
		d.Remove(signalName(signal))
	}
}
