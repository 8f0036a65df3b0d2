-- +goose Up

-- Alarms that are listed, shelved or out of service, as JSON.
CREATE TABLE alarm_states (
    key   TEXT PRIMARY KEY,
    state TEXT NOT NULL
) STRICT;

CREATE TABLE alarm_events (
    seq        INTEGER PRIMARY KEY AUTOINCREMENT,
    time       INTEGER NOT NULL,
    type       TEXT NOT NULL,
    occurrence TEXT NOT NULL,
    key        TEXT NOT NULL,
    kind       TEXT NOT NULL,
    tag        TEXT NOT NULL,
    priority   TEXT NOT NULL,
    message    TEXT NOT NULL,
    value      REAL,
    unit       TEXT NOT NULL,
    actor      TEXT NOT NULL,
    comment    TEXT NOT NULL
) STRICT;

CREATE INDEX alarm_events_by_time ON alarm_events (time);
CREATE INDEX alarm_events_by_tag ON alarm_events (tag, time);
