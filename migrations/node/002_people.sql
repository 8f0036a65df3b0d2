-- +goose Up

CREATE TABLE users (
    name       TEXT PRIMARY KEY COLLATE NOCASE,
    role       TEXT NOT NULL,
    email      TEXT NOT NULL DEFAULT '',
    password   TEXT NOT NULL, -- Argon2id, in the PHC string format
    disabled   INTEGER NOT NULL DEFAULT 0,
    revision   INTEGER NOT NULL DEFAULT 1,
    created    INTEGER NOT NULL,
    last_login INTEGER
) STRICT;

-- Browser sessions and API tokens. Only a hash of each secret is kept.
CREATE TABLE credentials (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    digest    BLOB NOT NULL UNIQUE,
    kind      TEXT NOT NULL,
    name      TEXT NOT NULL COLLATE NOCASE,
    role      TEXT NOT NULL,
    address   TEXT NOT NULL,
    created   INTEGER NOT NULL,
    expires   INTEGER,
    last_used INTEGER
) STRICT;
