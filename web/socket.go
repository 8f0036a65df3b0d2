package web

import (
	"context"
	"net/http"
	"sync/atomic"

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

// limitIndex holds the alarm limits of one plant file that a value would meet first.
type limitIndex struct {
	file      *plantfile.File
	low, high map[string]*float64
}

func indexLimits(file *plantfile.File) *limitIndex {
	index := &limitIndex{file, map[string]*float64{}, map[string]*float64{}}
	for _, rule := range file.Alarms.Rules {
		low, high := index.low[rule.Tag], index.high[rule.Tag]
		if rule.Test == alarm.Below && (low == nil || rule.Limit > *low) {
			index.low[rule.Tag] = &rule.Limit
		}
		if rule.Test == alarm.Above && (high == nil || rule.Limit < *high) {
			index.high[rule.Tag] = &rule.Limit
		}
	}
	return index
}

func (s *site) tagLimits() func(tag string) live.Limits {
	var latest atomic.Pointer[limitIndex]
	return func(tag string) live.Limits {
		index := latest.Load()
		if file := s.srv.File(); index == nil || index.file != file {
			index = indexLimits(file)
			latest.Store(index)
		}
		limits := live.Limits{Low: index.low[tag], High: index.high[tag]}
		if entry, _ := index.file.Tag(tag); entry.Normal != nil {
			limits.Normal = []float64{entry.Normal.Min, entry.Normal.Max}
		}
		return limits
	}
}
