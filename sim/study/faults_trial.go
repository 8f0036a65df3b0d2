package study

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/sim/fault"
)

const (
	abruptWatch = 6 * time.Hour
	stepWatch   = 24 * time.Hour // in which the daily swing carries a wrong reading through its old level
	driftWatch  = 30 * 24 * time.Hour

	firstFaultLasts = time.Hour
	betweenFaults   = 2 * time.Hour
	personComes     = 4 * time.Hour // to accept a false alarm

	faintSigmas = 5 // a check that took less for a fault would raise more than one false alarm in 90 days
)

// occasion is what the checks have seen before a fault.
type occasion string

const (
	warm     occasion = "warm"     // days of sound readings
	cold     occasion = "cold"     // minutes
	repeated occasion = "repeated" // the same fault, and its repair
)

// faultTrial is one fault in one instrument.
type faultTrial struct {
	faultCase
	probe     probeKind
	occasion  occasion
	delay     float64 // minutes until the alarm that lasted; infinite if none did
	faint     bool    // its size was within the sound probe's noise when it began
	small     bool    // the true value was one that the checks treat as next to nothing
	passed    int     // readings that were over 25 % wrong and passed as good before the first alarm
	outlasted bool    // the earlier fault's alarm outlasted its repair
}

// tryFaults tries every fault on copies of a probe, at the numbered moment of its run.
func tryFaults(p checkedProbe, moment int, now time.Time, truth func(time.Time) float64) (trials []faultTrial) {
	coldFor := time.Duration([...]int{1, 2, 5, 10, 30}[moment%5]) * time.Minute
	fresh := newCheckedProbe(p.kind, p.seed)
	fresh.scanFor(coldFor, now.Add(-coldFor), truth)
	for _, c := range faultCases() {
		if c.kind != fault.Drift || p.kind.lab && moment < 3 {
			trials = append(trials, tryFault(p, c, warm, now, truth))
		}
		if c.gross() {
			trials = append(trials, tryFault(fresh, c, cold, now, truth), tryAgain(p, c, now, truth))
		}
	}
	return trials
}

func (p *checkedProbe) scanFor(length time.Duration, start time.Time, truth func(time.Time) float64) (end time.Time) {
	for end = start; end.Sub(start) < length; end = end.Add(probeScan) {
		p.scan(truth(end), end)
	}
	return end
}

func tryAgain(p checkedProbe, c faultCase, now time.Time, truth func(time.Time) float64) faultTrial {
	p.inject(c, now)
	now = p.scanFor(firstFaultLasts, now, truth)
	p.fault.Kind = ""
	now = p.scanFor(betweenFaults, now, truth)
	outlasted := p.monitor.Verdict(&p.limits).Confirmed
	if outlasted { // or the old alarm would pass for the new one
		p.monitor.Accept(&p.limits)
	}
	trial := tryFault(p, c, repeated, now, truth)
	trial.outlasted = outlasted
	return trial
}

func tryFault(p checkedProbe, c faultCase, when occasion, start time.Time, truth func(time.Time) float64) faultTrial {
	trial := faultTrial{faultCase: c, probe: p.kind, occasion: when, delay: math.Inf(1), small: truth(start) < p.limits.Small}
	trial.faint = c.error(truth(start)) < faintSigmas*p.kind.sigma(truth(start))
	watch, alarmed := abruptWatch, false
	if c.kind == fault.Step && c.gross() {
		watch = stepWatch
	} else if c.kind == fault.Drift {
		watch = driftWatch
	}
	p.inject(c, start)
	for since := time.Duration(0); since <= watch; since += probeScan {
		verdict := p.scan(truth(start.Add(since)), start.Add(since))
		switch {
		case verdict.Confirmed:
			if trial.delay, alarmed = min(trial.delay, since.Minutes()), true; c.kind == fault.Drift {
				watch = min(watch, since+stepWatch)
			}
		case !alarmed && verdict.Usable() && math.Abs(p.shown.Value-p.sound) > 0.25*p.sound:
			trial.passed++
		default:
			trial.delay = math.Inf(1)
		}
	}
	return trial
}
