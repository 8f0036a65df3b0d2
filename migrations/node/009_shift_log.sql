-- +goose Up
-- A note is never changed or deleted; a wrong one is struck out.
CREATE TABLE shift_notes (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    time      INTEGER NOT NULL, -- when it happened, in ms since 1970
    written   INTEGER NOT NULL,
    author    TEXT NOT NULL,
    text      TEXT NOT NULL,
    tags      TEXT NOT NULL,    -- a JSON array; empty for the whole plant
    struck_by TEXT NOT NULL DEFAULT ''
) STRICT;

CREATE INDEX shift_notes_by_time ON shift_notes (time, id);

CREATE TABLE trend_views (
    name   TEXT PRIMARY KEY,
    query  TEXT NOT NULL, -- of the address /trends?...
    author TEXT NOT NULL
) STRICT;
