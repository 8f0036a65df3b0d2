package historian

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

const (
	renewPeriod = time.Second
	// answerTime is how long a database may be silent before it counts as frozen.
	answerTime = 5 * time.Second
	// A start waits this long for a database that has worked before.
	startTime   = 1500 * time.Millisecond
	migrateTime = 2 * time.Minute
	// A read or a stop waits this long for the spool to drain.
	drainTime = 2 * time.Second
)

// link keeps the connection to the database. One goroutine watches over it and
// holds the lease. While it is up, the feed forwards the spool, and a third does the upkeep.
type link struct {
	h      *Historian
	config timescale.Config
	db     *timescale.DB
	feed   feed

	stop    context.CancelFunc
	running sync.WaitGroup
	wake    chan struct{} // the spool has a new record

	framesFull chan struct{}
	// rewriting is held by work on samples that are already stored. It is taken before feed.writing.
	rewriting sync.Mutex

	folder, place string

	saved     string // these belong to the watching goroutine
	connected bool
	goDown    context.CancelFunc

	mu           sync.Mutex
	changed      chan struct{}   // closed and replaced when what follows changes
	up           context.Context // ends when the link does; nil while it is down
	server       timescale.Server
	linkError    string
	feedError    string
	failedJobs   map[string]string
	rival        string
	position     int64     // the last spool record in the database
	copying      bool      // from the blocks, since the spool does not reach back
	written      int64     // the last spool record made
	level        time.Time // when the database last had all of the spool
	rejected     uint64
	descriptions int // the historian's count, as far as the database has followed
}

// openLink makes the first contact. A folder's link is its name in a database
// and where that is; it is stored once the two have worked together.
func (h *Historian) openLink(ctx context.Context, o Options, state embedded.State) error {
	if o.Database == "" {
		if state.Link == "" {
			return nil
		}
		return h.saveLink(ctx, "") // a database that comes back must be compared in full
	}
	if o.Plant == "" {
		return errors.New("history in a database needs the plant's name")
	}
	config, err := timescale.Parse(o.Database)
	if err != nil {
		return err
	}
	config.AlwaysPack = o.alwaysPack
	place := config.Address() + " " + o.Plant
	folder, knownPlace, _ := strings.Cut(state.Link, " ")
	folder = cmp.Or(folder, rand.Text())
	l := &link{
		h: h, config: config, folder: folder, place: place, saved: state.Link,
		wake: make(chan struct{}, 1), changed: make(chan struct{}), level: time.Now(), written: h.seq,
		framesFull: make(chan struct{}, 1), failedJobs: map[string]string{},
	}
	if l.db, err = timescale.New(config, plainText(o.Plant), folder, func() int64 { return millis(h.now()) }); err != nil {
		return err
	}
	l.feed.link, l.feed.days, h.link = l, o.Days, l

	known := knownPlace == place
	patience := migrateTime
	if known {
		patience = startTime
	}
	claim, err := l.contact(ctx, patience)
	for err == nil && claim == (timescale.Claim{}) && sleep(ctx, renewPeriod/4, nil) {
		claim, err = l.contact(ctx, patience)
	}
	switch {
	case ctx.Err() != nil:
		err = ctx.Err()
	case err != nil && (!known || timescale.Misconfigured(err)):
		err = errors.New(l.explain(err))
	case state.Link == "" && h.alive > series.Earliest: // it has run without a database
		err = h.local.Update(ctx, func(store *embedded.Session) error {
			return store.ChangeState(func(s *embedded.State) { s.KeepUntil = max(millis(h.now()), h.alive) + trialPeriod.Milliseconds() })
		})
	default:
		err = nil
	}
	if err == nil {
		err = l.remember(ctx, claim)
	}
	if err != nil {
		l.down()
		l.db.Close()
	}
	return err
}

// remember stores whether the next start may go ahead without the database: it
// may not after meeting a rival there.
func (l *link) remember(ctx context.Context, claim timescale.Claim) error {
	name := l.folder
	if claim.Held {
		name += " " + l.place
	}
	if name == l.saved || claim == (timescale.Claim{}) {
		return nil
	}
	err := l.h.saveLink(ctx, name)
	if err == nil {
		l.saved = name
	}
	return err
}

