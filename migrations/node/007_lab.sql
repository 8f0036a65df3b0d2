-- +goose Up
-- The results are in the historian. This says who entered or changed each, and why.
CREATE TABLE lab_changes (
    id      INTEGER PRIMARY KEY,
    tag     TEXT NOT NULL,
    sampled INTEGER NOT NULL, -- in ms since 1970, as are all times
    time    INTEGER NOT NULL,
    who     TEXT NOT NULL,
    action  TEXT NOT NULL,
    old     REAL,             -- in the tag's unit
    new     REAL,
    why     TEXT NOT NULL
) STRICT;

CREATE INDEX lab_changes_by_sample ON lab_changes (sampled);

CREATE TABLE imports (
    id      INTEGER PRIMARY KEY,
    time    INTEGER NOT NULL,
    who     TEXT NOT NULL,
    file    TEXT NOT NULL,
    summary TEXT NOT NULL
) STRICT;

CREATE TABLE import_columns (
    name      TEXT NOT NULL,    -- in lower case
    layout    TEXT NOT NULL,    -- a digest of all the file's column names
    import    INTEGER NOT NULL REFERENCES imports,
    tag       TEXT NOT NULL,    -- empty if it was left out
    file_unit TEXT NOT NULL,    -- as the file wrote it
    unit      TEXT NOT NULL,    -- as it was read
    PRIMARY KEY (name, layout)
) STRICT;

-- What a tag has after this time, Rotifer recorded itself.
CREATE TABLE import_ends (
    tag  TEXT PRIMARY KEY,
    time INTEGER NOT NULL
) STRICT;
