package sysalarm

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// linkRecovery is how long after a link's return a law's alerts still reflect its loss.
const linkRecovery = 3 * time.Second

// Controllers turns the controllers' alerts into alarms. checked reports whether
// the sensor checks already alarm the loss of a tag.
func Controllers(list func() []runner.Status, table *tags.Table, checked func(tag string) bool) Check {
	w := &controllerWatch{tags: table, checked: checked, cutOff: map[string]time.Time{}}
	return func(found findings, at moment) {
		for _, controller := range list() {
			w.findInController(found, controller, at)
		}
		w.previous = found
	}
}

type controllerWatch struct {
	tags     *tags.Table
	checked  func(tag string) bool
	cutOff   map[string]time.Time // when each controller was last without any link
	previous findings
}

// findInController leaves out the alerts that a lost link causes, since the link
// has an alarm of its own.
func (w *controllerWatch) findInController(found findings, c runner.Status, at moment) {
	now := at.plant
	ofLaw, ofRunner := "controller/"+c.Name+"/", "runner/"+c.Name+"/"
	if last, was := w.cutOff[c.Name]; w.allOffline(measuredInputs(c, w.tags)) || was && last.After(now) {
		w.cutOff[c.Name] = now
	}
	last, was := w.cutOff[c.Name]
	unlinked := c.Stepped.IsZero() || was && !c.Stepped.After(last.Add(plantSpan(linkRecovery, at.speed)))
	if !unlinked {
		delete(w.cutOff, c.Name)
	}
	down := slices.ContainsFunc(c.Alerts, func(a control.Alert) bool { return a.Key == "runner-stalled" || a.Key == "runner-failed" })
	found[ofLaw], found[ofRunner] = finding{partial: unlinked || down}, finding{}

	for _, alert := range c.Alerts {
		condition := w.alertCondition(c, alert)
		if key, own := strings.CutPrefix(alert.Key, "runner-"); own {
			condition.Key = key
			found.add(ofRunner, condition)
		} else if (!unlinked || alert.DespiteOutage) && !w.allOffline(alert.Instruments) && !w.repeatsChecks(c, alert, ofLaw) {
			found.add(ofLaw, condition)
		}
	}
}

// repeatsChecks reports whether an alert only says that the law has lost an
// instrument, which the sensor checks either alarm or know to be on hold. An alert
// that was active before the instrument was lost has another cause, so it is kept.
func (w *controllerWatch) repeatsChecks(c runner.Status, alert control.Alert, prefix string) bool {
	if len(alert.Instruments) != 1 || slices.ContainsFunc(w.previous[prefix].holding, func(held alarm.Condition) bool { return held.Key == prefix+alert.Key }) {
		return false
	}
	for _, in := range c.Inputs {
		if in.Reading.Tag == alert.Instruments[0] && !in.Reading.Good {
			return w.checked(in.Reading.Tag)
		}
	}
	return false
}

func (w *controllerWatch) alertCondition(controller runner.Status, alert control.Alert) alarm.Condition {
	c := alarm.Condition{
		Key: alert.Key, Kind: alarm.Controller, Priority: alarm.Medium,
		Message: cmp.Or(controller.Title, controller.Name) + ": " + alert.Message, Response: alert.Response,
	}
	if alert.Urgent {
		c.Priority = alarm.High
	}
	if len(alert.Instruments) > 0 {
		c.Kind, c.Tag, c.Cause = alarm.SensorFault, alert.Instruments[0], "Under suspicion: "+someOf(described(w.tags, alert.Instruments...))
	}
	return c
}

func measuredInputs(c runner.Status, table *tags.Table) []string {
	var names []string
	for _, in := range c.Inputs {
		if id, ok := table.Lookup(in.Reading.Tag); ok && table.Def(id).Kind == tags.Measured {
			names = append(names, in.Reading.Tag)
		}
	}
	return names
}

// allOffline is false for no tags.
func (w *controllerWatch) allOffline(names []string) bool {
	return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool {
		id, ok := w.tags.Lookup(name)
		return !ok || !w.tags.Get(id).Offline
	})
}
