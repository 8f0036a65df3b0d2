-- A series keeps the name and unit that it was recorded under. A tag that is
-- renamed or changes its unit has several, so names are no longer unique.

-- +goose Up
CREATE TABLE parts (
    id           INTEGER PRIMARY KEY,
    name         TEXT    NOT NULL,
    unit         TEXT    NOT NULL,
    tag          TEXT    NOT NULL,          -- the present name of its tag
    description  TEXT    NOT NULL,
    sparse       INTEGER NOT NULL,
    shown_name   TEXT    NOT NULL,          -- it is read under this name, in this unit,
    shown_unit   TEXT    NOT NULL,
    shown_scale  REAL    NOT NULL,          -- as value * scale + offset
    shown_offset REAL    NOT NULL,
    rolled       INTEGER NOT NULL,          -- rollups are complete up to here
    pruned       INTEGER NOT NULL,          -- only rollups are left before here
    live_time    INTEGER,                   -- of the last live sample
    live_holds   INTEGER NOT NULL DEFAULT 0, -- it was not bad, so a crash leaves a gap to mark
    live_behind  INTEGER NOT NULL DEFAULT 0  -- it was dated by a clock that had been set far back
) STRICT;
INSERT INTO parts SELECT id, name, unit, name, description, sparse, name, unit, 1, 0, rolled, pruned, live_time, live_holds, 0 FROM series;
DROP TABLE series;
ALTER TABLE parts RENAME TO series;
CREATE INDEX series_by_shown_name ON series (shown_name);

-- In the order of their declaration, which a database follows once it is in reach.
CREATE TABLE renames (
    id      TEXT NOT NULL UNIQUE,
    former  TEXT NOT NULL,
    present TEXT NOT NULL
) STRICT;

-- What is known of the clock's steps, as JSON.
ALTER TABLE state ADD clock_steps TEXT NOT NULL DEFAULT '{}';

-- retention_time now counts running time, and takes over the clock's only after a while.
ALTER TABLE state ADD retention_clock INTEGER NOT NULL DEFAULT 0; -- the clock at the last expiry
ALTER TABLE state ADD retention_lead  INTEGER NOT NULL DEFAULT 0; -- the least that it has been ahead (or behind)
ALTER TABLE state ADD retention_since INTEGER NOT NULL DEFAULT 0; -- since this retention_time
UPDATE state SET retention_clock = retention_time;
