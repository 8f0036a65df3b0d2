// Package shiftlog keeps the operators' notes, which trends and reports show.
package shiftlog

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/anycase"
	"github.com/rotifer-scada/rotifer/server/store"
)

// Limits on a note, and on one page of them.
const (
	MaxText = 4000 // characters
	MaxTags = 20
	MaxPage = 1000
)

// Errors that are the caller's doing. Each comes wrapped with its cause.
var (
	ErrInvalid  = errors.New("the note is refused")
	ErrNotFound = errors.New("there is no such note")
)

// Note is one entry of the log.
type Note struct {
	ID        int64     `json:"id"`
	Time      time.Time `json:"time" doc:"When it happened"`
	Written   time.Time `json:"written"`
	Author    string    `json:"author"`
	Text      string    `json:"text"`
	Tags      []string  `json:"tags" doc:"The tags that it concerns; none for the whole plant"`
	StruckBy  string    `json:"struck_by,omitempty" doc:"Who struck it out as wrong"`
	StruckWhy string    `json:"struck_why,omitempty"`
}

// Log is the shift log of one node. It holds no state of its own.
type Log struct {
	db    *sql.DB
	clock clock.Clock
	audit *audit.Log
}

// New returns the log in a database opened by package store.
func New(db *sql.DB, c clock.Clock, trail *audit.Log) *Log { return &Log{db, c, trail} }

// Add stores a note's Author, Text, Tags and Time, which is now if zero.
func (l *Log) Add(ctx context.Context, n Note) (Note, error) {
	now := l.clock.Now().Truncate(time.Millisecond)
	n = Note{Time: n.Time.UTC().Truncate(time.Millisecond), Written: now, Author: n.Author, Text: strings.TrimSpace(n.Text), Tags: append([]string{}, n.Tags...)}
	if n.Time.IsZero() {
		n.Time = now
	}
	switch {
	case n.Text == "":
		return Note{}, fmt.Errorf("%w: it has no text", ErrInvalid)
	case utf8.RuneCountInString(n.Text) > MaxText || len(n.Tags) > MaxTags:
		return Note{}, fmt.Errorf("%w: it may have %d characters and %d tags", ErrInvalid, MaxText, MaxTags)
	case n.Time.After(now.Add(time.Minute)) || n.Time.Unix() < 0:
		return Note{}, fmt.Errorf("%w: its time is in the future, or before 1970", ErrInvalid)
	}
	tags, err := json.Marshal(n.Tags)
	if err != nil {
		return Note{}, err
	}
	err = store.InTx(ctx, l.db, func(tx *sql.Tx) error {
		err := tx.QueryRowContext(ctx, `INSERT INTO shift_notes (time, written, author, text, tags) VALUES (?, ?, ?, ?, ?) RETURNING id`,
			n.Time.UnixMilli(), now.UnixMilli(), n.Author, n.Text, string(tags)).Scan(&n.ID)
		if err != nil {
			return err
		}
		return l.audit.RecordTx(ctx, tx, audit.Entry{Who: n.Author, Action: "note.add", Subject: subject(n.ID), New: n.Text})
	})
	return n, err
}

func subject(id int64) string { return "note " + strconv.FormatInt(id, 10) }

// Get returns one note.
func (l *Log) Get(ctx context.Context, id int64) (Note, error) {
	notes, err := l.read(ctx, `id = ?`, id)
	switch {
	case err != nil:
		return Note{}, err
	case len(notes) == 0:
		return Note{}, ErrNotFound
	}
	return notes[0], nil
}

// Strike marks a note as wrong. It stays in the log, and leaves trends and reports.
func (l *Log) Strike(ctx context.Context, id int64, by, why string) error {
	return store.InTx(ctx, l.db, func(tx *sql.Tx) error {
		var text string
		err := tx.QueryRowContext(ctx, `UPDATE shift_notes SET struck_by = ?, struck_why = ? WHERE id = ? AND struck_by = '' RETURNING text`, by, why, id).Scan(&text)
		if errors.Is(err, sql.ErrNoRows) {
			return fmt.Errorf("%w, or it is already struck out", ErrNotFound)
		}
		if err != nil {
			return err
		}
		return l.audit.RecordTx(ctx, tx, audit.Entry{Who: by, Action: "note.strike", Subject: subject(id), Old: text, Why: why})
	})
}

// RenameTags moves notes from each former tag, the key, to the present one.
func (l *Log) RenameTags(ctx context.Context, renames map[string]string) error {
	return store.InTx(ctx, l.db, func(tx *sql.Tx) error {
		for former, present := range renames {
			_, err := tx.ExecContext(ctx, `UPDATE shift_notes
				SET tags = (SELECT json_group_array(DISTINCT iif(value = ?1, ?2, value)) FROM json_each(shift_notes.tags))
				WHERE ?1 IN (SELECT value FROM json_each(shift_notes.tags))`, former, present)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Query selects notes. Its zero fields select every note that stands.
type Query struct {
	From, To time.Time // To is excluded
	Text     string    // words that must each occur in the text, tags or author
	Struck   bool      // include those struck out
	After    int64     // the ID of the last note of the page before
	Limit    int       // at most MaxPage, which is also the default
}

// List returns notes, latest first.
func (l *Log) List(ctx context.Context, q Query) ([]Note, error) {
	where, args := "true", []any{}
	and := func(wanted bool, condition string, value any) {
		if wanted {
			where, args = where+" AND "+condition, append(args, value)
		}
	}
	and(!q.From.IsZero(), "time >= ?", q.From.UnixMilli())
	and(!q.To.IsZero(), "time < ?", q.To.UnixMilli())
	and(!q.Struck, "struck_by = ?", "")
	and(q.After != 0, "(time, id) < (SELECT time, id FROM shift_notes WHERE id = ?)", q.After)
	for word := range strings.FieldsSeq(q.Text) {
		and(true, "concat_ws(' ', text, tags, author, struck_why) GLOB ?", anycase.Glob(word))
	}
	if q.Limit <= 0 || q.Limit > MaxPage {
		q.Limit = MaxPage
	}
	return l.read(ctx, where+" ORDER BY time DESC, id DESC LIMIT ?", append(args, q.Limit)...)
}

func (l *Log) read(ctx context.Context, where string, args ...any) ([]Note, error) {
	//nolint:gosec // the clauses are constants, and values are bound
	rows, err := l.db.QueryContext(ctx, `SELECT id, time, written, author, text, tags, struck_by, struck_why FROM shift_notes WHERE `+where, args...)
	if err != nil {
		return nil, fmt.Errorf("cannot read the shift log: %w", err)
	}
	defer rows.Close()
	notes := []Note{}
	for rows.Next() {
		var n Note
		var at, written int64
		var tags []byte
		if err := rows.Scan(&n.ID, &at, &written, &n.Author, &n.Text, &tags, &n.StruckBy, &n.StruckWhy); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(tags, &n.Tags); err != nil {
			return nil, fmt.Errorf("note %d: %w", n.ID, err)
		}
		n.Time, n.Written = time.UnixMilli(at).UTC(), time.UnixMilli(written).UTC()
		notes = append(notes, n)
	}
	return notes, rows.Err()
}
