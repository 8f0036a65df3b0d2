package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	stateFile    = "demo.json"
	stateVersion = 1
	// unsavedTime is more real time than can pass between a save and a crash.
	unsavedTime = 3 * time.Second
)

// savedState lets the demo go on where it stopped.
type savedState struct {
	Version   int                        `json:"version"`
	Time      time.Time                  `json:"time"`
	Speed     float64                    `json:"speed"`
	Commands  map[string]float64         `json:"commands"`
	Processes map[string]json.RawMessage `json:"processes"`
}

// CheckFolder refuses a data folder that belongs to a real plant, or to a demo
// that is running.
func CheckFolder(ctx context.Context, dataDir string) error {
	if err := server.CheckFolder(dataDir); err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(dataDir, stateFile)); err == nil || Wrote(PlantFileIn(dataDir)) {
		return nil
	}
	db, err := store.Open(ctx, dataDir)
	if err != nil {
		return err
	}
	defer db.Close()
	var used bool
	if err = db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM controller_settings)`).Scan(&used); used {
		return fmt.Errorf("the data folder %s holds another plant; give the demo its own --data", dataDir)
	}
	return err
}

// PlantFileIn is where the demo keeps its plant file.
func PlantFileIn(dataDir string) string { return filepath.Join(dataDir, "demo-plant.yaml") }

// OpenServer opens the server for this plant. A data folder that the demo has
// used goes on from there; a new one is given a past.
func (p *Plant) OpenServer(ctx context.Context, o server.Options) (*server.Server, error) {
	var pasts []*past
	err := p.resume(filepath.Join(o.DataDir, stateFile))
	if errors.Is(err, fs.ErrNotExist) {
		pasts, err = p.makePasts(ctx, o.DataDir)
	}
	if err != nil {
		return nil, err
	}
	if o.File, o.Clock = p.File, p.Clock; p.edited {
		if o.File, err = server.Load(p.File.Path); err != nil {
			return nil, fmt.Errorf("the edited plant file cannot be used; mend it, or delete it to get the demo's own back: %w", err)
		}
	}
	o.Fill = func(ctx context.Context, srv *server.Server) error {
		for _, past := range pasts {
			if err := errors.Join(past.store(ctx, srv.History, false), past.store(ctx, srv.History, true)); err != nil {
				return fmt.Errorf("cannot store the demo's history: %w", err)
			}
		}
		if len(pasts) > 0 {
			if err := keepRecords(ctx, srv, pasts); err != nil {
				return fmt.Errorf("cannot store the demo's records: %w", err)
			}
		}
		// Live samples come after those of the past's last step.
		p.Clock.Advance(time.Second)
		return p.Save(o.DataDir)
	}
	srv, err := server.Open(ctx, o)
	if err != nil || len(pasts) == 0 {
		return srv, err
	}
	if err := enterUndetected(ctx, srv, pasts); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot store the demo's lab results: %w", err), srv.Close())
	}
	return srv, nil
}

// Save keeps the plant's state in a data folder.
func (p *Plant) Save(dataDir string) error {
	p.mu.Lock()
	state := savedState{
		Version: stateVersion, Time: p.Clock.Now(), Speed: p.speed,
		Commands: map[string]float64{}, Processes: map[string]json.RawMessage{},
	}
	var err error
	for name, process := range p.processes {
		encoded, failure := json.Marshal(process)
		state.Processes[name], err = encoded, errors.Join(err, failure)
	}
	for _, c := range p.memory.cells {
		if c.tag.Writable {
			state.Commands[c.tag.Name] = c.value
		}
	}
	p.mu.Unlock()
	if err != nil {
		return err
	}
	data, err := json.Marshal(state)
	if err != nil {
		return err
	}
	path := filepath.Join(dataDir, stateFile)
	if err := os.WriteFile(path+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func (p *Plant) resume(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var state savedState
	if err := json.Unmarshal(data, &state); err != nil {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	if state.Version > stateVersion {
		return fmt.Errorf("a newer Rotifer wrote %s (format %d; this one reads up to %d)", path, state.Version, stateVersion)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, process := range p.processes {
		if encoded, ok := state.Processes[name]; ok {
			if err := json.Unmarshal(encoded, process); err != nil {
				return fmt.Errorf("cannot read %s: %w", path, err)
			}
		}
	}
	for name, value := range state.Commands {
		if c := p.memory.byName[name]; c != nil {
			c.store(value, false)
		}
	}
	// A fast demo is ahead of the computer's clock, and must not write its history twice.
	reached := state.Time.Add(time.Duration(float64(unsavedTime) * state.Speed))
	p.Clock.Advance(max(reached.Sub(p.Clock.Now()), 0))
	p.memory.now = p.Clock.Now().In(p.File.Plant.Zone)
	p.advance(0)
	return nil
}
