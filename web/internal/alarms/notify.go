package alarms

import (
	"context"
	"errors"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/notify"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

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

func (f *feature) listNotifications(ctx context.Context, _ *struct{}) (*site.Reply[notifications], error) {
	body := notifications{Routes: []notificationRoute{}, Deliveries: f.notifier.Deliveries()}
	for _, r := range f.notifier.Routes(ctx) {
		body.Routes = append(body.Routes, notificationRoute{r.Priority, r.Kinds, r.Tags, r.After.Seconds(), r.Roles, r.Recipients})
	}
	return site.ReplyWith(body)
}

func (f *feature) testNotification(ctx context.Context, in *struct{ Body notify.Recipient }) (*site.Reply[notify.Delivery], error) {
	delivery, err := f.notifier.Test(ctx, in.Body, site.Who(ctx).Name)
	switch {
	case errors.Is(err, notify.ErrUnknown):
		return nil, huma.Error404NotFound(err.Error())
	case errors.Is(err, notify.ErrTooOften):
		return nil, huma.Error429TooManyRequests(err.Error())
	case err != nil:
		return nil, err
	}
	f.auditAlarms(ctx, []audit.Entry{{Action: "notification.test", Subject: in.Body.To, New: string(delivery.Status), Why: delivery.Error}})
	return site.ReplyWith(delivery)
}
