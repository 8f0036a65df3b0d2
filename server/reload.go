package server

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// ErrRefused marks a reload that changed nothing: the old plant file still runs.
var ErrRefused = errors.New("the plant file was refused, and the old one keeps running")

const reloadAlarm = "plant-file"

// Reload reads the plant file again and puts it in force, leaving alone whatever
// has not changed. It audits the attempt, and raises an alarm if it fails.
func (s *Server) Reload(ctx context.Context, by string) error {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	ctx = context.WithoutCancel(ctx)
	old := s.File()
	err := s.reload(ctx, old)
	entry := audit.Entry{Who: by, Action: "plant.reload", Subject: old.Path, Old: old.Digest, New: s.File().Digest}
	if err != nil {
		entry.Why, entry.Refused = err.Error(), errors.Is(err, ErrRefused)
		s.Log.Error("cannot reload the plant file", "error", err)
		s.Alarms.Raise(alarm.Condition{
			Key: reloadAlarm, Kind: alarm.Controller, Priority: alarm.Low, Message: "The plant file could not be reloaded",
			Cause: err.Error(), Response: "Mend the file with the help of `rotifer check`, and reload it. Until then a restart may fail.",
		})
	} else {
		s.Log.Info("reloaded the plant file", "sha256", entry.New)
		s.Alarms.Clear(reloadAlarm)
	}
	return errors.Join(err, s.Audit.Record(ctx, entry))
}

func (s *Server) reload(ctx context.Context, old *plantfile.File) error {
	file, err := plantfile.Load(old.Path, Types())
	if err == nil {
		err = needsRestart(old, file)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	var partly error
	err = s.Controllers.Reload(ctx, file, func() {
		dropped := s.redefine(file)
		s.file.Store(file)
		for _, reload := range s.reloaders {
			partly = errors.Join(partly, reload(ctx, old))
		}
		for _, id := range dropped {
			s.Tags.Remove(id)
		}
	})
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrRefused, err)
	case partly != nil:
		return fmt.Errorf("the new plant file is in force, but not all of it works: %w", partly)
	}
	return nil
}

func needsRestart(old, next *plantfile.File) error {
	switch {
	case old.Plant.ID != next.Plant.ID:
		return fmt.Errorf("history is kept under %q: set `plant.id` to that, or restart to begin a new history", old.Plant.ID)
	case old.Plant.Zone.String() != next.Plant.Zone.String():
		return errors.New("a new time zone moves the plant's days, and takes a restart")
	}
	return nil
}

// redefine defines the tags of file, and returns those that it no longer has.
func (s *Server) redefine(file *plantfile.File) (dropped []tags.ID) {
	kept := map[string]bool{}
	for _, def := range file.Defs() {
		kept[def.Name] = true
		if id, known := s.Tags.Lookup(def.Name); known {
			// The old number must not be read in a new unit, even for one step.
			if was := s.Tags.Def(id); was.Unit != def.Unit || was.Kind != def.Kind {
				s.Tags.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: math.NaN(), Reason: "redefined in the plant file", Offline: true}}})
			}
		}
		s.Tags.Define(def)
	}
	for _, def := range s.Tags.Defs() {
		if id, _ := s.Tags.Lookup(def.Name); !kept[def.Name] {
			dropped = append(dropped, id)
		}
	}
	return dropped
}
