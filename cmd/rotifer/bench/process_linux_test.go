package bench

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

var scratch string

func TestMain(m *testing.M) {
	if endpoint := os.Getenv(asBareClient); endpoint != "" {
		runBareClient(endpoint)
		return
	}
	var err error
	if scratch, err = os.MkdirTemp("", "rotifer-bench-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// binary is the program to measure: ROTIFER_BENCH_BINARY, or a fresh build.
var binary = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("ROTIFER_BENCH_BINARY"); path != "" {
		return path, nil
	}
	path := filepath.Join(scratch, "rotifer")
	if output, err := exec.Command("go", "build", "-o", path, "..").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, nil
})

func rotifer(b *testing.B, args ...string) *exec.Cmd {
	b.Helper()
	path, err := binary()
	must(b, err)
	return exec.Command(path, args...)
}

// process is a child that ends with the benchmark.
type process struct {
	b       *testing.B
	cmd     *exec.Cmd
	lines   *bufio.Scanner
	started time.Time
}

func start(b *testing.B, cmd *exec.Cmd) *process {
	b.Helper()
	output, err := cmd.StdoutPipe()
	must(b, err)
	cmd.Stderr = os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p := &process{b, cmd, bufio.NewScanner(output), time.Now()}
	must(b, cmd.Start())
	b.Cleanup(p.kill)
	return p
}

func (p *process) line() string {
	p.b.Helper()
	if !p.lines.Scan() {
		p.b.Fatalf("%s has ended", p.cmd)
	}
	return p.lines.Text()
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}

func (p *process) stop() {
	p.b.Helper()
	must(p.b, p.cmd.Process.Signal(syscall.SIGTERM))
	must(p.b, p.cmd.Wait())
}

func (p *process) procPath(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)
}

// cpu returns the seconds of processor time so far, the kernel's included.
func (p *process) cpu() float64 {
	const ticksPerSecond = 100
	stat, err := os.ReadFile(p.procPath("stat"))
	must(p.b, err)
	var user, system float64
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')'):]))
	_, err = fmt.Sscan(fields[12]+" "+fields[13], &user, &system)
	must(p.b, err)
	return (user + system) / ticksPerSecond
}

// peakMB returns the most memory that was resident since the last call.
func (p *process) peakMB() float64 {
	status, err := os.ReadFile(p.procPath("status"))
	must(p.b, err)
	kB := numberAfter(p.b, string(status), "VmHWM:")
	must(p.b, os.WriteFile(p.procPath("clear_refs"), []byte("5"), 0))
	return kB * 1024 / 1e6
}

func numberAfter(b *testing.B, text, label string) float64 {
	b.Helper()
	_, rest, found := strings.Cut(text, "\n"+label)
	if !found {
		b.Fatalf("no %s in:\n%s", label, text)
	}
	number, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	must(b, err)
	return number
}

// site is a running server.
type site struct {
	*process
	url, token string
}

var printedAddress = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// launch returns once the server has said where it listens.
func launch(b *testing.B, token string, args ...string) *site {
	b.Helper()
	p := start(b, rotifer(b, append(args, "--listen", "127.0.0.1:0", "--log-level", "error")...))
	return &site{p, printedAddress.FindString(p.line()), token}
}

func (s *site) header() http.Header {
	if s.token == "" {
		return http.Header{}
	}
	return http.Header{"Authorization": {"Bearer " + s.token}}
}

// fetch copies the answer to a request, and returns its size.
func (s *site) fetch(to io.Writer, path string) int64 {
	s.b.Helper()
	ctx, cancel := context.WithTimeout(s.b.Context(), 5*testenv.Patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url+path, nil)
	must(s.b, err)
	request.Header = s.header()
	response, err := http.DefaultClient.Do(request)
	must(s.b, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		problem, _ := io.ReadAll(response.Body)
		s.b.Fatalf("%s: %s %s", path, response.Status, problem)
	}
	size, err := io.Copy(to, response.Body)
	must(s.b, err)
	return size
}

func (s *site) metric(name string) float64 {
	s.b.Helper()
	var text strings.Builder
	s.fetch(&text, "/metrics")
	return numberAfter(s.b, text.String(), "rotifer_"+name+" ")
}
