package lab

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/gob"
	"fmt"
	"slices"
	"time"

	"github.com/klauspost/compress/flate"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// What an import did to a sample.
const (
	added       = "add"
	removed     = "remove"
	requalified = "qualify"
)

// The journals of older imports go once there are more, or more bytes of them.
const (
	journalsKept = 50
	journalBytes = 128 << 20
)

// journalEntries are samples of one tag, a list for each field so that they pack well.
type journalEntries struct {
	Steps     []int64 // in ms, each from the time before it
	Values    []float64
	Qualities []byte
	Former    []Qualified // only for requalified
}

// journalPage is one row of the journal.
type journalPage struct {
	def               tags.Def
	action            string
	first, last, time int64
	journalEntries
}

// journal records what an import changes. Its pages belong to no import until that is about to be stored.
type journal struct {
	desk  *Desk
	ctx   context.Context //nolint:containedctx // history tells of its changes without one
	pages map[[2]string]*journalPage
	held  int
	err   error
}

func (j *journal) record(tag string, s historian.Sample, gone bool) {
	if gone {
		j.add(tag, removed, s)
	} else {
		j.add(tag, added, s)
	}
	const mostHeld = 1 << 17
	if j.held >= mostHeld {
		j.err = j.flush()
	}
}

func (j *journal) add(tag, action string, s historian.Sample) *journalPage {
	at, p := s.Time.UnixMilli(), j.pages[[2]string{tag, action}]
	if p == nil {
		def, _ := j.desk.def(tag)
		p = &journalPage{def: def, action: action, first: at, last: at}
		j.pages[[2]string{tag, action}] = p
	}
	p.Steps, p.Values, p.Qualities = append(p.Steps, at-p.time), append(p.Values, s.Value), append(p.Qualities, byte(s.Quality))
	p.first, p.last, p.time = min(p.first, at), max(p.last, at), at
	j.held++
	return p
}

// flush packs outside the transaction, which the controllers' saved state waits for.
func (j *journal) flush() error {
	pages := j.pages
	if j.pages, j.held = map[[2]string]*journalPage{}, 0; j.err != nil || len(pages) == 0 {
		return j.err
	}
	var rows [][]any
	packer, _ := flate.NewWriter(nil, flate.BestSpeed) // only a wrong level fails
	for _, p := range pages {
		var packed bytes.Buffer
		packer.Reset(&packed)
		if err := cmp.Or(gob.NewEncoder(packer).Encode(p.journalEntries), packer.Close()); err != nil {
			return err
		}
		rows = append(rows, []any{p.def.Name, j.desk.unitToSave(p.def), p.action, p.first, p.last, packed.Bytes()})
	}
	return store.InTx(j.ctx, j.desk.cfg.DB, func(tx *sql.Tx) error {
		for _, row := range rows {
			if _, err := tx.ExecContext(j.ctx, `INSERT INTO import_journal (tag, tag_unit, action, first, last, entries) VALUES (?, ?, ?, ?, ?, ?)`, row...); err != nil {
				return fmt.Errorf("cannot keep what undoing the import needs: %w", err)
			}
		}
		return nil
	})
}

func dropOldJournals(ctx context.Context, tx *sql.Tx, latest int64) error {
	_, err := tx.ExecContext(ctx, `
		DELETE FROM import_journal WHERE import < ?1 AND (import <= ?1 - ?2 OR import IN (
			SELECT import FROM (SELECT import, sum(sum(length(entries))) OVER (ORDER BY import DESC) AS bytes FROM import_journal GROUP BY import)
			WHERE bytes > ?3))`, latest, journalsKept, journalBytes)
	return err
}

// storedPage is a row of the journal without its entries.
type storedPage struct {
	id     int64
	tag    string
	unit   sql.NullString
	action string
}

// pagesOf lists an import's pages in the order for undoing: what it added goes before what it replaced comes back.
func (d *Desk) pagesOf(ctx context.Context, number int64) (pages []storedPage, err error) {
	rows, err := d.cfg.DB.QueryContext(ctx, `SELECT id, tag, tag_unit, action FROM import_journal WHERE import = ? ORDER BY action <> ?, id`, number, added)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var p storedPage
		if err := rows.Scan(&p.id, &p.tag, &p.unit, &p.action); err != nil {
			return nil, err
		}
		pages = append(pages, p)
	}
	return pages, rows.Err()
}

func (d *Desk) readPage(ctx context.Context, p storedPage) (samples []historian.Sample, former []Qualified, err error) {
	var packed []byte
	var e journalEntries
	if err := d.cfg.DB.QueryRowContext(ctx, `SELECT entries FROM import_journal WHERE id = ?`, p.id).Scan(&packed); err != nil {
		return nil, nil, err
	}
	err = gob.NewDecoder(flate.NewReader(bytes.NewReader(packed))).Decode(&e)
	if n := len(e.Steps); err != nil || len(e.Values) != n || len(e.Qualities) != n || p.action == requalified && len(e.Former) != n {
		return nil, nil, fmt.Errorf("the record of what the import did to %s is damaged", p.tag)
	}
	samples = slices.Grow(samples, len(e.Steps))
	var at int64
	for i, step := range e.Steps {
		at += step
		samples = append(samples, historian.Sample{Time: time.UnixMilli(at), Value: e.Values[i], Quality: historian.Quality(e.Qualities[i])})
	}
	return samples, e.Former, nil
}
