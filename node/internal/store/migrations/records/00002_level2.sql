-- +goose Up
-- The journal's running hash up to this entry. The store fills it in for entries from before.
ALTER TABLE journal ADD COLUMN running_hash INTEGER NOT NULL DEFAULT 0;

-- The incarnation of this node whose folder went back in time, and a federation.Setback.
ALTER TABLE state ADD COLUMN went_back INTEGER NOT NULL DEFAULT 0;
ALTER TABLE state ADD COLUMN setback INTEGER NOT NULL DEFAULT 0;

-- Each is a federation.Split: a second history of a node, and the incarnation that it is kept under.
CREATE TABLE splits (
  heard         INTEGER PRIMARY KEY,
  department    INTEGER NOT NULL,
  incarnation   INTEGER NOT NULL,
  kept_as       INTEGER NOT NULL,
  history_first INTEGER NOT NULL,
  history_hash  INTEGER NOT NULL,
  members_first INTEGER NOT NULL,
  members_hash  INTEGER NOT NULL
) STRICT;

-- Changes to another department's loan or reservation, and answers, that are not applied, since
-- their journal is not known to have had the right. The record itself stays in its entry.
CREATE TABLE aside (
  record INTEGER NOT NULL,
  entry  INTEGER NOT NULL,
  -- An exception lists it.
  listed INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (record, entry)
) STRICT, WITHOUT ROWID;
CREATE INDEX aside_by_entry ON aside (entry);

-- Members whose account has got another node's payment or waiver, to check once the mirror is level.
CREATE TABLE account_reviews (member INTEGER PRIMARY KEY) STRICT;
