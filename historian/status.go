package historian

import (
	"cmp"
	"strings"
	"time"
)

// Status is what alarms and diagnostics need to know. Texts are empty while all
// is well, and never hold a password.
type Status struct {
	// Engine is "embedded", "timescaledb" or "postgresql"; the last also for a
	// database that has not been reached yet.
	Engine string `json:"engine"`
	// Notice says what an administrator should know about this setup.
	Notice string `json:"notice,omitempty"`
	// DatabaseError says why the database is not taking history.
	DatabaseError string `json:"database_error,omitempty"`
	// UpkeepError says which background work in the database fails, and why.
	UpkeepError string `json:"upkeep_error,omitempty"`
	// Rival is set while another Rotifer runs this plant in the same database.
	// This one must then not control.
	Rival string `json:"rival,omitempty"`
	// Backlog is the running time whose history has not reached the database.
	Backlog time.Duration `json:"backlog_ns"`
	// DiskError says why the data folder is not taking history.
	DiskError string `json:"disk_error,omitempty"`
	// ClockBehind is how far the clock is behind history already recorded.
	ClockBehind time.Duration `json:"clock_behind_ns"`

	// SetAside lists the names under which this run has put history that cannot
	// be converted to its tag's new unit.
	SetAside string `json:"set_aside,omitempty"`

	// Damage is the store's, for a week or until a backup has made up for it.
	Damage Damage `json:"damage,omitzero"`
	// SpoolLoss has the time that damage to the spool had taken at this start.
	SpoolLoss Damage `json:"spool_loss,omitzero"`

	SpoolBytes int64 `json:"spool_bytes"`
	StoreBytes int64 `json:"store_bytes"`

	// These count from the start of this run.
	Accepted uint64 `json:"accepted"` // live samples
	Dropped  uint64 `json:"dropped"`  // live samples that found no room
	Rejected uint64 `json:"rejected"` // samples and events that the database refused
	Damaged  uint64 `json:"damaged"`  // stretches of the spool that were lost
}

type faults struct {
	spool, blocks, merge, expiry string
	spoolLoss                    Damage
	dropped, damaged             uint64
	setAside                     []string
}

// Status returns the present state, without waiting for a database.
func (h *Historian) Status() Status {
	now := h.lockAtNow()
	s := Status{
		Engine: "embedded", DiskError: cmp.Or(h.faults.spool, h.faults.blocks, h.faults.merge, h.faults.expiry),
		Accepted: h.accepted, Dropped: h.faults.dropped, Damaged: h.faults.damaged, SetAside: strings.Join(h.faults.setAside, ", "),
		ClockBehind: time.Duration(max(0, h.alive-now, h.newest-now)) * time.Millisecond,
	}
	if h.link == nil && h.completeSince > millis(firstTime) {
		s.Notice = "history before " + timeOf(h.completeSince).Format(time.RFC3339) +
			" is in the database that this data folder was used with; start with --database to read it"
	}
	s.SpoolLoss = h.faults.spoolLoss
	h.mu.Unlock()
	s.Damage = h.notes.get().Damage.standing(timeOf(now))
	s.SpoolBytes = h.spool.Size()
	s.StoreBytes = fileSize(h.storePath())
	if h.link != nil {
		h.link.report(&s)
	}
	return s
}

// Rival is Status().Rival, cheap enough to ask before every control step.
func (h *Historian) Rival() string {
	if h.link == nil {
		return ""
	}
	h.link.mu.Lock()
	defer h.link.mu.Unlock()
	return h.link.rival
}

// Latest returns the latest time at which this history is known to have been
// recording, or the zero time for a new one. A simulation resumes from there.
func (h *Historian) Latest() time.Time {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.alive < millis(firstTime) {
		return time.Time{}
	}
	return timeOf(h.alive)
}

func (h *Historian) failing(fault *string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return *fault != ""
}

// noteDisk keeps a fault for Status, and logs only its start and its end.
func (h *Historian) noteDisk(fault *string, what string, err error) {
	text := ""
	if err != nil {
		text = what + ": " + err.Error()
		h.suspect(err)
	}
	h.mu.Lock()
	was := *fault
	*fault = text
	h.mu.Unlock()
	if was == "" && err != nil {
		h.log.Error(what, "error", err)
	} else if was != "" && err == nil {
		h.log.Info("the disk takes history again")
	}
}
