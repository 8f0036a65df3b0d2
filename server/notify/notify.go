// Package notify tells people of alarms by e-mail, and programs by webhook.
//
// It compares the alarms as they stand with what each recipient has been told,
// and queues the difference. So a restart repeats nothing and loses nothing,
// and nobody hears of the end of an alarm without having heard of its start.
package notify

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/users"
)

const (
	stepEvery = time.Second
	// MaxMailBytes limits one mail's text and attachments together.
	MaxMailBytes = 10 << 20
)

// Why a mail or a test is refused.
var (
	ErrNoSMTP   = errors.New("the plant file has no `notify.smtp` section")
	ErrUnknown  = errors.New("no route names this recipient")
	ErrTooOften = errors.New("at most 20 tests can be sent at once, then one every 10 s")
	ErrFull     = errors.New("too many messages are waiting to be sent")
)

// Options is what a Notifier works with.
type Options struct {
	DB     *sql.DB
	Alarms *alarm.Engine
	File   func() *plantfile.File // the plant file in force
	People func(context.Context) ([]Person, error)
	// PlantTime times escalation. RealTime times bundling and retries, since a
	// fast simulation does not make a mail server faster.
	PlantTime, RealTime func() time.Time
}

// Person is a user who can be reached by mail.
type Person struct {
	Role    users.Role
	Address string
}

// Channel is a way of sending.
type Channel string

// The channels.
const (
	Email   Channel = "email"
	Webhook Channel = "webhook"
)

// Recipient is an e-mail address, or the name of a webhook.
type Recipient struct {
	Channel Channel `json:"channel"`
	To      string  `json:"to"`
}

func (r Recipient) key() string { return string(r.Channel) + "/" + r.To }

// Notifier routes, queues and sends. It is safe for concurrent use.
type Notifier struct {
	opts      Options
	mailSlots chan struct{}
	tests     *rate.Limiter
	senders   sync.WaitGroup

	mu         sync.Mutex
	people     []Person // as last read
	peopleRead bool
	told       map[Recipient]*ledger
	messages   []*message // oldest first
	busy       map[Recipient]bool
	unsaved    unsaved
	routed     routing
	failures   []alarm.Condition // as last reported; nil before the first step
}

// Open loads the queue.
func Open(ctx context.Context, opts Options) (*Notifier, error) {
	n := &Notifier{
		opts: opts, mailSlots: make(chan struct{}, maxMailConnections), tests: rate.NewLimiter(rate.Every(10*time.Second), 20),
		told: map[Recipient]*ledger{}, busy: map[Recipient]bool{}, unsaved: newUnsaved(),
	}
	if err := n.load(ctx); err != nil {
		return nil, fmt.Errorf("cannot load the notification queue: %w", err)
	}
	return n, nil
}

// Run works until ctx ends, and then lets the messages under way finish.
func (n *Notifier) Run(ctx context.Context) {
	defer n.senders.Wait()
	periodic.Run(ctx, stepEvery, func() { n.step(ctx) })
}

func (n *Notifier) step(ctx context.Context) {
	file := n.opts.File()
	if file.Notify.SMTP != nil {
		n.readPeople(ctx)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	now := n.opts.RealTime()
	if n.needsRouting(file, now) {
		n.route(file, now)
	}
	n.tidy()
	n.reportFailures(now, n.save(ctx))
	n.dispatch(ctx, now)
}

// readPeople keeps the last list if the database fails, which is when mail matters most.
func (n *Notifier) readPeople(ctx context.Context) {
	if people, err := n.opts.People(ctx); err == nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		if !n.peopleRead || !slices.Equal(people, n.people) {
			n.people, n.peopleRead, n.routed = people, true, routing{}
		}
	}
}

// Mail is a message that is not about alarms, such as a report.
type Mail struct {
	// Key, if set, makes queueing repeatable: a recipient who has one with this
	// key among the last 500 messages is not sent another.
	Key         string
	Roles       []users.Role
	Addresses   []string
	Subject     string
	Text        string
	Attachments []Attachment
}

