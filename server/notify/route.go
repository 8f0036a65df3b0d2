package notify

import (
	"cmp"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"sync"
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
	alarm *alarm.Alarm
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

// routing is what the last look at the alarms rested on. While that stands, a step need not look again.
type routing struct {
	file     *plantfile.File
	revision uint64 // of the alarms
	// noEscalation is on the plant's clock, and noBundle on the real one.
	noEscalation, noBundle lull
	blocked                []Recipient // whose news waits behind an unsent message
}

// lull is a time in which nothing falls due. With no end it lasts, unless the clock is set back.
type lull struct{ from, until time.Time }

func (l *lull) endBy(t time.Time) {
	if l.until.IsZero() || t.Before(l.until) {
		l.until = t
	}
}

func (l *lull) lasts(now time.Time) bool {
	return !now.Before(l.from) && (l.until.IsZero() || now.Before(l.until))
}

func (n *Notifier) needsRouting(file *plantfile.File, now time.Time) bool {
	last, heads := &n.routed, n.heads()
	return file != last.file || n.opts.Alarms.Revision() != last.revision ||
		!last.noEscalation.lasts(n.opts.PlantTime()) || !last.noBundle.lasts(now) ||
		slices.ContainsFunc(last.blocked, func(to Recipient) bool { return !blocks(heads[to]) })
}

// blocks reports whether news must gather for one message after the recipient's next.
func blocks(head *message) bool { return head != nil && head.Alarms }

func (n *Notifier) route(file *plantfile.File, now time.Time) {
	plantNow := n.opts.PlantTime()
	n.routed = routing{file: file, revision: n.opts.Alarms.Revision(), noEscalation: lull{from: plantNow}, noBundle: lull{from: now}}
	listed := sync.OnceValue(n.opts.Alarms.Listed)
	dues := map[Recipient]map[string]due{}
	for _, route := range file.Notify.Routes {
		for _, to := range n.recipients(route) {
			if dues[to] == nil {
				dues[to] = map[string]due{}
			}
			ownFailure, alarms := failurePrefix+to.key(), listed()
			for i := range alarms {
				switch a := &alarms[i]; {
				case route.After > 0 && a.Acknowledged, a.Key == ownFailure, !route.Covers(a.Condition):
				// An alarm from the future, after the clock was set back, must not wait for its day.
				case plantNow.Sub(a.FirstRaisedAt).Abs() < route.After:
					n.routed.noEscalation.endBy(a.FirstRaisedAt.Add(route.After))
				default:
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
		if blocks(heads[to]) {
			n.routed.blocked = append(n.routed.blocked, to)
		} else {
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
		if at := l.admit(items, period, now); at.After(now) {
			n.routed.noBundle.endBy(at)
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
	knew := maps.Clone(l.Alarms)
	var unrouted []alarm.Alarm
	for key, was := range l.Alarms {
		if _, routed := dues[key]; routed {
			continue
		}
		// The ID also finds an alarm whose tag or controller has been renamed, which is no news.
		if a, err := n.opts.Alarms.Get(was.ID); err == nil && !a.RaisedAt.IsZero() {
			if knew[a.Key] = was; dues[a.Key].alarm == nil {
				unrouted = append(unrouted, a)
			}
		}
	}
	consider := func(a alarm.Alarm, after time.Duration) {
		was, heard := knew[a.Key]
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
		consider(*d.alarm, d.after)
	}
	for _, a := range unrouted {
		consider(a, 0)
	}
	slices.SortStableFunc(items, func(a, b news) int {
		return cmp.Or(cmp.Compare(b.precedence(), a.precedence()), a.Alarm.RaisedAt.Compare(b.Alarm.RaisedAt), cmp.Compare(a.Alarm.Key, b.Alarm.Key))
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

// precedence orders a message, whose subject names the first item. What is still
// active comes before what came and went, whatever their priorities.
func (v news) precedence() int {
	if v.calls() && v.Alarm.EndedAt.IsZero() {
		return alarm.High.Rank() + v.urgency()
	}
	return v.urgency()
}

// admit returns when news goes out: now, or later, bundled with more.
// What is more urgent than all that the period has brought never waits.
func (l *ledger) admit(items []news, period time.Duration, now time.Time) time.Time {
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
		return l.LastSent.Add(period)
	}
	l.LastSent, l.LastRank = now, rank
	return now
}
