package runner_test

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/loop"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// beating is plant with a heartbeat.
var beating = edit(plant, "security: none}", "security: none, heartbeat: beat}", "tags:\n", "tags:\n  beat:  {source: plc, node: \"s=beat\", writable: true}\n")

// edit replaces pairs of old and new text, each of which must occur.
func edit(text string, pairs ...string) string {
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			panic("the plant file has no " + pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

func withoutControllers(text string) string {
	text, _, _ = strings.Cut(text, "controllers:")
	return text
}

// site is one PLC, and any number of servers that reach it through real gates.
type site struct {
	t    *testing.T
	hang chan struct{}

	mu      sync.Mutex
	values  map[string]float64 // by node, without its "s="
	writes  []string           // "server:node=value", except beats
	beats   map[string]int     // by server
	refused map[string]bool
	boolean bool // the heartbeat's type
	servers []*server
}

func onSite(t *testing.T, test func(*site)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &site{t: t, hang: make(chan struct{}), values: map[string]float64{"level": 200}, beats: map[string]int{}, refused: map[string]bool{}}
		defer func() {
			close(s.hang)
			for _, srv := range s.servers {
				srv.stop()
			}
		}()
		test(s)
	})
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (s *site) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *site) set(node string, value float64) { s.locked(func() { s.values[node] = value }) }

func (s *site) get(node string) (value float64) {
	s.locked(func() { value = s.values[node] })
	return value
}

func (s *site) forget() { s.locked(func() { s.writes = nil }) }

// wrote checks the writes since it was last called.
func (s *site) wrote(want ...string) {
	s.t.Helper()
	s.locked(func() {
		s.t.Helper()
		if diff := cmp.Diff(want, s.writes, cmpopts.EquateEmpty()); diff != "" {
			s.t.Errorf("writes (-want +got):\n%s", diff)
		}
		s.writes = nil
	})
}

// beaters names the servers that beat in the next five seconds.
func (s *site) beaters() (names []string) {
	s.locked(func() { clear(s.beats) })
	s.pass(5 * time.Second)
	s.locked(func() {
		for name := range s.beats {
			names = append(names, name)
		}
	})
	slices.Sort(names)
	return names
}

func (s *site) beatenBy(want ...string) {
	s.t.Helper()
	if got := s.beaters(); !slices.Equal(got, want) {
		s.t.Errorf("the heartbeat comes from %v, want %v", got, want)
	}
}

type server struct {
	*runner.Runner
	site      *site
	name, dir string
	db        *sql.DB
	table     *tags.Table
	gate      *gate.Gate
	trail     *audit.Log
	file      atomic.Pointer[plantfile.File]
	cut       atomic.Bool
	stop      func()
}

func (s *site) parse(text string) *plantfile.File {
	s.t.Helper()
	file, err := plantfile.Parse([]byte(text), "plant.yaml", []control.Type{pumpType(s.hang), tanksType(), loop.Type()})
	s.must(err)
	return file
}

// launch starts a server, in a new data folder if dir is empty.
func (s *site) launch(name, dir, text string) *server {
	s.t.Helper()
	if dir == "" {
		dir = s.t.TempDir()
	}
	srv := &server{site: s, name: name, dir: dir, table: tags.NewTable(clock.Wall{})}
	var err error
	srv.db, err = store.Open(s.t.Context(), dir)
	s.must(err)
	srv.use(s.parse(text))
	log := slog.New(slog.DiscardHandler)
	srv.gate, srv.trail = gate.New(srv.file.Load, srv, clock.Wall{}, log), audit.New(srv.db, clock.Wall{})
	srv.gate.Role().RequireWitness()
	srv.Runner, err = runner.New(s.t.Context(), runner.Config{
		Tags: srv.table, Writer: srv.gate, DB: srv.db, Clock: clock.Wall{}, Log: log, Audit: srv.trail, DataDir: dir,
	}, srv.file.Load())
	s.must(err)

	links, closeLinks := context.WithCancel(context.Background())
	control, stopControl := context.WithCancel(links)
	var linked, controlling sync.WaitGroup
	linked.Go(func() { periodic.Run(links, 200*time.Millisecond, srv.scan) })
	linked.Go(func() { srv.gate.Heartbeats(links, srv.InControl) })
	controlling.Go(func() { srv.Run(control) })
	srv.stop = sync.OnceFunc(func() {
		stopControl()
		controlling.Wait()
		closeLinks()
		linked.Wait()
		_ = srv.db.Close()
	})
	s.servers = append(s.servers, srv)
	return srv
}

