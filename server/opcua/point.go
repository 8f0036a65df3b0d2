package opcua

import (
	"math"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// wiring is how a tag is tied to its node. A reload leaves a tag alone unless this changes.
type wiring struct {
	id            tags.ID
	name          string
	address       plantfile.Address
	scale, offset float64
	deadband      float64
	poll          time.Duration // zero subscribes
	bit, index    int
	writable      bool
}

func wiringOf(source plantfile.Source, tag plantfile.Tag, id tags.ID) wiring {
	address, _ := plantfile.ParseAddress(tag.Node) // checked when the file was read
	if source.Poll && tag.Poll == 0 {
		tag.Poll = source.Interval
	}
	return wiring{
		id: id, name: tag.Name, address: address, scale: tag.Scale, offset: tag.Offset,
		deadband: tag.Deadband, poll: tag.Poll, bit: tag.Bit, index: tag.Index, writable: tag.Writable,
	}
}

// point is a tag of a link. The link's mutex guards all but its wiring.
type point struct {
	wiring
	binding *binding // nil while the tag has no node in the present session
	problem string   // why it has none, or why the node's value is of no use

	// What was last published.
	value  float64
	status uint32
	reason string
	// unknownSince is when the tag was added or its link was lost, and zero once a value has come.
	unknownSince time.Time
}

// binding ties a point to a node for one session.
type binding struct {
	point    *point
	node     *ua.NodeID
	handle   uint32    // by which notifications name it
	item     uint32    // the server's monitored item; 0 if polled
	dataType ua.TypeID // for writing; zero if not known
	nextPoll time.Time
}

// sample converts what the server sent. The error is a fault of the wiring, not
// of the instrument.
func (w *wiring) sample(from *ua.DataValue) (tags.Sample, error) {
	s := tags.Sample{Value: math.NaN(), Quality: qualityOf(from.Status), Status: uint32(code(from.Status))}
	if s.Quality != historian.Good {
		s.Reason = "the PLC reports " + statusName(from.Status)
	}
	if s.Quality == historian.Bad {
		return s, nil // whatever number came with it
	}
	raw, err := number(from.Value, w.index, w.bit)
	if err != nil {
		s.Quality, s.Reason = historian.Bad, err.Error()
		return s, err
	}
	s.Value = raw*w.scale + w.offset
	return s, nil
}

// changed reports whether a sample is news, and remembers it if so. Reaching or
// leaving zero is news within any deadband, so that a stopped flow reads zero.
func (p *point) changed(s tags.Sample) bool {
	steady := math.IsNaN(s.Value) && math.IsNaN(p.value) ||
		s.Value == p.value || math.Abs(s.Value-p.value) < p.deadband && s.Value != 0 && p.value != 0
	if steady && s.Status == p.status && s.Reason == p.reason {
		return false
	}
	p.value, p.status, p.reason = s.Value, s.Status, s.Reason
	return true
}
