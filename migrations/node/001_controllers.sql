-- +goose Up

-- Times in this database are Unix milliseconds.

-- What people have set: the mode, manual outputs and changed parameters, as JSON.
CREATE TABLE controller_settings (
    name     TEXT PRIMARY KEY,
    type     TEXT NOT NULL,
    revision INTEGER NOT NULL,
    settings TEXT NOT NULL
) STRICT;

-- Every parameter set that has been in force, so that one can be restored.
CREATE TABLE controller_revisions (
    name       TEXT NOT NULL,
    revision   INTEGER NOT NULL,
    time       INTEGER NOT NULL,
    actor      TEXT NOT NULL,
    reason     TEXT NOT NULL,
    parameters TEXT NOT NULL,
    PRIMARY KEY (name, revision)
) STRICT;

CREATE TABLE controller_states (
    name    TEXT PRIMARY KEY,
    type    TEXT NOT NULL,
    state   TEXT NOT NULL,
    holding INTEGER NOT NULL -- 1 while the PLC may hold commands that are ours to withdraw
) STRICT;

-- Finished days and cycles.
CREATE TABLE controller_records (
    name   TEXT NOT NULL,
    kind   TEXT NOT NULL,
    start  INTEGER NOT NULL,
    unit   INTEGER NOT NULL,
    finish INTEGER NOT NULL,
    data   TEXT NOT NULL,
    PRIMARY KEY (name, kind, start, unit)
) STRICT;
