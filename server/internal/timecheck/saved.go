package timecheck

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	// fileName is not in the node's database, so that a fault of either spares the other.
	fileName  = "clock.json"
	version   = 1
	saveEvery = 10 * time.Minute
)

// record is the saved time. Spans are in nanoseconds.
type record struct {
	Version int `json:"version"`
	// Trusted has surely been reached: no step that is still unconfirmed has moved it forward.
	Trusted time.Time                `json:"trusted"`
	Shown   time.Time                `json:"shown"`
	Waited  time.Duration            `json:"waited"`
	Proven  time.Duration            `json:"proven"`
	Jump    time.Duration            `json:"jump"`
	Usual   map[string]time.Duration `json:"plc_offsets"`
}

func (c *Clock) load() (saved record, found bool) {
	text, err := os.ReadFile(filepath.Join(c.opts.Dir, fileName))
	if err == nil {
		err = json.Unmarshal(text, &saved)
	}
	if err == nil && saved.Version != version {
		err = errors.New("another version of Rotifer wrote it")
	}
	if err == nil {
		return saved, true
	}
	if !errors.Is(err, fs.ErrNotExist) {
		c.opts.Log.Warn("cannot read the saved time; the end of history stands in for it", "error", err)
	}
	return record{}, false
}

// SaveIfDue saves the time every ten minutes, when it has stepped, and when a PLC's clock has become known.
func (c *Clock) SaveIfDue() {
	c.saving.Lock()
	defer c.saving.Unlock()
	if r := c.record(); r.Trusted.Sub(c.written.Trusted).Abs() >= saveEvery || len(r.Usual) != len(c.written.Usual) {
		c.write(r)
	}
}

// Save saves the time. A failure is only logged: without the file, the end of history is used.
func (c *Clock) Save() {
	c.saving.Lock()
	defer c.saving.Unlock()
	c.write(c.record())
}

func (c *Clock) record() record {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	r := record{version, c.floor(), c.now, c.waited, c.proven, c.recentJump(), map[string]time.Duration{}}
	for name, w := range c.witnesses {
		if w.known {
			r.Usual[name] = w.usual
		}
	}
	return r
}

func (c *Clock) write(r record) {
	path := filepath.Join(c.opts.Dir, fileName)
	text, err := json.Marshal(r)
	if err == nil {
		err = os.WriteFile(path+".new", text, 0o600)
	}
	if err == nil {
		err = os.Rename(path+".new", path)
	}
	if err != nil && !c.unsaved {
		c.opts.Log.Warn("cannot save the time", "error", err)
	}
	c.written, c.unsaved = r, err != nil
}
