//go:build linux

package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

type object = map[string]any

type reading struct {
	Time    time.Time
	Value   float64
	Quality string
}

func (r reading) good() bool { return r.Quality == "good" }

func (p *process) tag(name string) (r reading, err error) { return r, p.get("/tags/"+name, &r) }

// shows is a check that a tag is good and has a value.
func (p *process) shows(name string, value float64) func() error {
	return func() error {
		r, err := p.tag(name)
		return cmp.Or(err, unless(r.good() && r.Value == value, "%s is %+v, not %g", name, r, value))
	}
}

func (p *process) history(tag string) ([]reading, error) {
	var page struct{ Samples []reading }
	err := p.get("/history?from=2026-01-01T00:00:00Z&to=2027-01-01T00:00:00Z&tag="+tag, &page)
	return page.Samples, err
}

type controllerView struct {
	Mode       string
	Driving    bool
	Stepped    time.Time
	Parameters object
	Inputs     []struct {
		Key, Tag string
		Value    *float64
	}
	Outputs []struct {
		Tag           string
		Value, Actual *float64
	}
	Alerts []struct{ Key, Message string }
}

func (p *process) controller(name string) (c controllerView, err error) {
	return c, p.get("/controllers/"+name, &c)
}

func (p *process) change(controller string, change object) error {
	return p.call(http.MethodPatch, "/controllers/"+controller, change, nil)
}

// alarm returns the zero Alarm for a key that has never been raised.
func (p *process) alarm(key string) (alarm.Alarm, error) {
	var list struct{ Alarms []alarm.Alarm }
	err := p.get("/alarms?state=all", &list)
	for _, a := range list.Alarms {
		if a.Key == key {
			return a, err
		}
	}
	return alarm.Alarm{}, err
}

// alarmIs is a check that an alarm is active, or is not.
func (p *process) alarmIs(key string, active bool) func() error {
	return func() error {
		a, err := p.alarm(key)
		return cmp.Or(err, unless(a.Active == active, "alarm %s: active is %v", key, a.Active))
	}
}

func (p *process) acknowledge(id, comment string) error {
	return p.call(http.MethodPost, "/alarms/"+id+"/ack", object{"comment": comment}, nil)
}

func (p *process) logIn() error {
	form := url.Values{"name": {operatorName}, "password": {operatorPassword}}
	err := p.send(http.MethodPost, "/login", http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()), nil)
	if err != nil {
		return fmt.Errorf("logging in: %w", err)
	}
	return nil
}
