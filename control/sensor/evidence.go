package sensor

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// Evidence gives the figures behind the present finding.
func (m *Monitor) Evidence(l *Limits) control.Text {
	s := &m.s
	q := func(value float64) control.Quantity { return control.Q(value, l.Unit) }
	switch s.Finding {
	case OutOfRange:
		if !l.Bounded() {
			return control.Textf("It reads more than any instrument can.")
		}
		return control.Textf("It reads %v, and its range is %v to %v.", q(s.Value), q(l.Min), q(l.Max))
	case AtZero, AtFullScale, OverRange:
		return control.Textf("It reads %v, the end of its range.", q(s.Value))
	case Frozen:
		return control.Textf("It has read exactly %v for %v. This signal may stand still for %v.",
			q(s.Value), span(s.Motion.StillFor), span(s.Motion.stillLimit(l)))
	case Motionless:
		return control.Textf("It has read exactly %v for %v, and it jittered before that.", q(s.Value), span(s.Motion.StillFor))
	case Stepped:
		return control.Textf("It went from %v to %v, after at least %v without a step.", q(s.Plateau.From), q(s.Plateau.To), span(l.Steady))
	case Noisy:
		return control.Textf("Its readings scatter by about %v; the limit is %v.", percent(s.Motion.Recent), percent(s.Motion.noiseLimit(l)))
	case Jumped, TooFast:
		if s.Level.Away.Slight {
			return control.Textf("It stepped from %v to %v, which its noise does not explain.", q(s.Level.Value), q(s.Level.Away.First))
		}
		return control.Textf("It went from %v to %v. The process can move %v at once and %v in an hour.",
			q(s.Level.Value), q(s.Level.Away.First), l.share(s.Level.gate(l, &s.Motion, 0)), l.share(l.Rate))
	case Outvoted, Disagrees:
		return control.Textf("It reads %v against %v. They may differ by %v.", q(s.Value), q(s.Peers.Others), l.share(l.Tolerance))
	case Drifted, LabDiffers:
		return control.Textf("It read %v when the lab found %v. They may differ by %v.", q(s.Lab.Latest.Probe), q(s.Lab.Latest.Lab), l.share(l.LabTolerance))
	case Spiking:
		return control.Textf("It has jumped and come back %d or more times within about half an hour.", l.Spikes)
	default:
		return control.Textf("")
	}
}

// Ending says what will end the present finding.
func (m *Monitor) Ending(l *Limits) control.Text {
	s := &m.s
	switch s.Finding {
	case "":
		return control.Textf("")
	case Jumped, TooFast:
		if s.pumped(l) {
			return control.Textf("When it jumps back. If pumps make this flow jump, accept the reading: its jumps are then no longer judged.")
		}
		if !s.Level.mayDriftBack(l) && l.AcceptAfter == Never {
			return control.Textf("When it jumps back, a lab sample bears it out, or maintenance accepts the new level.")
		}
		const ways = "When it returns to about %v, a lab sample bears it out, or maintenance accepts the new level"
		if l.AcceptAfter == Never {
			return control.Textf(ways+".", control.Q(s.Level.Value, l.Unit))
		}
		return control.Textf(ways+"; or once that has lasted %v.", control.Q(s.Level.Value, l.Unit), span(l.AcceptAfter))
	case Frozen:
		return control.Textf("When it moves again.")
	case Motionless:
		return control.Textf("When it moves again, or maintenance accepts that this level may rest.")
	case Stepped:
		return control.Textf("%v after it steps back, or when maintenance accepts it: its steps are then no longer reported.", span(plateauProof))
	case Noisy:
		if s.Motion.noiseHidden(l, s.Value) {
			return control.Textf("When it reads over %v with half the scatter allowed, or maintenance accepts it.", control.Q(s.Motion.ShowsFrom, l.Unit))
		}
		if l.quick() {
			return control.Textf("When the scatter has fallen to half the limit, or maintenance accepts it as normal.")
		}
		return control.Textf("When the scatter has fallen to half the limit.")
	case Outvoted, Disagrees:
		return control.Textf("When they agree again.")
	case Drifted, LabDiffers:
		return control.Textf("When a newer lab result agrees, or maintenance accepts the reading.")
	case OverRange:
		return control.Textf("When it is back in its range.")
	case Spiking:
		if l.jittersAtRest {
			return control.Textf("After about an hour above %v without a spike, or when maintenance accepts the reading.", control.Q(l.Small, l.Unit))
		}
		return control.Textf("After about an hour without a spike.")
	default:
		return control.Textf("With the next sound reading.")
	}
}

// Believed returns the level from which the readings have departed, if they have.
func (m *Monitor) Believed() (level float64, departed bool) {
	return m.s.Level.Value, m.s.Level.Away.Finding != ""
}

