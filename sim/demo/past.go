package demo

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// past is one part's history, while it is being made.
type past struct {
	part    part
	process process
	memory  *memory
	clock   *clock.Scaled
	table   *tags.Table
	ids     []tags.ID // of the memory's cells
	updates []tags.Update

	recordFrom time.Time
	samples    [][]historian.Sample // by tag ID
	notes      []shiftlog.Note
}

// makePasts runs every part up to the present under its real controllers, and
// leaves their state and records in the data folder.
func (p *Plant) makePasts(ctx context.Context, dataDir string) ([]*past, error) {
	db, err := store.Open(ctx, dataDir)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	pasts, failures := make([]*past, len(p.parts)), make([]error, len(p.parts))
	var running sync.WaitGroup
	for i, part := range p.parts {
		pasts[i] = &past{part: part, process: part.new()}
		running.Go(func() { failures[i] = pasts[i].make(ctx, db, p.Endpoint(), p.Clock.Now()) })
	}
	running.Wait()
	if err := errors.Join(failures...); err != nil {
		return nil, err
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	for _, past := range pasts {
		p.processes[past.part.name] = past.process
		for _, c := range past.memory.cells {
			p.memory.set(c.tag.Name, c.value)
		}
	}
	p.advance(0)
	return pasts, nil
}

func (h *past) make(ctx context.Context, db *sql.DB, endpoint string, end time.Time) error {
	controllers, err := h.begin(ctx, db, endpoint, end)
	if err != nil {
		return err
	}
	changes := h.part.changes
	for dt := time.Duration(0); ctx.Err() == nil; {
		h.memory.now = h.memory.now.Add(dt)
		h.clock.Advance(dt)
		h.process.advance(h.memory, dt)
		h.passOn()
		if err := controllers.Replay(ctx); err != nil {
			return err
		}
		// Changes follow the step: a rebuilt law counts the time since the last one as unseen.
		ago := end.Sub(h.memory.now)
		for ; len(changes) > 0 && changes[0].ago >= ago; changes = changes[1:] {
			c := changes[0]
			by := runner.Author{Actor: author, Reason: c.reason}
			if err := controllers.Change(ctx, c.controller, runner.Change{Author: by, Mode: c.mode, Params: c.params}); err != nil {
				return err
			}
			if status, err := controllers.Status(c.controller); err == nil && h.memory.now.After(h.recordFrom) {
				h.notes = append(h.notes, shiftlog.Note{Time: h.memory.now, Text: c.describe(status.Title)})
			}
		}
		h.passOn()
		if ago <= 0 {
			return controllers.Save(ctx)
		}
		// Steps end on round times, so that midnight is one of them.
		stride := h.process.stride(ago)
		dt = min(h.memory.now.Truncate(stride).Add(stride).Sub(h.memory.now), ago)
	}
	return ctx.Err()
}

func (h *past) begin(ctx context.Context, db *sql.DB, endpoint string, end time.Time) (*runner.Runner, error) {
	text, err := compose(endpoint, h.part.files...)
	if err != nil {
		return nil, err
	}
	file, err := plantfile.Parse(text, h.part.name, server.Types())
	if err != nil {
		return nil, err
	}
	h.recordFrom = end.Add(-h.part.history)
	h.clock = clock.NewScaled(h.recordFrom.Add(-h.part.runIn), 0)
	h.memory = newMemory(file.Tags)
	h.memory.now = h.clock.Now().In(file.Plant.Zone)
	h.table = tags.NewTable(h.clock)
	for _, def := range file.Defs() {
		h.table.Define(def)
		h.samples = append(h.samples, nil)
	}
	for _, c := range h.memory.cells {
		id, _ := h.table.Lookup(c.tag.Name)
		h.ids = append(h.ids, id)
	}
	h.table.Forward(h)
	h.process.start(h.memory)
	return runner.New(ctx, runner.Config{
		Tags: h.table, Writer: h, DB: db, Clock: h.clock, Audit: audit.New(db, h.clock), Log: slog.New(slog.DiscardHandler),
	}, file)
}

// passOn does what the OPC UA link and the lab form do in the present.
func (h *past) passOn() {
	h.updates = h.updates[:0]
	for i, c := range h.memory.cells {
		if c.changed && c.tag.Name != heartbeatTag {
			c.changed = false
			h.updates = append(h.updates, tags.Update{ID: h.ids[i], Sample: tags.Sample{Value: c.value, Quality: historian.Good}})
		}
	}
	for _, result := range h.memory.lab {
		id, _ := h.table.Lookup(result.tag)
		h.updates = append(h.updates, tags.Update{ID: id, Sample: tags.Sample{Value: result.value, Quality: historian.Good, SourceTime: result.at}})
	}
	h.memory.lab = nil
	h.table.Publish(h.updates)
}

// Write implements runner.Writer.
func (h *past) Write(_ context.Context, _, tag string, value float64) error {
	h.memory.set(tag, value)
	return nil
}

// Publish implements tags.Sink. Of the run-in it keeps what holds at its end.
func (h *past) Publish(updates []tags.Update) {
	for _, u := range updates {
		sample := historian.Sample{Time: u.Time, Value: u.Value, Quality: u.Quality}
		if !u.Time.After(h.recordFrom) {
			sample.Time, h.samples[u.ID] = h.recordFrom, h.samples[u.ID][:0]
		}
		h.samples[u.ID] = append(h.samples[u.ID], sample)
	}
}

func (h *past) store(ctx context.Context, history *historian.Historian, lab bool) error {
	_, err := history.Import(ctx, historian.ImportOptions{Sparse: lab}, func(w *historian.Importer) error {
		for id, def := range h.table.Defs() {
			if (def.Kind == tags.Lab) != lab {
				continue
			}
			for _, sample := range h.samples[id] {
				if err := w.Add(def.Name, sample); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return err
}
