// Package gate is the one way by which a value reaches a PLC. It lets through
// only a finite value, inside the range of a writable tag, from that tag's
// owner, while no other server writes to that PLC. It counts a write as done when
// it has read the value back. It keeps no queue: a write that fails is the
// caller's to decide afresh.
package gate

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Operator is the owner of every writable tag that no controller or heartbeat has.
// It may also write the set-points of a controller that is off or in advisory.
const Operator = ""

// Every error of Write is one of these.
var (
	// ErrRefused says that the write breaks a rule of the gate. Nothing was sent.
	ErrRefused = errors.New("refused")
	// ErrOffline says that the link is down. Nothing was sent.
	ErrOffline = errors.New("no link")
	// ErrRejected says that the PLC did not take the value, or did not keep it.
	ErrRejected = errors.New("the PLC did not take it")
	// ErrUnknown says that the value was sent, and may have arrived or may yet.
	ErrUnknown = errors.New("the outcome is unknown")
)

// Nodes finds the node of a writable tag.
type Nodes interface {
	// Node fails with ErrOffline, ErrRefused or ErrRejected.
	Node(ctx context.Context, source, tag string) (Node, error)
}

// Node is a variable in a PLC. Its values are in the tag's unit.
type Node interface {
	// Nearest rounds a value to what the node's type can hold, staying within a
	// range if there is one.
	Nearest(value float64, within *tags.Range) (float64, error)
	// Write sends a value once. Unless its error is ErrOffline, ErrRefused or
	// ErrRejected, the outcome is unknown.
	Write(ctx context.Context, value float64) error
	// Read asks the PLC itself. It returns NaN if the node has no value.
	Read(ctx context.Context) (float64, error)
}

// A server may show the old value until the PLC's next scan, or until it next asks the PLC.
const (
	firstReadBacks = time.Second             // for any value
	lastReadBack   = 3500 * time.Millisecond // while the node has not changed at all
)

// Gate checks and confirms writes. It is safe for concurrent use.
type Gate struct {
	file  func() *plantfile.File
	nodes Nodes
	clock clock.Clock
	log   *slog.Logger
	role  *writing.Role

	mu       sync.Mutex
	busy     map[string]bool
	unknown  map[string]float64   // the value of each tag's last write, while its outcome is unknown
	left     map[string]leftValue // each output's last confirmed write, where no heartbeat is a witness
	failures map[string]Failure
	counts   Counts
}

// New returns a gate that follows whichever plant file is in force.
func New(file func() *plantfile.File, nodes Nodes, c clock.Clock, log *slog.Logger) *Gate {
	return &Gate{
		file: file, nodes: nodes, clock: c, log: log, role: writing.New(file), left: map[string]leftValue{},
		busy: map[string]bool{}, unknown: map[string]float64{}, failures: map[string]Failure{},
	}
}

// Role holds this server's right to write, and its standing commands.
func (g *Gate) Role() *writing.Role { return g.role }

// Write sends a value, in the tag's unit, and returns nil once the PLC is seen to hold it.
func (g *Gate) Write(ctx context.Context, owner, tag string, value float64) error {
	return g.pass(ctx, owner, tag, func(t plantfile.Tag) (float64, error) {
		if err := check(t, value); err != nil {
			return value, err
		}
		if err := g.permit(t, value); errors.Is(err, ErrRefused) {
			return value, err
		}
		node, err := g.nodes.Node(ctx, t.Source, tag)
		if err != nil {
			return value, err
		}
		g.awaitWatch(ctx, t.Source)
		switch {
		case owner == Operator:
			g.takeLeft(tag) // a person's write is no second server's
			if err = g.deliver(ctx, node, t, value); err == nil {
				g.role.Unlist(tag)
			}
			return value, err
		case g.role.Witnessed(t.Source):
			return value, g.deliver(ctx, node, t, value)
		}
		return value, g.deliverUnwitnessed(ctx, node, t, value)
	})
}

