package embedded

import "github.com/rotifer-scada/rotifer/historian/internal/series"

// State is the file's one row about itself; the migration explains each field.
type State struct {
	Identity      int64
	Link          string
	Cursor, Alive int64
	CompleteSince int64
	KeepUntil     int64
	RetentionTime int64
}

// State reads the file's state.
func (s *Session) State() (st State, err error) {
	_, err = s.one(`SELECT identity, link, cursor, alive, complete_since, keep_until, retention_time FROM state`, nil,
		&st.Identity, &st.Link, &st.Cursor, &st.Alive, &st.CompleteSince, &st.KeepUntil, &st.RetentionTime)
	return st, err
}

// ChangeState edits the file's state.
func (s *Session) ChangeState(change func(*State)) error {
	st, err := s.State()
	if err != nil {
		return err
	}
	change(&st)
	return s.exec(`UPDATE state SET link = ?, cursor = ?, alive = ?, complete_since = ?, keep_until = ?, retention_time = ?`,
		st.Link, st.Cursor, st.Alive, st.CompleteSince, st.KeepUntil, st.RetentionTime)
}

const selectSeries = `SELECT id, name, unit, description, sparse, rolled, pruned FROM series`

func fieldsOf(i *series.Info) []any {
	return []any{&i.ID, &i.Name, &i.Unit, &i.Description, &i.Sparse, &i.Rolled, &i.Pruned}
}

// Info implements series.Reader.
func (s *Session) Info(name string) (series.Info, bool, error) {
	info := series.NewInfo(name)
	found, err := s.one(selectSeries+` WHERE name = ?`, []any{name}, fieldsOf(&info)...)
	return info, found, err
}

// Infos implements series.Reader.
func (s *Session) Infos() (infos []series.Info, err error) {
	var info series.Info
	err = s.each(selectSeries, nil, fieldsOf(&info), func() bool { infos = append(infos, info); return true })
	return infos, err
}

// Save implements series.Writer. The caller chooses the ID, because the spool
// uses it before the series is stored.
func (s *Session) Save(i *series.Info) error {
	return s.exec(`INSERT INTO series (id, name, unit, description, sparse, rolled, pruned) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
		ON CONFLICT (id) DO UPDATE SET unit = ?3, description = ?4, sparse = ?5, rolled = ?6, pruned = ?7`,
		i.ID, i.Name, i.Unit, i.Description, i.Sparse, i.Rolled, i.Pruned)
}

// Live is what a restart must know of a series' last live point.
type Live struct {
	T     int64
	Holds bool
}

// SaveLive notes a saved series' last live point and how far it is rolled up.
func (s *Session) SaveLive(info *series.Info, live Live) error {
	return s.exec(`UPDATE series SET rolled = ?, live_time = ?, live_holds = ? WHERE id = ?`, info.Rolled, live.T, live.Holds, info.ID)
}

// Lives returns the last live point of each series that has had one.
func (s *Session) Lives() (map[int32]Live, error) {
	lives := map[int32]Live{}
	var id int32
	var live Live
	err := s.each(`SELECT id, live_time, live_holds FROM series WHERE live_time IS NOT NULL`, nil,
		[]any{&id, &live.T, &live.Holds}, func() bool { lives[id] = live; return true })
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
