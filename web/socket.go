package web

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

func init() {
	register(func(s *site) {
		hub := live.NewHub(live.Config{Tags: s.srv.Tags, Clock: s.srv.Clock, Version: static.Version(), Limits: s.tagLimits()})
		s.onClose(hub.Close)
		// The handshake is open so that a page can be told its login has ended; see
		// live.Viewer. Nothing is sent to someone who may not view the plant.
		s.page("/ws", users.Public, func(w http.ResponseWriter, r *http.Request) {
			role := who(r.Context()).Role
			login, stop := s.whileLoggedIn(r.Context())
			defer stop()
			hub.Serve(w, r.WithContext(context.WithValue(r.Context(), unitsKey{}, s.unitsOf(r))), live.Viewer{
				LoggedIn: func() bool { return role.Can(users.View) && login.Err() == nil },
				Topic: func(name string) live.Stream {
					if topic, ok := s.topics[name]; ok && role.Can(topic.needs) {
						return topic.stream
					}
					return nil
				},
			})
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

func (s *site) tagLimits() func() *live.LimitSet {
	var mu sync.Mutex
	var from *plantfile.File
	var set *live.LimitSet
	return func() *live.LimitSet {
		mu.Lock()
		defer mu.Unlock()
		if file := s.srv.File(); file != from {
			from, set = file, limitsOf(file)
		}
		return set
	}
}
