// Package modbuspeer gives tests Modbus devices that are not ours: pymodbus, on
// loopback or on a pseudo-terminal.
package modbuspeer

import (
	_ "embed"
	"encoding/json"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

//go:embed peer.py
var script string

// Schemes are those of the three kinds of line.
var Schemes = []string{"modbus.tcp", "modbus.rtu+tcp", "modbus.rtu"}

// Peer is a process that serves any number of lines.
type Peer struct {
	mu       sync.Mutex
	commands *json.Encoder
	results  *json.Decoder
}

// Start runs a peer until the test ends.
func Start(t testing.TB) *Peer {
	t.Helper()
	const need = "Debian's python3-pymodbus"
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", script)
	cmd.Stderr = os.Stderr
	in, _ := cmd.StdinPipe() // a failure shows at Start
	out, _ := cmd.StdoutPipe()
	if cmd.Start() != nil {
		testenv.Missing(t, need)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed
	p := &Peer{commands: json.NewEncoder(in), results: json.NewDecoder(out)}
	if p.results.Decode(new(string)) != nil {
		testenv.Missing(t, need)
	}
	return p
}

// Line is a TCP port or a pseudo-terminal. Its units have only the addresses that were set.
type Line struct {
	Endpoint string
	t        testing.TB
	peer     *Peer
}

// Open returns a new line of one of the Schemes.
func (p *Peer) Open(t testing.TB, scheme string) *Line {
	l := &Line{Endpoint: scheme, t: t, peer: p}
	l.call(&l.Endpoint, "open")
	return l
}

func (l *Line) call(result any, command ...any) {
	l.t.Helper()
	l.peer.mu.Lock()
	defer l.peer.mu.Unlock()
	err := l.peer.commands.Encode(append([]any{l.Endpoint}, command...))
	if err == nil {
		err = l.peer.results.Decode(result)
	}
	if err != nil {
		l.t.Fatalf("pymodbus, at %v: %v", command, err)
	}
}

// Set fills adjacent addresses of holding, input, coil or discrete.
func (l *Line) Set(unit int, table string, address int, values ...uint16) {
	l.call(new(any), "set", unit, table, address, values)
}

// Get returns what an address holds.
func (l *Line) Get(unit int, table string, address int) (value uint16) {
	l.call(&value, "get", unit, table, address)
	return value
}

// Remove makes a hole in a table.
func (l *Line) Remove(unit int, table string, address int) {
	l.call(new(any), "remove", unit, table, address)
}

// Faults is how a line misbehaves. The zero value is a sound line.
type Faults struct {
	Dropped, Frozen bool // connections are closed; requests go unanswered
	DeadUnit        int
	GatewayReports  bool // a dead unit, with exception 11
	IgnoresHoles    bool // by silence in place of an exception
	OnlyMultiple    bool // functions 5 and 6 are refused
	MostRegisters   int
	CountingEvery   int // one holding register in so many counts its reads

	LateAnswers    int // so many of the next are held up by Delay, and those behind them wait
	Delay          time.Duration
	LateWritesOnly bool
}

// Fail replaces the line's faults.
func (l *Line) Fail(f Faults) { l.call(new(any), "fail", f) }

// Request is one that the line has received.
type Request struct{ Unit, Function, Address, Count int }

// Requests returns all so far.
func (l *Line) Requests() (requests []Request) {
	l.call(&requests, "requests")
	return requests
}

// Writes returns the requests to write.
func (l *Line) Writes() (writes []Request) {
	const lastRead = 4 // of the functions
	for _, r := range l.Requests() {
		if r.Function > lastRead {
			writes = append(writes, r)
		}
	}
	return writes
}
