package web

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/limit"
	"github.com/rotifer-scada/rotifer/server/users"
)

// TopicRules gives the permission of each topic that the socket offers.
func (h *Handler) TopicRules() map[string]users.Permission {
	rules := map[string]users.Permission{}
	for name, topic := range h.site.topics {
		rules[name] = topic.needs
	}
	return rules
}

// AdminTopic gives the walk of the socket something to be refused.
var AdminTopic = Extension{func(s *site) {
	s.topic("for-admins", users.Administer, func(_ context.Context, send func(any)) { send("secret") })
}}

// TwoRequests lowers the rate limit to what a test reaches on any machine.
var TwoRequests = Extension{func(s *site) { s.requests = limit.New(2, time.Hour) }}

// RoutesWithoutARule are the ways of forgetting one.
var RoutesWithoutARule = map[string]Extension{
	"on the router": {func(s *site) { s.router.Get("/forgotten", http.NotFound) }},
	"empty":         {func(s *site) { s.page("/forgotten", "", http.NotFound) }},
	"made up":       {func(s *site) { s.page("/forgotten", "fly", http.NotFound) }},
	"through huma": {func(s *site) {
		huma.Get(s.api, "/forgotten", func(context.Context, *struct{}) (*struct{}, error) { return &struct{}{}, nil })
	}},
}
