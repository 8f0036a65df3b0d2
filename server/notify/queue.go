package notify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/server/alarm"
)

const (
	firstRetry      = 10 * time.Second // doubles up to longestRetry
	longestRetry    = 5 * time.Minute
	giveUpAfter     = 24 * time.Hour
	failuresToAlarm = 3
	stopGrace       = 3 * time.Second // for a message under way at a stop

	maxWaiting      = 1000
	maxWaitingBytes = 128 << 20
	maxFinished     = 500

	failurePrefix = "notify/"
)

// Status says how far a message has come.
type Status string

// The statuses.
const (
	Waiting Status = "waiting"
	Sent    Status = "sent"
	Failed  Status = "failed" // refused for good, or given up
)

// Delivery is the fate of one message to one recipient. Its times are real time.
type Delivery struct {
	ID string `json:"id"`
	Recipient
	Subject  string    `json:"subject"`
	Status   Status    `json:"status"`
	Test     bool      `json:"test,omitempty"`
	Queued   time.Time `json:"queued"`
	Attempts int       `json:"attempts"`
	Tried    time.Time `json:"tried,omitzero"`
	Next     time.Time `json:"next,omitzero"`
	Error    string    `json:"error,omitempty"`
}

type message struct {
	Delivery
	Body        string `json:"body"`
	Alarms      bool   `json:"alarms"` // not a Mail or a test
	attachments []Attachment
	stored      bool
}

// refusal is a failure that another try would only repeat.
type refusal struct{ error }

func describe(err error) string { return oneLine(explain.Error(err), 500) }

func sizeOf(attachments []Attachment) (size int) {
	for _, a := range attachments {
		size += len(a.Data)
	}
	return size
}

func (n *Notifier) enqueue(id string, to Recipient, subject, body string, now time.Time) *message {
	m := &message{Body: body, Delivery: Delivery{
		ID: id, Recipient: to, Subject: oneLine(subject, maxSubject), Status: Waiting, Queued: now, Next: now,
	}}
	n.messages = append(n.messages, m)
	n.unsaved.messages[m] = true
	return m
}

func (n *Notifier) waiting() (count, bytes int) {
	for _, m := range n.messages {
		if m.Status == Waiting {
			count, bytes = count+1, bytes+len(m.Body)+sizeOf(m.attachments)
		}
	}
	return count, bytes
}

// heads gives each recipient's next message. Alarms keep their order, so that
// "cleared" never arrives before its alarm, and go ahead of other mail.
func (n *Notifier) heads() map[Recipient]*message {
	heads := map[Recipient]*message{}
	for _, m := range n.messages {
		if head := heads[m.Recipient]; m.Status == Waiting && (head == nil || m.Alarms && !head.Alarms) {
			heads[m.Recipient] = m
		}
	}
	return heads
}

// dispatch gives each recipient a sender of its own, so that a dead one delays no other.
func (n *Notifier) dispatch(ctx context.Context, now time.Time) {
	for to, m := range n.heads() {
		// A wait longer than any retry means that the clock was set back.
		if wait := m.Next.Sub(now); n.busy[to] || wait > 0 && wait <= longestRetry {
			continue
		}
		n.busy[to] = true
		snapshot := *m
		n.senders.Go(func() {
			sending, cancel := lingering(ctx)
			defer cancel()
			err := n.send(sending, snapshot)

			n.mu.Lock()
			defer n.mu.Unlock()
			delete(n.busy, to)
			m.attempted(err, n.opts.RealTime())
			n.unsaved.messages[m] = true
			_ = n.save(ctx) // the next step tries again, and reports a failure
		})
	}
}

// lingering outlives ctx briefly: to cut a message off as it is accepted would send it twice.
func lingering(ctx context.Context) (context.Context, context.CancelFunc) {
	child, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })
	return child, func() { stop(); cancel() }
}

func (m *message) attempted(err error, now time.Time) {
	m.Attempts++
	m.Tried, m.Next, m.Error, m.Status = now, time.Time{}, "", Sent
	if err != nil {
		m.Error, m.Status = describe(err), Failed
		if !errors.As(err, &refusal{}) && (now.Sub(m.Queued) < giveUpAfter || m.Attempts < failuresToAlarm) {
			m.Status, m.Next = Waiting, now.Add(min(firstRetry<<min(m.Attempts-1, 10), longestRetry))
			return
		}
	}
	m.Body, m.attachments = "", nil
}

// tidy forgets the oldest finished messages.
func (n *Notifier) tidy() {
	count, _ := n.waiting()
	excess := len(n.messages) - count - maxFinished
	n.messages = slices.DeleteFunc(n.messages, func(m *message) bool {
		if excess <= 0 || m.Status == Waiting {
			return false
		}
		excess--
		n.unsaved.messages[m] = false
		return true
	})
}

// reportFailures keeps an alarm on each recipient whom the last try, within a day, did not reach.
func (n *Notifier) reportFailures(now time.Time, saving error) {
	last := map[Recipient]*message{}
	for _, m := range n.messages {
		telling := m.Status == Sent || !m.Test && (m.Status == Failed || m.Attempts >= failuresToAlarm)
		if before := last[m.Recipient]; telling && (before == nil || !m.Tried.Before(before.Tried)) {
			last[m.Recipient] = m
		}
	}
	conditions := []alarm.Condition{}
	for to, m := range last {
		if m.Status != Sent && now.Sub(m.Tried) < giveUpAfter {
			conditions = append(conditions, alarm.Condition{
				Key: failurePrefix + to.key(), Kind: alarm.Notification, Priority: alarm.Medium,
				Message: "Messages do not reach " + to.To, Cause: m.Error,
				Consequence: "This recipient does not hear of alarms.",
				Response:    "Reach them another way. Correct the address or the server, then send a test from the Notification page.",
			})
		}
	}
	if saving != nil {
		conditions = append(conditions, alarm.Condition{
			Key: failurePrefix + "store", Kind: alarm.Notification, Priority: alarm.Low,
			Message: "The notification queue cannot be stored", Cause: saving.Error(),
			Consequence: "Messages are still sent, but a restart may lose or repeat some.",
			Response:    "Free space on the data folder's disk, or repair it.",
		})
	}
	// Sync looks at every standing alarm, so it is called only for a change.
	slices.SortFunc(conditions, func(a, b alarm.Condition) int { return cmp.Compare(a.Key, b.Key) })
	if n.failures == nil || !slices.Equal(conditions, n.failures) {
		n.failures = conditions
		n.opts.Alarms.Sync(failurePrefix, conditions)
	}
}
