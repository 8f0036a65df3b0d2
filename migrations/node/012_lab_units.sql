-- +goose Up
-- The unit that the tag had then. Null stands for the first that it has had,
-- which the historian knows.
ALTER TABLE lab_changes ADD tag_unit TEXT;
ALTER TABLE import_columns ADD tag_unit TEXT;
