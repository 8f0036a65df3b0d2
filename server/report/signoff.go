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
// given, it must be the report's. Of the Desk it needs only DB and Audit.
func (d Desk) SignReport(ctx context.Context, r Report, digest, by, comment string) (SignOff, error) {
	switch {
	case r.Incomplete:
		return SignOff{}, ErrIncomplete
	case digest != "" && digest != r.Digest():
		return SignOff{}, ErrChanged
	}
	r.Version = Version
	r.SignOff = &SignOff{Topic: r.Topic, Controller: r.Controller, From: r.From, To: r.To, By: by, Time: r.Made.Truncate(time.Millisecond), Comment: comment}
	document, err := json.Marshal(r)
	if err != nil {
		return SignOff{}, err
	}
	// The PDF is kept as well, so that a later layout cannot change what was signed.
	var pdf bytes.Buffer
	if err := r.writePDF(&pdf); err != nil {
		return SignOff{}, err
	}
	s := *r.SignOff
	err = store.InTx(ctx, d.DB, func(tx *sql.Tx) error {
		if err := tx.QueryRowContext(ctx, `
			INSERT INTO signed_reports (controller, first_day, last_day, signer, time, comment, document, pdf)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`,
			s.Controller, s.From, s.To, s.By, s.Time.UnixMilli(), s.Comment, string(document), pdf.Bytes()).Scan(&s.ID); err != nil {
			return err
		}
		return d.Audit.RecordTx(ctx, tx, audit.Entry{Who: by, Action: "report.sign-off", Subject: cmp.Or(s.Controller, r.title()), New: r.Period(), Why: comment})
	})
	return s, err
}

// SignOffs lists the latest 1,000 signed copies, newest first.
func (d Desk) SignOffs(ctx context.Context) ([]SignOff, error) {
	rows, err := d.DB.QueryContext(ctx, `
		SELECT id, coalesce(document ->> 'topic', ''), controller, first_day, last_day, signer, time, comment
		FROM signed_reports ORDER BY id DESC LIMIT ?`, maxSignOffs)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	list := []SignOff{}
	for rows.Next() {
		var s SignOff
		var millis int64
		if err := rows.Scan(&s.ID, &s.Topic, &s.Controller, &s.From, &s.To, &s.By, &millis, &s.Comment); err != nil {
			return nil, err
		}
		s.Time = time.UnixMilli(millis).UTC()
		list = append(list, s)
	}
	return list, rows.Err()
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
	r.SignOff.ID = id
	return r, pdf, nil
}
