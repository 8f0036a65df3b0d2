package diagnostics

import (
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/internal/version"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/link"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// maxMissingShown bounds an answer that a page asks for every other second.
const maxMissingShown = 100

type diagnostics struct {
	Links       []linkHealth       `json:"links"`
	Writes      gate.Counts        `json:"writes" doc:"Since the start"`
	Failing     []failingWrite     `json:"failing_writes"`
	Controllers []controllerTiming `json:"controllers"`
	History     historian.Status   `json:"history"`
	DiskFree    *uint64            `json:"disk_free_bytes" doc:"For the data folder; null if the system does not say"`
	Memory      uint64             `json:"memory_bytes"`
	Uptime      float64            `json:"uptime_s"`
	Version     string             `json:"version"`
}

type linkHealth struct {
	Source      string            `json:"source"`
	Endpoint    string            `json:"endpoint"`
	Connected   bool              `json:"connected"`
	Since       time.Time         `json:"since"`
	Problem     string            `json:"problem,omitempty"`
	Unapproved  bool              `json:"unapproved" doc:"The server's certificate awaits approval"`
	Security    string            `json:"security"`
	Policy      string            `json:"policy,omitempty"`
	Certificate *link.Certificate `json:"certificate,omitempty"`
	Tags        int               `json:"tags"`
	MissingTags int               `json:"missing_tags"`
	Missing     []link.Missing    `json:"missing,omitempty" doc:"The first 100"`
	Notices     []string          `json:"notices,omitempty" doc:"What is wrong with some tags of a link that is up"`
	HasClock    bool              `json:"has_clock" doc:"The source tells its time"`
	ClockOffset float64           `json:"clock_offset_s" doc:"How far the PLC's clock is ahead; 0 within about a second"`
	RoundTrip   float64           `json:"round_trip_s"`
	Interval    float64           `json:"publishing_interval_s" doc:"0 without a subscription"`
	PollTime    float64           `json:"poll_time_s" doc:"Of the last round; 0 without polled tags"`
	Samples     uint64            `json:"samples" doc:"Received since the start"`
	Gaps        uint64            `json:"gaps" doc:"Left in history by lost samples while the link was up"`
	Losses      int               `json:"losses"`
}

type failingWrite struct {
	Tag     string    `json:"tag"`
	Owner   string    `json:"owner"`
	Problem string    `json:"problem"`
	Since   time.Time `json:"since"`
}

type controllerTiming struct {
	Name    string    `json:"name"`
	Title   string    `json:"title"`
	Mode    string    `json:"mode"`
	Stepped time.Time `json:"stepped,omitzero"`
	Period  float64   `json:"period_s"`
	Took    float64   `json:"step_time_s" doc:"Of the last step, with its writes"`
}

func (f *feature) diagnose(started time.Time) diagnostics {
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(memory)
	d := diagnostics{
		Links:  site.Mapped(f.Links(), healthOf),
		Writes: f.Gate.Counts(),
		Failing: site.Mapped(f.Gate.Failures(), func(f gate.Failure) failingWrite {
			return failingWrite{f.Tag, f.Owner, explain.Error(f.Err), f.Since}
		}),
		Controllers: site.Mapped(f.Controllers.List(), func(c runner.Status) controllerTiming {
			return controllerTiming{c.Name, c.Title, string(c.Mode), c.Stepped, c.Period.Seconds(), c.Took.Seconds()}
		}),
		History: f.History.Status(),
		Memory:  memory[0].Value.Uint64() - memory[1].Value.Uint64(),
		Uptime:  time.Since(started).Seconds(),
		Version: version.String() + " on " + runtime.GOOS + "/" + runtime.GOARCH,
	}
	d.History.DatabaseError, d.History.DiskError = explain.Text(d.History.DatabaseError), explain.Text(d.History.DiskError)
	if free, err := f.DiskFree(); err == nil {
		d.DiskFree = &free
	}
	return d
}

// lostLink is what the header of every page shows.
type lostLink struct {
	Source string `json:"source"`
	Failed bool   `json:"failed"` // else the first attempt is still under way
}

func (f *feature) lostLinks() []lostLink {
	lost := []lostLink{}
	for _, l := range f.Links() {
		if !l.Connected {
			lost = append(lost, lostLink{l.Source, l.Problem != ""})
		}
	}
	return lost
}

func healthOf(l link.Status) linkHealth {
	var notices []string
	for _, n := range l.Notices {
		notices = append(notices, "The source "+n.Sentence(l.Source)+". "+n.Response)
	}
	return linkHealth{
		Source: l.Source, Endpoint: l.Endpoint, Connected: l.Connected, Since: l.Since, Problem: explain.Text(l.Problem), Unapproved: l.Unapproved(),
		Security: l.Security, Policy: l.Policy, Certificate: l.Certificate,
		Tags: l.Tags, MissingTags: len(l.Missing), Missing: l.Missing[:min(len(l.Missing), maxMissingShown)],
		ClockOffset: l.ClockOffset.Seconds(), RoundTrip: l.RoundTrip.Seconds(), Interval: l.Interval.Seconds(), PollTime: l.PollTime.Seconds(),
		Samples: l.Samples, Gaps: l.Gaps, Losses: l.Losses, HasClock: l.HasClock, Notices: notices,
	}
}
