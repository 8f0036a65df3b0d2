package lab

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/audit"
)

// The limits on uploads.
const (
	MaxUploadBytes = 1 << 30
	MaxUploads     = 8         // at a time, of all users
	UploadLife     = time.Hour // from its last use, in real time

	// diskReserve stays free beside a file and what importing it takes.
	diskReserve = 256 << 20
)

// Step is how far an uploaded file is taken.
type Step string

// Each step includes those before it.
const (
	ReadStep  Step = "read"  // reads the file and maps its columns
	CheckStep Step = "check" // compares its values with those stored
	StoreStep Step = "store"
)

// Answers settle how a file is read and what becomes of its values.
type Answers struct {
	sheet.Options
	Choices
}

// Preview is a file as it was read.
type Preview struct {
	Format  string     `json:"format"`
	Head    [][]string `json:"head" doc:"The first rows as they stand"`
	Notes   []string   `json:"notes" doc:"What was left out or interpreted"`
	Columns []Column   `json:"columns"`
}

// Upload is the state of a file on its way in.
type Upload struct {
	ID       string          `json:"id"`
	File     string          `json:"file"`
	Size     int64           `json:"size"`
	Busy     Step            `json:"busy,omitempty" enum:"read,check,store" doc:"What is being done; left out once the step has ended"`
	Progress float64         `json:"progress" doc:"Of that, from 0 to 1"`
	Question *sheet.Question `json:"question,omitempty" doc:"Repeat the step with one of its choices under its option, written with _ for -"`
	Error    string          `json:"error,omitempty" doc:"Why the step failed. Nothing was stored"`
	Preview  *Preview        `json:"preview,omitempty"`
	Outcome  *Outcome        `json:"outcome,omitempty"`
	Stored   bool            `json:"stored"`
}

type uploads struct {
	mu     sync.Mutex // guards the uploads' states too
	byID   map[string]*upload
	closed bool
}

type upload struct {
	state  Upload
	owner  string
	file   *os.File // nil while it is arriving
	expiry *time.Timer
	stop   context.CancelFunc
	idle   chan struct{} // closed unless a step is running

	// Only the running step uses these.
	table   *sheet.Table
	options sheet.Options
}

// Receive keeps a file for the context's actor. size is negative if unknown.
func (d *Desk) Receive(ctx context.Context, name string, size int64, content io.Reader) (Upload, error) {
	const longestName = 200
	name = strings.ToValidUTF8(name[:min(len(name), longestName)], "")
	if err := d.checkRoom(max(size, 0)); err != nil {
		return Upload{}, err
	}
	u := &upload{state: Upload{ID: rand.Text(), File: name}, owner: audit.ActorOf(ctx).Name, stop: func() {}, idle: make(chan struct{})}
	close(u.idle)
	if err := d.uploads.add(u); err != nil {
		return Upload{}, err
	}
	file, size, err := d.save(content)

	d.uploads.mu.Lock()
	defer d.uploads.mu.Unlock()
	if err == nil && d.uploads.closed {
		err = errors.Join(errors.New("the server is stopping"), remove(file))
	}
	if err != nil {
		delete(d.uploads.byID, u.state.ID)
		return Upload{}, err
	}
	u.file, u.state.Size = file, size
	u.expiry = time.AfterFunc(UploadLife, func() { d.expire(u) })
	return u.state, nil
}

func (all *uploads) add(u *upload) error {
	all.mu.Lock()
	defer all.mu.Unlock()
	if len(all.byID) >= MaxUploads {
		// Most often a page was closed on a file, which its owner no longer wants.
		for id, old := range all.byID {
			if old.file != nil && old.state.Busy == "" && (old.state.Stored || old.owner == u.owner) {
				delete(all.byID, id)
				old.expiry.Stop()
				_ = remove(old.file)
				break
			}
		}
	}
	if len(all.byID) >= MaxUploads {
		return refuse(ErrConflict, "%d files are being imported, which is the limit; try again later", MaxUploads)
	}
	all.byID[u.state.ID] = u
	return nil
}

func (d *Desk) checkRoom(size int64) error {
	if size > MaxUploadBytes {
		return refuse(ErrInvalid, "the file is larger than %d MiB, which is the limit; split it", MaxUploadBytes>>20)
	}
	needed := uint64(2*size + diskReserve) //nolint:gosec // size is not negative
	if free, err := d.cfg.DiskFree(); err == nil && free < needed {
		return refuse(ErrConflict, "the import needs %d MiB free in the data folder, which has %d MiB", needed>>20, free>>20)
	}
	return nil
}

func (d *Desk) save(content io.Reader) (*os.File, int64, error) {
	if err := os.MkdirAll(d.cfg.Uploads, 0o700); err != nil {
		return nil, 0, fmt.Errorf("cannot keep the file: %w", err)
	}
	file, err := os.CreateTemp(d.cfg.Uploads, "")
	if err != nil {
		return nil, 0, fmt.Errorf("cannot keep the file: %w", err)
	}
	size, err := io.Copy(file, io.LimitReader(content, MaxUploadBytes+1))
	switch _, ours := errors.AsType[*os.PathError](err); {
	case ours:
		err = fmt.Errorf("cannot keep the file: %w", err)
	case err != nil:
		err = refuse(ErrInvalid, "the file did not arrive whole: %v", err)
	case size == 0:
		err = refuse(ErrInvalid, "the file is empty")
	default:
		err = d.checkRoom(size)
	}
	if err != nil {
		_ = remove(file)
		return nil, 0, err
	}
	return file, size, nil
}

