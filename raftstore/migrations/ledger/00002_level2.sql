-- While the library is at level 1, a snapshot is taken back through Down, so that Kolo 1.0 can read it.

-- +goose Up
ALTER TABLE state ADD COLUMN level INTEGER NOT NULL DEFAULT 1;
ALTER TABLE state ADD COLUMN practice INTEGER NOT NULL DEFAULT 0;
-- A hash of every command since the library reached level 2, in order.
ALTER TABLE state ADD COLUMN running_hash INTEGER NOT NULL DEFAULT 0;
ALTER TABLE departments ADD COLUMN retiring INTEGER NOT NULL DEFAULT 0;

-- The running hash after each of the latest commands, to compare with a replica that is behind.
CREATE TABLE running_hashes (
  position INTEGER PRIMARY KEY,
  hash     INTEGER NOT NULL
) STRICT;

-- The index at which each department last ceased to keep a unit. Department 0 stands for
-- a keeper that had no node, for which any other could act.
CREATE TABLE former_keepers (
  unit       INTEGER NOT NULL,
  department INTEGER NOT NULL,
  until      INTEGER NOT NULL,
  PRIMARY KEY (unit, department)
) STRICT, WITHOUT ROWID;

-- +goose Down
DROP TABLE former_keepers;
DROP TABLE running_hashes;
ALTER TABLE departments DROP COLUMN retiring;
ALTER TABLE state DROP COLUMN running_hash;
ALTER TABLE state DROP COLUMN level;
ALTER TABLE state DROP COLUMN practice;
