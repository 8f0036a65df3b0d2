-- +goose Up

-- What the checks remember of each instrument, and who holds it, as JSON.
CREATE TABLE sensor_states (
    tag     TEXT PRIMARY KEY,
    version INTEGER NOT NULL,
    state   TEXT NOT NULL
) STRICT;
