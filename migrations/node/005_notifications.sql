-- +goose Up

-- One row for each message to each recipient, waiting or finished.
CREATE TABLE notify_messages (
    id          TEXT PRIMARY KEY,
    message     TEXT NOT NULL, -- JSON
    attachments TEXT NOT NULL  -- JSON; emptied once the message is finished
) STRICT;

-- What each recipient has been told of each alarm, as JSON.
CREATE TABLE notify_told (
    recipient TEXT PRIMARY KEY,
    told      TEXT NOT NULL
) STRICT;
