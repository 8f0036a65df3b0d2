package opcua

import (
	"context"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// pace holds a connection's periods, in real time. Tests shorten them.
type pace struct {
	probe     time.Duration // between health checks
	patience  time.Duration // for the answer to a request
	review    time.Duration // between looks for nodes that have gone, and between read-backs
	keepAlive time.Duration // between the messages of an idle subscription
	lag       time.Duration // how late a server may be with a sample or a message
	grace     time.Duration // how long a silent subscription may take over a change that a read has shown
	slow      time.Duration // a read that takes longer may have waited for a device that is off
	overdue   time.Duration // how late a polled value may be and stay good
	partner   time.Duration // between tries of a redundant pair's other server
	rebuild   time.Duration // the least time between two rebuilds of the subscription
}

var realPace = pace{
	probe: time.Second, patience: answerTimeout, review: 3 * time.Second, keepAlive: 2 * time.Second,
	lag: 2 * time.Second, grace: 3 * time.Second, slow: 500 * time.Millisecond, overdue: 15 * time.Second, partner: 30 * time.Second, rebuild: time.Minute,
}

// Driver returns OPC UA as an entry for the server's list of drivers.
func Driver(trust *Trust) source.Driver { return &driver{trust: trust, pace: realPace} }

type driver struct {
	trust *Trust
	pace  pace
}

func (*driver) Protocol() *plantfile.Protocol { return plantfile.OPCUA() }

func (d *driver) Verify(ctx context.Context, file *plantfile.File, s plantfile.Source) Verdict {
	return Verify(ctx, file, s, d.trust)
}

func (d *driver) Device(s plantfile.Source) source.Device {
	return &device{driver: *d, source: s, servers: serversOf(s), uris: map[uint16]string{}, slow: map[*source.Point]*slowNode{}}
}

// device is one source, and what outlasts a session with it.
type device struct {
	driver
	source plantfile.Source
	// uris holds what each namespace index meant when a tag was first found in
	// it, so that `ns=` addresses follow a namespace that moves. Only maintain uses it.
	uris map[uint16]string
	// Connect uses these two, and then the connection's watchPartner.
	servers []*server
	next    int // the one that is not in use

	// mu also guards the connection and its bindings. Do not call the feed while holding it.
	mu   sync.Mutex
	slow map[*source.Point]*slowNode
}

// Connect starts from nothing each time, since a resumed subscription can be silent without an error.
func (d *device) Connect(ctx context.Context) (source.Connection, error) {
	session, err := d.openBest(ctx)
	if err != nil {
		return nil, err
	}
	session.patience = d.pace.patience
	return &connection{
		Session: session, device: d, slowTurn: make(chan struct{}, 1),
		bound: map[*source.Point]*binding{}, byHandle: map[uint32]*binding{},
	}, nil
}
