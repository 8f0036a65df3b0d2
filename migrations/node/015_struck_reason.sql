-- +goose Up
ALTER TABLE shift_notes ADD COLUMN struck_why TEXT NOT NULL DEFAULT '';

-- Until now only the audit trail kept the reason.
UPDATE shift_notes SET struck_why = audit.why FROM audit
WHERE audit.action = 'note.strike' AND NOT audit.refused AND audit.subject = 'note ' || shift_notes.id;
