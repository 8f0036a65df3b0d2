package web

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/users"
)

func init() {
	register(func(s *site) {
		tags := []string{"Alarms"}
		// Addresses are personal, so not for a wall display.
		operation(s, users.AcknowledgeSensor, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/notifications", Summary: "List routes and recent messages", Tags: tags,
		}, s.listNotifications)
		operation(s, users.AcknowledgeSensor, huma.Operation{
			Method: http.MethodPost, Path: "/api/v1/notifications/test", Summary: "Send a test to a recipient of a route", Tags: tags,
		}, s.testNotification)
	})
}

type notificationRoute struct {
	Priority     alarm.Priority     `json:"priority" doc:"and above"`
	Kinds        []alarm.Kind       `json:"kinds,omitempty"`
	Tags         []string           `json:"tags,omitempty"`
	AfterSeconds float64            `json:"after_seconds"`
	Roles        []users.Role       `json:"roles,omitempty"`
	Recipients   []notify.Recipient `json:"recipients"`
}

type notifications struct {
	Routes     []notificationRoute `json:"routes"`
	Deliveries []notify.Delivery   `json:"deliveries"`
}

func (s *site) listNotifications(ctx context.Context, _ *struct{}) (*reply[notifications], error) {
	body := notifications{Routes: []notificationRoute{}, Deliveries: s.srv.Notify.Deliveries()}
	for _, r := range s.srv.Notify.Routes(ctx) {
		body.Routes = append(body.Routes, notificationRoute{r.Priority, r.Kinds, r.Tags, r.After.Seconds(), r.Roles, r.Recipients})
	}
	return replyWith(body)
}

func (s *site) testNotification(ctx context.Context, in *struct{ Body notify.Recipient }) (*reply[notify.Delivery], error) {
	delivery, err := s.srv.Notify.Test(ctx, in.Body, who(ctx).Name)
	switch {
	case errors.Is(err, notify.ErrUnknown):
		return nil, huma.Error404NotFound(err.Error())
	case errors.Is(err, notify.ErrTooOften):
		return nil, huma.Error429TooManyRequests(err.Error())
	case err != nil:
		return nil, err
	}
	s.auditAlarms(ctx, []audit.Entry{{Action: "notification.test", Subject: in.Body.To, New: string(delivery.Status), Why: delivery.Error}})
	return replyWith(delivery)
}