func remove(file *os.File) error {
	_ = file.Close() // it is closed already if it has been stored
	return os.RemoveAll(file.Name())
}

// mine returns the actor's upload, and gives it a new lease. Hold the lock.
func (all *uploads) mine(ctx context.Context, id string) (*upload, error) {
	u := all.byID[id]
	if u == nil || u.file == nil || u.owner != audit.ActorOf(ctx).Name {
		return nil, refuse(ErrNotFound, "the server does not have this file any more; upload it again")
	}
	u.expiry.Reset(UploadLife)
	return u, nil
}

// Start begins a step, which goes on after ctx has ended. Await follows it.
func (d *Desk) Start(ctx context.Context, id string, step Step, answers Answers) error {
	if checked := answers.Options; checked.Check() != nil {
		return refuse(ErrInvalid, "%v", checked.Check())
	}
	if err := answers.check(); err != nil {
		return err
	}
	d.uploads.mu.Lock()
	defer d.uploads.mu.Unlock()
	u, err := d.uploads.mine(ctx, id)
	switch {
	case err != nil:
		return err
	case u.state.Busy != "":
		return refuse(ErrConflict, "the file is still at the step %s", u.state.Busy)
	case u.state.Stored:
		return refuse(ErrConflict, "the file has been stored")
	}
	u.state = Upload{ID: id, File: u.state.File, Size: u.state.Size, Busy: ReadStep}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	u.stop, u.idle = stop, make(chan struct{})
	go func(state Upload, idle chan struct{}) {
		defer close(idle)
		defer stop()
		err := d.take(ctx, u, step, answers, &state)
		if question, ok := errors.AsType[*sheet.Question](err); ok {
			state.Question = question
		} else if err != nil {
			state.Error = err.Error()
		}
		if state.Stored {
			_ = remove(u.file)
		}
		d.uploads.mu.Lock()
		defer d.uploads.mu.Unlock()
		u.state, u.state.Busy = state, ""
	}(u.state, u.idle)
	return nil
}

func (d *Desk) take(ctx context.Context, u *upload, step Step, answers Answers, state *Upload) (err error) {
	defer func() { // no file may stop the server that controls the plant
		if cause := recover(); cause != nil {
			d.cfg.Log.Error("an import crashed", "file", state.File, "cause", cause)
			err = errors.New("the server failed on this file; its log says why")
		}
	}()
	progress := func(busy Step) sheet.Progress {
		return func(share float64) {
			d.uploads.mu.Lock()
			defer d.uploads.mu.Unlock()
			u.state.Busy, u.state.Progress = busy, share
		}
	}
	if u.table == nil || u.options != answers.Options {
		u.options = answers.Options
		if u.table, err = d.Read(ctx, u.file, state.Size, answers.Options, progress(ReadStep)); err != nil {
			return err
		}
	}
	columns, err := d.Map(ctx, u.table, answers.Columns)
	if err != nil {
		return err
	}
	state.Preview = &Preview{Format: u.table.Format, Head: u.table.Head, Notes: append([]string{}, u.table.Notes...), Columns: columns}
	if step == ReadStep {
		return nil
	}
	progress(step)(0)
	outcome, err := d.Import(ctx, u.table, Request{Choices: answers.Choices, File: state.File, DryRun: step != StoreStep}, progress(step))
	if err == nil {
		state.Outcome, state.Stored = &outcome, step == StoreStep
	}
	return err
}

// Await returns an upload's state once its step has ended, or after wait.
func (d *Desk) Await(ctx context.Context, id string, wait time.Duration) (Upload, error) {
	d.uploads.mu.Lock()
	u, err := d.uploads.mine(ctx, id)
	if err != nil {
		d.uploads.mu.Unlock()
		return Upload{}, err
	}
	idle := u.idle
	d.uploads.mu.Unlock()
	select {
	case <-idle:
	case <-time.After(wait):
	case <-ctx.Done():
	}
	return d.uploads.stateOf(u), nil
}

func (all *uploads) stateOf(u *upload) Upload {
	all.mu.Lock()
	defer all.mu.Unlock()
	return u.state
}

// Discard stops an upload's step and deletes its file. The state that it
// returns says whether the file had been stored by then.
func (d *Desk) Discard(ctx context.Context, id string) (Upload, error) {
	d.uploads.mu.Lock()
	u, err := d.uploads.mine(ctx, id)
	d.uploads.mu.Unlock()
	if err != nil {
		return Upload{}, err
	}
	err = d.uploads.drop(u)
	return d.uploads.stateOf(u), err
}

func (d *Desk) expire(u *upload) {
	if d.uploads.stateOf(u).Busy != "" {
		u.expiry.Reset(UploadLife)
	} else if err := d.uploads.drop(u); err != nil {
		d.cfg.Log.Warn("cannot delete an uploaded file", "error", err)
	}
}

func (all *uploads) drop(u *upload) error {
	all.mu.Lock()
	delete(all.byID, u.state.ID)
	file, stop, idle := u.file, u.stop, u.idle
	all.mu.Unlock()
	if file == nil { // Receive will see to it
		return nil
	}
	u.expiry.Stop()
	stop()
	<-idle
	return remove(file)
}

// Close stops the imports that are running, which then store nothing.
func (d *Desk) Close() (err error) {
	d.uploads.mu.Lock()
	d.uploads.closed = true
	open := slices.Collect(maps.Values(d.uploads.byID))
	d.uploads.mu.Unlock()
	for _, u := range open {
		err = errors.Join(err, d.uploads.drop(u))
	}
	return err
}