// pass lets the owner of a writable tag make one write to it at a time, and
// records how that went.
func (g *Gate) pass(ctx context.Context, owner, tag string, write func(plantfile.Tag) (float64, error)) error {
	file := g.file()
	t, known := file.Tag(tag)
	var err error
	switch {
	case !known || !t.Writable:
		err = fmt.Errorf("%w: the plant file does not mark it writable", ErrRefused)
	case file.Owner(tag) != owner && file.Owner(tag) == Operator:
		err = fmt.Errorf("%w: it is left to operators", ErrRefused)
	case !g.owns(owner, tag):
		err = fmt.Errorf("%w: it belongs to %s", ErrRefused, file.Owner(tag))
	case ctx.Err() != nil:
		err = fmt.Errorf("%w: %w", ErrRefused, ctx.Err())
	case !g.claim(tag):
		err = fmt.Errorf("%w: another write to it is under way", ErrRefused)
	default:
		defer g.release(tag)
		var value float64
		value, err = write(t)
		g.record(owner, t, value, err)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", tag, err)
	}
	return nil
}

func (g *Gate) owns(owner, tag string) bool {
	return g.file().Owner(tag) == owner || owner == Operator && g.role.OpenToOperators(tag)
}

func (g *Gate) claim(tag string) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	free := !g.busy[tag]
	g.busy[tag] = true
	return free
}

func (g *Gate) release(tag string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.busy, tag)
}

func check(t plantfile.Tag, value float64) error {
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return fmt.Errorf("%w: %g is not a finite number", ErrRefused, value)
	case t.Range != nil && !t.Range.Contains(value):
		return fmt.Errorf("%w: %g is outside its range, %g to %g", ErrRefused, value, t.Range.Min, t.Range.Max)
	case len(t.States) > 0 && (value != math.Trunc(value) || value < 0 || value >= float64(len(t.States))):
		return fmt.Errorf("%w: %g is not one of its states, 0 to %d", ErrRefused, value, len(t.States)-1)
	}
	return nil
}

func (g *Gate) deliver(ctx context.Context, node Node, t plantfile.Tag, value float64) error {
	value, err := node.Nearest(value, t.Range)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if earlier, open := g.unknownWrite(t.Name); open {
		held, err := node.Read(ctx)
		if err != nil {
			return fmt.Errorf("%w: the write of %g cannot be read back yet (%w), so nothing more was sent", ErrUnknown, earlier, err)
		}
		g.settle(t.Name)
		if same(held, earlier) && same(held, value) {
			return nil // it did arrive
		}
	}
	// At the last moment, because the reads before may have taken seconds.
	if err := g.permit(t, value); err != nil {
		return err
	}
	sent := node.Write(ctx, value)
	if errors.Is(sent, ErrOffline) || errors.Is(sent, ErrRefused) || errors.Is(sent, ErrRejected) {
		return sent
	}
	held, err := readBack(ctx, node, value)
	switch {
	case err == nil && same(held, value):
		return nil
	case err == nil && sent == nil && math.IsNaN(held):
		return fmt.Errorf("%w: %g was written, but the node has no good value to read back", ErrRejected, value)
	case err == nil && sent == nil:
		return fmt.Errorf("%w: %g was written, but the node reads %g; the PLC's program may be writing it too", ErrRejected, value, held)
	case sent != nil:
		err = sent
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.unknown[t.Name] = value
	return fmt.Errorf("%w: %g was sent but not confirmed (%w)", ErrUnknown, value, err)
}

func (g *Gate) unknownWrite(tag string) (value float64, open bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	value, open = g.unknown[tag]
	return value, open
}

func (g *Gate) settle(tag string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.unknown, tag)
}

func readBack(ctx context.Context, node Node, want float64) (held float64, err error) {
	began := time.Now()
	first, err := node.Read(ctx)
	held = first
	for wait := lookPeriod / 5; err == nil && !same(held, want); wait = lookPeriod {
		if waited := time.Since(began); waited >= lastReadBack || waited >= firstReadBacks && !same(held, first) {
			break
		}
		if !pause(ctx, wait) {
			return 0, ctx.Err()
		}
		held, err = node.Read(ctx)
	}
	return held, err
}

// same allows for a server that shows as a Double what its PLC keeps in single
// precision. Whole numbers must be equal.
func same(a, b float64) bool {
	if a == math.Trunc(a) && b == math.Trunc(b) {
		return a == b
	}
	return float32(a) == float32(b)
}
