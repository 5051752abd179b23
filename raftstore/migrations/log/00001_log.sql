-- +goose Up
CREATE TABLE log (
  position    INTEGER PRIMARY KEY,
  term        INTEGER NOT NULL,
  type        INTEGER NOT NULL,
  appended_at INTEGER NOT NULL,
  extensions  BLOB,
  data        BLOB
) STRICT;

-- Raft's term and vote.
CREATE TABLE stable (
  key   BLOB PRIMARY KEY,
  value BLOB
) STRICT, WITHOUT ROWID;
