package embedded

import (
	"encoding/json"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// State is the file's one row about itself; the migrations explain each field.
type State struct {
	Identity                                                     int64
	Link                                                         string
	Cursor, Alive                                                int64
	CompleteSince                                                int64
	KeepUntil                                                    int64
	RetentionTime, RetentionClock, RetentionLead, RetentionSince int64
	ClockSteps                                                   series.ClockSteps
}

// State reads the file's state.
func (s *Session) State() (st State, err error) {
	var steps []byte
	_, err = s.one(`SELECT identity, link, cursor, alive, complete_since, keep_until,
		retention_time, retention_clock, retention_lead, retention_since, clock_steps FROM state`, nil,
		&st.Identity, &st.Link, &st.Cursor, &st.Alive, &st.CompleteSince, &st.KeepUntil,
		&st.RetentionTime, &st.RetentionClock, &st.RetentionLead, &st.RetentionSince, &steps)
	if err == nil {
		err = json.Unmarshal(steps, &st.ClockSteps)
	}
	return st, err
}

// ChangeState edits the file's state.
func (s *Session) ChangeState(change func(*State)) error {
	st, err := s.State()
	if err != nil {
		return err
	}
	change(&st)
	steps, err := json.Marshal(st.ClockSteps)
	if err != nil {
		return err
	}
	return s.exec(`UPDATE state SET link = ?, cursor = ?, alive = ?, complete_since = ?, keep_until = ?,
		retention_time = ?, retention_clock = ?, retention_lead = ?, retention_since = ?, clock_steps = ?`,
		st.Link, st.Cursor, st.Alive, st.CompleteSince, st.KeepUntil,
		st.RetentionTime, st.RetentionClock, st.RetentionLead, st.RetentionSince, string(steps))
}

const selectSeries = `SELECT id, ` + series.Columns + ` FROM series `

// Info implements series.Reader.
func (s *Session) Info(id int32) (series.Info, error) {
	info := series.NewInfo(series.Label{})
	_, err := s.one(selectSeries+`WHERE id = ?`, []any{id}, info.Fields()...)
	return info, err
}

// Parts implements series.Reader.
func (s *Session) Parts(name string) ([]series.Info, error) {
	return s.infos(`WHERE shown_name = ?`, name)
}

// Infos implements series.Reader.
func (s *Session) Infos() ([]series.Info, error) { return s.infos(``) }

func (s *Session) infos(where string, args ...any) (infos []series.Info, err error) {
	var info series.Info
	err = s.each(selectSeries+where+` ORDER BY id`, args, info.Fields(), func() bool { infos = append(infos, info); return true })
	return infos, err
}

// Save implements series.Writer. The caller chooses the ID, because the spool
// uses it before the series is stored.
func (s *Session) Save(i *series.Info) error {
	const values = `?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12`
	return s.exec(`INSERT INTO series (id, `+series.Columns+`) VALUES (?1, `+values+`)
		ON CONFLICT (id) DO UPDATE SET (`+series.Columns+`) = (`+values+`)`, i.Fields()...)
}

// Renames returns the renames in the order of their declaration.
func (s *Session) Renames() (renames []series.Rename, err error) {
	var r series.Rename
	err = s.each(`SELECT id, former, present FROM renames ORDER BY rowid`, nil,
		[]any{&r.ID, &r.Former, &r.Present}, func() bool { renames = append(renames, r); return true })
	return renames, err
}

// AddRenames ignores the renames that it has already.
func (s *Session) AddRenames(renames []series.Rename) error {
	for _, r := range renames {
		if err := s.exec(`INSERT OR IGNORE INTO renames VALUES (?, ?, ?)`, r.ID, r.Former, r.Present); err != nil {
			return err
		}
	}
	return nil
}

// Live is what a restart must know of a series' last live point.
type Live struct {
	T     int64
	Holds bool
	// Behind says that it was dated by a clock that had been set far back.
	Behind bool
}

// SaveLive notes a series' last live point, unless it is unsaved or has rollups
// that reach beyond from.
func (s *Session) SaveLive(id int32, live Live, from int64) (saved bool, err error) {
	return s.change(`UPDATE series SET live_time = ?, live_holds = ?, live_behind = ? WHERE id = ? AND rolled <= ?`,
		live.T, live.Holds, live.Behind, id, from)
}

// SaveRolled notes how far a saved series is rolled up.
func (s *Session) SaveRolled(info *series.Info) error {
	return s.exec(`UPDATE series SET rolled = ? WHERE id = ?`, info.Rolled, info.ID)
}

// Lives returns the last live point of each series that has had one.
func (s *Session) Lives() (map[int32]Live, error) {
	lives := map[int32]Live{}
	var id int32
	var live Live
	err := s.each(`SELECT id, live_time, live_holds, live_behind FROM series WHERE live_time IS NOT NULL`, nil,
		[]any{&id, &live.T, &live.Holds, &live.Behind}, func() bool { lives[id] = live; return true })
	return lives, err
}

// AddEvents implements series.Writer.
func (s *Session) AddEvents(events []series.Event) error {
	for _, e := range events {
		err := s.exec(`INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?, ?)`, e.Stream, e.ID, e.T, e.Actor, e.Action, e.Subject, e.Detail)
		if err != nil {
			return err
		}
	}
	return nil
}

// Events returns up to limit events in the order of their arrival, starting
// after a position, and the position of the last one.
func (s *Session) Events(after int64, limit int) (events []series.Event, last int64, err error) {
	var e series.Event
	err = s.each(`SELECT rowid, stream, id, time, actor, action, subject, detail FROM events WHERE rowid > ? ORDER BY rowid LIMIT ?`,
		[]any{after, limit}, []any{&last, &e.Stream, &e.ID, &e.T, &e.Actor, &e.Action, &e.Subject, &e.Detail},
		func() bool { events = append(events, e); return true })
	return events, last, err
}

// LastEvents returns the highest ID stored of each stream.
func (s *Session) LastEvents() (map[string]int64, error) {
	last := map[string]int64{}
	for stream, id := "", int64(0); ; last[stream] = id {
		// Two steps down the index for each stream, however many events it has.
		found, err := s.one(`SELECT stream, id FROM events WHERE stream = (SELECT min(stream) FROM events WHERE stream > ?)
			ORDER BY id DESC LIMIT 1`, []any{stream}, &stream, &id)
		if err != nil || !found {
			return last, err
		}
	}
}
