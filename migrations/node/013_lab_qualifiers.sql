-- +goose Up
-- History has a number for a result such as <2. A row says how the lab reported
-- it, and applies only while history has that number for that time. So it can be
-- written first, and is harmless if history then fails to take the result.
CREATE TABLE lab_qualifiers (
    id           INTEGER PRIMARY KEY AUTOINCREMENT, -- never used again, so deleting by it is safe
    tag          TEXT NOT NULL,
    sampled      INTEGER NOT NULL,
    value        REAL NOT NULL,
    qualifier    TEXT NOT NULL, -- <, >, ND or TNTC
    method_limit REAL NOT NULL, -- 0 if the lab gave none
    tag_unit     TEXT           -- as in lab_changes
) STRICT;

CREATE INDEX lab_qualifiers_by_sample ON lab_qualifiers (tag, sampled);

ALTER TABLE lab_changes ADD old_qualifier TEXT NOT NULL DEFAULT '';
ALTER TABLE lab_changes ADD old_limit REAL NOT NULL DEFAULT 0;
ALTER TABLE lab_changes ADD new_qualifier TEXT NOT NULL DEFAULT '';
ALTER TABLE lab_changes ADD new_limit REAL NOT NULL DEFAULT 0;
