package alarm_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

func TestHistorySearch(t *testing.T) {
	r := newRig(t, lowOxygen())
	r.set("do", 0)
	r.must(r.Acknowledge(t.Context(), r.is(alarm.Unacknowledged).ID, "operator1", "Čiščenje [100%]"))
	r.wait(time.Hour)
	r.Raise(pump)
	for _, c := range []struct {
		query alarm.Query
		want  string
	}{
		{alarm.Query{}, "321"},
		{alarm.Query{Limit: 1, Before: 3}, "2"},
		{alarm.Query{Text: "OXYGEN operator1"}, "2"},
		{alarm.Query{Text: "čiščenje"}, "2"},
		{alarm.Query{Text: "[100%]"}, "2"},
		{alarm.Query{Text: "*"}, ""},
		{alarm.Query{Text: "' OR 1 --"}, ""},
		{alarm.Query{Tags: []string{"do", "trip"}, Type: alarm.EventRaised}, "1"},
		{alarm.Query{Kind: alarm.Controller, Priority: alarm.Medium, Key: pump.Key}, "3"},
		{alarm.Query{From: start, To: start.Add(time.Hour)}, "21"},
	} {
		events, err := r.History(t.Context(), c.query)
		got := ""
		for _, event := range events {
			got += fmt.Sprint(event.Seq)
		}
		if err != nil || got != c.want {
			t.Errorf("%+v: got %q, %v; want %q", c.query, got, err, c.want)
		}
	}
}

func TestMetrics(t *testing.T) {
	r := newRig(t)
	// Three intervals hold 12, 5 and 4 alarms, so the flood covers the first two.
	for interval, count := range []int{12, 5} {
		for i := range count {
			key := fmt.Sprint("flood/", interval, "/", i)
			r.Raise(alarm.Condition{Key: key, Priority: alarm.Low})
			r.wait(20 * time.Second)
			r.Clear(key)
		}
		r.wait(10*time.Minute - time.Duration(count)*20*time.Second)
	}
	for range 3 {
		r.Raise(pump)
		r.wait(2 * time.Second)
		r.Clear(pump.Key)
		r.wait(18 * time.Second)
	}
	r.Raise(pump)
	r.wait(90 * time.Second)
	r.ack(r.List()[0].ID)
	r.wait(25 * time.Hour)

	m, err := r.Metrics(t.Context(), start, start.Add(100*time.Minute))
	r.must(nil, err)
	got := fmt.Sprintln(m.Total, m.MeanPer10Min, m.PeakPer10Min, m.FloodPercent, m.ByPriority, m.Fleeting, *m.MedianAckSeconds, len(m.Stale), len(m.Rates))
	if want := "21 2.1 12 20 map[high:0 low:17 medium:4] 3 90 1 10\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if len(m.Floods) != 1 || m.Floods[0].Count != 17 || m.Floods[0].First != "flood/0/0" {
		t.Errorf("floods: %+v", m.Floods)
	}
	if len(m.Chattering) != 1 || m.Chattering[0].Chatters != 2 || m.Worst[0].Key != pump.Key || math.Abs(m.TopTenPercent-1300.0/21) > 1e-9 {
		t.Errorf("chattering %+v, worst %+v, top ten %v", m.Chattering, m.Worst[0], m.TopTenPercent)
	}
	if _, err := r.Metrics(t.Context(), start, start); err == nil {
		t.Error("an empty period was accepted")
	}
}
