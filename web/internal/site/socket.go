package site

import (
	"context"
	"net/http"
	"sync"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/live"
	"github.com/rotifer-scada/rotifer/web/static"
)

type guardedTopic struct {
	needs  users.Permission
	stream live.Stream
}

// Topic offers a changing state on the socket, to those who hold the permission.
func (s *Site) Topic(name string, needs users.Permission, stream live.Stream) {
	s.topics[name] = guardedTopic{needs, stream}
}

func (s *Site) addSocket() {
	hub := live.NewHub(live.Config{Tags: s.tags, Clock: s.Clock, Version: static.Version(), Limits: s.tagLimits()})
	s.closeSockets = hub.Close
	// The handshake is open so that a page can be told its login has ended; see
	// live.Viewer. Nothing is sent to someone who may not view the plant.
	s.Page("/ws", users.Public, func(w http.ResponseWriter, r *http.Request) {
		role := Who(r.Context()).Role
		login, stop := s.whileLoggedIn(r.Context())
		defer stop()
		hub.Serve(w, r.WithContext(context.WithValue(r.Context(), unitsKey{}, s.UnitsOf(r))), live.Viewer{
			LoggedIn: func() bool { return role.Can(users.View) && login.Err() == nil },
			Topic: func(name string) live.Stream {
				if topic, ok := s.topics[name]; ok && role.Can(topic.needs) {
					return topic.stream
				}
				return nil
			},
		})
	})
}

// limitsOf holds each tag's normal band, and the alarm limits that a value would meet first.
func limitsOf(file *plantfile.File) *live.LimitSet {
	set := live.LimitSet{}
	for _, tag := range file.Tags {
		if tag.Normal != nil {
			set[tag.Name] = live.Limits{Normal: []float64{tag.Normal.Min, tag.Normal.Max}}
		}
	}
	for _, rule := range file.Alarms.Rules {
		limits := set[rule.Tag]
		if rule.Test == alarm.Below && (limits.Low == nil || rule.Limit > *limits.Low) {
			limits.Low = new(rule.Limit)
		}
		if rule.Test == alarm.Above && (limits.High == nil || rule.Limit < *limits.High) {
			limits.High = new(rule.Limit)
		}
		set[rule.Tag] = limits
	}
	return &set
}

func (s *Site) tagLimits() func() *live.LimitSet {
	var mu sync.Mutex
	var from *plantfile.File
	var set *live.LimitSet
	return func() *live.LimitSet {
		mu.Lock()
		defer mu.Unlock()
		if file := s.File(); file != from {
			from, set = file, limitsOf(file)
		}
		return set
	}
}
