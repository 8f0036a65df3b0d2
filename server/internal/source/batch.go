package source

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Batch gathers samples that are published together. Its times are the plant's.
type Batch struct {
	link    *link
	feed    *Feed
	now     time.Time
	speed   float64 // of the plant's clock, at least 1
	updates []tags.Update
}

// Now returns when the batch began.
func (b *Batch) Now() time.Time { return b.now }

// Heard says that the device has just answered. If the link is lost, the gap in
// history begins at the last such moment. Value says so too.
func (b *Batch) Heard() { b.feed.heard = b.now }

// Value publishes a reading, unless it is no news.
func (b *Batch) Value(p *Point, r Reading) {
	b.Heard()
	if p.Retired() {
		return
	}
	b.link.status.Samples++
	r = b.numbered(p, r)
	if p.problem = ""; r.Unusable {
		b.setProblem(p, r.Reason)
	}
	s := p.sample(r)
	s.SourceTime = b.believed(p, r)
	if since := r.MissedSince; !since.IsZero() && p.quality != historian.Bad {
		if !s.SourceTime.IsZero() && s.SourceTime.Sub(since) < time.Millisecond {
			since = s.SourceTime.Add(-time.Millisecond)
		}
		b.link.status.Gaps++
		b.emit(p, tags.Sample{Value: math.NaN(), SourceTime: b.afterLast(p, since), Reason: "samples were lost", Offline: true})
	}
	p.unknownSince = time.Time{}
	b.emit(p, s)
}

func (b *Batch) numbered(p *Point, r Reading) Reading {
	if r.Text == nil {
		return r
	}
	if p.states == nil {
		p.states = new(b.link.Tags.Def(p.id).States)
	}
	return numbered(r, *p.states)
}

// believed returns a reading's time, or zero if the clock that stamped it, or
// ours, has just been set.
func (b *Batch) believed(p *Point, r Reading) time.Time {
	if r.Time.IsZero() {
		return r.Time
	}
	span := time.Duration(float64(r.MaxDelay) * b.speed)
	// The first value may be of any age, but must not fill the gap in which nobody watched.
	beforeGap := !p.unknownSince.IsZero() && !r.Time.After(p.unknownSince) && !p.unknownSince.After(b.now)
	if beforeGap || r.Time.Sub(b.now).Abs() <= span {
		return r.Time
	}
	return time.Time{}
}

// afterLast moves the start of a gap behind the tag's last sample. The table
// would put an earlier one at the present, and so leave no gap.
func (b *Batch) afterLast(p *Point, since time.Time) time.Time {
	if first := b.link.Tags.Get(p.id).Time.Add(time.Millisecond); since.Before(first) && !first.After(b.now) {
		return first
	}
	return since
}

// Differs reports whether a reading has another quality than the tag shows, or
// a value beyond its deadband.
func (b *Batch) Differs(p *Point, r Reading) bool {
	r = b.numbered(p, r)
	return r.Quality != p.quality || !p.steady(p.sample(r).Value)
}

// Good reports whether the last reading published for a point was good.
func (b *Batch) Good(p *Point) bool { return p.quality == historian.Good }

// Stale turns a tag bad, unless it is, because nothing has been known of it since a time.
func (b *Batch) Stale(p *Point, why string, since time.Time) {
	if p.quality != historian.Bad {
		b.lose(p, tags.Sample{SourceTime: b.afterLast(p, since), Reason: why}, since)
	}
}

// Missing turns a tag bad because the device lacks its address, and names it in
// the link's status until a value comes.
func (b *Batch) Missing(p *Point, why string, status uint32) {
	b.setProblem(p, why)
	b.lose(p, tags.Sample{Status: status, Reason: why}, b.now)
}

func (b *Batch) setProblem(p *Point, why string) {
	if p.problem = why; p.reason != why && !p.Retired() && b.link.tagWarnings.Allow() {
		b.link.Log.Warn("a tag cannot be read", "tag", p.Name, "problem", why)
	}
}

func (b *Batch) lose(p *Point, s tags.Sample, since time.Time) {
	if p.unknownSince.IsZero() {
		p.unknownSince = since
	}
	s.Value = math.NaN()
	b.emit(p, s)
}

func (b *Batch) emit(p *Point, s tags.Sample) {
	if !p.Retired() && p.changed(s) {
		b.updates = append(b.updates, tags.Update{ID: p.id, Sample: s})
	}
}
