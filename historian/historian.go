// Package historian stores and reads the history of a plant's tags.
//
// A live sample goes to memory, within a second to a durable spool, within half
// an hour into a piece in the data folder's store, and within a day into a block
// there. With a database it also goes from the spool to there, exactly once; the
// data folder then keeps only recent history, which is read while the database is away.
package historian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

// Options say where a plant's history is kept.
type Options struct {
	// Dir is the historian's own folder. Only one process may have it open.
	Dir string
	// Plant keys the rows in a database that several plants share.
	Plant string
	// Database is a PostgreSQL URL; empty keeps all history in Dir.
	Database string
	Now      func() time.Time // nil is the computer's clock
	Log      *slog.Logger     // nil is silent
	// DateInDoubt reports whether Now may show the wrong date. Nothing is
	// deleted meanwhile. Nil means never.
	DateInDoubt func() bool
	// Convert gives the conversion between two units as value × scale + offset,
	// or false if there is none. Nil converts nothing. See Describe.
	Convert func(from, to string) (scale, offset float64, ok bool)
	// Days gives the plant's time zone and the time after midnight at which its days start,
	// for a database's view by day. Nil leaves them as they are, at first midnight in UTC.
	Days func() (zone *time.Location, start time.Duration)
	// Notes is a file that shows that Dir has held history, and what damage has
	// taken. Put it outside Dir, so that the loss of all of that is noticed too.
	// Empty is a file in Dir.
	Notes string
	// DiskFree gives the bytes that are left for Dir. Without it nothing is done about a full disk.
	DiskFree func() (uint64, error)

	alwaysPack bool // see timescale.Config
}

// ErrUnavailable says that a request needs the database, which is out of reach.
var ErrUnavailable = errors.New("the history database is not available")

const (
	storeFile   = "history.db"
	spoolFolder = "spool"
)

// Historian is safe for concurrent use.
type Historian struct {
	dir      string
	now      func() time.Time
	doubt    func() bool
	convert  series.Converter
	log      *slog.Logger
	diskFree func() (uint64, error)
	notes    notes
	local    *embedded.Store
	spool    *spool.Spool
	link     *link // nil without a database

	stop      context.CancelFunc
	running   sync.WaitGroup
	closeOnce func() error
	sealSoon  chan struct{}

	flushing    sync.Mutex // held by the spool's one writer, and guards these two
	unsynced    int        // records
	sparePoints []byte

	firstState embedded.State // as at the start
	suspected  atomic.Bool    // the store has shown damage, and is yet to be checked

	freeing  sync.Mutex // keeps the background's seals from taking the room that retention needs
	sealing  sync.Mutex // held through a whole seal
	unsealed *cut       // left by a seal that failed

	readingClock sync.Mutex // so that readings take effect in their order; taken before mu

	mu sync.Mutex
	memory
	retention     func(tag string) Retention
	completeSince int64 // the data folder lacks what is older
	sealedSeq     int64 // the last spool record that is in the blocks
	faults        faults
}

// Open opens the history in o.Dir, and marks as bad the time for which nothing
// ran. A database that cannot be reached is an error on first use; one that has
// worked before is retried in the background.
func Open(ctx context.Context, o Options) (*Historian, error) {
	h := newHistorian(o)
	if err := os.MkdirAll(o.Dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot create the history folder: %w", err)
	}
	catalog, err := h.openStore(ctx)
	if err != nil {
		return nil, err
	}
	if err = h.recover(ctx, catalog); err == nil {
		h.markStop()
		err = h.openLink(ctx, o, catalog.State)
	}
	if err != nil {
		return nil, errors.Join(err, h.local.Close())
	}
	h.noteLink(ctx)

	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	h.stop, h.closeOnce = stop, sync.OnceValue(h.close)
	h.running.Go(func() { h.flushLoop(background) })
	h.running.Go(func() { h.sealLoop(background) })
	h.running.Go(func() { h.expireLoop(background) })
	h.running.Go(func() { h.watchLoop(background) })
	if h.link != nil {
		h.link.start(ctx)
	}
	return h, nil
}

func newHistorian(o Options) *Historian {
	h := &Historian{dir: o.Dir, now: o.Now, doubt: o.DateInDoubt, convert: o.Convert, log: o.Log, sealSoon: make(chan struct{}, 1)}
	if h.now == nil {
		h.now = time.Now
	}
	if h.doubt == nil {
		h.doubt = func() bool { return false }
	}
	if h.convert == nil {
		h.convert = func(string, string) (scale, offset float64, ok bool) { return 0, 0, false }
	}
	if h.log == nil {
		h.log = slog.New(slog.DiscardHandler)
	}
	h.diskFree, h.notes.path, h.notes.log = o.DiskFree, cmp.Or(o.Notes, filepath.Join(o.Dir, "notes.json")), h.log
	return h
}

// Close marks every live tag bad from now on, and stores what is in memory.
func (h *Historian) Close() error { return h.closeOnce() }

func (h *Historian) close() error {
	h.stop()
	h.running.Wait()
	h.markGap(h.lockAtNow(), h.add)
	h.closed = true
	h.mu.Unlock()

	err := h.seal(context.Background())
	if h.link != nil {
		h.link.close()
	}
	h.trimSpool()
	h.shrinkALittle()
	h.flushing.Lock()
	defer h.flushing.Unlock()
	h.spool.EndSegment()
	return errors.Join(err, h.local.Close())
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
