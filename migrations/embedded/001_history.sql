-- Times are milliseconds since 1970, UTC.

-- +goose Up
CREATE TABLE state (
    id             INTEGER PRIMARY KEY CHECK (id = 1),
    identity       INTEGER NOT NULL, -- random; ties the spool to this file
    link           TEXT    NOT NULL, -- its name in a database; empty while it has none
    cursor         INTEGER NOT NULL, -- the last spool record stored here
    alive          INTEGER NOT NULL, -- when that record was written
    complete_since INTEGER NOT NULL, -- older history is only in the database
    keep_until     INTEGER NOT NULL, -- history that moved to a database stays here too
    retention_time INTEGER NOT NULL  -- the "now" of the last expiry
) STRICT;

CREATE TABLE series (
    id          INTEGER PRIMARY KEY,
    name        TEXT    NOT NULL UNIQUE,
    unit        TEXT    NOT NULL,
    description TEXT    NOT NULL,
    sparse      INTEGER NOT NULL,
    rolled      INTEGER NOT NULL,          -- rollups are complete up to here
    pruned      INTEGER NOT NULL,          -- only rollups are left before here
    live_time   INTEGER,                   -- of the last live sample
    live_holds  INTEGER NOT NULL DEFAULT 0 -- it was not bad, so a crash leaves a gap to mark
) STRICT;

-- Growing blocks have negative ids. Full ones are then only ever appended, and
-- their pages stay packed.
CREATE TABLE blocks (
    id     INTEGER PRIMARY KEY,
    series INTEGER NOT NULL,
    level  INTEGER NOT NULL, -- -1 for samples, then ever wider rollups
    bound  INTEGER NOT NULL, -- no item is later
    data   BLOB    NOT NULL,
    UNIQUE (series, level, bound)
) STRICT;
INSERT INTO blocks VALUES (0, 0, -2, 0, x''); -- makes automatic ids start at 1

CREATE TABLE events (
    stream  TEXT    NOT NULL,
    id      INTEGER NOT NULL,
    time    INTEGER NOT NULL,
    actor   TEXT    NOT NULL,
    action  TEXT    NOT NULL,
    subject TEXT    NOT NULL,
    detail  TEXT    NOT NULL,
    UNIQUE (stream, id, time)
) STRICT;
