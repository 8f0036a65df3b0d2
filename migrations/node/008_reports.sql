-- +goose Up

CREATE TABLE signed_reports (
    id         INTEGER PRIMARY KEY,
    controller TEXT NOT NULL,
    first_day  TEXT NOT NULL,
    last_day   TEXT NOT NULL,
    signer     TEXT NOT NULL,
    time       INTEGER NOT NULL,
    comment    TEXT NOT NULL,
    document   TEXT NOT NULL, -- JSON, with its own version
    pdf        BLOB NOT NULL
) STRICT;

-- +goose StatementBegin
CREATE TRIGGER signed_reports_stay BEFORE UPDATE ON signed_reports
BEGIN SELECT raise(ABORT, 'a signed report is frozen'); END;
CREATE TRIGGER signed_reports_remain BEFORE DELETE ON signed_reports
BEGIN SELECT raise(ABORT, 'a signed report is frozen'); END;
-- +goose StatementEnd

CREATE TABLE mailed_reports (
    controller TEXT NOT NULL,
    month      TEXT NOT NULL,
    PRIMARY KEY (controller, month)
) STRICT;
