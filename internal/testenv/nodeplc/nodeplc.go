// Package nodeplc runs node-opcua, an OPC UA server that shares no code with
// ours, for tests to treat as a PLC. Install it with `npm ci` in this folder.
// A start costs several CPU seconds, so let one server serve many cases.
package nodeplc

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// Node is a variable in the object "Plant", with its name as string identifier.
type Node struct {
	Name     string    `json:"name"`
	Type     string    `json:"type"`     // such as Float, Boolean or Int16
	Declared string    `json:"declared"` // the DataType attribute, if it is a subtype
	Value    float64   `json:"value"`
	Array    []float64 `json:"array,omitempty"` // in place of Value
	Writable bool      `json:"writable"`
	Unit     string    `json:"unit"` // makes it an analog item, ranging from 0 to High
	High     float64   `json:"high"`
}

// Options describe the server. It trusts no client until told to.
type Options struct {
	Namespace        string            `json:"namespace"`
	NamespacesBefore int               `json:"namespacesBefore"` // moves the index up from 2
	Nodes            []Node            `json:"nodes"`
	SecureOnly       bool              `json:"secureOnly"`
	Users            map[string]string `json:"users"`          // passwords by name
	OperationLimit   int               `json:"operationLimit"` // nodes in a request; 0 is none
	Identity         int               `json:"identity"`       // another number, another certificate
	Chain            string            `json:"chain"`          // its own certificate and any issuers, in PEM form
	Key              string            `json:"key"`            // of Chain, in PEM form
	Sessions         int               `json:"sessions"`       // at a time; 0 is ten
}

// PLC is a running server, which ends with its test.
type PLC struct {
	Endpoint    string
	Certificate []byte // the server's, in DER form

	t       testing.TB
	dir     string
	mu      sync.Mutex
	input   io.Writer
	answers *bufio.Scanner
}

// Start runs a server on loopback. It skips the test under -short.
func Start(t testing.TB, options Options) *PLC {
	t.Helper()
	if testing.Short() {
		t.Skip("drives a child process")
	}
	folder := filepath.Join(testenv.Root(t), "internal", "testenv", "nodeplc")
	_, missing := os.Stat(filepath.Join(folder, "node_modules", "node-opcua"))
	if _, err := exec.LookPath("node"); err != nil || missing != nil {
		testenv.Missing(t, "Node.js and node-opcua: run `npm ci` in internal/testenv/nodeplc")
	}
	p := &PLC{t: t, dir: t.TempDir()}
	process := exec.CommandContext(t.Context(), "node", "server.js")
	process.Dir, process.Stderr = folder, t.Output()
	process.Env = append(os.Environ(), "XDG_CONFIG_HOME="+p.dir)
	input, err := process.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	output, err := process.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = process.Wait() })
	p.input, p.answers = input, bufio.NewScanner(output)
	p.Restart(options)
	return p
}

// Restart replaces the server by another on the same port. Values start afresh.
func (p *PLC) Restart(options Options) {
	p.t.Helper()
	options.Namespace = cmp.Or(options.Namespace, "urn:nodeplc:plant")
	started := p.call("start", struct {
		Options
		Dir string `json:"dir"`
	}{options, p.dir})
	p.Endpoint, p.Certificate = fmt.Sprintf("opc.tcp://127.0.0.1:%d", started.Port), started.Certificate
}

// SetServiceLevel says how fit the server is, from 0 to 255.
func (p *PLC) SetServiceLevel(level int) {
	p.t.Helper()
	p.call("serviceLevel", map[string]any{"level": level})
}

// SetText changes a node of the type String.
func (p *PLC) SetText(name, text string) {
	p.t.Helper()
	p.call("set", map[string]any{"name": name, "value": text, "status": "Good"})
}

// Set changes a value and its status, such as "Good" or "BadSensorFailure".
func (p *PLC) Set(name string, value float64, status string) {
	p.t.Helper()
	p.call("set", map[string]any{"name": name, "value": value, "status": status})
}

// Variable is what a node holds.
type Variable struct {
	Value  float64 // true is 1
	Type   string
	Writes int // attempts by clients
}

// Get returns what a node holds.
func (p *PLC) Get(name string) Variable {
	p.t.Helper()
	return p.call("get", map[string]any{"name": name}).Variable
}

// Remove deletes a node while the server runs.
func (p *PLC) Remove(name string) {
	p.t.Helper()
	p.call("remove", map[string]any{"name": name})
}

// Reload replaces a node by a new one of the same address, as loading a program
// may. Its monitored items stay with the old one, and never report again.
func (p *PLC) Reload(name string, value float64) {
	p.t.Helper()
	p.call("reload", map[string]any{"name": name, "value": value})
}

// SwitchOff puts nodes on a device that does not answer: each adds a delay to a
// read, and then has the status BadNoCommunication.
func (p *PLC) SwitchOff(delay time.Duration, names ...string) {
	p.t.Helper()
	p.call("switchOff", map[string]any{"names": names, "milliseconds": delay.Milliseconds()})
}

// Trust lets in the client that has a certificate, given in DER form.
func (p *PLC) Trust(certificate []byte) {
	p.t.Helper()
	p.call("trust", map[string]any{"certificate": certificate})
}

// TrustUser lets a user log in with a certificate, given in DER form.
func (p *PLC) TrustUser(certificate []byte) {
	p.t.Helper()
	p.call("trust", map[string]any{"certificate": certificate, "user": true})
}

type answer struct {
	Variable
	Port        int
	Certificate []byte
	Error       string
}

func (p *PLC) call(command string, argument any) (a answer) {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := json.NewEncoder(p.input).Encode(map[string]any{"command": command, "argument": argument}); err != nil {
		p.t.Fatalf("node-opcua: %s: %v", command, err)
	}
	for p.answers.Scan() {
		if text, ok := strings.CutPrefix(p.answers.Text(), "answer "); ok {
			if err := json.Unmarshal([]byte(text), &a); err != nil || a.Error != "" {
				p.t.Fatalf("node-opcua: %s: %v %s", command, err, a.Error)
			}
			return a
		}
	}
	p.t.Fatalf("node-opcua ended during %s", command)
	return a
}
