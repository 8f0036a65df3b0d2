package validation

import (
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Health is what is known of one instrument.
type Health struct {
	Tag    tags.Def
	Signal control.Signal
	Sample tags.Sample // as the controllers see it; Offline if the link is down
	Raw    tags.Sample // as the source gave it

	State   sensor.State
	Finding sensor.Finding // what the checks last found, also under a hold
	Since   time.Time      // of the hold, or else of the finding
	// Evidence gives the finding's figures, and Ending what will end it.
	Evidence, Ending control.Text
	Believed         *float64 // the level that the readings jumped from
	Acceptable       bool
	Unchecked        []control.Text // the faults that would not be found at present

	Hold, OutOfService *alarm.Hold
	HeldBy             string // the PLC's tag, while it holds the instrument
	Uses               []Use

	// List leaves the rest out.
	Rules      []control.Line
	Settings   []Setting
	Revision   int64 // of the settings
	Peers      []string
	Lab        string
	LabResults []sensor.LabResult // oldest first
}

// List returns every instrument, in the order of the plant file.
func (v *Validator) List() []Health {
	v.mu.Lock()
	defer v.mu.Unlock()
	list := make([]Health, len(v.instruments))
	for i, in := range v.instruments {
		list[i] = in.health()
	}
	return list
}

// Get returns one instrument.
func (v *Validator) Get(tag string) (Health, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if in := v.byName[tag]; in != nil {
		return in.detail(), true
	}
	return Health{}, false
}

// Checks reports whether a tag is an instrument, whose loss is alarmed here.
func (v *Validator) Checks(tag string) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.byName[tag] != nil
}

func (in *instrument) health() Health {
	finding := in.Monitor.Verdict(&in.limits).Finding
	h := Health{
		Tag: in.tag.Def, Signal: in.signal, Sample: in.shown, Raw: in.raw,
		State: finding.State(), Finding: finding, Since: in.Monitor.Since(),
		Evidence: in.evidence(), Ending: in.Monitor.Ending(&in.limits), Acceptable: in.acceptable(),
		Hold: in.Hold, OutOfService: in.OutOfService, Uses: in.uses, Unchecked: in.Monitor.Unchecked(&in.limits),
	}
	if level, departed := in.Monitor.Believed(); departed {
		h.Believed = &level
	}
	switch {
	case in.OutOfService != nil:
		h.State, h.Since = sensor.FunctionCheck, in.OutOfService.Since
	case in.Hold != nil:
		h.State, h.Since = sensor.FunctionCheck, in.Hold.Since
	case in.cleaning:
		h.State, h.Since, h.HeldBy = sensor.FunctionCheck, in.CleaningSince, in.tag.Checks.HoldWhen
	}
	return h
}

func (in *instrument) detail() Health {
	h := in.health()
	h.Rules, h.Settings, h.Revision, h.LabResults = in.Monitor.Rules(&in.limits), in.settings(), in.Revision+1, in.results
	for _, peer := range in.peers {
		h.Peers = append(h.Peers, peer.name)
	}
	if in.lab != nil && in.limits.LabTolerance > 0 {
		h.Lab = in.lab.name
		h.Rules = append(h.Rules, control.Line{Label: "Lab", Text: control.Textf("within %v of %s", control.Q(100*in.limits.LabTolerance, "%"), h.Lab)})
	}
	return h
}
