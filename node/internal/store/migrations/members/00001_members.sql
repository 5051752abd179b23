-- All personal data is in this file, which is small enough to rewrite.

-- +goose Up
-- Every department's journal. An id packs department, incarnation and sequence.
CREATE TABLE journal (
  id    INTEGER PRIMARY KEY,
  entry BLOB NOT NULL,
  -- The writer's signature, on a bookmobile.
  seal  BLOB
) STRICT;

-- This department's request ids, each with the entry that has its receipt.
CREATE TABLE receipts (
  request_id TEXT PRIMARY KEY,
  entry      INTEGER NOT NULL,
  at         INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE members (
  id       INTEGER PRIMARY KEY,
  number   TEXT NOT NULL,
  -- When the number was given. Of two who got one number, the first has it.
  numbered INTEGER NOT NULL,
  fields   BLOB NOT NULL
) STRICT;
CREATE INDEX members_by_number ON members (number, numbered);

-- Members who turned out to share a number, until an exception lists them.
CREATE TABLE clashes (member INTEGER PRIMARY KEY) STRICT;

CREATE TABLE counter (
  one  INTEGER PRIMARY KEY CHECK (one = 1),
  last INTEGER NOT NULL
) STRICT;
INSERT INTO counter VALUES (1, 0);
