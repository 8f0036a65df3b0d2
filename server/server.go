// Package server opens the parts of the running plant and wires them together.
// The parts themselves are the packages below it.
package server

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
	"github.com/rotifer-scada/rotifer/server/internal/reload"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Options say which plant to run, and where to keep it.
type Options struct {
	File     *plantfile.File
	DataDir  string
	Database string       // a PostgreSQL URL; empty keeps history in DataDir
	Clock    clock.Clock  // nil is the computer's
	Log      *slog.Logger // nil is silent
	// Fill, if set, may import history before any other part has looked at it.
	Fill func(context.Context, *Server) error
}

// Server is one running plant. Open it, Run it once, then Close it.
type Server struct {
	Tags    *tags.Table
	DB      *sql.DB
	Clock   clock.Clock // the plant's time: Options.Clock, kept steady unless it is a simulation's
	Log     *slog.Logger
	DataDir string

	// Each part is declared and opened in the file of its name.
	clockPart
	peoplePart
	historyPart
	alarmsPart
	validationPart
	plcPart
	controlPart
	labPart
	reportsPart
	backupPart

	database string
	file     atomic.Pointer[plantfile.File]
	// intake is where sources publish: the table, or the checks in front of it.
	intake tags.Sink

	tasks     []func(context.Context)
	closers   []func() error
	reloader  *reload.Reloader
	reloaders []func(context.Context)
}

// Open takes the data folder and prepares every part. Before Run, nothing is
// written to a PLC, and nothing but its clock is read.
func Open(ctx context.Context, o Options) (*Server, error) {
	s := &Server{Clock: o.Clock, Log: o.Log, DataDir: o.DataDir, database: o.Database}
	if s.Clock == nil {
		s.Clock = clock.Wall{}
	}
	if s.Log == nil {
		s.Log = slog.New(slog.DiscardHandler)
	}
	s.file.Store(o.File)
	fill := func(ctx context.Context) error {
		if o.Fill == nil {
			return nil
		}
		return o.Fill(ctx, s)
	}
	for _, open := range []func(context.Context) error{
		s.openStore, s.openClock, s.openTags, s.openPeople, s.openHistory, s.watchClock, fill, s.openAlarms, s.openValidation,
		s.openCalculated, s.openPLC, s.openControl, s.openLab, s.openRenames, s.openReports, s.openPermit, s.openBackups, s.openSystemAlarms, s.openReload,
	} {
		if err := open(ctx); err != nil {
			return nil, nodefile.Explain(ctx, s.DataDir, errors.Join(err, s.Close()))
		}
	}
	return s, nil
}

func (s *Server) openTags(context.Context) error {
	s.Tags = tags.NewTable(s.Clock)
	s.intake = s.Tags
	for _, def := range s.File().Defs() {
		s.Tags.Define(def)
	}
	return nil
}

// File returns the plant file in force. A reload replaces it, so do not keep it.
func (s *Server) File() *plantfile.File { return s.file.Load() }

// Run runs the plant until ctx ends. It then hands control back to the PLCs
// while the links are still up, and stops the rest.
func (s *Server) Run(ctx context.Context) {
	services, stop := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	for _, task := range s.tasks {
		running.Go(func() { task(services) })
	}
	s.Controllers.Run(ctx)
	stop()
	running.Wait()
}

// Close flushes what is in memory and frees the data folder.
func (s *Server) Close() error {
	var err error
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	s.closers = nil
	return err
}

// background adds a task for Run, which starts once every part is open.
func (s *Server) background(task func(context.Context)) { s.tasks = append(s.tasks, task) }

// every adds a task for Run that does work once each period of real time.
func (s *Server) every(period time.Duration, work func(context.Context)) {
	s.background(func(ctx context.Context) { periodic.Run(ctx, period, func() { work(ctx) }) })
}

// onClose adds a step to Close. Steps run in reverse order.
func (s *Server) onClose(closer func() error) { s.closers = append(s.closers, closer) }

// onReload adds a step to a reload. By then File returns the new plant file and
// its tags are defined. Steps run in order, leave alone what has not changed, and
// cannot fail: whatever could refuse a file belongs in its reader.
func (s *Server) onReload(step func(context.Context)) { s.reloaders = append(s.reloaders, step) }
