// Package plc is a simulated PLC: an OPC UA server that holds named variables
// and knows nothing of the process behind them. It has no security, so it
// listens on loopback only.
//
// It is built on gopcua's message types, not on its server package, which
// spends seconds parsing the standard node set and cannot split large replies.
package plc

import (
	"fmt"
	"net"
	"sync"
	"time"
)

// DefaultNamespace is the namespace URI of the variables unless Options names another.
const DefaultNamespace = "urn:rotifer:sim"

// Options configure a PLC. The zero value works.
type Options struct {
	// Namespace is the URI in the variables' addresses.
	Namespace string
	// Now is the PLC's clock, which stamps values. Nil means the computer's.
	// It must not call the PLC, or wait for something that does.
	Now func() time.Time
	// OnWrite sees each value that a client has written, before the client has
	// its answer. It may call the PLC's methods, and runs on several goroutines.
	OnWrite func(name string, value float64)
}

// PLC is a simulated controller. It is safe for concurrent use. Methods that
// take a variable's name panic if there is no such variable.
type PLC struct {
	options Options
	running sync.WaitGroup

	mu        sync.Mutex // guards what follows, and all variables and sessions
	variables map[string]*variable
	folders   map[string][]child
	namespace uint16
	listener  net.Listener
	channels  map[*channel]bool
	dropped   bool
	thawed    chan struct{} // non-nil while frozen
	lastID    uint32
}

// New returns a PLC without variables. Listen puts it on the network.
func New(options Options) *PLC {
	if options.Namespace == "" {
		options.Namespace = DefaultNamespace
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	return &PLC{
		options:   options,
		variables: map[string]*variable{},
		folders:   map[string][]child{},
		namespace: 2,
		channels:  map[*channel]bool{},
	}
}

// Listen starts serving on a loopback address, such as "127.0.0.1:0".
func (p *PLC) Listen(address string) error {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return err
	}
	if !resolved.IP.IsLoopback() {
		return fmt.Errorf("the simulated PLC has no security, so it listens on loopback only, not on %s", address)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return fmt.Errorf("the simulated PLC cannot listen: %w", err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.listener = listener
	p.running.Go(func() { p.accept(listener) })
	return nil
}

// Endpoint returns the opc.tcp address. Call it after Listen.
func (p *PLC) Endpoint() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.endpoint()
}

func (p *PLC) endpoint() string { return "opc.tcp://" + p.listener.Addr().String() }

// Address returns a variable's node address, as a plant file gives it.
func (p *PLC) Address(name string) string { return "nsu=" + p.options.Namespace + ";s=" + name }

// Clients returns the number of open connections.
func (p *PLC) Clients() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.channels)
}

// Drop cuts every connection, and each new one until Restore, as a PLC without
// power does. The variables keep their values.
func (p *PLC) Drop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dropped = true
	for c := range p.channels {
		c.close()
	}
}

// Freeze keeps connections open and answers nothing until Restore. Requests
// that arrive meanwhile, writes too, are carried out then.
func (p *PLC) Freeze() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.thawed == nil {
		p.thawed = make(chan struct{})
	}
}

// Restore ends a Drop or a Freeze.
func (p *PLC) Restore() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dropped = false
	if p.thawed != nil {
		close(p.thawed)
		p.thawed = nil
	}
}

// MoveNamespace gives the variables' namespace the next index, as downloading a
// program may. Call it between Drop and Restore.
func (p *PLC) MoveNamespace() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.namespace++
}

// Close stops the server and waits for its goroutines.
func (p *PLC) Close() error {
	p.mu.Lock()
	listener := p.listener
	p.mu.Unlock()
	if listener == nil {
		return nil
	}
	_ = listener.Close() // fails only when closed before
	p.Drop()
	p.running.Wait()
	return nil
}

func (p *PLC) accept(listener *net.TCPListener) {
	for {
		socket, err := listener.AcceptTCP()
		if err != nil {
			return
		}
		p.mu.Lock()
		if p.dropped {
			_ = socket.Close()
		} else {
			c := newChannel(p, socket)
			p.channels[c] = true
			p.running.Go(c.serve)
		}
		p.mu.Unlock()
	}
}

func (p *PLC) nextID() uint32 {
	p.lastID++
	return p.lastID
}
