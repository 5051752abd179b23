-- Times are microseconds since 1970, and dates are YYYYMMDD. Zero means none.
-- Nothing in this file is personal: a member is a random id. A BLOB is a
-- message of kolo.peer.v1.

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
  lent        INTEGER NOT NULL,
  due         INTEGER NOT NULL,
  -- The greatest integer while the loan is open, so open loans sort last.
  returned    INTEGER NOT NULL,
  written_off INTEGER NOT NULL,
  fine        INTEGER NOT NULL,
  loan        BLOB NOT NULL
) STRICT;
CREATE INDEX loans_of_unit ON loans (unit, returned);
CREATE INDEX loans_open ON loans (member, written_off, unit, title) WHERE returned = 9223372036854775807;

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
  -- Whose loan or reservation it asks for, until it is answered.
  member  INTEGER NOT NULL DEFAULT 0,
  answer  BLOB,
  -- This node has yet to see it to its end.
  open    INTEGER NOT NULL DEFAULT 1
) STRICT;
CREATE INDEX requests_open ON requests (unit) WHERE open;
CREATE INDEX requests_of_member ON requests (member) WHERE member != 0;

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

-- Every department's moves. A refusal can arrive before its move.
CREATE TABLE moves (
  id      INTEGER PRIMARY KEY,
  unit    INTEGER NOT NULL,
  at      INTEGER NOT NULL,
  refused INTEGER NOT NULL,
  move    BLOB
) STRICT;
CREATE INDEX moves_of_unit ON moves (unit);

CREATE TABLE reservations (
  id          INTEGER PRIMARY KEY,
  unit        INTEGER NOT NULL,
  member      INTEGER NOT NULL,
  stands      INTEGER NOT NULL,
  placed      INTEGER NOT NULL,
  last_day    INTEGER NOT NULL,
  reservation BLOB NOT NULL
) STRICT;
CREATE INDEX reservations_of_unit ON reservations (unit);
CREATE INDEX reservations_standing ON reservations (unit) WHERE stands;
CREATE INDEX reservations_of_member ON reservations (member, stands);

-- What this department has to fetch and to put back. List 0 is the one to come.
CREATE TABLE pulls (
  reservation INTEGER NOT NULL,
  put_back    INTEGER NOT NULL,
  list        INTEGER NOT NULL,
  PRIMARY KEY (reservation, put_back)
) STRICT, WITHOUT ROWID;
CREATE INDEX pulls_of_list ON pulls (list);

-- This department's routing lists.
CREATE TABLE routings (
  title   INTEGER PRIMARY KEY,
  entry   INTEGER NOT NULL,
  routing BLOB NOT NULL
) STRICT;

CREATE TABLE remarks (
  copy    TEXT NOT NULL,
  kind    INTEGER NOT NULL,
  subject TEXT NOT NULL,
  value   TEXT NOT NULL,
  stamp   INTEGER NOT NULL,
  PRIMARY KEY (copy, kind, subject)
) STRICT, WITHOUT ROWID;

-- Members' accounts.
CREATE TABLE postings (
  id       INTEGER PRIMARY KEY,
  member   INTEGER NOT NULL,
  at       INTEGER NOT NULL,
  -- A JSON list of the loans whose return bears on it.
  loans    TEXT NOT NULL,
  posting  BLOB NOT NULL
) STRICT;
CREATE INDEX postings_of_member ON postings (member);
CREATE INDEX postings_by_time ON postings (at);

CREATE TABLE uses (
  id         INTEGER PRIMARY KEY,
  kind       TEXT NOT NULL,
  department INTEGER NOT NULL,
  day        INTEGER NOT NULL,
  member     INTEGER NOT NULL,
  category   TEXT NOT NULL,
  unit       INTEGER NOT NULL,
  material   TEXT NOT NULL,
  stop       TEXT NOT NULL,
  move       INTEGER NOT NULL
) STRICT;
CREATE INDEX uses_of_member ON uses (member, day) WHERE member != 0;
CREATE INDEX uses_of_unit ON uses (unit) WHERE unit != 0;

-- This department's notices. Those that are not closed are its outbox.
CREATE TABLE notices (
  id     INTEGER PRIMARY KEY,
  member INTEGER NOT NULL,
  closed INTEGER NOT NULL,
  notice BLOB NOT NULL
) STRICT;
CREATE INDEX notices_open ON notices (id) WHERE NOT closed;

-- The furthest notice that a loan has had for a due date.
CREATE TABLE reminded (
  loan INTEGER NOT NULL,
  due  INTEGER NOT NULL,
  kind INTEGER NOT NULL,
  PRIMARY KEY (loan, due)
) STRICT, WITHOUT ROWID;

CREATE TABLE days_done (day INTEGER PRIMARY KEY) STRICT;

-- For this department's entries in the members' journal: the one here that has their fee or visit.
CREATE TABLE followers (
  entry    INTEGER PRIMARY KEY,
  follower INTEGER NOT NULL
) STRICT;

-- The entries that vote on an erasure.
CREATE TABLE votes (
  run   INTEGER NOT NULL,
  entry INTEGER NOT NULL,
  PRIMARY KEY (run, entry)
) STRICT, WITHOUT ROWID;

-- How far each journal is unlinked from its members, and the entries before that
-- point which name one whose loan or reservation had not ended.
CREATE TABLE unlinked (
  journal INTEGER PRIMARY KEY,
  through INTEGER NOT NULL
) STRICT;
CREATE TABLE linked (entry INTEGER PRIMARY KEY) STRICT;

-- Staff's sign-ins at this node, by the hash of their token.
CREATE TABLE sessions (
  key        TEXT PRIMARY KEY,
  login      TEXT NOT NULL,
  generation INTEGER NOT NULL,
  source     TEXT NOT NULL,
  expires    INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
