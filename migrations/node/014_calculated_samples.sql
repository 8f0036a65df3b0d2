-- +goose Up
-- The samples in history that were calculated from lab results, and so follow
-- them. What was recorded live before a tag was treated so is never touched.
CREATE TABLE calculated_samples (
    tag     TEXT NOT NULL,
    sampled INTEGER NOT NULL,
    results TEXT NOT NULL, -- the lab's values that went into it
    PRIMARY KEY (tag, sampled)
) STRICT, WITHOUT ROWID;
