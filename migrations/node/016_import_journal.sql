-- +goose Up
-- When and by whom an import was undone.
ALTER TABLE imports ADD undone INTEGER;
ALTER TABLE imports ADD undone_by TEXT NOT NULL DEFAULT '';

-- What each import changed in history, so that it can be undone.
CREATE TABLE import_journal (
    id       INTEGER PRIMARY KEY,
    import   INTEGER REFERENCES imports, -- null while the import runs
    tag      TEXT NOT NULL,
    tag_unit TEXT,
    action   TEXT NOT NULL,              -- add, remove, or qualify with the former qualifiers
    first    INTEGER NOT NULL,
    last     INTEGER NOT NULL,
    entries  BLOB NOT NULL
) STRICT;

CREATE INDEX import_journal_by_import ON import_journal (import);