// Rules describes the checks that are in force, with what has been learnt.
func (m *Monitor) Rules(l *Limits) []control.Line {
	s := &m.s
	lines := []control.Line{{Label: "Status", Text: control.Textf("good, with a finite number")}}
	add := func(applies bool, label, format string, args ...any) {
		if applies {
			lines = append(lines, control.Line{Label: label, Text: control.Textf(format, args...)})
		}
	}
	add(l.Bounded(), "Range", "%v to %v", control.Q(l.Min, l.Unit), control.Q(l.Max, l.Unit))
	add(l.Zero != Never, "At the bottom", "%v", allowed(l.Zero))
	add(l.FullScale != Never && l.Bounded() && !l.MayOverflow, "At full scale", "%v", allowed(l.FullScale))
	add(l.FullScale != Never && l.Bounded() && l.MayOverflow, "At full scale", "used as “at least” if it climbed there; otherwise %v", allowed(l.FullScale))
	add(l.Bounded() && l.MayOverflow && l.MayBurst, "Past its range", "used as “at least”, unless it stands still there as a failure signal does")
	add(s.Motion.stillLimit(l) != Never, "Standing still", "%v", allowed(s.Motion.stillLimit(l)))
	judged := !s.Motion.bursting()
	add(judged && l.Step > 0, "Jump", "up to %v at once and %v in an hour", l.share(s.Level.gate(l, &s.Motion, 0)), l.share(l.Rate))
	add(s.Motion.Scatter.Coarse, "Own scatter", "%v at any reading, so these shares are of at least %v",
		control.Q(s.Motion.Scatter.sigma(l), l.Unit), control.Q(s.Motion.scale(l, 0), l.Unit))
	add(s.Plateau.judged(l), "Step", "reported from %v, because it runs steadily", percent(plateauStep))
	add(l.tank && l.Frozen == Never && s.Motion.jitters(), "Standing still", "reported after %v", span(max(stillLevel, pauseMargin*s.Motion.Longest)))
	add(judged && l.Noise > 0, "Noise", "up to %v; now %v", l.share(s.Motion.noiseLimit(l)), l.share(s.Motion.Recent))
	add(s.Peers.Age > 0 && l.Tolerance > 0, "Other probes", "within %v; now %v", l.share(l.Tolerance), l.share(math.Abs(s.Peers.Off-s.Peers.Usual)))
	return lines
}

// Unchecked says, in sentences, which faults would not be found at present.
func (m *Monitor) Unchecked(l *Limits) (gaps []control.Text) {
	s := &m.s
	add := func(applies bool, format string, args ...any) {
		if applies {
			gaps = append(gaps, control.Textf(format, args...))
		}
	}
	add(!l.Bounded(), "Its range is not checked, because the tag has no `range`.")
	switch {
	case s.Motion.bursting():
		add(true, "Jumps and noise are not checked, because this flow comes in bursts.")
	case l.Step == 0:
		add(s.Peers.Age == 0 && (l.Steady == 0 || s.Plateau.Steps), "Jumps are not checked.")
		add(l.Steady > 0 && !s.Plateau.Steps && !s.Plateau.judged(l), "Jumps are not checked until it has run for %v without one; so far %v.", span(l.Steady), span(s.Plateau.For))
	case !s.Motion.learnt(l):
		add(true, "Only gross jumps are checked until it has been seen moving for %v; so far %v.", span(l.Learn), span(min(s.Motion.Age, l.Learn)))
	case l.quick() && s.Motion.seldom(Moment{}):
		add(true, "It changes so seldom that a jump may pass for the process.")
	}
	add(l.Frozen != Never && !s.Motion.lively(), "A frozen reading is not checked closely until it has been seen to jitter.")
	add(l.tank && l.Frozen == Never && l.Still == Never && !s.Motion.jitters(), "A frozen reading is not checked, because this level may rest.")
	add(s.Motion.Scatter.Coarse, "It scatters so much that a jump of less than %v may not show.", control.Q(gateSigmas*s.Motion.Scatter.sigma(l), l.Unit))
	add(l.quick() && l.Step > 0 && s.Seen && !l.tank && l.resting(s.Value), "It reads so near zero that a fouling may not show.")
	return gaps
}

// share words a share. One of a temperature means nothing to a reader, so it is given in degrees.
func (l *Limits) share(share float64) control.Quantity {
	switch l.Unit {
	case "degC":
		return control.Q(share*l.Small, "K")
	case "degF":
		return control.Q(share*l.Small*5/9, "K")
	}
	return percent(share)
}

func percent(share float64) control.Quantity { return control.Q(math.Round(1000*share)/10, "%") }

func allowed(d time.Duration) control.Text {
	if d == 0 {
		return control.Textf("never")
	}
	return control.Textf("for up to %v", span(d))
}

func span(d time.Duration) control.Quantity {
	if d < 2*time.Hour {
		return control.Q(math.Round(d.Minutes()), "min")
	}
	return control.Q(math.Round(d.Hours()), "h")
}
