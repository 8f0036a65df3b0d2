package report

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
)

// Why a report cannot be signed.
var (
	ErrChanged    = errors.New("the report has changed since it was opened; look at it again")
	ErrDraft      = errors.New("the report's period has not ended, so it cannot be signed yet")
	ErrIncomplete = errors.New("the historian cannot be reached, so the report is incomplete")
)

const maxSignOffs = 1000

// Sign makes a sludge age report, and signs it as SignReport does.
func (d Desk) Sign(ctx context.Context, req Request, digest, by, comment string) (SignOff, error) {
	r, err := d.Make(ctx, req)
	if err != nil {
		return SignOff{}, err
	}
	return d.SignReport(ctx, *r, digest, by, comment)
}

// SignReport freezes a copy of any report that has just been made. If digest is
// given, it must be the report's. It supersedes an earlier copy of the period. Of the Desk it needs only DB and Audit.
func (d Desk) SignReport(ctx context.Context, r Report, digest, by, comment string) (SignOff, error) {
	switch {
	case r.Incomplete:
		return SignOff{}, ErrIncomplete
	case r.Draft:
		return SignOff{}, ErrDraft
	case digest != "" && digest != r.Digest():
		return SignOff{}, ErrChanged
	}
	s := SignOff{Topic: r.Topic, Controller: r.Controller, From: r.From, To: r.To, By: by, Time: r.Made.Truncate(time.Millisecond), Comment: comment}
	r.Version, r.SignOff = Version, &s
	err := store.InTx(ctx, d.DB, func(tx *sql.Tx) error {
		if err := tx.QueryRowContext(ctx, latestCopy, s.Topic, s.Controller, s.From, s.To).Scan(&s.Supersedes); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT coalesce(max(id), 0) + 1 FROM signed_reports`).Scan(&s.ID); err != nil {
			return err
		}
		document, err := json.Marshal(r)
		// The PDF is kept as well, so that a later layout cannot change what was signed.
		var pdf bytes.Buffer
		if err := cmp.Or(err, r.writePDF(&pdf)); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `
			INSERT INTO signed_reports (id, controller, first_day, last_day, signer, time, comment, document, pdf) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			s.ID, s.Controller, s.From, s.To, s.By, s.Time.UnixMilli(), s.Comment, string(document), pdf.Bytes()); err != nil {
			return err
		}
		entry := audit.Entry{Who: by, Action: "report.sign-off", Subject: cmp.Or(s.Controller, r.title()), New: r.Period(), Why: comment}
		if s.Supersedes != 0 {
			entry.Old = fmt.Sprintf("copy %d, now superseded", s.Supersedes)
		}
		return d.Audit.RecordTx(ctx, tx, entry)
	})
	return s, err
}

// A copy is superseded by the next of the same topic, controller and period. That
// is worked out on reading, since a signed row never changes.
const (
	topicOfCopy = `coalesce(document ->> 'topic', '')`
	latestCopy  = `SELECT coalesce(max(id), 0) FROM signed_reports WHERE controller = ?2 AND first_day = ?3 AND last_day = ?4 AND ` + topicOfCopy + ` = ?1`
)

// SignOffs lists the latest 1,000 signed copies, newest first.
func (d Desk) SignOffs(ctx context.Context) ([]SignOff, error) { return d.signOffs(ctx, 0) }

// signOffs lists the copy with an ID, or with zero all of them.
func (d Desk) signOffs(ctx context.Context, id int64) ([]SignOff, error) {
	rows, err := d.DB.QueryContext(ctx, `
		SELECT * FROM (
			SELECT id, topic, controller, first_day, last_day, signer, time, comment, lag(id, 1, 0) OVER same, lead(id, 1, 0) OVER same
			FROM (SELECT id, `+topicOfCopy+` AS topic, controller, first_day, last_day, signer, time, comment FROM signed_reports)
			WINDOW same AS (PARTITION BY topic, controller, first_day, last_day ORDER BY id))
		WHERE ? IN (0, id) ORDER BY id DESC LIMIT ?`, id, maxSignOffs)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	list := []SignOff{}
	for rows.Next() {
		var s SignOff
		var millis int64
		if err := rows.Scan(&s.ID, &s.Topic, &s.Controller, &s.From, &s.To, &s.By, &millis, &s.Comment, &s.Supersedes, &s.SupersededBy); err != nil {
			return nil, err
		}
		s.Time = time.UnixMilli(millis).UTC()
		list = append(list, s)
	}
	return list, rows.Err()
}

// SignedCopy returns the copy that stands for a report's topic, controller and
// period, and its PDF. It is nil if none has been signed.
func (d Desk) SignedCopy(ctx context.Context, of *Report) (*Report, []byte, error) {
	var id int64
	if err := d.DB.QueryRowContext(ctx, latestCopy, of.Topic, of.Controller, of.From, of.To).Scan(&id); err != nil || id == 0 {
		return nil, nil, err
	}
	return d.Signed(ctx, id)
}

// Signed returns a frozen copy, and its PDF.
func (d Desk) Signed(ctx context.Context, id int64) (*Report, []byte, error) {
	var document, pdf []byte
	err := d.DB.QueryRowContext(ctx, `SELECT document, pdf FROM signed_reports WHERE id = ?`, id).Scan(&document, &pdf)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil, ErrNotFound
	}
	if err != nil {
		return nil, nil, err
	}
	r := new(Report)
	if err := json.Unmarshal(document, r); err != nil {
		return nil, nil, err
	}
	if r.Version > Version {
		return nil, nil, fmt.Errorf("a newer Rotifer signed this report (format %d; this one reads up to %d)", r.Version, Version)
	}
	list, err := d.signOffs(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	r.SignOff = &list[0]
	return r, pdf, nil
}
