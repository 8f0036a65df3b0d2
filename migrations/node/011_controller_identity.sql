-- +goose Up

-- In the controller_ tables, `name` is now a key that outlasts a rename; the
-- settings hold the present name.

-- What the controller's ports were bound to, as JSON, which gives a revision's
-- bare numbers their units and its lists their order. Empty if not yet known.
ALTER TABLE controller_revisions ADD COLUMN wiring TEXT NOT NULL DEFAULT '';

-- One row of JSON: the modes, and the commands that may stand in the PLCs.
CREATE TABLE controller_ledger (
    id     INTEGER PRIMARY KEY CHECK (id = 1),
    ledger TEXT NOT NULL
) STRICT;

INSERT INTO controller_ledger SELECT 1, '{"upgraded": true}' WHERE EXISTS (SELECT 1 FROM audit);
