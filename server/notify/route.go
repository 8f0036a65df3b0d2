package notify

import (
	"cmp"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	webhookBundle = 5 * time.Second
	// repeatBundles is how many bundling periods pass between two mails that
	// say no more than that an alarm keeps coming and going.
	repeatBundles = 15
)

// ledger is what one recipient knows.
type ledger struct {
	Recipient Recipient       `json:"recipient"`
	Alarms    map[string]told `json:"alarms"` // by key
	LastSent  time.Time       `json:"last_sent"`
	LastRank  int             `json:"last_rank"` // the highest priority raised in the last bundling period
}

type told struct {
	ID           string        `json:"id"`
	Since        time.Time     `json:"since"` // the alarm's FirstRaisedAt
	Rank         int           `json:"rank"`
	Active       bool          `json:"active"`
	Acknowledged bool          `json:"acknowledged"`
	After        time.Duration `json:"after"` // the last step of escalation
}

const escalated alarm.EventType = "escalated"

// news is one thing that a recipient does not know yet.
type news struct {
	Type   alarm.EventType `json:"type"`
	Alarm  alarm.Alarm     `json:"alarm"`
	repeat bool
}

func (v news) calls() bool { return v.Type == alarm.EventRaised || v.Type == escalated }

// due is an alarm that routes send to a recipient now, with the longest wait among them.
type due struct {
	alarm alarm.Alarm
	after time.Duration
}

func (n *Notifier) recipients(route plantfile.Route) []Recipient {
	recipients := []Recipient{}
	add := func(channel Channel, to string) {
		if r := (Recipient{channel, to}); !slices.Contains(recipients, r) {
			recipients = append(recipients, r)
		}
	}
	for _, person := range n.people {
		if slices.Contains(route.Roles, person.Role) {
			add(Email, strings.ToLower(person.Address))
		}
	}
	for _, address := range route.Addresses {
		add(Email, strings.ToLower(address))
	}
	for _, name := range route.Webhooks {
		add(Webhook, name)
	}
	return recipients
}

func (n *Notifier) route(file *plantfile.File, listed []alarm.Alarm, now time.Time) {
	plantNow := n.opts.PlantTime()
	dues := map[Recipient]map[string]due{}
	for _, route := range file.Notify.Routes {
		for _, to := range n.recipients(route) {
			if dues[to] == nil {
				dues[to] = map[string]due{}
			}
			for _, a := range listed {
				// An alarm from the future, after the clock was set back, must not wait for its day.
				overdue := route.After == 0 || !a.Acknowledged && plantNow.Sub(a.FirstRaisedAt).Abs() >= route.After
				if overdue && route.Covers(a.Condition) && a.Key != failurePrefix+to.key() {
					dues[to][a.Key] = due{a, max(route.After, dues[to][a.Key].after)}
				}
			}
		}
	}
	for to := range n.told {
		if dues[to] == nil && (n.peopleRead || file.Notify.SMTP == nil) {
			delete(n.told, to)
			n.unsaved.ledgers[to] = true
		}
	}
	heads := n.heads()
	for to, alarms := range dues {
		// While a message waits, news gathers for one message after it.
		if head := heads[to]; head == nil || !head.Alarms {
			n.inform(file, to, alarms, now)
		}
	}
}

func (n *Notifier) inform(file *plantfile.File, to Recipient, dues map[string]due, now time.Time) {
	l := cmp.Or(n.told[to], &ledger{Recipient: to})
	items, known := n.compare(l, dues)
	if len(items) > 0 {
		period := file.Notify.Bundle
		if to.Channel == Webhook {
			period = min(period, webhookBundle)
		}
		if !l.admit(items, period, now) {
			return
		}
		subject, body := compose(file, to, items, n.opts.PlantTime())
		n.enqueue(rand.Text(), to, subject, body, now).Alarms = true
	}
	if len(items) > 0 || !maps.Equal(l.Alarms, known) {
		l.Alarms, n.told[to], n.unsaved.ledgers[to] = known, l, true
	}
}

// compare returns the news for a recipient, and what it will know once told.
func (n *Notifier) compare(l *ledger, dues map[string]due) (items []news, known map[string]told) {
	known = map[string]told{}
	consider := func(a alarm.Alarm, after time.Duration) {
		was, heard := l.Alarms[a.Key]
		sameWait := heard && was.Since.Equal(a.FirstRaisedAt)
		is := told{a.ID, a.FirstRaisedAt, a.Priority.Rank(), a.EndedAt.IsZero(), a.Acknowledged, after}
		if sameWait {
			is.Since, is.After = was.Since, max(after, was.After)
		}
		if a.State.Listed() {
			known[a.Key] = is
		}
		chatter := sameWait && a.Count > 2 && is.Rank <= was.Rank
		machine := l.Recipient.Channel == Webhook
		switch _, routed := dues[a.Key]; {
		case routed && after > 0 && (!sameWait || after > was.After):
			items = append(items, news{Type: escalated, Alarm: a})
		case routed && was.ID != a.ID:
			items = append(items, news{alarm.EventRaised, a, chatter})
		default:
			if was.Active && !is.Active && (machine || a.Ending == alarm.EventCleared) {
				items = append(items, news{a.Ending, a, chatter})
			}
			if !was.Acknowledged && is.Acknowledged && (machine || was.After > 0) {
				items = append(items, news{Type: alarm.EventAcknowledged, Alarm: a})
			}
		}
	}
	for _, d := range dues {
		consider(d.alarm, d.after)
	}
	for key, was := range l.Alarms {
		if _, routed := dues[key]; !routed {
			if a, err := n.opts.Alarms.Get(was.ID); err == nil && !a.RaisedAt.IsZero() {
				consider(a, 0)
			}
		}
	}
	slices.SortStableFunc(items, func(a, b news) int {
		return cmp.Or(cmp.Compare(b.urgency(), a.urgency()), a.Alarm.RaisedAt.Compare(b.Alarm.RaisedAt), cmp.Compare(a.Alarm.Key, b.Alarm.Key))
	})
	return items, known
}

// urgency is the priority's rank for news that calls for a response, else zero.
func (v news) urgency() int {
	if !v.calls() {
		return 0
	}
	return v.Alarm.Priority.Rank()
}

// admit decides whether news goes out now, or waits to be bundled with more.
// What is more urgent than all that the period has brought never waits.
func (l *ledger) admit(items []news, period time.Duration, now time.Time) bool {
	fresh, rank := false, 0
	for _, item := range items {
		if !item.repeat {
			fresh, rank = true, max(rank, item.urgency())
		}
	}
	if !fresh && l.Recipient.Channel == Email {
		period *= repeatBundles
	}
	if quiet := now.Sub(l.LastSent); quiet >= 0 && quiet < period && rank <= l.LastRank {
		return false
	}
	l.LastSent, l.LastRank = now, rank
	return true
}
