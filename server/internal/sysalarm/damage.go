package sysalarm

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/autobackup"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

// Storage is what the checks for damage and backups look at.
type Storage struct {
	Dir     string
	Zone    func() *time.Location
	History func() historian.Status
	Node    func() nodefile.Status
	Backups func() autobackup.Status
}

// Damage checks that the data folder is sound, and backed up.
func Damage(s Storage) Check {
	if dir, err := filepath.Abs(s.Dir); err == nil {
		s.Dir = dir
	}
	var started time.Time
	return func(found findings, at moment) {
		if started.IsZero() {
			started = at.real
		}
		// Just after a start, what is still wrong with the node or the backups has not yet been found again.
		found["storage/"] = finding{partial: at.real.Sub(started) < time.Minute}
		found["damage/"] = finding{}
		history := s.History()
		s.findInHistory(found, history.Damage, history.Engine != "embedded")
		s.findInNode(found, s.Node())
		s.findInBackups(found, s.Backups())
	}
}

func localTime(t time.Time, zone *time.Location) string {
	return t.In(zone).Format("2006-01-02 15:04:05")
}

// lostTime says which time some damage has taken.
func lostTime(d historian.Damage, zone *time.Location) string {
	if d.From.IsZero() {
		return "before " + localTime(d.To, zone)
	}
	return "between " + localTime(d.From, zone) + " and " + localTime(d.To, zone)
}

func (s Storage) findInHistory(found findings, d historian.Damage, database bool) {
	if d.Cause == "" {
		return
	}
	c := alarm.Condition{
		Key: "history", Kind: alarm.Historian, Priority: alarm.Medium, Message: "The stored history was damaged",
		Cause:       fmt.Sprintf("On %s Rotifer found that %s.", localTime(d.Found, s.Zone()), d.Cause),
		Consequence: "Control and recording go on. ",
		Response:    "Have the disk checked.",
	}
	switch {
	case d.Obstacle != "":
		c.Consequence += "Some earlier history cannot be read until it has been copied, but " + d.Obstacle + "."
		c.Response += " Remove what holds up the copy; Rotifer tries again every minute."
	case d.Rescuing:
		c.Consequence += "What can still be read is being copied, and trends have gaps until that is done."
	case database:
		c.Consequence += "The database has the history, except any that had not reached it yet."
	case d.To.IsZero():
		c.Consequence += "All history has been rescued."
	default:
		if c.Consequence += "All history "; d.Tags > 0 {
			c.Consequence = fmt.Sprintf("Control and recording go on. For %d of the tags, some history ", d.Tags)
		}
		c.Consequence += lostTime(d, s.Zone()) + " is lost, and shows as a gap."
		c.Response = fmt.Sprintf("To bring it back, run `rotifer restore BACKUP.zip --only history --data %s` with the last backup from before the damage. Rotifer need not stop. ", s.Dir) + c.Response
	}
	if d.Folder != "" && !d.Rescuing && d.Obstacle == "" {
		c.Response += fmt.Sprintf(" What was left of the files is in %s, which can be deleted.", d.Folder)
	}
	found.add("damage/", c)
}

func (s Storage) findInNode(found findings, node nodefile.Status) {
	c := alarm.Condition{Key: "node", Kind: alarm.Disk, Priority: alarm.High, Response: node.WayBack}
	switch {
	case node.Damage != "":
		c.Message, c.Cause = "The store of users, settings and the audit trail is damaged", node.Damage
		c.Consequence = "Control goes on for now, but changes may be refused or lost, and Rotifer may not start again."
	case !node.Lost.IsZero():
		c.Message, c.Priority = "The store of users, settings and the audit trail was lost", alarm.Medium
		c.Cause = fmt.Sprintf("On %s Rotifer found %s missing or empty, and began a new one.", localTime(node.Lost, s.Zone()), nodefile.Name)
		c.Consequence = "Users, changed parameters, the day's totals, reports, alarm history and the audit trail from before then are gone."
	default:
		return
	}
	found.add("storage/", c)
}

func (s Storage) findInBackups(found findings, b autobackup.Status) {
	if !b.Overdue {
		return
	}
	c := alarm.Condition{
		Key: "backup", Kind: alarm.Disk, Priority: alarm.Low, Message: "The backup is overdue",
		Cause:       "It has been running for hours.",
		Consequence: "No backup is known, so a failure of this computer could lose all history and settings.",
		Response:    fmt.Sprintf("Check that %s exists and has room, and that Rotifer may write there. Rotifer tries again every 15 min.", b.Folder),
	}
	if b.Failure != "" {
		c.Cause = "The last try failed: " + b.Failure
	}
	if !b.Last.IsZero() {
		c.Consequence = fmt.Sprintf("A failure of this computer would lose all since the last backup, of %s.", localTime(b.Last, s.Zone()))
	}
	found.add("storage/", c)
}
