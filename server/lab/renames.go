package lab

import (
	"context"
	"database/sql"

	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// RenameTags moves the record of changes and imports from each former name, the
// key, to the present one. The results themselves are the historian's.
func (d *Desk) RenameTags(ctx context.Context, renames map[string]string) error {
	return store.InTx(ctx, d.cfg.DB, func(tx *sql.Tx) error {
		for former, present := range renames {
			for _, statement := range []string{
				`UPDATE lab_changes SET tag = ?2, tag_unit = coalesce(tag_unit, nullif(?3, '')) WHERE tag = ?1`,
				`UPDATE lab_qualifiers SET tag = ?2, tag_unit = coalesce(tag_unit, nullif(?3, '')) WHERE tag = ?1`,
				`UPDATE import_columns SET tag = ?2, tag_unit = coalesce(tag_unit, nullif(?3, '')) WHERE tag = ?1`,
				`UPDATE import_journal SET tag = ?2, tag_unit = coalesce(tag_unit, nullif(?3, '')) WHERE tag = ?1`,
				// Rotifer's own record of the tag began under the former name.
				`DELETE FROM import_ends WHERE tag = ?2 AND EXISTS (SELECT 1 FROM import_ends WHERE tag = ?1)`,
				`UPDATE import_ends SET tag = ?2 WHERE tag = ?1`,
			} {
				if _, err := tx.ExecContext(ctx, statement, former, present, d.cfg.History.FirstUnit(former)); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// unitToSave is null for a tag that has never had a unit, since its numbers
// will count in the first that it gets.
func (d *Desk) unitToSave(def tags.Def) sql.NullString {
	return sql.NullString{String: def.Unit, Valid: def.Unit != "" || d.cfg.History.FirstUnit(def.Name) != ""}
}

// savedUnit reads what unitToSave gave.
func (d *Desk) savedUnit(tag string, saved sql.NullString) string {
	if saved.Valid {
		return saved.String
	}
	return d.cfg.History.FirstUnit(tag)
}