// Attachment is a file sent with a Mail.
type Attachment struct {
	Name string `json:"name"` // its ending gives the content type
	Data []byte `json:"data"`
}

// Queue queues one message for each recipient, to be sent and retried like any other.
func (n *Notifier) Queue(ctx context.Context, m Mail) error {
	if n.opts.File().Notify.SMTP == nil {
		return ErrNoSMTP
	}
	size := len(m.Text) + sizeOf(m.Attachments)
	if size > MaxMailBytes {
		return fmt.Errorf("the mail is larger than the limit of %d MiB", MaxMailBytes>>20)
	}
	route := plantfile.Route{Roles: m.Roles}
	for _, text := range m.Addresses {
		address, err := mail.ParseAddress(text)
		if err != nil {
			return fmt.Errorf("%q is not an e-mail address", text)
		}
		route.Addresses = append(route.Addresses, address.Address)
	}
	n.readPeople(ctx)

	n.mu.Lock()
	defer n.mu.Unlock()
	recipients := n.recipients(route)
	if len(recipients) == 0 {
		return errors.New("the mail has no recipient: no user in its roles has an e-mail address")
	}
	if count, bytes := n.waiting(); count+len(recipients) > maxWaiting || bytes+size*len(recipients) > maxWaitingBytes {
		return ErrFull
	}
	for _, to := range recipients {
		id := rand.Text()
		if m.Key != "" {
			sum := sha256.Sum256([]byte(m.Key + "\n" + to.To))
			id = hex.EncodeToString(sum[:16])
		}
		if !slices.ContainsFunc(n.messages, func(other *message) bool { return other.ID == id }) {
			n.enqueue(id, to, m.Subject, m.Text, n.opts.RealTime()).attachments = m.Attachments
		}
	}
	_ = n.save(ctx) // it is sent from memory regardless, and the next step reports the failure
	return nil
}

// Test sends a test message to a recipient of some route at once, and returns the outcome.
func (n *Notifier) Test(ctx context.Context, to Recipient, by string) (Delivery, error) {
	if !slices.ContainsFunc(n.Routes(ctx), func(r Route) bool { return slices.Contains(r.Recipients, to) }) {
		return Delivery{}, ErrUnknown
	}
	if !n.tests.AllowN(n.opts.RealTime(), 1) {
		return Delivery{}, ErrTooOften
	}
	m := &message{Delivery: Delivery{ID: rand.Text(), Recipient: to, Queued: n.opts.RealTime(), Attempts: 1, Status: Sent, Test: true}}
	m.Subject, m.Body = composeTest(n.opts.File(), to, by, n.opts.PlantTime())
	if err := n.send(ctx, *m); err != nil {
		m.Status, m.Error = Failed, describe(err)
	}

	n.mu.Lock()
	defer n.mu.Unlock()
	m.Tried = n.opts.RealTime()
	n.messages = append(n.messages, m)
	n.unsaved.messages[m] = true
	if head := n.heads()[to]; head != nil && m.Status == Sent {
		head.Next = m.Tried
	}
	return m.Delivery, nil
}

// Route is a route of the plant file, with those whom it reaches now.
type Route struct {
	plantfile.Route
	Recipients []Recipient
}

// Routes returns the routes in force.
func (n *Notifier) Routes(ctx context.Context) []Route {
	n.readPeople(ctx)
	n.mu.Lock()
	defer n.mu.Unlock()
	var routes []Route
	for _, route := range n.opts.File().Notify.Routes {
		routes = append(routes, Route{route, n.recipients(route)})
	}
	return routes
}

// Deliveries returns the waiting messages and the last finished ones, newest first.
func (n *Notifier) Deliveries() []Delivery {
	n.mu.Lock()
	defer n.mu.Unlock()
	deliveries := make([]Delivery, 0, len(n.messages))
	for _, m := range slices.Backward(n.messages) {
		deliveries = append(deliveries, m.Delivery)
	}
	return deliveries
}
