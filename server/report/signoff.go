package report

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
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
	copies, err := d.readCopies(ctx)
	if err != nil {
		return SignOff{}, err
	}
	s.Supersedes = copies.standing[periodOf(&r)]
	err = store.InTx(ctx, d.DB, func(tx *sql.Tx) error {
		var count int
		if err := tx.QueryRowContext(ctx, `SELECT coalesce(max(id), 0) + 1, count(*) FROM signed_reports`).Scan(&s.ID, &count); err != nil || count != len(copies.all) {
			return cmp.Or(err, ErrChanged) // somebody has signed in this instant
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

// period is what a copy has in common with the one that supersedes it.
type period struct{ topic, controller, from, to string }

func periodOf(r *Report) period { return period{r.Topic, r.Controller, r.From, r.To} }

type copies struct {
	all      []SignOff        // oldest first
	standing map[period]int64 // by the controller's present name
}

// readCopies works out which copy supersedes which, since a signed row never changes.
func (d Desk) readCopies(ctx context.Context) (copies, error) {
	c := copies{all: []SignOff{}, standing: map[period]int64{}}
	renames, err := d.renames(ctx)
	if err != nil {
		return c, err
	}
	rows, err := d.DB.QueryContext(ctx, `
		SELECT id, coalesce(document ->> 'topic', ''), controller, first_day, last_day, signer, time, comment FROM signed_reports ORDER BY id`)
	if err != nil {
		return c, err
	}
	defer rows.Close()
	for rows.Next() {
		var s SignOff
		var millis int64
		if err := rows.Scan(&s.ID, &s.Topic, &s.Controller, &s.From, &s.To, &s.By, &millis, &s.Comment); err != nil {
			return c, err
		}
		s.Time = time.UnixMilli(millis).UTC()
		p := period{s.Topic, renames.follow(s.Controller, s.Time), s.From, s.To}
		if s.Supersedes = c.standing[p]; s.Supersedes != 0 {
			c.find(s.Supersedes).SupersededBy = s.ID
		}
		c.all, c.standing[p] = append(c.all, s), s.ID
	}
	return c, rows.Err()
}

func (c copies) find(id int64) *SignOff {
	return &c.all[slices.IndexFunc(c.all, func(s SignOff) bool { return s.ID == id })]
}

// renames are the audit trail's entries of renamed controllers, newest first.
type renames []audit.Entry

func (d Desk) renames(ctx context.Context) (renames, error) {
	return d.Audit.Search(ctx, audit.Query{Action: "controller.rename", Limit: math.MaxInt32})
}

// follow returns the present name of the controller that had a name at a time.
func (r renames) follow(name string, since time.Time) string {
	for _, e := range slices.Backward(r) {
		if e.Old == name && !e.Time.Before(since) {
			name = e.New
		}
	}
	return name
}

// SignOffs lists the latest 1,000 signed copies, newest first.
func (d Desk) SignOffs(ctx context.Context) ([]SignOff, error) {
	c, err := d.readCopies(ctx)
	slices.Reverse(c.all)
	return c.all[:min(len(c.all), maxSignOffs)], err
}

// SignedCopy returns the copy that stands for a report's topic, controller and
// period, and its PDF. It is nil if none has been signed.
func (d Desk) SignedCopy(ctx context.Context, of *Report) (*Report, []byte, error) {
	c, err := d.readCopies(ctx)
	if id := c.standing[periodOf(of)]; err == nil && id != 0 {
		return d.Signed(ctx, id)
	}
	return nil, nil, err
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
	c, err := d.readCopies(ctx)
	if err != nil {
		return nil, nil, err
	}
	r.SignOff = c.find(id)
	return r, pdf, nil
}
