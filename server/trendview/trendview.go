// Package trendview keeps the trend views that people save for everyone.
package trendview

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
)

const maxViews = 500

// Errors that are the caller's doing.
var (
	ErrNotFound = errors.New("there is no view of that name")
	ErrTooMany  = fmt.Errorf("there are already %d views; delete one first", maxViews)
)

// View is a named address of the trends page.
type View struct {
	Name   string `json:"name"`
	Query  string `json:"query" doc:"What follows /trends? in its link"`
	Author string `json:"author"`
}

// Store is the views of one node. It holds no state of its own.
type Store struct {
	db    *sql.DB
	audit *audit.Log
}

// New returns the views in a database opened by package store.
func New(db *sql.DB, trail *audit.Log) *Store { return &Store{db, trail} }

// List returns every view, by name.
func (s *Store) List(ctx context.Context) ([]View, error) {
	rows, err := s.db.QueryContext(ctx, `SELECT name, query, author FROM trend_views ORDER BY name COLLATE NOCASE`)
	if err != nil {
		return nil, fmt.Errorf("cannot read the saved views: %w", err)
	}
	defer rows.Close()
	views := []View{}
	for rows.Next() {
		var v View
		if err := rows.Scan(&v.Name, &v.Query, &v.Author); err != nil {
			return nil, err
		}
		views = append(views, v)
	}
	return views, rows.Err()
}

// Save adds a view, or replaces the one of its name. The audit trail keeps the old one.
func (s *Store) Save(ctx context.Context, v View) error {
	return store.InTx(ctx, s.db, func(tx *sql.Tx) error {
		var others int
		var old string
		err := tx.QueryRowContext(ctx, `SELECT count(*) FILTER (WHERE name != ?1), coalesce(max(query) FILTER (WHERE name = ?1), '') FROM trend_views`, v.Name).Scan(&others, &old)
		switch {
		case err != nil:
			return err
		case others >= maxViews:
			return ErrTooMany
		}
		if _, err := tx.ExecContext(ctx, `INSERT OR REPLACE INTO trend_views (name, query, author) VALUES (?, ?, ?)`, v.Name, v.Query, v.Author); err != nil {
			return err
		}
		return s.audit.RecordTx(ctx, tx, audit.Entry{Action: "view.save", Subject: v.Name, Old: old, New: v.Query})
	})
}

// RenameTags makes views show the present tag in place of each former one, the key.
func (s *Store) RenameTags(ctx context.Context, renames map[string]string) error {
	views, err := s.List(ctx)
	for _, v := range views {
		if query := withRenames(v.Query, renames); query != v.Query && err == nil {
			_, err = s.db.ExecContext(ctx, `UPDATE trend_views SET query = ? WHERE name = ? AND query = ?`, query, v.Name, v.Query)
		}
	}
	return err
}

// withRenames leaves the rest of a query as it was written.
func withRenames(query string, renames map[string]string) string {
	fields := strings.Split(query, "&")
	for i, field := range fields {
		key, escaped, _ := strings.Cut(field, "=")
		isTags := key == "tags" || key == "hidden" || key == "apart"
		list, err := url.QueryUnescape(escaped)
		names := strings.Split(list, ",")
		if !isTags || err != nil || !slices.ContainsFunc(names, func(name string) bool { return renames[name] != "" }) {
			continue
		}
		var present []string
		for _, name := range names {
			if name = url.QueryEscape(cmp.Or(renames[name], name)); !slices.Contains(present, name) {
				present = append(present, name)
			}
		}
		fields[i] = key + "=" + strings.Join(present, ",")
	}
	return strings.Join(fields, "&")
}

// Delete removes a view.
func (s *Store) Delete(ctx context.Context, name string) error {
	return store.InTx(ctx, s.db, func(tx *sql.Tx) error {
		var old string
		switch err := tx.QueryRowContext(ctx, `DELETE FROM trend_views WHERE name = ? RETURNING query`, name).Scan(&old); {
		case errors.Is(err, sql.ErrNoRows):
			return ErrNotFound
		case err != nil:
			return err
		}
		return s.audit.RecordTx(ctx, tx, audit.Entry{Action: "view.delete", Subject: name, Old: old})
	})
}
