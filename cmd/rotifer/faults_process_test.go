//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
)

const leversVariable = "ROTIFER_TEST_LEVERS"

// levers is memory that a test shares with its servers. It is their clock.
type levers struct {
	ahead  atomic.Int64 // the plant's time less the computer's
	wrong  atomic.Int64 // the server's time less the plant's
	speed  atomic.Int64 // as claimed, which sets how often controllers step
	panics atomic.Bool  // in the controller "sludge"
}

func mapLevers(t *testing.T, path string) *levers {
	const size = int(unsafe.Sizeof(levers{}))
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	must(t, err)
	defer file.Close()
	must(t, file.Truncate(int64(size)))
	memory, err := syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	must(t, err)
	return (*levers)(unsafe.Pointer(&memory[0]))
}

func (l *levers) plantTime() time.Time { return time.Now().Add(time.Duration(l.ahead.Load())).UTC() }
func (l *levers) Now() time.Time       { return l.plantTime().Add(time.Duration(l.wrong.Load())) }
func (l *levers) Speed() float64       { return float64(l.speed.Load()) }

// NowAndElapsed tells the server that ahead is time that passes, and wrong is not.
func (l *levers) NowAndElapsed() (time.Time, time.Duration) {
	plant := l.plantTime()
	return plant.Add(time.Duration(l.wrong.Load())), plant.Sub(midnight)
}

type fragileLaw struct {
	control.Law
	levers *levers
}

func (l fragileLaw) Step(state control.State, frame control.Frame) (control.State, control.Decision) {
	if l.levers.panics.Load() {
		panic("injected")
	}
	return l.Law.Step(state, frame)
}

// TestAsCommand makes the test binary the rotifer command, which saves building that.
func TestAsCommand(t *testing.T) {
	path := os.Getenv(leversVariable)
	if path == "" {
		t.Skip("runs as the fault suite's child process")
	}
	levers := mapLevers(t, path)
	injectFaults = func(o *server.Options) {
		o.Clock = levers
		for i, c := range o.File.Controllers {
			if c.Name == "sludge" {
				o.File.Controllers[i].Type.Build = func(setup control.Setup) (control.Law, []control.Problem) {
					law, problems := c.Type.Build(setup)
					return fragileLaw{law, levers}, problems
				}
			}
		}
	}
	os.Args = append([]string{"rotifer"}, flag.Args()...)
	main()
	os.Exit(0)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// unless returns the error unless ok.
func unless(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// process is one run of the command.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	token string
	done  chan struct{}
	ended time.Time // on the plant's clock; set before done closes

	mu       sync.Mutex
	output   bytes.Buffer
	address  string
	killedAt time.Time
}

func (r *rig) command(args ...string) *process {
	p := &process{t: r.t, token: r.token, done: make(chan struct{})}
	p.cmd = exec.CommandContext(context.Background(), os.Args[0], append([]string{"-test.run=^TestAsCommand$", "--"}, args...)...)
	p.cmd.Env = []string{leversVariable + "=" + r.path("levers")}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = p, p, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(r.t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // ProcessState has the outcome
		p.ended = r.levers.Now()
		close(p.done)
	}()
	r.t.Cleanup(func() {
		p.kill()
		if said := p.said(); strings.Contains(said, "DATA RACE") || strings.Contains(said, "\ngoroutine ") {
			r.t.Errorf("rotifer %s went wrong:\n%s", args[0], said)
		}
	})
	return p
}

var servesAt = regexp.MustCompile(`Rotifer serves .* at (\S+)\n`)

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.output.Write(text)
	if p.address == "" {
		if found := servesAt.FindSubmatch(p.output.Bytes()); found != nil {
			p.address = string(found[1])
		}
	}
	return len(text), nil
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// url is empty until the process serves.
func (p *process) url() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.address
}

func (p *process) alive() bool { return p.survives(0) }

// survives waits, and reports whether the process still runs then.
func (p *process) survives(wait time.Duration) bool {
	select {
	case <-p.done:
	case <-time.After(wait):
	}
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have ended

func (p *process) kill() {
	p.mu.Lock()
	if p.killedAt.IsZero() {
		p.killedAt = time.Now()
	}
	p.mu.Unlock()
	p.signal(syscall.SIGKILL)
	<-p.done
}

// exitCode waits for the end. It is -1 after a kill.
func (p *process) exitCode() int {
	p.t.Helper()
	if p.survives(testenv.Patience) {
		p.t.Fatalf("rotifer does not end:\n%s", p.said())
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) stop() {
	p.t.Helper()
	if p.signal(syscall.SIGTERM); p.exitCode() != 0 {
		p.t.Fatalf("SIGTERM did not end rotifer cleanly:\n%s", p.said())
	}
}

// until polls until check returns nil, and reports false if the process ends first.
func (p *process) until(check func() error) bool {
	p.t.Helper()
	for began := time.Now(); ; {
		err := check()
		waited := time.Since(began)
		switch {
		case err == nil:
			return true
		case waited > testenv.Patience:
			p.t.Fatalf("gave up waiting: %v\n%s", err, p.said())
		case !p.survives(min(50*time.Millisecond+waited/10, 500*time.Millisecond)):
			return false
		}
	}
}

// await is until for a process that nobody kills.
func (p *process) await(check func() error) {
	p.t.Helper()
	if !p.until(check) {
		p.t.Fatalf("rotifer has ended:\n%s", p.said())
	}
}

// refusal is an answer other than success.
type refusal struct {
	status int
	body   string
}

func (r refusal) Error() string { return fmt.Sprintf("status %d: %s", r.status, r.body) }

func statusOf(err error) int {
	refused, _ := errors.AsType[refusal](err)
	return refused.status
}

var faultClient = &http.Client{
	Timeout:       testenv.Patience,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (p *process) send(method, path string, header http.Header, body []byte, into any) error {
	if p.url() == "" {
		return errors.New("rotifer does not serve yet")
	}
	request, err := http.NewRequestWithContext(context.Background(), method, p.url()+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header = header
	response, err := faultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode >= http.StatusBadRequest:
		return refusal{response.StatusCode, string(answer)}
	case into == nil:
		return nil
	}
	return json.Unmarshal(answer, into)
}

func (p *process) call(method, path string, body, into any) error {
	var text []byte
	if body != nil {
		text, _ = json.Marshal(body) // plain maps always encode
	}
	return p.send(method, "/api/v1"+path, http.Header{"Authorization": {"Bearer " + p.token}, "Content-Type": {"application/json"}}, text, into)
}

func (p *process) get(path string, into any) error { return p.call(http.MethodGet, path, nil, into) }
