-- Times are microseconds since 1970, and dates are YYYYMMDD. Zero means none.
-- Nothing in this file is personal: a member is a random id.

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

CREATE TABLE state (
  one   INTEGER PRIMARY KEY CHECK (one = 1),
  -- The incarnation that has caught up, and so may write.
  ready INTEGER NOT NULL,
  stop  TEXT NOT NULL,
  -- The last recovery of the ledger that this node's loans were checked against.
  recovery INTEGER NOT NULL
) STRICT;
INSERT INTO state VALUES (1, 0, '', 0);

CREATE TABLE loans (
  id          INTEGER PRIMARY KEY,
  unit        INTEGER NOT NULL,
  title       INTEGER NOT NULL,
  member      INTEGER NOT NULL,
  category    TEXT NOT NULL,
  epoch       INTEGER NOT NULL,
  status      TEXT NOT NULL,
  lent        INTEGER NOT NULL,
  due         INTEGER NOT NULL,
  renewals    INTEGER NOT NULL,
  renewed     INTEGER NOT NULL,
  -- The greatest integer while the loan is open, so open loans sort last.
  returned    INTEGER NOT NULL,
  returned_at INTEGER NOT NULL,
  recorded    INTEGER NOT NULL,
  -- The member's limit on the day; -1 for none.
  loan_limit  INTEGER NOT NULL,
  waived      TEXT NOT NULL,
  stop        TEXT NOT NULL
) STRICT;
CREATE INDEX loans_of_unit ON loans (unit, returned);
CREATE INDEX loans_open ON loans (member) WHERE returned = 9223372036854775807;

CREATE TABLE sightings (
  unit INTEGER PRIMARY KEY,
  at   INTEGER NOT NULL
) STRICT;

-- This department's unsettled moves. They are also its freezes.
CREATE TABLE outbox (
  id   INTEGER PRIMARY KEY,
  unit INTEGER NOT NULL,
  move BLOB NOT NULL
) STRICT;
CREATE INDEX outbox_of_unit ON outbox (unit);

-- Every department's requests. An answer can arrive before its request.
CREATE TABLE requests (
  id      INTEGER PRIMARY KEY,
  unit    INTEGER NOT NULL DEFAULT 0,
  -- The loan that a hand-in is known to end.
  ends    INTEGER NOT NULL DEFAULT 0,
  request BLOB,
  answer  BLOB,
  -- This node has yet to see it to its end.
  open    INTEGER NOT NULL DEFAULT 1
) STRICT;
CREATE INDEX requests_open ON requests (unit) WHERE open;

-- Units that this department took by force.
CREATE TABLE seizures (
  unit        INTEGER NOT NULL,
  until_epoch INTEGER NOT NULL,
  from_epoch  INTEGER NOT NULL,
  keeper      INTEGER NOT NULL,
  known_loan  INTEGER NOT NULL,
  PRIMARY KEY (unit, until_epoch)
) STRICT, WITHOUT ROWID;

-- Others' loans that may clash with ours, to check once the mirror is level.
CREATE TABLE reviews (loan INTEGER PRIMARY KEY) STRICT;

CREATE TABLE exceptions (
  heard      INTEGER PRIMARY KEY,
  id         TEXT NOT NULL UNIQUE,
  exception  BLOB NOT NULL,
  department INTEGER NOT NULL,
  noticed    INTEGER NOT NULL,
  cleared    INTEGER NOT NULL
) STRICT;
CREATE INDEX exceptions_open ON exceptions (heard) WHERE NOT cleared;
