// Package webtest runs the whole site for the tests of its features: a real
// server on a temporary folder and a real port, with a client for each role.
package webtest

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/cookiejar"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
)

// DeadPLC is an endpoint that Start replaces by a port of its own, which hangs up.
const DeadPLC = "opc.tcp://plc.invalid:4840"

// Plant is a small plant with an SRT controller, whose PLC is down.
const Plant = `
plant: {name: Test works, timezone: Europe/Berlin}
sources:
  plc: {endpoint: "` + DeadPLC + `", security: none}
tags:
  tank.mlss:  {source: plc, node: "ns=2;s=mlss", unit: g/L, range: [0, 10], description: Mixed liquor solids}
  waste.tss:  {source: plc, node: "ns=2;s=tss", unit: mg/L, range: [0, 30000]}
  waste.flow: {source: plc, node: "ns=2;s=flow", unit: m3/h, range: [0, 250]}
  waste.sp:   {source: plc, node: "ns=2;s=sp", unit: m3/h, range: [0, 160], writable: true}
controllers:
  sludge:
    type: srt
    volume: 10000 m3
    setpoint: 10 d
    max_flow: 100 m3/h
    inputs: {mlss: tank.mlss, waste_tss: waste.tss, waste_flow: waste.flow}
    outputs: {waste_flow_setpoint: waste.sp}
`

// LabPlant has lab tags too, and a limit that a short sludge age runs into.
var LabPlant = strings.NewReplacer(
	"controllers:", "  lab.mlss: {lab: true, unit: g/L}\n  lab.tss: {lab: true, unit: mg/L}\ncontrollers:",
	"    inputs: {", "    waste_per_day: {max: 4 t/d}\n    inputs: {lab_mlss: lab.mlss, lab_waste_tss: lab.tss, ",
).Replace(Plant)

// Options say what to start. The zero Options give Plant on a clock that stands still.
type Options struct {
	Plant   string          // the plant file's text
	File    *plantfile.File // in place of Plant, for a protocol other than OPC UA
	Clock   clock.Clock     // nil is Site.Clock
	DataDir string          // empty is a new folder
	Run     bool            // also runs links, controllers and the other background work
	Web     web.Options
	Listen  web.ListenOptions // the address is always a free port on loopback
}

// Site is a served plant.
type Site struct {
	URL     string
	Server  *server.Server
	Handler *web.Handler
	Clock   *clock.Scaled // moves only by Advance; at first 2026-03-14 09:00 UTC
	// Stop ends everything before the test does, such as for a restart on DataDir.
	Stop func()

	t         testing.TB
	transport *http.Transport
}

// Start serves a plant until the test ends.
func Start(t testing.TB, o Options) *Site {
	t.Helper()
	s := &Site{t: t, Clock: clock.NewScaled(time.Date(2026, 3, 14, 9, 0, 0, 0, time.UTC), 0), transport: &http.Transport{}}
	if o.Clock == nil {
		o.Clock = s.Clock
	}
	dir := cmp.Or(o.DataDir, t.TempDir())
	plant := strings.ReplaceAll(cmp.Or(o.Plant, Plant), DeadPLC, s.deadEndpoint())
	file, err := plantfile.Parse([]byte(plant), filepath.Join(dir, "plant.yaml"), server.Types())
	s.must(err)
	s.Server, err = server.Open(t.Context(), server.Options{File: cmp.Or(o.File, file), DataDir: dir, Clock: o.Clock})
	s.must(err)

	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	s.Stop = sync.OnceFunc(func() {
		s.transport.CloseIdleConnections()
		cancel()
		running.Wait()
		if err := s.Server.Close(); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(s.Stop)

	s.Handler, err = web.New(s.Server, o.Web)
	s.must(err)
	o.Listen.Address = "127.0.0.1:0"
	listener, err := web.Listen(ctx, o.Listen)
	s.must(err)
	s.URL = listener.URL()
	running.Go(func() {
		if err := listener.Serve(ctx, s.Handler); err != nil {
			t.Error(err)
		}
	})
	if o.Run {
		running.Go(func() { s.Server.Run(ctx) })
	}
	return s
}

func (s *Site) deadEndpoint() string {
	port, err := new(net.ListenConfig).Listen(s.t.Context(), "tcp", "127.0.0.1:0")
	s.must(err)
	s.t.Cleanup(func() { _ = port.Close() })
	go func() {
		for conn, err := port.Accept(); err == nil; conn, err = port.Accept() {
			_ = conn.Close()
		}
	}()
	return "opc.tcp://" + port.Addr().String()
}

func (s *Site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// Set publishes a good value of a tag.
func (s *Site) Set(tag string, value float64) {
	s.t.Helper()
	s.Publish(tag, tags.Sample{Value: value, Quality: historian.Good})
}

// Publish gives a tag a sample, past any sensor checks.
func (s *Site) Publish(tag string, sample tags.Sample) {
	s.t.Helper()
	id, ok := s.Server.Tags.Lookup(tag)
	if !ok {
		s.t.Fatalf("the plant has no tag %s", tag)
	}
	s.Server.Tags.Publish([]tags.Update{{ID: id, Sample: sample}})
}

// Stranger returns a browser that has not logged in. It follows no redirect.
func (s *Site) Stranger() *Client {
	jar, _ := cookiejar.New(nil)
	return &Client{site: s, Header: http.Header{}, HTTP: &http.Client{
		Transport: s.transport, Jar: jar,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// As returns a script with a new token of the role, which acts as "token:operator1"
// and so on. The empty role gives a Stranger.
func (s *Site) As(role users.Role) *Client {
	s.t.Helper()
	c := s.Stranger()
	if role != "" {
		token, err := s.Server.Users.CreateToken(s.t.Context(), string(role)+"1", role, 0)
		s.must(err)
		c.Header.Set("Authorization", "Bearer "+token)
	}
	return c
}

// Password is that of every user that AddUser makes.
const Password = "settled sludge blanket"

// AddUser creates a user whose password is Password.
func (s *Site) AddUser(name string, role users.Role) {
	s.t.Helper()
	s.must(s.Server.Users.Add(s.t.Context(), users.User{Name: name, Role: role}, Password))
}

// WantAudit checks the newest entry, written "who|action|subject|old|new|why|refused".
func (s *Site) WantAudit(want string) {
	s.t.Helper()
	entries, err := s.Server.Audit.Search(s.t.Context(), audit.Query{Limit: 1})
	if err != nil || len(entries) == 0 {
		s.t.Fatalf("no audit entry: %v", err)
	}
	e := entries[0]
	if got := fmt.Sprintf("%s|%s|%s|%s|%s|%s|%t", e.Who, e.Action, e.Subject, e.Old, e.New, e.Why, e.Refused); got != want {
		s.t.Errorf("the newest audit entry is\n%s, want\n%s", got, want)
	}
}
