-- A seal appends each series' new samples as a piece, and the pieces of many
-- seals are later merged into blocks. Adding to a block at every seal would
-- write it, its rollups and its index page again each time.
--
-- From this format on, the two finest rollups are left out where they would
-- summarise few samples.

-- +goose Up
CREATE TABLE seals (
    id     INTEGER PRIMARY KEY,
    first  INTEGER NOT NULL, -- its pieces have no sample before this time,
    last   INTEGER NOT NULL, -- and none after this
    points INTEGER NOT NULL
) STRICT;

CREATE TABLE pieces (
    id   INTEGER PRIMARY KEY, -- seal << 32 | series
    data BLOB    NOT NULL     -- coded like a block
) STRICT;

-- What damage has taken, so that a backup can fill just that.
CREATE TABLE holes (
    series INTEGER NOT NULL, -- 0 for all
    start  INTEGER NOT NULL,
    finish INTEGER NOT NULL,
    PRIMARY KEY (series, start)
) STRICT, WITHOUT ROWID;
