package sbr

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// wasting holds the settings of sludge age control.
type wasting struct {
	age, pumpFlow, maxTime, cyclesPerDay, thickening float64
	booked                                           bool
}

func newWasting(v control.Values) wasting {
	return wasting{
		age: v.Number("sludge_age"), pumpFlow: v.Number("waste.flow"), maxTime: v.Number("waste.max"),
		cyclesPerDay: v.Number("waste.cycles_per_day"), thickening: v.Number("waste.thickening"),
		booked: v.Text("waste.method") == "booked",
	}
}

// books follow a reactor's solids, in kg, from one drawing-off to the next.
type books struct {
	Mass       block.Filter `json:"mass"`
	Measured   bool         `json:"measured"`   // Mass was read during this cycle
	Thickening float64      `json:"thickening"` // as last measured; zero if never
	Timed      bool         `json:"timed"`      // Minutes covers a whole cycle
	Minutes    float64      `json:"minutes"`
	Away       float64      `json:"away,omitzero"` // the part of Minutes for which the server was stopped

	Plan     plan       `json:"plan"`
	Carried  float64    `json:"carried"` // what earlier cycles still owe
	Top      block.Mean `json:"top"`     // solids at the running decanter
	Effluent float64    `json:"effluent"`
	Waste    float64    `json:"waste"`
	WasteM3  float64    `json:"waste_m3"`

	// Held and Lost are fading sums of mass times days and of mass that left.
	Held float64 `json:"held"`
	Lost float64 `json:"lost"`

	Energy block.Mean `json:"energy"` // kW over the cycle's minutes
}

// plan is the paper's equation 1, evaluated as decanting starts.
type plan struct {
	Days     float64 `json:"days"` // the measured cycle time, 1/Nc
	Timed    bool    `json:"timed"`
	Share    float64 `json:"share"`    // kg that must leave in this cycle
	Effluent float64 `json:"effluent"` // kg expected to leave with the water
	Bottom   float64 `json:"bottom"`   // g/m3
	Volume   float64 `json:"volume"`
}

const (
	minutesPerDay = 1440
	massFilter    = 10 // minutes
	ageMemory     = 7  // days over which the sludge age is averaged
	longestCycle  = 4  // days; a longer one was a stoppage, and is not made up for
	// wasteFloor is the share of the minimum volume below which nothing is wasted.
	wasteFloor = 0.9
)

func (b *books) age() float64 {
	if b.Lost <= 0 {
		return math.NaN()
	}
	return b.Held / b.Lost
}

func (t *turn) mixedLiquor() float64 { return t.Books.Mass.Value * 1000 / t.tank.full }

// bottom returns the solids of the waste sludge, measured or else inferred.
func (t *turn) bottom() float64 {
	if reading := t.value[bottomSolids]; known(reading) {
		return reading
	}
	if !t.Phase.draws() && t.Phase != Settle {
		return t.mixedLiquor()
	}
	return t.thickening() * t.mixedLiquor()
}

func (t *turn) thickening() float64 {
	if t.Books.Thickening >= 1 {
		return t.Books.Thickening
	}
	return t.wasting.thickening
}

// account books what happened since the last step, in every mode.
func (t *turn) account() {
	b := &t.Books
	// A clock that goes back after a restart shows that the server was not away for so long.
	away := block.Clamp(t.away+min(t.jump.Minutes(), 0), -b.Away, max(longestCycle*minutesPerDay-b.Minutes, 0))
	b.Minutes, b.Away = min(b.Minutes+t.dt+away, longestCycle*minutesPerDay), b.Away+away
	b.Energy = b.Energy.Add(t.value[power], t.dt)
	if mass := t.value[middleSolids] * t.volume / 1000; t.Phase == Aerobic && known(mass) {
		b.Mass, b.Measured = b.Mass.Step(mass, massFilter, t.dt), true
	}
	if t.working(decanter, Decant) {
		b.Top = b.Top.Add(t.value[topSolids], t.dt)
	}
	if volume := t.justWasted(); volume > 0 {
		b.WasteM3 += volume
		b.Waste += volume * t.bottom() / 1000
	}
}

