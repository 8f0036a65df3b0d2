package sourcetest

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Rig is the links of a plant, with all that its tags have shown. Its waits
// and its status concern the first source.
type Rig struct {
	T     testing.TB
	Table *tags.Table
	Links *source.Links
	File  atomic.Pointer[plantfile.File]

	mu      sync.Mutex
	history map[tags.ID][]tags.Sample
}

// NewRig returns a rig that retries quickly. Give it a file with Apply, and Run it.
func NewRig(t testing.TB, c clock.Clock, driver source.Driver) *Rig {
	r := &Rig{T: t, Table: tags.NewTable(c), history: map[tags.ID][]tags.Sample{}}
	r.Table.Forward(r)
	r.Links = source.NewLinks(source.Options{
		Tags: r.Table, Sink: r.Table, Clock: c, Log: slog.New(slog.DiscardHandler), Drivers: source.Drivers{driver},
		Retry: source.Retry{First: 10 * time.Millisecond, Last: 100 * time.Millisecond, Login: time.Second},
	})
	return r
}

// Apply puts a plant file in force.
func (r *Rig) Apply(file *plantfile.File) {
	for _, def := range file.Defs() {
		r.Table.Define(def)
	}
	r.File.Store(file)
	r.Links.Apply(file)
}

// Background runs a task, such as Links.Run, until the test ends.
func (r *Rig) Background(task func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { task(r.T.Context()) })
	r.T.Cleanup(running.Wait)
}

// Publish implements tags.Sink.
func (r *Rig) Publish(updates []tags.Update) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, u := range updates {
		r.history[u.ID] = append(r.history[u.ID], u.Sample)
	}
}

// History returns a tag's samples.
func (r *Rig) History(tag string) []tags.Sample {
	id, _ := r.Table.Lookup(tag)
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.history[id])
}

// Values lists what a tag has shown, with NaN for each bad sample.
func (r *Rig) Values(tag string) string {
	var values []float64
	for _, s := range r.History(tag) {
		values = append(values, s.Value)
	}
	return fmt.Sprint(values)
}

// Await waits until the last sample in a tag's history is what holds describes.
func (r *Rig) Await(tag, what string, holds func(tags.Sample) bool) (s tags.Sample) {
	r.T.Helper()
	testenv.Eventually(r.T, func() error {
		history := r.History(tag)
		if len(history) > 0 {
			s = history[len(history)-1]
		}
		if len(history) == 0 || !holds(s) {
			return fmt.Errorf("%s is %+v, want %s; the link: %+v", tag, s, what, r.Status())
		}
		return nil
	})
	return s
}

// AwaitStatus waits until the link is what holds describes.
func (r *Rig) AwaitStatus(what string, holds func(source.Status) bool) (status source.Status) {
	r.T.Helper()
	testenv.Eventually(r.T, func() error {
		if status = r.Status(); !holds(status) {
			return fmt.Errorf("the link is %+v, want %s", status, what)
		}
		return nil
	})
	return status
}

// Good waits for a good value, and for the link to be up.
func (r *Rig) Good(tag string, want float64) tags.Sample {
	r.T.Helper()
	s := r.Await(tag, fmt.Sprint(want), func(s tags.Sample) bool { return s.Good() && math.Abs(s.Value-want) < 1e-9 })
	r.AwaitStatus("up", func(s source.Status) bool { return s.Connected })
	return s
}

// Bad waits for a tag to lose its value, with a reason that contains some words.
func (r *Rig) Bad(tag, reason string) tags.Sample {
	r.T.Helper()
	return r.Await(tag, "bad: "+reason, func(s tags.Sample) bool {
		return !s.Good() && math.IsNaN(s.Value) && strings.Contains(s.Reason, reason)
	})
}

// Status describes the link.
func (r *Rig) Status() source.Status { return r.Links.Status()[0] }

// Problem waits for the link to be down, with a problem that contains some words.
func (r *Rig) Problem(want string) source.Status {
	r.T.Helper()
	return r.AwaitStatus("down with "+want, func(s source.Status) bool {
		return !s.Connected && s.Problem != "" && strings.Contains(s.Problem, want)
	})
}
