package opcua

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// leveled is a server whose tag A shows which one it is, and whose ServiceLevel a test sets.
type leveled struct {
	*plc.PLC
	endpoint string
	level    atomic.Uint32
}

func newLeveled(t *testing.T, a float64, level uint32) *leveled {
	const marker = -12345
	s := &leveled{PLC: simulate(t, plc.Options{}, plc.Node{Name: "A", Value: a}, plc.Node{Name: "SP", Writable: true}, plc.Node{Name: "Level", Value: marker})}
	s.level.Store(level)
	s.endpoint = endpointIn(meddle(t, s.Endpoint(), meddler{
		request: func(request any) {
			if read, ok := request.(*ua.ReadRequest); ok {
				for _, what := range read.NodesToRead {
					if what.NodeID.Namespace() == 0 && what.NodeID.IntID() == id.Server_ServiceLevel {
						what.NodeID = ua.NewStringNodeID(2, "Level")
					}
				}
			}
		},
		response: func(response any) any {
			for _, value := range floatsIn(response) {
				if value.Value.Float() == marker {
					value.Value = ua.MustVariant(uint8(s.level.Load()))
				}
			}
			return response
		},
	}))
	return s
}

func TestRedundantPairFollowsTheServiceLevel(t *testing.T) {
	t.Parallel()
	one, two := newLeveled(t, 1, 150), newLeveled(t, 2, 227)
	r := newRig(t, clock.Wall{}, nil).load("security: none, endpoint: "+one.endpoint+", redundant_endpoint: "+two.endpoint, "a: A", "sp: SP, writable: true").run()
	r.Good("a", 2) // the first is degraded

	two.level.Store(levelNoData)
	r.Good("a", 1) // which is better than nothing
	r.AwaitStatus("the partner's problem", func(s source.Status) bool {
		return s.Endpoint == one.endpoint && strings.Contains(s.PartnerProblem, "ServiceLevel 1")
	})
	r.Good("sp", 0)
	if err := r.write("sp", 5); err != nil || one.Value("SP") != 5 || two.Value("SP") != 0 {
		t.Errorf("the servers hold %g and %g: %v", one.Value("SP"), two.Value("SP"), err)
	}

	two.level.Store(255)
	r.Good("a", 2)
	one.level.Store(levelMaintenance)
	_ = two.Close()
	r.Problem("neither server can be used")
	r.Bad("a", "no link")
	one.level.Store(255)
	r.Good("a", 1)
}

func TestSingleServerWithoutDataIsNoLink(t *testing.T) {
	t.Parallel()
	s := newLeveled(t, 1, levelMaintenance) // as on a server that never sets it
	r := newRig(t, clock.Wall{}, nil).load("security: none, endpoint: "+s.endpoint, "a: A", "sp: SP, writable: true").run()
	r.Good("a", 1)
	s.level.Store(levelNoData)
	r.Problem("ServiceLevel 1")
	r.Bad("a", "no link")
	if err := r.write("sp", 5); err == nil || s.Value("SP") != 0 {
		t.Errorf("it was written: %v", err)
	}
	s.level.Store(255)
	r.Good("a", 1)
}
