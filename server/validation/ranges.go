package validation

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const confirmRange = 20 * time.Second

// ranges judges the tags that have a range and are no instruments. There may be
// thousands, so a sound one costs two comparisons a reading, and nothing between.
type ranges struct {
	byID    []ranged
	outside map[tags.ID]tags.Sample // as the source gave them
}

type ranged struct {
	tag  *plantfile.Tag // nil for one that is not judged here
	span sensor.Range
	last float64 // sound reading, or NaN
}

// rangesOf leaves out commands, whose range bounds what may be written, and lab results.
func rangesOf(file *plantfile.File, table *tags.Table, instruments map[string]*instrument) ranges {
	r := ranges{outside: map[tags.ID]tags.Sample{}}
	for i := range file.Tags {
		tag := &file.Tags[i]
		if tag.Range == nil || tag.Checks.Off || tag.Writable || tag.Kind == tags.Lab || instruments[tag.Name] != nil {
			continue
		}
		id, _ := table.Lookup(tag.Name)
		for len(r.byID) <= int(id) {
			r.byID = append(r.byID, ranged{})
		}
		r.byID[id] = ranged{tag, sensor.Range(*tag.Range), math.NaN()}
	}
	return r
}

// judge makes an update bad if it is outside its tag's range.
func (r *ranges) judge(u *tags.Update) {
	if int(u.ID) >= len(r.byID) || r.byID[u.ID].tag == nil {
		return
	}
	t := &r.byID[u.ID]
	if u.Quality == historian.Bad || math.IsNaN(u.Value) || t.span.Holds(u.Value) || t.span.Climbed(t.last, u.Value) {
		if t.last = u.Value; !u.Good() {
			t.last = math.NaN()
		}
		if len(r.outside) > 0 {
			delete(r.outside, u.ID)
		}
		return
	}
	t.last, r.outside[u.ID] = math.NaN(), u.Sample
	u.Doubted = (u.Good() || u.Doubted) && t.span.Exceeded(u.Value)
	u.Quality, u.Reason = historian.Bad, "it "+sensor.OutOfRange.Phrase()
}

// withheld returns the source's samples that are kept back, of the tags that a new file wires alike.
func (r *ranges) withheld(file *plantfile.File) map[tags.ID]tags.Sample {
	samples := map[tags.ID]tags.Sample{}
	for id, sample := range r.outside {
		was := r.byID[id].tag
		if tag, kept := file.Tag(was.Name); kept && wiringOf(tag) == wiringOf(*was) {
			sample.SourceTime = time.Time{} // a new verdict dates from now
			samples[id] = sample
		}
	}
	return samples
}

// rejudge appends the updates that put new ranges in force, for all tags but those done.
func (r *ranges) rejudge(updates []tags.Update, table *tags.Table, before ranges, done map[tags.ID]tags.Sample) []tags.Update {
	for i, t := range r.byID {
		if _, judged := done[tags.ID(i)]; judged || t.tag == nil {
			continue
		}
		if i < len(before.byID) && before.byID[i].tag != nil && before.byID[i].span == t.span {
			r.byID[i].last = before.byID[i].last
		}
		shown := table.Get(tags.ID(i))
		u := tags.Update{ID: tags.ID(i), Sample: shown}
		if r.judge(&u); u.Quality != shown.Quality {
			u.SourceTime = time.Time{}
			updates = append(updates, u)
		}
	}
	return updates
}

func (r *ranges) appendConditions(holding []alarm.Condition) []alarm.Condition {
	for id, sample := range r.outside {
		tag := r.byID[id].tag
		q := func(value float64) control.Quantity { return control.Q(value, tag.Unit) }
		holding = append(holding, alarm.Condition{
			Key: alarmPrefix + tag.Name, Kind: alarm.SensorFault, Tag: tag.Name, Priority: alarm.Low, OnDelay: confirmRange, OffDelay: clearAfter,
			Message:     cmp.Or(tag.Description, tag.Name) + " " + sensor.OutOfRange.Phrase(),
			Cause:       control.Textf("It reads %v, and its range is %v to %v.", q(sample.Value), q(tag.Range.Min), q(tag.Range.Max)).String(),
			Consequence: keptOut, Response: sensor.OutOfRange.Advice(),
		})
	}
	return holding
}

// RangeOnly counts the tags that are judged by their range alone, and names those now outside it.
func (v *Validator) RangeOnly() (count int, outside []string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for id, t := range v.ranges.byID {
		if t.tag == nil {
			continue
		}
		count++
		if _, out := v.ranges.outside[tags.ID(id)]; out {
			outside = append(outside, t.tag.Name)
		}
	}
	return count, outside
}
