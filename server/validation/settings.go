package validation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/params"
)

// adjustable is a limit that a supervisor may change. Its key is the plant file's.
type adjustable struct {
	control.Param
	get func(*sensor.Limits) any // a float64, or nil for never
	set func(*sensor.Limits, float64)
}

func share(key, label, unit string, least float64, help string, field func(*sensor.Limits) *float64) adjustable {
	return adjustable{
		control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: unit, Min: least, Max: 10_000},
		func(l *sensor.Limits) any { return math.Round(1e8**field(l)) / 1e6 },
		func(l *sensor.Limits, percent float64) { *field(l) = percent / 100 },
	}
}

func patience(key, label string, least float64, help string, field func(*sensor.Limits) *time.Duration) adjustable {
	return adjustable{
		control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: "min", Min: least, Max: 30 * 24 * 60},
		func(l *sensor.Limits) any {
			if *field(l) == sensor.Never {
				return nil
			}
			return field(l).Minutes()
		},
		func(l *sensor.Limits, minutes float64) { *field(l) = time.Duration(minutes * float64(time.Minute)) },
	}
}

var adjustables = []adjustable{
	share("step", "Largest jump", "%", 0, "Of the reading. 0 switches the checks of jumps and rates off.", func(l *sensor.Limits) *float64 { return &l.Step }),
	share("rate", "Fastest change", "%/h", 0.1, "Of the reading.", func(l *sensor.Limits) *float64 { return &l.Rate }),
	share("noise", "Most noise", "%", 0, "A standard deviation. 0 switches the check off.", func(l *sensor.Limits) *float64 { return &l.Noise }),
	share("tolerance", "Difference from other probes", "%", 0, "0 switches the check off.", func(l *sensor.Limits) *float64 { return &l.Tolerance }),
	share("lab_tolerance", "Difference from the lab", "%", 0, "0 switches the check off.", func(l *sensor.Limits) *float64 { return &l.LabTolerance }),
	patience("frozen", "Standing still, if usually lively", 0.1, "", func(l *sensor.Limits) *time.Duration { return &l.Frozen }),
	patience("still", "Standing still, in any case", 0.1, "", func(l *sensor.Limits) *time.Duration { return &l.Still }),
	patience("zero", "At the bottom of its range", 0, "", func(l *sensor.Limits) *time.Duration { return &l.Zero }),
	patience("full_scale", "At full scale", 0, "", func(l *sensor.Limits) *time.Duration { return &l.FullScale }),
	patience("accept_after", "Believe a new level after", 0.1, "Left empty, only a person or the lab can.", func(l *sensor.Limits) *time.Duration { return &l.AcceptAfter }),
	{
		control.Param{Key: "confirm", Label: "Alarm after", Help: "The reading is withheld at once regardless.", Kind: control.Number, Unit: "s", Max: 24 * 60 * 60},
		func(l *sensor.Limits) any { return l.Confirm.Seconds() },
		func(l *sensor.Limits, seconds float64) { l.Confirm = time.Duration(seconds * float64(time.Second)) },
	},
}

// Setting is one adjustable limit of an instrument. Its Default is what the plant file gives.
type Setting struct {
	control.Param
	Value    any // a float64, or nil for never
	Adjusted bool
}

func (in *instrument) setLimits() {
	in.limits = in.tag.SensorLimits(in.signal)
	if in.commanded || len(in.peers) > 0 { // a second figure says more than its past does
		in.limits.Steady = 0
	}
	for _, a := range adjustables {
		if value, adjusted := in.Adjusted[a.Key]; adjusted {
			a.set(&in.limits, value)
			// A limit that someone has set for full scale holds however the reading got there.
			in.limits.MayOverflow = in.limits.MayOverflow && a.Key != "full_scale"
		}
	}
}

func (in *instrument) settings() []Setting {
	filed := in.tag.SensorLimits(in.signal)
	list := make([]Setting, len(adjustables))
	for i, a := range adjustables {
		_, adjusted := in.Adjusted[a.Key]
		a.Default = a.get(&filed)
		list[i] = Setting{a.Param, a.get(&in.limits), adjusted}
	}
	return list
}

// Adjust changes some of an instrument's limits; nil gives one back to the plant
// file. Unless revision is zero, it must be the one that Get last gave.
func (v *Validator) Adjust(ctx context.Context, tag string, revision int64, values map[string]any, by, reason string) error {
	parsed, err := parseSettings(values)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	describe := func(in *instrument) string {
		var parts []string
		for _, s := range in.settings() {
			if _, given := parsed[s.Key]; given {
				parts = append(parts, s.Key+": "+params.Format(s.Param, s.Value))
			}
		}
		return strings.Join(parts, ", ")
	}
	entry := audit.Entry{Who: by, Action: "sensor.adjust", Subject: tag, Why: reason}
	return v.changeDescribed(ctx, entry, false, describe, func(in *instrument, _ time.Time) error {
		if revision != 0 && revision != in.Revision+1 {
			return fmt.Errorf("%w: someone else has changed the checks of %s since you looked", ErrConflict, tag)
		}
		adjusted := map[string]float64{}
		maps.Copy(adjusted, in.Adjusted)
		for key, value := range parsed {
			if delete(adjusted, key); value != nil {
				adjusted[key], _ = value.(float64)
			}
		}
		in.Adjusted, in.Revision = adjusted, in.Revision+1
		in.setLimits()
		in.Monitor.CompareLab(&in.limits, in.results)
		return nil
	})
}

func parseSettings(values map[string]any) (map[string]any, error) {
	if len(values) == 0 {
		return nil, errors.New("name a limit to change")
	}
	var all []control.Param
	for _, a := range adjustables {
		all = append(all, a.Param)
	}
	parsed := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		about, err := params.Find(all, key)
		if parsed[key] = nil; err == nil && values[key] != nil {
			parsed[key], err = params.Parse(about, values[key])
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return parsed, nil
}
