-- While the library is at level 1, a snapshot is taken back through Down, so that Kolo 1.0 can read it.

-- +goose Up
ALTER TABLE state ADD COLUMN level INTEGER NOT NULL DEFAULT 1;
ALTER TABLE state ADD COLUMN practice INTEGER NOT NULL DEFAULT 0;

-- +goose Down
ALTER TABLE state DROP COLUMN level;
ALTER TABLE state DROP COLUMN practice;
