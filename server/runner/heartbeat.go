package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// InControl reports whether a source's PLC should follow Rotifer, which is what
// its heartbeat says. Every standing command there must be looked after. It then
// takes one controller whose outputs are in place, and none that is meant to
// write but cannot and has no in_control tag to say so. A source with no
// controller is followed unless it may hold outputs that nobody looks after.
func (r *Runner) InControl(source string) bool {
	if r.role.Right(source) != writing.Granted {
		return false
	}
	for _, command := range r.role.Commands() {
		if command.Source == source && (command.Unreachable || !r.lookedAfter(command.Tag, func(v *view) bool { return v.driving })) {
			return false
		}
	}
	used, driving := false, false
	for _, c := range r.controllers() {
		if !slices.Contains(c.sources, source) {
			continue
		}
		used = true
		switch v := c.view.Load(); {
		case v.driving && !v.stalled():
			driving = true
		case v.settings.Mode.Writes() && c.file.InControl == "":
			return false
		}
	}
	if used {
		return driving
	}
	_, vetted := r.vetted.Load(source)
	return !r.hasHeartbeat(source) || vetted && !slices.Contains(r.role.Abandoned(), source)
}

func (r *Runner) hasHeartbeat(source string) bool {
	return slices.ContainsFunc(r.file().Sources, func(s plantfile.Source) bool { return s.Name == source && s.Heartbeat != "" })
}

// vetSources decides which of the sources with no controller may have the
// heartbeat, and says why the others may not.
func (r *Runner) vetSources(ctx context.Context) (troubles []writing.Trouble) {
	file := r.file()
	for _, source := range file.Sources {
		used := false
		for _, c := range r.controllers() {
			if slices.Contains(c.sources, source.Name) {
				used = true
				if c.view.Load().driving {
					r.role.SetAbandoned(source.Name, false)
				}
			}
		}
		if used || source.Heartbeat == "" {
			r.vetted.Delete(source.Name)
			continue
		}
		if t, withheld := r.vet(ctx, file, source); withheld && r.role.Right(source.Name) == writing.Granted {
			t.Key, t.Message = source.Name+"/withheld", fmt.Sprintf("Source %s gets no heartbeat", source.Name)
			t.Consequence = "Its PLC runs on its own set-points."
			troubles = append(troubles, t)
		}
	}
	return troubles
}

func (r *Runner) vet(ctx context.Context, file *plantfile.File, source plantfile.Source) (t writing.Trouble, withheld bool) {
	if slices.Contains(r.role.Abandoned(), source.Name) {
		r.vetted.Delete(source.Name)
		t.Cause = "Its outputs were last set by another Rotifer or by a controller that has been removed, and nothing here looks after them."
		t.Response = "If this server only watches the plant, remove `heartbeat` from its plant file. To take over, check the outputs in the PLC, then write one of them from here."
		return t, true
	}
	if _, vetted := r.vetted.Load(source.Name); vetted {
		return t, false
	}
	for _, tag := range file.Tags {
		if tag.Source != source.Name || !tag.Writable || tag.Name == source.Heartbeat || tag.Unit != "" || len(tag.States) > 2 {
			continue
		}
		switch command, listed := r.role.Command(tag.Name); {
		case listed && !command.Inherited || r.live(tag.Name).Offline:
			return t, false
		case r.live(tag.Name).Value == 1 && !r.writtenByOperator(ctx, tag):
			t.Cause = fmt.Sprintf("%s is on, and nobody switched it on from this server.", tag.Name)
			t.Response = fmt.Sprintf("Check whether it should be on, then write %s from here.", tag.Name)
			return t, true
		}
	}
	r.vetted.Store(source.Name, true)
	return t, false
}

func (r *Runner) writtenByOperator(ctx context.Context, tag plantfile.Tag) bool {
	return slices.ContainsFunc(append([]string{tag.Name}, tag.Formerly...), func(name string) bool {
		last, err := r.cfg.Audit.Search(ctx, audit.Query{Action: "tag.write", Subject: name, Refused: new(false), Limit: 1})
		return err == nil && len(last) > 0 && last[0].New == "1"
	})
}
