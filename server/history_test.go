package server_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestTableAndAuditReachTheHistorian(t *testing.T) {
	file, err := plantfile.Parse([]byte("plant: {name: Test, timezone: UTC}\n"), "plant.yaml", server.Types())
	if err != nil {
		t.Fatal(err)
	}
	start := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)
	now := clock.NewScaled(start, 0)
	options := server.Options{File: file, DataDir: t.TempDir(), Clock: now}
	s, err := server.Open(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	now.Advance(time.Second)
	sample := tags.Sample{Value: 2.5, Quality: historian.Good}
	s.Tags.Publish([]tags.Update{
		{ID: s.Tags.Define(tags.Def{Name: "mlss", Kind: tags.Result}), Sample: sample},
		{ID: s.Tags.Define(tags.Def{Name: "lab.mlss", Kind: tags.Lab}), Sample: sample},
	})
	if err := s.Audit.Record(t.Context(), audit.Entry{Action: "test.run"}); err != nil {
		t.Fatal(err)
	}
	now.Advance(time.Minute)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}

	if s, err = server.Open(t.Context(), options); err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for tag, want := range map[string]string{"mlss": "00:00:01 good, 00:01:01 bad", "lab.mlss": ""} {
		page, err := s.History.Read(t.Context(), tag, start, start.Add(time.Hour), 0)
		var got []string
		for _, sample := range page.Samples {
			got = append(got, sample.Time.Format(time.TimeOnly)+" "+sample.Quality.String())
		}
		if err != nil || strings.Join(got, ", ") != want {
			t.Errorf("%s has %v (%v), want %q", tag, got, err, want)
		}
	}
	if s.History.LastEvent("audit") == 0 {
		t.Error("the audit entry was not forwarded")
	}
}
