package sbr

import (
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// CycleRecord is the Kind of the records whose Data is a Cycle. A cycle is
// recorded anew at each change of phase, so the latest shows the one under way.
const CycleRecord = "cycle"

// Cycle is one batch, from its first fill to the next batch's. A figure that
// was not measured is nil.
type Cycle struct {
	Version int       `json:"version"`
	Number  int       `json:"number"`
	Start   time.Time `json:"start"`
	Spans   []Span    `json:"spans"`
	// Complete says that the batch has left the reactor.
	Complete bool `json:"complete"`
	// Partial says that part of the cycle went unseen, so its totals may be short.
	Partial   bool    `json:"partial"`
	Sequences int     `json:"sequences"`
	Filled    float64 `json:"filled_m3"`
	Decanted  float64 `json:"decanted_m3"`
	Wasted    float64 `json:"wasted_m3"`
	// BlowerStarts counts the starts of both blowers, where Rotifer runs them.
	BlowerStarts *int `json:"blower_starts"`

	Energy         *float64 `json:"energy_kwh"`
	SludgeMass     *float64 `json:"sludge_kg"`
	WastedSolids   *float64 `json:"wasted_kg"`
	EffluentSolids *float64 `json:"effluent_kg"`
	SludgeAge      *float64 `json:"sludge_age_d"`
	// Ammonium and Nitrate are the readings as settling began.
	Ammonium *float64 `json:"ammonium_g_m3"`
	Nitrate  *float64 `json:"nitrate_g_m3"`
}

// Span is one phase of a cycle.
type Span struct {
	Phase    Phase     `json:"phase"`
	Sequence int       `json:"sequence"`
	Start    time.Time `json:"start"`
	End      time.Time `json:"end,omitzero"` // zero while it lasts
	Reason   Reason    `json:"reason,omitempty"`
	// Advised is when the controller would have ended a phase that the PLC ran.
	Advised       time.Time `json:"advised,omitzero"`
	AdvisedReason Reason    `json:"advised_reason,omitempty"`
}

// Time returns how long the cycle spent in a phase, counting a phase that still
// lasts up to now.
func (c Cycle) Time(phase Phase, now time.Time) (total time.Duration) {
	for _, span := range c.Spans {
		if span.Phase != phase {
			continue
		}
		if span.End.IsZero() {
			span.End = now
		}
		total += max(span.End.Sub(span.Start), 0)
	}
	return total
}

// maxSpans splits the record of a PLC that never finishes its cycle.
const maxSpans = 200

// span returns the present span for editing. Earlier states share the list, so
// it is copied first.
func (c *Cycle) span() *Span {
	c.Spans = slices.Clone(c.Spans)
	return &c.Spans[len(c.Spans)-1]
}

// advice returns the present span's advised end, if there is one.
func (c *Cycle) advice() (time.Time, Reason) {
	if len(c.Spans) == 0 {
		return time.Time{}, ""
	}
	last := &c.Spans[len(c.Spans)-1]
	return last.Advised, last.AdvisedReason
}

// record hands the cycle as it stands to whoever keeps the records.
func (t *turn) record() {
	t.decision.Commit = true
	cycle := t.cycleSoFar()
	if cycle.Number == 0 {
		return
	}
	record := control.Record{Kind: CycleRecord, Unit: t.index, Start: cycle.Start, End: t.now, Data: cycle}
	if record.End.Before(record.Start) {
		record.End = record.Start
	}
	records := &t.decision.Records
	if i := slices.IndexFunc(*records, func(r control.Record) bool { return r.Unit == t.index && r.Start.Equal(cycle.Start) }); i >= 0 {
		(*records)[i] = record
	} else {
		*records = append(*records, record)
	}
}

// Cycles returns each reactor's cycle under way, from the controller's state.
// A reactor that has not begun one has a Cycle with the Number zero.
func Cycles(s control.State) []Cycle {
	own, _ := s.(state)
	cycles := make([]Cycle, len(own.Reactors))
	for i := range cycles {
		cycles[i] = own.Reactors[i].cycleSoFar()
	}
	return cycles
}

func (r *reactor) cycleSoFar() Cycle {
	cycle := r.Cycle
	if r.Books.Energy.Weight > 0 {
		cycle.Energy = new(r.Books.Energy.Sum / 60)
	}
	return cycle
}
