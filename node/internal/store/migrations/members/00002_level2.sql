-- +goose Up
-- The journal's running hash up to this entry. The store fills it in for entries from before.
ALTER TABLE journal ADD COLUMN running_hash INTEGER NOT NULL DEFAULT 0;

-- Other nodes' changes to members that may clash with this department's, to check once the mirror is level.
CREATE TABLE edit_reviews (entry INTEGER PRIMARY KEY) STRICT;