func (h *Historian) saveLink(ctx context.Context, name string) error {
	return h.local.Update(ctx, func(store *embedded.Session) error {
		return store.ChangeState(func(s *embedded.State) { s.Link = name })
	})
}

func (l *link) explain(err error) string {
	return fmt.Sprintf("cannot use the database at %s: %s", l.config.Address(), l.config.Explain(err))
}

// contact connects if need be, and claims the lease.
func (l *link) contact(ctx context.Context, patience time.Duration) (claim timescale.Claim, err error) {
	if !l.connected {
		connecting, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		var server timescale.Server
		if server, err = l.db.Connect(connecting); err == nil {
			l.connected = true
			l.set(func() { l.server = server })
		}
	}
	if err == nil {
		claiming, cancel := context.WithTimeout(ctx, answerTime)
		defer cancel()
		claim, err = l.db.Claim(claiming)
	}
	switch {
	case ctx.Err() != nil:
	case err != nil:
		l.down()
		l.db.Disconnect()
		l.connected = false
		l.set(func() { l.linkError = l.explain(err) })
	case claim.Held:
		l.set(func() {
			if l.linkError, l.rival = "", ""; l.up == nil {
				l.up, l.goDown = context.WithCancel(context.WithoutCancel(ctx))
			}
		})
	case claim.Rival != "":
		l.down()
		l.set(func() {
			l.linkError, l.rival = "", fmt.Sprintf("another Rotifer, on %s, runs this plant in the database at %s", claim.Rival, l.config.Address())
		})
	}
	return claim, err
}

func (l *link) down() {
	l.set(func() {
		if l.up != nil {
			l.goDown()
			l.up = nil
		}
	})
}

func (l *link) set(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
	close(l.changed)
	l.changed = make(chan struct{})
}

// await waits until done, which is called with the lock held, or the end of ctx.
func (l *link) await(ctx context.Context, done func() bool) bool {
	for {
		l.mu.Lock()
		ok, changed := done(), l.changed
		l.mu.Unlock()
		if ok {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

func (l *link) start(ctx context.Context) {
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	l.running.Go(func() { l.watch(ctx) })
	l.running.Go(func() { l.feed.run(ctx) })
	l.running.Go(func() { l.keepUp(ctx) })
}

func (l *link) watch(ctx context.Context) {
	defer l.down()
	var was Status
	for {
		var now Status
		l.report(&now)
		l.logChange(was, now)
		if was = now; !sleep(ctx, renewPeriod, nil) {
			return
		}
		claim, _ := l.contact(ctx, migrateTime) // Status has the error
		_ = l.remember(ctx, claim)              // tried again next time
	}
}

func (l *link) logChange(was, now Status) {
	log := l.h.log
	if now.Notice != was.Notice && now.Notice != "" {
		log.Warn(now.Notice)
	}
	if now.Rival != was.Rival && now.Rival != "" {
		log.Error("this Rotifer will not control: " + now.Rival)
	}
	if was.DatabaseError == "" && now.DatabaseError != "" {
		log.Error("history waits in the data folder: " + now.DatabaseError)
	}
	if was.DatabaseError+was.Rival != "" && now.DatabaseError+now.Rival == "" {
		log.Info("the database takes history again")
	}
}

func (l *link) close() {
	draining, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	l.await(draining, func() bool { return l.up == nil || l.feedError != "" || l.position >= l.written })
	l.stop()
	l.running.Wait()
	l.db.Close()
}

func (l *link) flushed(seq int64) {
	l.mu.Lock()
	l.written = seq
	l.mu.Unlock()
	signal(l.wake)
}

func (l *link) described() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.descriptions
}

// needsAfter returns the spool record after which all must be kept.
func (l *link) needsAfter() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.position
}

func (l *link) report(s *Status) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if s.Engine = "postgresql"; l.server.Timescale {
		s.Engine = "timescaledb"
	}
	s.Notice, s.DatabaseError, s.Rival, s.Rejected = l.server.Notice, cmp.Or(l.linkError, l.feedError), l.rival, l.rejected
	if l.copying && s.Notice == "" {
		s.Notice = "history is being copied from the data folder to the database"
	}
	if s.UpkeepError = l.upkeepError(); l.db.Moving() && s.Notice == "" {
		s.Notice = "history in the database is being moved to a new layout; long queries may be slow or fail until that is done"
	}
	if l.position < l.written {
		s.Backlog = time.Since(l.level)
	}
}
