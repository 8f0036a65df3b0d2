package runner

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/params"
)

// The audit trail's actions for a controller.
const (
	actionMode      = "controller.mode"
	actionParameter = "controller.parameter"
	actionManual    = "controller.manual"
	actionPort      = "controller.port"
	actionRename    = "controller.rename"
	actionRemove    = "controller.remove"
	actionForget    = "controller.forget"
)

// events lists each value that a plan changes in a controller that goes on.
func (p *plan) events(i int) []audit.Entry {
	c, was := p.controllers[i], p.former[i]
	if was.kind == "" {
		return nil
	}
	var events []audit.Entry
	add := func(action, subject, old, now string) {
		if old != now {
			events = append(events, audit.Entry{Action: action, Subject: subject, Old: old, New: now})
		}
	}
	name, from, to := c.file.Name, was.settings.Wiring, c.settings.Wiring
	add(actionRename, name, was.name(), name)
	add(actionMode, name, string(was.settings.Mode), string(c.settings.Mode))
	if was.kind != c.file.Type.Name {
		return events
	}
	if from == nil {
		from = to
	}
	var old map[string]any
	_ = json.Unmarshal([]byte(was.parameters), &old) // without them all read as unset
	for _, about := range c.file.Type.Params {
		add(actionParameter, name+"."+about.Key, formatParam(about, old[about.Key], from), formatParam(about, c.params[about.Key], to))
	}
	ports := maps.Clone(from)
	maps.Copy(ports, to)
	for _, port := range slices.Sorted(maps.Keys(ports)) {
		add(actionPort, name+"."+port, formatWires(from[port], to[port]), formatWires(to[port], from[port]))
	}
	if c.settings.Mode == control.Manual {
		add(actionManual, name, formatManual(was.settings.Manual, from), formatManual(c.settings.Manual, to))
	}
	return events
}

// formatParam gives a bare number the unit of the tag that it belongs to.
func formatParam(about control.Param, value any, w wiring) string {
	if parsed, err := params.Parse(about, value); value != nil && err == nil {
		value = parsed
	}
	if wires := w[about.UnitOf]; len(wires) > 0 {
		about.Unit = wires[0].Unit
	}
	return params.Format(about, value)
}

// formatWires leaves out what is the same among others.
func formatWires(wires, others []wire) string {
	texts := make([]string, len(wires))
	for i, w := range wires {
		if slices.ContainsFunc(others, func(other wire) bool { return other.String() == w.String() }) {
			w = wire{Signal: writing.Signal{Tag: w.Tag}}
		} else if slices.ContainsFunc(others, func(other wire) bool { return other.Signal == w.Signal }) {
			w.Source = ""
		}
		texts[i] = w.String()
	}
	return cmp.Or(strings.Join(texts, "; "), "nothing")
}

func formatManual(values map[string]float64, w wiring) string {
	var texts []string
	for _, output := range w.side(outputPorts) {
		if value, set := values[output.Tag]; set {
			texts = append(texts, output.Tag+" at "+withUnit(value, output.Unit))
		}
	}
	return cmp.Or(strings.Join(texts, ", "), "nothing")
}

// sentences says what a plan changes in control.
func (p *plan) sentences() []string {
	var all []string
	say := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	for i, c := range p.controllers {
		name, was := c.file.Name, p.former[i]
		if was.kind == "" || was.settings.Removed {
			say("Controller %s is added, and starts in %s.", name, c.settings.Mode)
		}
		for _, e := range p.events(i) {
			switch e.Action {
			case actionRename:
				say("Controller %s goes on as %s, with its mode, settings and records.", e.Old, e.New)
			case actionMode:
				say("Controller %s goes from %s to %s.", name, e.Old, e.New)
			case actionManual:
				say("The manual outputs of %s change from %s to %s.", name, e.Old, e.New)
			default:
				say("%s changes from %s to %s.", e.Subject, e.Old, e.New)
			}
		}
		from, _ := rewiring{c.file.Type, was.settings.Wiring, c.settings.Wiring, p.locator}.parts()
		for now, before := range from {
			if before < 0 {
				say("In %s, reactor or zone %d is new and starts afresh.", name, now+1)
			} else if before != now {
				say("In %s, reactor or zone %d becomes number %d and keeps its state.", name, before+1, now+1)
			}
		}
		if notice := strings.TrimPrefix(c.settings.Notice, was.settings.Notice); notice != "" {
			say("Controller %s will need a look. %s", name, strings.TrimSpace(notice))
		}
	}
	for _, s := range p.leaving {
		say("Controller %s is removed, and the PLC takes over its outputs.", s.name())
	}
	return all
}
