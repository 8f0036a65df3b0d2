// Package validation stands between the sources and the tag table. It puts every
// instrument's readings through package sensor before anyone else sees them,
// raises the alarms, and keeps maintenance's holds.
package validation

import (
	"cmp"
	"context"
	"database/sql"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// These are in real time.
const (
	stepEvery = 250 * time.Millisecond
	saveEvery = time.Minute // a finding is saved at once
	labEvery  = 30 * time.Second
	// networkDelay is how late a reading may be on a busy machine.
	networkDelay = time.Second
	// slowingDown is how long readings from a faster simulation may still arrive.
	slowingDown = 20 * time.Second
)

// Options are the parts of the server that the checks work with.
type Options struct {
	Tags    *tags.Table
	Clock   clock.Clock
	DB      *sql.DB
	Audit   *audit.Log
	Alarms  *alarm.Engine
	History *historian.Historian
	Log     *slog.Logger
}

// Validator checks a plant's instruments. It is safe for concurrent use.
type Validator struct {
	opts    Options
	unsafe  chan struct{} // something that must survive a crash has changed
	defined chan struct{} // a plant file was put in force
	// storing is held from reading the state to having written it. It is taken before mu.
	storing sync.Mutex
	// absent is what is known of tags that are not instruments now. Those in
	// unstored are to be written, or deleted if they are not there. storing guards both.
	absent   map[string]kept
	unstored map[string]bool

	// mu is held while publishing, so that a verdict never overtakes a reading.
	mu          sync.Mutex
	instruments []*instrument
	byName      map[string]*instrument
	byID        []*instrument // nil for a tag that is not checked
	switches    []*switchTag  // by ID; nil for a tag that holds or idles none
	ranges      ranges
	rests       rests
	storeNext   int     // the instrument whose turn it is to be stored
	speed       float64 // the highest lately
	speedUntil  time.Time
	definedAt   time.Time // when the plant file was put in force
}

// Open takes up the instruments of a plant file where the last run left them.
func Open(ctx context.Context, opts Options, file *plantfile.File) (*Validator, error) {
	v := &Validator{opts: opts, unsafe: make(chan struct{}, 1), defined: make(chan struct{}, 1), unstored: map[string]bool{}}
	var err error
	if v.absent, err = v.load(ctx); err != nil {
		return v, err
	}
	return v, v.Define(ctx, file)
}

// Define puts a plant file in force. An instrument that measures what it did
// keeps what is known of it, also under another name or in another unit. Define
// never fails: Run and Save store the outcome.
func (v *Validator) Define(_ context.Context, file *plantfile.File) error {
	v.storing.Lock()
	defer v.storing.Unlock()
	v.mu.Lock()
	defer v.mu.Unlock()
	old, table, renames := v.byName, v.opts.Tags, file.Renames()
	for name, was := range old {
		v.absent[name] = was.kept
	}
	v.rename(renames)
	v.instruments, v.byName, v.byID, v.switches = instrumentsOf(file, table), map[string]*instrument{}, nil, nil
	v.rests = make(rests, len(v.instruments))
	var updates []tags.Update
	at, withheld := v.moment(), v.ranges.withheld(file)
	v.definedAt = at.Now
	for _, in := range v.instruments {
		v.byName[in.tag.Name] = in
		v.byID = put(v.byID, in.id, in)
		in.raw = table.Get(in.id)
		if sample, was := withheld[in.id]; was {
			in.raw = sample
			delete(withheld, in.id)
		}
		in.restore(v.absent[in.tag.Name], renames)
		delete(v.absent, in.tag.Name)
		was := old[in.tag.Name]
		if was == nil {
			in.Monitor.Pause()
		} else if was.tag.Unit == in.tag.Unit && was.tag.Kind == in.tag.Kind {
			in.raw, in.quietUntil, in.idleUntil = was.raw, was.quietUntil, was.idleUntil
			in.saved, in.unstored = was.saved, was.unstored
		}
		in.unstored = in.unstored || v.unstored[in.tag.Name]
		delete(v.unstored, in.tag.Name)
		if was != nil && was.Wiring.renamed(renames) != in.Wiring {
			in.raw = tags.Sample{Value: in.raw.Value, Reason: "rewired in the plant file", Offline: true}
		}
	}
	for _, in := range v.instruments {
		in.holdWhen, in.onlyWhen = v.switchOf(in.tag.Checks.HoldWhen, in), v.switchOf(in.tag.Checks.OnlyWhen, in)
		in.shown = table.Get(in.id)
		in.observe(at)
		updates = in.appendIfChanged(updates)
	}
	for name, was := range old {
		if _, absent := v.absent[name]; absent {
			v.unstored[name] = true
		}
		if tag, kept := file.Tag(name); kept && v.byName[name] == nil && wiringOf(tag) == was.Wiring && !was.shown.Good() {
			withheld[was.id] = was.raw
		}
	}
	before := v.ranges
	v.ranges = rangesOf(file, table, v.byName)
	for id, sample := range withheld {
		updates = append(updates, tags.Update{ID: id, Sample: sample})
		v.ranges.judge(&updates[len(updates)-1])
	}
	table.Publish(v.ranges.rejudge(updates, table, before, withheld))
	signal(v.defined)
	return nil
}

// rename moves what is known under each former name to the present one.
func (v *Validator) rename(renames map[string]string) {
	for _, former := range slices.Sorted(maps.Keys(renames)) {
		state, known := v.absent[former]
		if !known {
			continue
		}
		present := renames[former]
		if own, has := v.absent[present]; has {
			own.inherit(state)
			state = own
		}
		delete(v.absent, former)
		v.absent[present], v.unstored[present], v.unstored[former] = state, true, true
		v.saveSoon()
	}
}

func put[T any](byID []*T, id tags.ID, value *T) []*T {
	for len(byID) <= int(id) {
		byID = append(byID, nil)
	}
	byID[id] = value
	return byID
}

func find[T any](byID []*T, id tags.ID) *T {
	if int(id) < len(byID) {
		return byID[id]
	}
	return nil
}

// switchTag is a tag that holds instruments, or says whether their line runs.
type switchTag struct {
	on, off  bool // neither while it is not good
	subjects []*instrument
}

var noSwitch = &switchTag{}

func (s *switchTag) take(sample tags.Sample) {
	s.on, s.off = sample.Good() && sample.Value != 0, sample.Good() && sample.Value == 0
}

func (v *Validator) switchOf(name string, subject *instrument) *switchTag {
	id, ok := v.opts.Tags.Lookup(name)
	if !ok {
		return noSwitch
	}
	s := find(v.switches, id)
	if s == nil {
		s = &switchTag{}
		s.take(v.opts.Tags.Get(id))
		v.switches = put(v.switches, id, s)
	}
	s.subjects = append(s.subjects, subject)
	return s
}

// Publish implements tags.Sink. A suspect reading keeps its number and loses its good quality.
func (v *Validator) Publish(updates []tags.Update) {
	v.mu.Lock()
	defer v.mu.Unlock()
	now := v.moment()
	// A cleaning signal counts for the readings that arrive with it, in any order.
	var switched []*instrument
	for i := 0; len(v.switches) > 0 && i < len(updates); i++ {
		if s := find(v.switches, updates[i].ID); s != nil {
			s.take(updates[i].Sample)
			for _, in := range s.subjects {
				in.follow(now.Now)
			}
			switched = append(switched, s.subjects...)
		}
	}
	for i := range updates {
		if u := &updates[i]; u.Quality == historian.Uncertain && u.Status != 0 { // by the instrument's own word
			u.Doubted = true
		}
		if in := find(v.byID, updates[i].ID); in == nil {
			v.ranges.judge(&updates[i])
		} else {
			in.raw = updates[i].Sample
			in.observe(now)
			in.shown = in.judged()
			updates[i].Sample = in.shown
			v.rests.note(in, now.Now)
		}
	}
	updates = slices.Clip(updates)
	for _, in := range switched {
		in.tick(now)
		updates = in.appendIfChanged(updates)
		v.rests.end(in)
	}
	v.opts.Tags.Publish(updates)
}

func (v *Validator) moment() sensor.Moment {
	if speed, now := v.opts.Clock.Speed(), time.Now(); speed >= v.speed || now.After(v.speedUntil) {
		v.speed, v.speedUntil = speed, now.Add(slowingDown)
	}
	return sensor.Moment{Now: v.opts.Clock.Now(), Delay: time.Duration(v.speed * float64(networkDelay))}
}

// Step brings every instrument and its alarm up to the clock's time. Run calls it.
func (v *Validator) Step() {
	v.mu.Lock()
	defer v.mu.Unlock()
	now := v.moment()
	var updates []tags.Update
	var holding []alarm.Condition
	var held []alarm.HeldInstrument
	var others []float64
	for place, in := range v.instruments {
		if v.rests.lasts(place, now.Now) {
			continue
		}
		in.tick(now)
		others = others[:0]
		for _, peer := range in.peers {
			if sample := v.opts.Tags.Get(peer.id); sample.Good() {
				others = append(others, peer.convert.Apply(sample.Value))
			}
		}
		in.Monitor.Compare(&in.limits, now, others, len(in.tag.Checks.AgreesWith) > 0)
		updates = in.appendIfChanged(updates)
		if condition, holds := in.condition(now.Now, v.inherited(in)); holds {
			holding = append(holding, condition)
		} else if hold := cmp.Or(in.OutOfService, in.Hold); hold != nil {
			held = append(held, alarm.HeldInstrument{Condition: in.heldCondition(), Hold: *hold})
		}
		if verdict := in.Monitor.Verdict(&in.limits); verdict != in.saved {
			in.saved, in.unstored = verdict, true
			v.saveSoon()
		}
		v.rests.note(in, now.Now)
	}
	if len(updates) > 0 {
		v.opts.Tags.Publish(updates)
	}
	v.opts.Alarms.SyncInstruments(held)
	v.opts.Alarms.Sync(alarmPrefix, v.ranges.appendConditions(holding))
}

// inherited reports whether a calculated tag is bad only because an instrument
// is that has an alarm of its own.
func (v *Validator) inherited(in *instrument) bool {
	return !in.raw.Good() && slices.ContainsFunc(in.reads, func(name string) bool {
		source := v.byName[name]
		return source != nil && !source.shown.Good()
	})
}

func (v *Validator) saveSoon() { signal(v.unsafe) }

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Run keeps the timers, the learning, the lab comparisons and the stored state going until ctx ends.
func (v *Validator) Run(ctx context.Context) {
	var slow sync.WaitGroup
	defer slow.Wait()
	slow.Go(func() { v.keepSaving(ctx) })
	slow.Go(func() { v.keepComparing(ctx) })
	slow.Go(func() { v.keepLearning(ctx) })
	tick := time.NewTicker(stepEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			v.Step()
		}
	}
}
