package runner

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
)

// freshBackup is the age up to which a restored folder is taken for a restart.
const freshBackup = 10 * time.Minute

// ledger is the little that a start must know even if the database has lost its
// latest changes. It is kept both there and in a file of its own, and comparing
// the two shows such a loss.
type ledger struct {
	// Generation counts the ledger's changes, and the minutes in which states were saved.
	Generation int64                   `json:"generation"`
	Saved      time.Time               `json:"saved"`
	Modes      map[string]control.Mode `json:"modes,omitempty"` // by controller
	Commands   []writing.Command       `json:"commands,omitempty"`
	Abandoned  []string                `json:"abandoned,omitempty"`
	// Beats change each second, so they alone do not advance the generation.
	Beats []writing.LastBeat `json:"beats,omitempty"`
	// Save is random, and ties a recent to the save that it follows.
	Save int64 `json:"save,omitempty"`
	// Upgraded is set by the migration, in a folder that the first release has used.
	Upgraded bool `json:"upgraded,omitempty"`
	// Restored is the time of the backup, in a folder that has not run since its restore.
	Restored time.Time `json:"restored,omitzero"`
}

func (r *Runner) ledgerNow() ledger {
	l := ledger{
		Generation: r.inDatabase.Generation, Saved: r.inDatabase.Saved, Save: r.inDatabase.Save,
		Modes: map[string]control.Mode{}, Commands: r.role.Commands(), Abandoned: r.role.Abandoned(), Beats: r.role.LastBeats(),
	}
	for _, c := range r.controllers() {
		l.Modes[c.file.Name] = c.view.Load().settings.Mode
	}
	return l
}

func (l ledger) equal(other ledger) bool {
	l.Saved, l.Save, l.Beats = other.Saved, other.Save, other.Beats
	return encode(l) == encode(other)
}

func (l ledger) write(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `REPLACE INTO controller_ledger (id, ledger) VALUES (1, ?)`, encode(l))
	return err
}

func readLedger(ctx context.Context, db *sql.DB) (l ledger, err error) {
	var text []byte
	if err = db.QueryRowContext(ctx, `SELECT ledger FROM controller_ledger`).Scan(&text); errors.Is(err, sql.ErrNoRows) {
		return l, nil
	} else if err != nil {
		return l, err
	}
	return l, json.Unmarshal(text, &l)
}

// keepInFile does nothing for a runner without a data folder. The caller holds r.saving.
func (r *Runner) keepInFile(l ledger) {
	if r.cfg.DataDir == "" || l.equal(r.inFile) {
		return
	}
	err := datafolder.WriteLedger(r.cfg.DataDir, l)
	if err == nil {
		r.inFile = l
	} else if !r.fileFailing {
		r.cfg.Log.Error("cannot keep the controllers' ledger, so they will start in advisory", "error", err)
	}
	r.fileFailing = err != nil
}

// recollect compares the two ledgers at a start. It lowers the modes that cannot
// be trusted, and returns the standing commands.
func (r *Runner) recollect(p *plan) []writing.Command {
	var fileErr error
	if r.cfg.DataDir != "" {
		var text []byte
		if text, fileErr = datafolder.ReadLedger(r.cfg.DataDir); fileErr == nil {
			fileErr = json.Unmarshal(text, &r.inFile)
		}
	}
	const incomplete = " Its settings and today's totals may be out of date."
	known, exact := r.inDatabase, true
	switch {
	case errors.Is(fileErr, fs.ErrNotExist) && known.Generation == 0: // a first start, or the first since an upgrade
	case fileErr != nil:
		exact, r.inFile = false, ledger{}
		p.distrust(fmt.Sprintf("The data folder's %s is missing or damaged, so it is not known whether node.db is the latest.", datafolder.LedgerFile)+incomplete, nil)
	case !r.inFile.Restored.IsZero():
		exact = false
		if known.Saved.IsZero() {
			known.Saved = r.inFile.Restored
		}
		if r.cfg.Clock.Now().Sub(known.Saved).Abs() > freshBackup {
			p.distrust(fmt.Sprintf("It was restored from a backup of %s.", known.Saved.In(p.file.Plant.Zone).Format("2006-01-02 15:04"))+incomplete, nil)
		}
	case r.inFile.Generation > known.Generation:
		known = r.inFile
		p.distrust("The latest changes to the controllers were lost, or could not be saved."+incomplete, known.Modes)
	}
	for _, source := range known.Abandoned {
		r.role.SetAbandoned(source, true)
	}
	if r.inFile.Generation <= r.inDatabase.Generation {
		r.role.RecallBeats(r.inDatabase.Beats)
	}
	// The first release saved no beats. With no controller, the heartbeats were its own.
	r.beatBefore = r.inDatabase.Upgraded && len(p.leaving) == 0
	commands := slices.Concat(known.Commands, p.heldByFirstRelease())
	if !exact {
		commands = p.asInherited(commands)
	}
	return p.takeCommands(commands)
}

// distrust takes every controller out of control, going by modes where those were
// the last in force. One that is off gets the notice too: whoever starts it must know.
func (p *plan) distrust(why string, modes map[string]control.Mode) {
	for i, c := range p.controllers {
		for _, name := range []string{c.file.Name, p.former[i].name()} {
			if mode, known := modes[name]; known {
				c.settings.Mode, c.settings.Manual = lower(mode, control.Advisory), nil
			}
		}
		c.settings.demote(why)
	}
}

// heldByFirstRelease reads the one flag that it saved for all of a controller's switches.
func (p *plan) heldByFirstRelease() (commands []writing.Command) {
	for i, c := range p.controllers {
		if was := p.former[i]; was.holding && was.settings.Wiring == nil {
			for _, w := range c.settings.Wiring.switches(c.file.Type) {
				commands = append(commands, writing.Command{Signal: w.Signal})
			}
		}
	}
	for _, s := range p.leaving {
		if s.holding && s.settings.Wiring == nil {
			p.distrust(fmt.Sprintf("Controller %s is no longer in the plant file, and may have left a command on in the PLC. Check that it has not.", s.name()), nil)
			commands = append(commands, p.asInherited(nil)...)
		}
	}
	return commands
}

// asInherited adds every switch to commands, and marks all as possibly another server's.
func (p *plan) asInherited(commands []writing.Command) []writing.Command {
	for _, c := range p.controllers {
		for _, w := range c.settings.Wiring.switches(c.file.Type) {
			commands = append(commands, writing.Command{Signal: w.Signal})
		}
	}
	for i := range commands {
		commands[i].Inherited = true
	}
	return commands
}
