package srt

import (
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// DayKind is the Kind of the control.Record whose Data is a DayRecord.
const DayKind = "day"

// RecordVersion is the Version of the DayRecords that this program writes.
const RecordVersion = 1

// DayRecord is what the controller knew and did on one plant day. Later lab
// results do not change it.
type DayRecord struct {
	Version  int    `json:"version"`
	Date     string `json:"date"`
	Strategy string `json:"strategy"`

	Setpoint methods.Figure `json:"setpoint"`          // d, as asked for; the day's mean
	Adjusted methods.Figure `json:"adjusted_setpoint"` // d, after the limits on solids; the last of the day
	Target   methods.Figure `json:"waste_target"`      // kg/d, the last of the day
	Due      methods.Figure `json:"due"`               // kg: the target over the hours accounted for, less what earlier days wasted of it
	CatchUp  float64        `json:"catch_up,omitzero"` // kg that was due on top of that, after a pause or a time without permission
	Wasted   methods.Figure `json:"wasted"`            // kg
	Assumed  float64        `json:"assumed"`           // kg of Wasted that was booked without measurement
	Volume   float64        `json:"volume"`            // m3 wasted
	Estimate methods.Figure `json:"estimate"`          // d, filtered
	Dynamic  methods.Figure `json:"dynamic"`           // d

	Figures methods.Day `json:"figures"` // the day's means, without faulty stretches

	ObservedHours float64 `json:"observed_hours"`
	AutoHours     float64 `json:"auto_hours"`
	PumpHours     float64 `json:"pump_hours"`
	PausedHours   float64 `json:"paused_hours,omitzero"`
	DeniedHours   float64 `json:"denied_hours,omitzero"` // without the permissive
	// LimitHours holds the hours at each limit that bound, by its parameter's key or "clarifier".
	LimitHours map[string]float64 `json:"limit_hours,omitempty"`
	// SubstitutedHours holds the hours on each fallback, by "input: stand-in".
	SubstitutedHours map[string]float64 `json:"substituted_hours,omitempty"`
	// Coverage holds the share of the day, 0 to 1, for which each input was good.
	Coverage map[string]float64 `json:"coverage"`
	// Finding is the instrument fault that was suspected at the day's end.
	Finding *methods.Finding `json:"finding,omitempty"`
}

// flags is a set of limits or of stand-ins.
type flags uint32

func (f flags) has(member int) bool { return f&(1<<member) != 0 }

func (f *flags) set(member int, on bool) {
	if on {
		*f |= 1 << member
	}
}

func (f flags) addTo(totals []float64, hours float64) {
	for member := range totals {
		if f.has(member) {
			totals[member] += hours
		}
	}
}

// The limits and the stand-ins. Their numbers are saved: add new ones at the end.
const (
	atLeastDaily = iota
	atMostDaily
	atLeastMass
	atMostMass
	atMassChange
	atMostFlow
	atLeastFlow
	atMassFlow
	atMostSpeed
	atClarifier
	atEffluentCredit
	atNitrifiers
	limitCount
)

const (
	mlssOtherProbes = iota
	mlssPresent
	mlssLastGood
	mlssLab
	mlssHydraulic
	mlssSafe
	tssOtherProbes
	tssLastGood
	tssHydraulic
	tssLab
	tssStopped
	flowLastGood
	flowStopped
	effluentLastGood
	effluentIgnored
	standIns
)

var limitKeys = [limitCount]string{
	"waste_per_day.min", "waste_per_day.max", "mlss_mass.min", "mlss_mass.max", "max_mass_change",
	"max_flow", "min_flow", "max_mass_flow", "pump.max_speed",
	"clarifier", "clarifier.max_tss", "nitrifiers.safety_factor",
}

// LimitLabel names a key of DayRecord.LimitHours or OutlookDay.Limits for people.
func LimitLabel(key string) string {
	if key == limitKeys[atClarifier] {
		return "What the clarifiers can hold"
	}
	for _, p := range params() {
		if p.Key == key {
			return p.Label
		}
	}
	return key
}

var standInNames = [standIns]struct{ input, using string }{
	{inMLSS, "the other probes"},
	{inMLSS, "the present reading"},
	{inMLSS, "the last daily mean"},
	{inMLSS, "a lab result"},
	{inMLSS, "the hydraulic method"},
	{inMLSS, "a safe target"},
	{inWasteTSS, "the other probes"},
	{inWasteTSS, "the last good value"},
	{inWasteTSS, "the hydraulic method"},
	{inWasteTSS, "a lab result"},
	{inWasteTSS, "a stopped pump"},
	{inWasteFlow, "the last good value"},
	{inWasteFlow, "a stopped pump"},
	{inEffluentTSS, "the last daily load"},
	{inEffluentTSS, "no effluent solids"},
}

func (l *law) record(s *state, figures methods.Day) DayRecord {
	b := &s.Today
	r := DayRecord{
		Version: RecordVersion, Date: figures.Date, Strategy: l.strategy, Figures: figures, Finding: s.Finding,
		Setpoint: methods.Of(b.Setpoint.Value()), Adjusted: b.Plan.Adjusted, Target: b.Plan.Target,
		Due: methods.Of(max(b.Plan.Target.Float()*b.share()-b.Ahead.Mass, 0)), Wasted: methods.Of(l.wasted(b)), Assumed: b.Assumed.Mass, Volume: b.Out.Volume,
		ObservedHours: b.Observed, AutoHours: b.Auto, PumpHours: b.Pumping, PausedHours: b.Paused, DeniedHours: b.Denied,
		CatchUp:    b.Plan.CatchUp,
		LimitHours: map[string]float64{}, SubstitutedHours: map[string]float64{}, Coverage: map[string]float64{},
	}
	if s.Ages.Date == figures.Date {
		r.Estimate, r.Dynamic = s.Ages.Filtered, s.Ages.Dynamic
	}
	for limit, hours := range b.Limited {
		if hours > 0 {
			r.LimitHours[limitKeys[limit]] = hours
		}
	}
	for standIn, hours := range b.Substituted {
		if name := standInNames[standIn]; hours > 0 {
			r.SubstitutedHours[name.input+": "+name.using] = hours
		}
	}
	for input, mean := range map[string]block.Mean{
		inMLSS: b.MLSS, inWasteTSS: b.WasteTSS, inWasteFlow: b.WasteFlow, inInfluentFlow: b.Influent, inReturnFlow: b.Returned,
		inEffluentFlow: b.Effluent, inEffluentTSS: b.EffluentTSS, inSettlerMass: b.Settler, inTemperature: b.Temperature,
	} {
		if l.has(input) {
			r.Coverage[input] = min(mean.Weight/b.Day.Length().Hours(), 1)
		}
	}
	return r
}
