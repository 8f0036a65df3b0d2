package validation

import (
	"cmp"
	"maps"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const (
	alarmPrefix = "sensor/"
	keptOut     = "Its readings are kept from control and from daily means."
	clearAfter  = 10 * time.Second
	// longestCleaning is how long a PLC may hold a probe before that is itself a fault.
	longestCleaning = 2 * time.Hour
)

// kept is what outlives a restart.
type kept struct {
	Wiring wiring `json:"wired"`
	// Format1Wiring stands in for Wiring in a state of format 1.
	Format1Wiring string         `json:"wiring,omitempty"`
	Monitor       sensor.Monitor `json:"monitor"`
	Hold          *alarm.Hold    `json:"hold,omitempty"`
	OutOfService  *alarm.Hold    `json:"out_of_service,omitempty"`
	// CleaningSince is when the PLC's hold began.
	CleaningSince time.Time `json:"cleaning_since,omitzero"`
	// Adjusted is what supervisors have set, by key and in each setting's unit. It is replaced, never changed.
	Adjusted map[string]float64 `json:"adjusted,omitempty"`
	Revision int64              `json:"revision,omitempty"` // counts the adjustments
}

type instrument struct {
	kept
	tag    *plantfile.Tag
	place  int // among the instruments
	id     tags.ID
	signal control.Signal
	limits sensor.Limits
	uses   []Use
	peers  []related
	lab    *related
	reads  []string // of a calculated tag

	commanded bool // see role

	holdWhen, onlyWhen *switchTag
	// quietUntil and idleUntil are when it will have settled after either.
	quietUntil, idleUntil time.Time
	cleaning, idle        bool
	// unjudged is set while the monitor has not been shown the raw sample as it now counts.
	unjudged bool

	raw, shown tags.Sample // from the source, and in the table
	saved      sensor.Verdict
	unstored   bool  // the verdict has changed since it was written
	storedFor  int64 // the raw sample's time, in Unix seconds, when it was written
	results    []sensor.LabResult
}

// inherit adds what people have set under a former name, and not yet under this one.
func (k *kept) inherit(former kept) {
	k.Hold, k.OutOfService = cmp.Or(k.Hold, former.Hold), cmp.Or(k.OutOfService, former.OutOfService)
	if len(former.Adjusted) > 0 {
		adjusted := maps.Clone(former.Adjusted)
		maps.Copy(adjusted, k.Adjusted)
		k.Adjusted, k.Revision = adjusted, k.Revision+1
	}
}

// restore keeps what was learnt if the instrument is the same, in whatever unit.
func (in *instrument) restore(from kept, renames map[string]string) {
	if from.Format1Wiring != "" {
		from.Wiring, from.Format1Wiring = parseWiring(from.Format1Wiring, *in.tag), ""
	}
	if c, same := from.Wiring.renamed(renames).conversionTo(in.Wiring); same {
		from.Monitor.Convert(c.Scale, c.Offset)
	} else {
		from.Monitor = sensor.Monitor{}
		if from.Wiring != (wiring{}) { // its history is another instrument's
			from.Monitor.Recall(&sensor.Past{})
		}
	}
	from.Wiring = in.Wiring
	in.kept = from
	if in.setLimits(); in.lab == nil {
		in.Monitor.CompareLab(&in.limits, nil)
	}
}

func (in *instrument) held() bool { return in.OutOfService != nil || in.Hold != nil || in.cleaning }

// follow brings the holds up to date.
func (in *instrument) follow(now time.Time) {
	if in.Hold != nil && !now.Before(in.Hold.Until) {
		in.Hold = nil
	}
	if in.holdWhen.on {
		in.quietUntil, in.CleaningSince = now.Add(in.tag.Checks.Settle), cmp.Or(in.CleaningSince, now)
	} else if in.holdWhen.off || in.holdWhen == noSwitch {
		in.CleaningSince = time.Time{}
	}
	if in.onlyWhen.off {
		in.idleUntil = now.Add(in.tag.Checks.Settle)
	}
	in.cleaning = in.holdWhen.on || now.Before(in.quietUntil)
	if idle := in.onlyWhen.off || now.Before(in.idleUntil); idle != in.idle {
		in.idle, in.unjudged = idle, true
	}
}

// observe shows the monitor the raw sample, unless that says nothing of the instrument.
func (in *instrument) observe(at sensor.Moment) {
	in.follow(at.Now)
	if in.unjudged = in.raw.Offline || in.held(); in.unjudged {
		in.Monitor.Pause()
		in.Monitor.Tick(&in.limits, at)
		return
	}
	reading := sensor.Reading{Value: in.raw.Value, Idle: in.idle}
	switch in.raw.Quality {
	case historian.Bad:
		reading.Status = sensor.Failed
	case historian.Uncertain:
		reading.Status = sensor.Doubtful
	case historian.Good:
	}
	in.Monitor.Observe(&in.limits, at, reading)
}

func (in *instrument) tick(at sensor.Moment) {
	if in.follow(at.Now); in.unjudged || in.held() {
		in.observe(at)
	} else {
		in.Monitor.Tick(&in.limits, at)
	}
}

// judged returns the raw sample with the quality that it deserves.
func (in *instrument) judged() tags.Sample {
	sample := in.raw
	finding := in.Monitor.Verdict(&in.limits).Finding
	switch {
	case sample.Offline:
	case in.OutOfService != nil:
		sample.Quality, sample.Reason = historian.Bad, "it is out of service"
	case in.held():
		sample.Quality, sample.Reason = min(sample.Quality, historian.Uncertain), "it is on hold for cleaning or calibration"
	case !sample.Good() || finding.State().Usable():
	case finding.State() == sensor.Failure:
		sample.Quality, sample.Reason = historian.Bad, "it "+finding.Phrase()
	default:
		sample.Quality, sample.Reason = historian.Uncertain, "it "+finding.Phrase()
	}
	sample.Doubted = !sample.Good() && (in.raw.Good() || in.raw.Doubted) && !in.held() && in.Monitor.MayBeTrue(&in.limits)
	return sample
}

// appendIfChanged adds an update if the verdict has changed without a new reading.
func (in *instrument) appendIfChanged(updates []tags.Update) []tags.Update {
	sample := in.judged()
	if sample.Quality == in.shown.Quality && sample.Reason == in.shown.Reason && sample.Doubted == in.shown.Doubted {
		return updates
	}
	sample.SourceTime = time.Time{} // the verdict dates from now
	in.shown = sample
	return append(updates, tags.Update{ID: in.id, Sample: sample})
}

func (in *instrument) evidence() control.Text {
	finding := in.Monitor.Verdict(&in.limits).Finding
	if reason := in.raw.Reason; reason != "" && !in.raw.Offline && (finding == sensor.BadStatus || finding == sensor.UncertainStatus) {
		return control.Textf("%s.", strings.ToUpper(reason[:1])+reason[1:])
	}
	return in.Monitor.Evidence(&in.limits)
}

// condition returns the instrument's one alarm, if it has cause for it.
func (in *instrument) condition(now time.Time, inherited bool) (alarm.Condition, bool) {
	verdict := in.Monitor.Verdict(&in.limits)
	stuck := !in.CleaningSince.IsZero() && now.Sub(in.CleaningSince) > longestCleaning
	if in.OutOfService != nil || in.Hold != nil || inherited || !verdict.Confirmed && !stuck {
		return alarm.Condition{}, false
	}
	name := cmp.Or(in.tag.Description, in.tag.Name)
	c := alarm.Condition{
		Key: alarmPrefix + in.tag.Name, Kind: alarm.SensorFault, Tag: in.tag.Name, OffDelay: clearAfter,
		Priority: cmp.Or(in.tag.Checks.Priority, in.priority()), Consequence: in.consequence(),
		Message: name + " " + verdict.Finding.Phrase(), Cause: in.evidence().String(), Response: verdict.Finding.Advice(),
	}
	if stuck {
		c.Message, c.Cause = name+" has been on hold for more than two hours", in.tag.Checks.HoldWhen+" is still on."
		c.Response = "See whether its cleaning has stuck, or its transmitter was left in maintenance mode."
	} else if verdict.Usable() {
		c.Priority, c.Consequence = alarm.Low, "Its readings are still used."
	}
	return c, true
}

// heldCondition is how the alarm pages recall an instrument that a person holds.
func (in *instrument) heldCondition() alarm.Condition {
	state := " is on hold"
	if in.OutOfService != nil {
		state = " is out of service"
	}
	return alarm.Condition{
		Key: alarmPrefix + in.tag.Name, Kind: alarm.SensorFault, Tag: in.tag.Name, Priority: cmp.Or(in.tag.Checks.Priority, in.priority()),
		Message: cmp.Or(in.tag.Description, in.tag.Name) + state, Consequence: in.consequence(),
	}
}

func (in *instrument) priority() alarm.Priority {
	switch {
	case len(in.uses) == 0:
		return alarm.Low
	case in.signal == control.Level: // a reactor stops without it
		return alarm.High
	}
	return alarm.Medium
}

func (in *instrument) consequence() string {
	text := keptOut
	seen := map[string]bool{}
	for _, use := range in.uses {
		if use.Fallback != "" && !seen[use.Fallback] {
			seen[use.Fallback] = true
			text += " Fallback of " + cmp.Or(use.Title, use.Controller) + ": " + strings.TrimSuffix(use.Fallback, ".") + "."
		}
	}
	return text
}
