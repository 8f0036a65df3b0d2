package historian

import (
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/internal/durable"
)

// damageStands is how long damage is reported, unless a backup makes up for it.
const damageStands = 7 * 24 * time.Hour

// Damage says what happened to the files, and what that has cost. The zero Damage is none.
type Damage struct {
	Cause string    `json:"cause"`
	Found time.Time `json:"found"`
	// Folder is where the damaged files have been set aside.
	Folder string `json:"folder,omitempty"`
	// Rescuing says that what can be read of them is not all back yet, and Obstacle what holds that up.
	Rescuing bool   `json:"rescuing,omitempty"`
	Obstacle string `json:"obstacle,omitempty"`
	// What is lost lies between From and To. From is zero for the beginning of
	// history, and To if nothing is lost. Tags counts the tags, or is zero for all.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	Tags int       `json:"tags,omitempty"`
}

// include adds a loss, of so many tags or of all.
func (d *Damage) include(span series.Span, tags int) {
	from, to := time.Time{}, timeOf(span.To)
	if span.From > millis(firstTime) {
		from = timeOf(span.From)
	}
	if d.To.IsZero() {
		d.From, d.To, d.Tags = from, to, tags
		return
	}
	if from.Before(d.From) {
		d.From = from
	}
	if to.After(d.To) {
		d.To = to
	}
	if d.Tags > 0 && tags > 0 {
		d.Tags = max(d.Tags, tags)
	} else {
		d.Tags = 0
	}
}

// noted is what must be known even if the store is gone.
type noted struct {
	Link   string `json:"link,omitempty"` // as in the store's state
	Damage Damage `json:"damage,omitzero"`
}

// notes keeps a noted in a file, whose existence shows that there has been a store.
type notes struct {
	path string
	log  *slog.Logger

	writing sync.Mutex
	saved   *noted // guarded by writing

	mu  sync.Mutex
	now noted
}

func (n *notes) load() (exists bool) {
	text, err := os.ReadFile(n.path)
	if err == nil && json.Unmarshal(text, &n.now) == nil {
		n.saved = new(n.now)
	}
	return !errors.Is(err, fs.ErrNotExist)
}

func (n *notes) get() noted {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.now
}

// change also writes the file, or leaves that to the next change if it cannot.
func (n *notes) change(edit func(*noted)) {
	n.writing.Lock()
	defer n.writing.Unlock()
	next := n.get()
	edit(&next)
	n.mu.Lock()
	n.now = next
	n.mu.Unlock()
	if n.saved != nil && *n.saved == next {
		return
	}
	text, err := json.Marshal(next)
	if err == nil {
		err = durable.WriteFile(n.path, text)
	}
	if err != nil {
		n.log.Debug("cannot write the history's notes", "error", err)
		return
	}
	n.saved = &next
}

// noteDamage adds to the damage that stands.
func (h *Historian) noteDamage(edit func(*Damage)) {
	now := timeOf(millis(h.now()))
	h.notes.change(func(n *noted) {
		n.Damage = n.Damage.standing(now)
		edit(&n.Damage)
		n.Damage.Found = now
	})
}

func (d Damage) standing(now time.Time) Damage {
	if now.Sub(d.Found) > damageStands && !d.Rescuing && d.Obstacle == "" {
		return Damage{}
	}
	return d
}
