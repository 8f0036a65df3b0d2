package live

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"go.uber.org/goleak"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var start = time.Date(2026, 3, 14, 9, 0, 0, 0, time.UTC)

type rig struct {
	t         testing.TB
	table     *tags.Table
	hub       *Hub
	url       string
	loggedOut atomic.Bool
	topics    map[string]Stream
}

func newRig(t testing.TB) *rig {
	plantClock := clock.NewScaled(start, 0)
	r := &rig{t: t, table: tags.NewTable(plantClock), topics: map[string]Stream{}}
	r.hub = NewHub(Config{Tags: r.table, Clock: plantClock, Version: "v"})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r.hub.Serve(w, req, Viewer{
			LoggedIn: func() bool { return !r.loggedOut.Load() },
			Topic:    func(name string) Stream { return r.topics[name] },
		})
	}))
	t.Cleanup(server.Close)
	t.Cleanup(r.hub.Close)
	r.url = server.URL
	return r
}

func (r *rig) set(id tags.ID, value float64) {
	r.table.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: value, Quality: historian.Good}}})
}

type browser struct {
	t    testing.TB
	ctx  context.Context
	conn *websocket.Conn
}

func (r *rig) connect(want request) browser {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), testenv.Patience)
	r.t.Cleanup(cancel)
	conn, _, err := websocket.Dial(ctx, r.url, nil) //nolint:bodyclose // the library closes it
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = conn.CloseNow() })
	conn.SetReadLimit(-1)
	_ = wsjson.Write(ctx, conn, want) // a refusal shows on reading
	return browser{r.t, ctx, conn}
}

// until reads up to the first message that has the text, and returns that one.
func (b browser) until(text string) string {
	b.t.Helper()
	for {
		_, data, err := b.conn.Read(b.ctx)
		if err != nil {
			b.t.Fatalf("waiting for %s: %v", text, err)
		}
		if strings.Contains(string(data), text) {
			return string(data)
		}
	}
}

// closedWith reads to the end, and returns the status and what came before it.
func (b browser) closedWith() (status websocket.StatusCode, received string) {
	for {
		_, data, err := b.conn.Read(b.ctx)
		if err != nil {
			return websocket.CloseStatus(err), received
		}
		received += string(data)
	}
}

func TestPresentValuesThenEveryChange(t *testing.T) {
	r := newRig(t)
	flow := r.table.Define(tags.Def{Name: "flow", Unit: "m3/h", Range: &tags.Range{Max: 250}})
	r.set(flow, 120)
	b := r.connect(request{Tags: []string{"flow", "nothing", "flow"}})
	ms := start.UnixMilli()
	want := fmt.Sprintf(`"now":%d,"speed":0,"version":"v","defs":[{"name":"flow","unit":"m3/h","range":[0,250]},{"name":"nothing","unknown":true}],`+
		`"snapshot":true,"values":[[0,%d,120,2],[1,%[1]d,null,0,"the plant has no such tag"]]}`, ms, ms+1)
	if got := b.until("defs"); !strings.HasSuffix(got, want) {
		t.Fatalf("got  %s\nwant %s", got, want)
	}

	r.table.Publish([]tags.Update{
		{ID: flow, Sample: tags.Sample{Value: 999, Quality: historian.Good}},
		{ID: flow, Sample: tags.Sample{Value: 77, Quality: historian.Bad, Reason: `wire "A" broke`}},
	})
	b.until(fmt.Sprintf(`[[0,%d,999,2],[0,%d,null,0,"wire \"A\" broke"]]`, ms+2, ms+3))
}

func TestFollowsAReloadedPlantFile(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	b := r.connect(request{Tags: []string{"level"}})
	b.until(`"unknown":true`)
	r.set(r.table.Define(tags.Def{Name: "level", Unit: "m"}), 4.5)
	if got := b.until(`"unit":"m"`); !strings.Contains(got, ",4.5,2]") {
		t.Errorf("the new tag came without its value: %s", got)
	}
}

func TestQuietPlantStillBeats(t *testing.T) {
	t.Parallel()
	b := newRig(t).connect(request{})
	b.until(`"defs":[]`)
	b.until(`"speed":0}`)
}

func TestLogin(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.table.Define(tags.Def{Name: "flow"})
	b := r.connect(request{Tags: []string{"flow"}})
	b.until("defs")
	r.loggedOut.Store(true)
	if status, _ := b.closedWith(); status != loginEnded {
		t.Errorf("an ended login closed the socket with %d", status)
	}
	if status, received := r.connect(request{Tags: []string{"flow"}}).closedWith(); status != loginEnded || received != "" {
		t.Errorf("a stranger got %q, then status %d", received, status)
	}
}

func TestTopicRunsOnlyWhileFollowed(t *testing.T) {
	r := newRig(t)
	states, stopped := make(chan string), make(chan struct{})
	r.topics["alarms"] = func(ctx context.Context, send func(any)) {
		defer close(stopped)
		for {
			select {
			case state := <-states:
				send(state)
			case <-ctx.Done():
				return
			}
		}
	}
	b := r.connect(request{Topics: []string{"alarms", "secret", "alarms"}})
	for _, state := range []string{"one", "two"} {
		states <- state
		b.until(`"topics":{"alarms":"` + state + `"}`)
	}
	if err := wsjson.Write(b.ctx, b.conn, request{}); err != nil {
		t.Fatal(err)
	}
	<-stopped
}

func TestLimits(t *testing.T) {
	tooMany, _ := json.Marshal(request{Tags: make([]string, maxTags+1)})
	for name, c := range map[string]struct {
		text  string
		times int
		want  websocket.StatusCode
	}{
		"not JSON":      {"flow", 1, websocket.StatusPolicyViolation},
		"too many tags": {string(tooMany), 1, websocket.StatusPolicyViolation},
		"too large":     {strings.Repeat(" ", maxRequestBytes+1), 1, websocket.StatusMessageTooBig},
		"too fast":      {"{}", 5000, websocket.StatusPolicyViolation},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newRig(t).connect(request{})
			go func() {
				for range c.times {
					_ = b.conn.Write(b.ctx, websocket.MessageText, []byte(c.text))
				}
			}()
			if status, _ := b.closedWith(); status != c.want {
				t.Errorf("closed with %v, want %v", status, c.want)
			}
		})
	}
}

// stall connects a browser that reads nothing more, and fills its connection.
func (r *rig) stall(names []string) browser {
	filled := make(chan struct{})
	r.topics["ballast"] = func(_ context.Context, send func(any)) {
		defer close(filled)
		send(strings.Repeat("x", 8<<20))
	}
	b := r.connect(request{Tags: names, Topics: []string{"ballast"}})
	<-filled
	return b
}

func TestStalledBrowserDelaysNobodyAndCatchesUp(t *testing.T) {
	r := newRig(t)
	flow := r.table.Define(tags.Def{Name: "flow"})
	stalled := r.stall([]string{"flow"})
	healthy := r.connect(request{Tags: []string{"flow"}})
	healthy.until("defs")
	for i := range 5000 {
		r.set(flow, float64(i))
	}
	healthy.until(",4999,2]")
	if got := stalled.until(",4999,2]"); strings.Contains(got, ",1,2]") {
		t.Error("every change was kept for the stalled browser")
	}
}
