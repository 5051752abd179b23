-- Times are microseconds since 1970, and dates are YYYYMMDD. Zero means none.

-- +goose Up
CREATE TABLE state (
  one          INTEGER PRIMARY KEY CHECK (one = 1),
  applied      INTEGER NOT NULL,
  applied_term INTEGER NOT NULL,
  pruned_at    INTEGER NOT NULL,
  -- The index of the last recovery. New titles and units get ids above it, and
  -- new nodes incarnations from first_node on: records may name ones that only
  -- the lost ledger had given out.
  recovered    INTEGER NOT NULL,
  first_node   INTEGER NOT NULL,
  policy       TEXT NOT NULL,
  -- A SetDelivery message.
  delivery     BLOB,
  -- The index of the last erasure that erased anyone.
  last_erasure INTEGER NOT NULL DEFAULT 0,
  -- The index and the Command that began the open erasure, if there is one.
  run          INTEGER NOT NULL DEFAULT 0,
  run_command  BLOB
) STRICT;
INSERT INTO state VALUES (1, 0, 0, 0, 0, 1, '', NULL, 0, 0, NULL);

CREATE TABLE departments (
  code          INTEGER PRIMARY KEY,
  name          TEXT NOT NULL,
  kind          TEXT NOT NULL,
  voting        TEXT NOT NULL DEFAULT 'auto',
  incarnation   INTEGER NOT NULL DEFAULT 0,
  address       TEXT NOT NULL DEFAULT '',
  key_hash      BLOB NOT NULL DEFAULT x'',
  admitted      INTEGER NOT NULL DEFAULT 0,
  -- No incarnation up to this one may come back, even from a backup.
  barred        INTEGER NOT NULL DEFAULT 0,
  -- No incarnation up to this one may even hand over its last records.
  revoked       INTEGER NOT NULL DEFAULT 0,
  retired       INTEGER NOT NULL DEFAULT 0,
  token_hash    BLOB NOT NULL DEFAULT x'',
  token_expires INTEGER NOT NULL DEFAULT 0,
  token_used    INTEGER NOT NULL DEFAULT 0
) STRICT;

-- The key of every node there has been, for checking its seals.
CREATE TABLE node_keys (
  department  INTEGER NOT NULL REFERENCES departments,
  incarnation INTEGER NOT NULL,
  key_hash    BLOB NOT NULL,
  PRIMARY KEY (department, incarnation)
) STRICT, WITHOUT ROWID;

CREATE TABLE locations (
  location   TEXT PRIMARY KEY,
  department INTEGER NOT NULL REFERENCES departments
) STRICT, WITHOUT ROWID;

CREATE TABLE titles (
  id     INTEGER PRIMARY KEY,
  key    TEXT NOT NULL UNIQUE,
  title  TEXT NOT NULL,
  author TEXT NOT NULL,
  isbn   TEXT NOT NULL,
  year   TEXT NOT NULL,
  -- The start of the folded title, which orders a search's hits.
  filing TEXT NOT NULL
) STRICT;

CREATE TABLE copies (
  id               INTEGER PRIMARY KEY,
  inventory_number TEXT NOT NULL,
  loan_number      TEXT NOT NULL,
  title            INTEGER NOT NULL REFERENCES titles,
  material         TEXT NOT NULL,
  location         TEXT NOT NULL,
  redirected_to    TEXT NOT NULL,
  call_number      TEXT NOT NULL,
  availability     TEXT NOT NULL,
  condition        TEXT NOT NULL,
  restriction      TEXT NOT NULL,
  kit              TEXT NOT NULL,
  units            TEXT NOT NULL,
  -- The issues that desks have added since units last changed.
  added            TEXT NOT NULL,
  -- What kit says, for finding a kit's parts.
  kit_main         TEXT NOT NULL,
  kit_ordinal      INTEGER NOT NULL
) STRICT;
CREATE INDEX copies_of_title ON copies (title);
CREATE INDEX copies_of_kit ON copies (kit_main) WHERE kit_main != '';

-- The search index has folded keys, under the id of a title and of a copy.
CREATE VIRTUAL TABLE title_words USING fts4 (title, author, codes, matchinfo=fts3);
CREATE VIRTUAL TABLE call_words USING fts4 (words, matchinfo=fts3);

-- Inventory and loan numbers share one key, so no number names two copies.
CREATE TABLE numbers (
  number TEXT PRIMARY KEY,
  copy   INTEGER NOT NULL REFERENCES copies
) STRICT, WITHOUT ROWID;

-- What is lent and moved as one.
CREATE TABLE units (
  id         INTEGER PRIMARY KEY,
  copy       INTEGER NOT NULL REFERENCES copies,
  label      TEXT NOT NULL DEFAULT '',
  -- An issue that arrived, and was not made by binding others.
  new_issue  INTEGER NOT NULL DEFAULT 0,
  parts      INTEGER NOT NULL DEFAULT 0,
  -- The department of the copy's location. A move makes it the home. It is zero
  -- once the catalogue has no such unit, and that move then ends the unit.
  belongs    INTEGER NOT NULL,
  home       INTEGER NOT NULL,
  host       INTEGER NOT NULL DEFAULT 0,
  host_due   INTEGER NOT NULL DEFAULT 0,
  held_at    INTEGER NOT NULL DEFAULT 0,
  held_until INTEGER NOT NULL DEFAULT 0,
  since      INTEGER NOT NULL DEFAULT 0,
  hosted     INTEGER NOT NULL DEFAULT 0,
  epoch      INTEGER NOT NULL DEFAULT 0,
  move       INTEGER NOT NULL DEFAULT 0,
  handover   INTEGER NOT NULL DEFAULT 0,
  taken_from INTEGER NOT NULL DEFAULT 0,
  taken      INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX units_by_copy ON units (copy);
CREATE INDEX units_hosted ON units (host) WHERE host != 0;
CREATE INDEX units_away ON units (id) WHERE host != 0 OR held_at != 0;
CREATE INDEX units_misplaced ON units (id) WHERE belongs != home;

-- The copies in each living kit, the main one too.
CREATE TABLE parts (
  copy    INTEGER PRIMARY KEY REFERENCES copies,
  unit    INTEGER NOT NULL REFERENCES units,
  ordinal INTEGER NOT NULL
) STRICT;
CREATE INDEX parts_of_unit ON parts (unit);

-- Results are kept so that a repeat after an unknown outcome gets the same.
CREATE TABLE move_results (
  move    INTEGER PRIMARY KEY,
  refusal TEXT NOT NULL,
  at      INTEGER NOT NULL
) STRICT;

CREATE TABLE command_results (
  department  INTEGER NOT NULL,
  request_id  TEXT NOT NULL,
  fingerprint BLOB NOT NULL,
  result      BLOB,
  at          INTEGER NOT NULL,
  PRIMARY KEY (department, request_id)
) STRICT, WITHOUT ROWID;

-- Each account is a PutStaff message.
CREATE TABLE staff (
  login   TEXT PRIMARY KEY,
  account BLOB NOT NULL
) STRICT, WITHOUT ROWID;

-- Erased members' random ids, and the journal entries that had their rows of a student file.
CREATE TABLE erased (
  student INTEGER NOT NULL,
  id      INTEGER NOT NULL,
  -- The ledger index of the erasure.
  at      INTEGER NOT NULL,
  PRIMARY KEY (student, id)
) STRICT, WITHOUT ROWID;

-- Their numbers' hashes, apart from their ids, so that history leads to no card.
CREATE TABLE locked_cards (hash BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
