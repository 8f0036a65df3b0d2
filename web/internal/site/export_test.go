package site

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/limit"
	"github.com/rotifer-scada/rotifer/server/users"
)

// TopicRules gives the permission of each topic that the socket offers.
func (s *Site) TopicRules() map[string]users.Permission {
	rules := map[string]users.Permission{}
	for name, topic := range s.topics {
		rules[name] = topic.needs
	}
	return rules
}

// AdminTopic gives the walk of the socket something to be refused.
var AdminTopic = Extension{func(s *Site) {
	s.Topic("for-admins", users.Administer, func(_ context.Context, send func(any)) { send("secret") })
}}

// TwoRequests lowers the rate limit to what a test reaches on any machine.
var TwoRequests = Extension{func(s *Site) { s.requests = limit.New(2, time.Hour) }}

// RoutesWithoutARule are the ways of forgetting one.
var RoutesWithoutARule = map[string]Extension{
	"on the router": {func(s *Site) { s.router.Get("/forgotten", http.NotFound) }},
	"empty":         {func(s *Site) { s.Page("/forgotten", "", http.NotFound) }},
	"made up":       {func(s *Site) { s.Page("/forgotten", "fly", http.NotFound) }},
	"through huma": {func(s *Site) {
		huma.Get(s.api, "/forgotten", func(context.Context, *struct{}) (*struct{}, error) { return &struct{}{}, nil })
	}},
}