// justWasted returns the m3 that the waste pump has moved since the last step.
func (t *turn) justWasted() float64 {
	switch {
	case (t.outOfTouch() || t.late) && t.Phase == Waste:
		// The pump may have run on unseen, and only the level can tell.
		return min(t.Volume-t.volume, t.wasting.pumpFlow*t.wasting.maxTime/60)
	case !t.working(wastePump, Waste) && !t.wastesUnasked():
		return 0
	case known(t.value[wasteFlow]):
		return t.value[wasteFlow] * t.dt / 60
	}
	return t.wasting.pumpFlow * t.dt / 60
}

func (t *turn) planWasting() {
	b := &t.Books
	p := plan{Days: 1 / t.wasting.cyclesPerDay, Timed: b.Timed}
	if b.Timed {
		p.Days = b.Minutes / minutesPerDay
	}
	b.Minutes, b.Away, b.Timed = 0, 0, true
	p.Share = b.Mass.Value * p.Days / t.wasting.age
	if top := t.value[topSolids]; known(top) {
		p.Effluent = max(t.Volume-t.tank.min, 0) * min(top, t.decantSolids) / 1000
	}
	// Without a mass, the same share of the volume is wasted, allowing for thickening.
	p.Volume = t.Volume * p.Days / t.wasting.age / t.thickening()
	if p.Bottom = t.bottom(); b.Mass.Primed && p.Bottom >= 1 {
		p.Volume = max(p.Share-p.Effluent, 0) * 1000 / p.Bottom
	}
	b.Plan = p
}

// booking reports whether wasting ends by mass.
func (t *turn) booking() bool { return t.wasting.booked && t.Books.Mass.Primed }

// owed returns the kg that have yet to leave in this cycle.
func (b *books) owed() float64 { return b.Plan.Share + b.Carried - b.Effluent - b.Waste }

func (t *turn) wasteDue() Reason {
	switch {
	case t.booking() && t.Books.owed() <= 0:
		return ByMass
	case !t.booking() && t.Books.WasteM3 >= t.Books.Plan.Volume, t.volume <= wasteFloor*t.tank.min:
		return ByVolume
	}
	return when(t.Elapsed >= t.wasting.maxTime, AtMaximum)
}

func (t *turn) bookEffluent(volume float64) {
	t.Cycle.Decanted += volume
	if b := &t.Books; b.Top.Weight > 0 {
		b.Effluent += volume * b.Top.Value() / 1000
		b.Top = block.Mean{}
		t.Cycle.EffluentSolids = new(b.Effluent)
	}
}

func (t *turn) closeBooks() {
	b, c := &t.Books, &t.Cycle
	c.Complete, c.Wasted = true, b.WasteM3
	if b.Mass.Primed {
		c.WastedSolids = new(b.Waste)
	}
	// What the PLC wasted on its own is not Rotifer's to make up for.
	owed := b.owed()
	if b.Carried = 0; t.Driven && t.booking() && !c.Partial {
		b.Carried = block.Clamp(owed, -3*b.Plan.Share, b.Plan.Share)
	}
	if mixed := t.mixedLiquor(); b.Measured && b.WasteM3 > 0 && mixed >= 1 && known(t.value[bottomSolids]) {
		b.Thickening = min(b.Waste*1000/b.WasteM3/mixed, 10)
	}
	switch {
	case !b.Measured:
		b.Held, b.Lost = 0, 0
	case b.Plan.Timed && !c.Partial:
		fade := math.Exp(-b.Plan.Days / ageMemory)
		b.Held = fade*b.Held + b.Mass.Value*b.Plan.Days
		b.Lost = fade*b.Lost + b.Waste + b.Effluent
	}
	if b.Measured {
		c.SludgeMass, c.SludgeAge = new(b.Mass.Value), optional(b.age())
	}
	b.Measured, b.Effluent, b.Waste, b.WasteM3 = false, 0, 0, 0
}
