package server

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

const conditionsEvery = 500 * time.Millisecond

// findings holds what one look at the server found, by the prefix of its keys.
type findings map[string]finding

type finding struct {
	holding []alarm.Condition
	// partial says that more may hold than can be seen now, so nothing is cleared.
	partial bool
}

// add puts a condition in a group, and the group's prefix before its key.
func (f findings) add(prefix string, c alarm.Condition) {
	c.Key = prefix + c.Key
	f[prefix] = finding{append(f[prefix].holding, c), f[prefix].partial}
}

// conditionWatch turns the state of the server's parts into alarms.
type conditionWatch struct {
	*Server
	checked  func(tag string) bool // whether the sensor checks alarm its loss
	previous findings
	cutOff   map[string]time.Time // when each controller was last without any link
	steps    clockWatch
	history  historyWatch
}

func (s *Server) watchConditions(ctx context.Context) {
	w := &conditionWatch{Server: s, checked: s.Sensors.Checks, cutOff: map[string]time.Time{}}
	tick := time.NewTicker(conditionsEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		found := w.look()
		if ctx.Err() == nil { // links that close at a stop are not lost
			w.report(found)
		}
	}
}

func (w *conditionWatch) look() findings {
	found, now, speed := findings{}, w.Clock.Now(), w.Clock.Speed()
	for _, controller := range w.Controllers.List() {
		w.findInController(found, controller, now)
	}
	failures := w.Gate.Failures()
	for _, link := range w.Links.Status() {
		findInLink(found, link, speed, time.Now())
		findInWrites(found, link, failures, now, speed)
	}
	history := w.History.Status()
	w.history.find(found, history, time.Now(), speed)
	w.steps.find(found, now, time.Now(), speed, history.ClockBehind)
	if free, err := freeBytes(w.DataDir); err == nil {
		findOnDisk(found, free, speed)
	}
	return found
}

func (w *conditionWatch) report(found findings) {
	for prefix := range w.previous {
		if _, still := found[prefix]; !still {
			w.Alarms.Sync(prefix, nil)
		}
	}
	for prefix, f := range found {
		if !f.partial {
			w.Alarms.Sync(prefix, f.holding)
			continue
		}
		for _, c := range f.holding {
			w.Alarms.Raise(c)
		}
	}
	w.previous = found
}

// plantSpan is the plant time that passes in a span of real time. Sockets and
// disks do not hurry for a fast simulation.
func plantSpan(span time.Duration, speed float64) time.Duration {
	return time.Duration(float64(span) * speed)
}

// someOf names the first few of a list.
func someOf(names []string) string {
	const few = 10
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
	}
	return strings.Join(names, ", ")
}
