-- All personal data is in this file, which is small enough to rewrite.

-- +goose Up
-- Every department's journal. An id packs department, incarnation and sequence.
CREATE TABLE journal (
  id     INTEGER PRIMARY KEY,
  entry  BLOB NOT NULL,
  -- The writer's signature, on a bookmobile.
  seal   BLOB,
  -- Whom the entry is about, so that an erasure finds it.
  member INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX journal_of_member ON journal (member) WHERE member != 0;

-- This department's request ids, each with the entry that has its receipt.
CREATE TABLE receipts (
  request_id TEXT PRIMARY KEY,
  entry      INTEGER NOT NULL,
  at         INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE state (
  one          INTEGER PRIMARY KEY CHECK (one = 1),
  -- The last value of this department's counter of numbers.
  counter      INTEGER NOT NULL,
  student_file INTEGER NOT NULL,
  -- The ledger index up to which erasures have left this file's bytes.
  shredded     INTEGER NOT NULL
) STRICT;
INSERT INTO state VALUES (1, 0, 0, 0);

CREATE TABLE members (
  id          INTEGER PRIMARY KEY,
  number      TEXT NOT NULL,
  -- When the number was given. Of two who got one number, the first has it.
  numbered    INTEGER NOT NULL,
  national_id TEXT NOT NULL,
  document    TEXT NOT NULL,
  fields      BLOB NOT NULL
) STRICT;
CREATE INDEX members_by_number ON members (number, numbered);
CREATE INDEX members_by_national_id ON members (national_id) WHERE national_id != '';
CREATE INDEX members_by_document ON members (document) WHERE document != '';

-- Every number that a member has had.
CREATE TABLE cards (
  number TEXT NOT NULL,
  member INTEGER NOT NULL,
  PRIMARY KEY (number, member)
) STRICT, WITHOUT ROWID;
CREATE INDEX cards_of_member ON cards (member);

-- Members who turned out to share a number, until an exception lists them.
CREATE TABLE clashes (member INTEGER PRIMARY KEY) STRICT;

CREATE TABLE locks (
  member     INTEGER PRIMARY KEY,
  department INTEGER NOT NULL,
  actor      TEXT NOT NULL,
  until      INTEGER NOT NULL,
  stamp      INTEGER NOT NULL
) STRICT;

CREATE TABLE students (
  entry       INTEGER PRIMARY KEY,
  file        INTEGER NOT NULL,
  national_id TEXT NOT NULL,
  document    TEXT NOT NULL
) STRICT;
CREATE INDEX students_by_national_id ON students (national_id) WHERE national_id != '';
CREATE INDEX students_by_document ON students (document) WHERE document != '';

-- This department's entries whose fee or visit has yet to reach the history.
CREATE TABLE unfollowed (entry INTEGER PRIMARY KEY) STRICT;

-- Erased members and students' entries, so that nothing of them is stored again.
CREATE TABLE erased (
  student INTEGER NOT NULL,
  id      INTEGER NOT NULL,
  PRIMARY KEY (student, id)
) STRICT, WITHOUT ROWID;
