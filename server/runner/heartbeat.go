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
	vetted, looked := r.vetted.Load(source)
	safe := !slices.Contains(r.role.Abandoned(), source) && (vetted == true || used && !looked)
	return (driving || !used) && (safe || !r.hasHeartbeat(source))
}

func (r *Runner) hasHeartbeat(source string) bool {
	return slices.ContainsFunc(r.file().Sources, func(s plantfile.Source) bool { return s.Name == source && s.Heartbeat != "" })
}

// vetSources withholds the heartbeat where it could revive what nobody here looks
// after, and says why.
func (r *Runner) vetSources(ctx context.Context) (troubles []writing.Trouble) {
	for _, source := range r.file().Sources {
		if source.Heartbeat == "" {
			continue
		}
		if t, withheld := r.vet(ctx, source); withheld && r.role.Right(source.Name) == writing.Granted {
			t.Key, t.Message = source.Name+"/withheld", fmt.Sprintf("The PLC %s runs on its own set-points, because Rotifer holds back the heartbeat", source.Name)
			t.Consequence = "It follows nothing that is written from here."
			troubles = append(troubles, t)
		}
	}
	return troubles
}

func (r *Runner) vet(ctx context.Context, source plantfile.Source) (t writing.Trouble, withheld bool) {
	used, driving := false, false
	for _, c := range r.controllers() {
		if slices.Contains(c.sources, source.Name) {
			used, driving = true, driving || c.view.Load().driving
		}
	}
	abandoned := slices.Contains(r.role.Abandoned(), source.Name)
	if abandoned {
		r.vetted.Store(source.Name, false)
	}
	vetted, looked := r.vetted.Load(source.Name)
	switch {
	case vetted == true || used && (!looked || !driving):
		return t, false
	case abandoned && !used:
		t.Cause = "Its outputs were last set by another Rotifer or by a controller that has been removed, and nothing here looks after them."
		t.Response = "If this server only watches the plant, remove `heartbeat` from its plant file. To take over, check the outputs in the PLC, then write one of them from here."
		return t, true
	case r.role.Right(source.Name) != writing.Granted:
		return t, false
	}
	// A counter would have shown another server's beats since this one's last.
	counted := slices.ContainsFunc(r.role.LastBeats(), func(b writing.LastBeat) bool { return b.Source == source.Name && b.Value > 1 })
	if looked || !counted && !r.beatBefore {
		on, known := r.strangeSwitch(ctx, source, !used && !looked)
		if on != "" {
			t.Cause = fmt.Sprintf("%s is on, and another Rotifer may have left it so.", on)
			t.Response = fmt.Sprintf("Check whether it should be on, then write %s from here. If this server only watches the plant, remove `heartbeat` from its plant file.", on)
		}
		if on != "" || !known {
			return t, on != ""
		}
	}
	r.role.SetAbandoned(source.Name, false)
	r.vetted.Store(source.Name, true)
	return t, false
}

// strangeSwitch names an on/off tag that is on, though no controller or operator
// here has set it. With watching, a read-only tag counts too, if none is writable
// and the heartbeat has run before: it may be another server's output.
func (r *Runner) strangeSwitch(ctx context.Context, source plantfile.Source, watching bool) (name string, known bool) {
	file := r.file()
	watching = watching && r.live(source.Heartbeat).Value != 0 && !slices.ContainsFunc(file.Tags, func(tag plantfile.Tag) bool {
		return tag.Source == source.Name && tag.Writable && tag.Name != source.Heartbeat
	})
	for _, tag := range file.Tags {
		if tag.Source != source.Name || !tag.Writable && !watching || file.Owner(tag.Name) != "" || tag.Unit != "" || len(tag.States) > 2 {
			continue
		}
		switch command, listed := r.role.Command(tag.Name); {
		case listed && r.due(command) || r.live(tag.Name).Offline:
			return "", false
		case r.live(tag.Name).Value == 1 && !r.writtenByOperator(ctx, tag):
			return tag.Name, true
		}
	}
	return "", true
}

func (r *Runner) writtenByOperator(ctx context.Context, tag plantfile.Tag) bool {
	return slices.ContainsFunc(append([]string{tag.Name}, tag.Formerly...), func(name string) bool {
		last, err := r.cfg.Audit.Search(ctx, audit.Query{Action: "tag.write", Subject: name, Refused: new(false), Limit: 1})
		return err == nil && len(last) > 0 && last[0].New == "1"
	})
}