// start is launch, and time enough to take control.
func (s *site) start(name, dir, text string) *server {
	s.t.Helper()
	srv := s.launch(name, dir, text)
	s.pass(10 * time.Second)
	return srv
}

// copyFolder returns the data folder as a power cut would leave it now.
func (srv *server) copyFolder() string {
	synctest.Wait()
	dir := srv.site.t.TempDir()
	srv.site.must(os.CopyFS(dir, os.DirFS(srv.dir)))
	return dir
}

// crash ends the server with no further write or save, and returns its data folder.
func (srv *server) crash() string {
	dir := srv.copyFolder()
	srv.cut.Store(true)
	srv.stop()
	return dir
}

func (srv *server) use(file *plantfile.File) {
	for _, def := range file.Defs() {
		srv.table.Define(def)
	}
	srv.file.Store(file)
	srv.scan()
}

func (srv *server) reload(text string) error {
	file := srv.site.parse(text)
	return srv.Reload(srv.site.t.Context(), file, func() { srv.use(file) })
}

func (srv *server) preview(text string) []string {
	srv.site.t.Helper()
	sentences, err := srv.PreviewReload(srv.site.parse(text))
	srv.site.must(err)
	return sentences
}

func (srv *server) change(name string, change runner.Change) {
	srv.site.t.Helper()
	srv.site.must(srv.Change(srv.site.t.Context(), name, change))
}

func (srv *server) status(name string) runner.Status {
	srv.site.t.Helper()
	status, err := srv.Status(name)
	srv.site.must(err)
	return status
}

// is checks a controller's mode, and that it has an alert with the given words, or none.
func (srv *server) is(name string, mode control.Mode, alert string) {
	srv.site.t.Helper()
	status := srv.status(name)
	if alerts := fmt.Sprint(status.Alerts); status.Mode != mode || !strings.Contains(alerts, alert) || alert == "" && len(status.Alerts) > 0 {
		srv.site.t.Errorf("%s on %s is in %s with %s, want %s with %q", name, srv.name, status.Mode, alerts, mode, alert)
	}
}

func (srv *server) troubled(want ...string) {
	srv.site.t.Helper()
	var keys []string
	for _, trouble := range srv.gate.Role().Troubles() {
		keys = append(keys, trouble.Key)
	}
	if !slices.Equal(keys, want) {
		srv.site.t.Errorf("%s has the troubles %v, want %v", srv.name, keys, want)
	}
}

func (srv *server) scan() {
	for _, tag := range srv.file.Load().Tags {
		if tag.Kind != tags.Measured {
			continue
		}
		sample := tags.Sample{Value: math.NaN(), Offline: true}
		if value, err := (variable{srv, tag}).Read(context.Background()); err == nil {
			sample = tags.Sample{Value: value, Quality: historian.Good}
		}
		id, _ := srv.table.Lookup(tag.Name)
		srv.table.Publish([]tags.Update{{ID: id, Sample: sample}})
	}
}

func (srv *server) Node(_ context.Context, _, name string) (gate.Node, error) {
	if srv.cut.Load() {
		return nil, gate.ErrOffline
	}
	tag, _ := srv.file.Load().Tag(name)
	return variable{srv, tag}, nil
}

type variable struct {
	*server
	tag plantfile.Tag
}

func (v variable) node() string { return strings.TrimPrefix(v.tag.Address(), "s=") }

func (v variable) Nearest(value float64, _ *tags.Range) (float64, error) {
	if v.node() == "beat" && v.site.boolean && value > 1 {
		return 0, fmt.Errorf("%g is no Boolean", value)
	}
	return value, nil
}

func (v variable) Read(context.Context) (float64, error) {
	if v.cut.Load() {
		return 0, gate.ErrOffline
	}
	return v.site.get(v.node())*v.tag.Scale + v.tag.Offset, nil
}

func (v variable) Write(_ context.Context, value float64) error {
	s, node := v.site, v.node()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refused[node] {
		return gate.ErrRejected
	}
	if s.values[node] = (value - v.tag.Offset) / v.tag.Scale; node == "beat" {
		s.beats[v.name]++
	} else {
		s.writes = append(s.writes, fmt.Sprintf("%s:%s=%.5g", v.name, node, s.values[node]))
	}
	return nil
}
