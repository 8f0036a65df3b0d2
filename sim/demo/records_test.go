package demo

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestRecordsTellWhatHappenedInThePast(t *testing.T) {
	p := openPlant(t, 1)
	start := p.Clock.Now().Add(-day)
	h := &past{table: tags.NewTable(p.Clock), recordFrom: start}
	for _, pen := range []struct {
		tag    string
		hourly []float64
	}{
		{"influent.flow", []float64{900, 1400, 1900, 2200, 1500, 800, 1400}},
		{"effluent.tss", []float64{30, 12, 15, 21, 26, 14, 12}},
	} {
		h.table.Define(tags.Def{Name: pen.tag})
		var samples []historian.Sample
		for hour, value := range pen.hourly {
			samples = append(samples, historian.Sample{Time: start.Add(time.Duration(hour) * time.Hour), Value: value, Quality: historian.Good})
		}
		h.samples = append(h.samples, samples)
	}
	srv, err := server.Open(t.Context(), server.Options{File: p.File, DataDir: t.TempDir(), Clock: p.Clock})
	must(t, err)
	defer srv.Close()
	must(t, keepRecords(t.Context(), srv, []*past{h}))

	notes, err := srv.ShiftLog().List(t.Context(), shiftlog.Query{})
	must(t, err)
	const rain = "Rain. High inflow for 3 h, up to 2200 m³/h; effluent TSS up to 26 mg/L."
	if len(notes) != 1 || notes[0].Text != rain || notes[0].Author != "simulation" || !notes[0].Time.Equal(start.Add(2*time.Hour)) {
		t.Errorf("the log has %+v", notes)
	}
	events, err := srv.Alarms.History(t.Context(), alarm.Query{})
	must(t, err)
	if len(events) != 3 || events[2].Type != alarm.EventRaised || events[2].Tag != "influent.flow" || !events[0].Time.Equal(start.Add(5*time.Hour)) {
		t.Errorf("the alarm history has %+v", events)
	}
}
