package alarm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
)

// The definitions that ISA-18.2 gives its measures.
const (
	RateInterval = 10 * time.Minute
	floodAbove   = 10 // alarms in one interval start a flood
	floodEndsAt  = 5  // it lasts until an interval has fewer
	chatterCount = 3  // times within chatterSpan
	chatterSpan  = time.Minute
	fleetingSpan = 10 * time.Second
	staleAfter   = 24 * time.Hour
)

const (
	maxMetricsSpan = 366 * 24 * time.Hour
	maxRates       = 200
	worstCount     = 10
)

// Metrics says how well the alarm system served its operators over a period.
type Metrics struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Total int       `json:"total"` // alarms raised

	MeanPer10Min     float64          `json:"mean_per_10_min"`
	PeakPer10Min     int              `json:"peak_per_10_min"`
	FloodPercent     float64          `json:"flood_percent"`   // of the time
	TopTenPercent    float64          `json:"top_ten_percent"` // of the alarms
	ByPriority       map[Priority]int `json:"by_priority"`
	Fleeting         int              `json:"fleeting"`
	MedianAckSeconds *float64         `json:"median_acknowledge_seconds"`

	Rates      []Rate     `json:"rates"`
	Floods     []Flood    `json:"floods"`
	Worst      []Offender `json:"worst"`
	Chattering []Offender `json:"chattering"`
	Stale      []Alarm    `json:"stale"` // now, whatever the period
}

// Rate covers one or more ten-minute intervals.
type Rate struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	Count int       `json:"count"`
	Peak  int       `json:"peak"` // the most in one interval
}

// Flood is a stretch with more alarms than a person can handle.
type Flood struct {
	Rate
	First string `json:"first"` // the message that began it
}

// Offender is one alarm's share of the load.
type Offender struct {
	Key      string   `json:"key"`
	Tag      string   `json:"tag"`
	Message  string   `json:"message"`
	Priority Priority `json:"priority"`
	Count    int      `json:"count"`
	Percent  float64  `json:"percent"`
	Chatters int      `json:"chatters"` // times it was the third within a minute
	Fleeting int      `json:"fleeting"`
}

type tally struct {
	Offender
	id     string
	recent []time.Time
}

// Metrics measures the alarms raised from one time up to another, at most 366 days later.
func (e *Engine) Metrics(ctx context.Context, from, to time.Time) (Metrics, error) {
	if span := to.Sub(from); span <= 0 || span > maxMetricsSpan {
		return Metrics{}, fmt.Errorf("%w: the period must end after its start, and within 366 days of it", ErrInvalid)
	}
	e.flushQuietly(ctx)
	m := Metrics{From: from, To: to, ByPriority: map[Priority]int{Low: 0, Medium: 0, High: 0}, Stale: []Alarm{}}
	origin := from.Truncate(RateInterval)
	counts := make([]int, (to.Sub(origin)+RateInterval-1)/RateInterval)
	firsts := make([]string, len(counts))
	tallies := map[string]*tally{}
	var waits []float64

	where, args := Query{From: from, To: to}.where()
	err := e.scan(ctx, where+` AND type IN ('raised', 'cleared', 'acknowledged') ORDER BY time, seq`, args, func(v Event) {
		t := tallies[v.Key]
		switch {
		case v.Type == EventRaised:
			if t == nil {
				t = &tally{}
				tallies[v.Key] = t
			}
			t.add(v)
			m.Total++
			m.ByPriority[v.Priority]++
			i := min(int(v.Time.Sub(origin)/RateInterval), len(counts)-1)
			counts[i]++
			firsts[i] = cmp.Or(firsts[i], v.Message)
		case t == nil || t.id != v.ID:
		case v.Type == EventAcknowledged:
			waits = append(waits, t.age(v).Seconds())
		case t.age(v) < fleetingSpan:
			t.Fleeting++
			m.Fleeting++
		}
	})
	if err != nil {
		return Metrics{}, err
	}
	m.rate(origin, counts, firsts)
	m.rank(tallies)
	if n := len(waits); n > 0 {
		slices.Sort(waits)
		m.MedianAckSeconds = new((waits[(n-1)/2] + waits[n/2]) / 2)
	}
	for _, a := range e.List() {
		if a.Active && a.State.Listed() && e.now().Sub(a.RaisedAt) > staleAfter {
			m.Stale = append(m.Stale, a)
		}
	}
	return m, nil
}

func (t *tally) add(v Event) {
	t.id, t.Key, t.Tag, t.Message, t.Priority = v.ID, v.Key, v.Tag, v.Message, v.Priority
	t.Count++
	t.recent = append(t.recent[max(0, len(t.recent)-chatterCount+1):], v.Time)
	if len(t.recent) == chatterCount && v.Time.Sub(t.recent[0]) <= chatterSpan {
		t.Chatters++
	}
}

func (t *tally) age(v Event) time.Duration { return v.Time.Sub(t.recent[len(t.recent)-1]) }

func (m *Metrics) rate(origin time.Time, counts []int, firsts []string) {
	over := func(first, end int) Rate {
		r := Rate{Start: origin.Add(time.Duration(first) * RateInterval), End: origin.Add(time.Duration(end) * RateInterval)}
		for _, count := range counts[first:end] {
			r.Count, r.Peak = r.Count+count, max(r.Peak, count)
		}
		return r
	}
	m.MeanPer10Min = float64(m.Total) * float64(RateInterval) / float64(max(m.To.Sub(m.From), RateInterval))
	m.PeakPer10Min = slices.Max(counts)
	width := (len(counts) + maxRates - 1) / maxRates
	for i := 0; i < len(counts); i += width {
		m.Rates = append(m.Rates, over(i, min(i+width, len(counts))))
	}
	m.Floods = []Flood{}
	flooded := 0
	for i := 0; i < len(counts); i++ {
		if counts[i] <= floodAbove {
			continue
		}
		first := i
		for i < len(counts) && counts[i] >= floodEndsAt {
			i++
		}
		m.Floods = append(m.Floods, Flood{over(first, i), firsts[first]})
		flooded += i - first
	}
	m.FloodPercent = 100 * float64(flooded) / float64(len(counts))
}

func (m *Metrics) rank(tallies map[string]*tally) {
	m.Worst, m.Chattering = []Offender{}, []Offender{}
	for i, t := range slices.SortedFunc(maps.Values(tallies), func(a, b *tally) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Key, b.Key))
	}) {
		t.Percent = 100 * float64(t.Count) / float64(m.Total)
		if i < worstCount {
			m.Worst = append(m.Worst, t.Offender)
			m.TopTenPercent += t.Percent
		}
		if t.Chatters > 0 {
			m.Chattering = append(m.Chattering, t.Offender)
		}
	}
}
