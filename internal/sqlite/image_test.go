package sqlite

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func addRows(t *testing.T, db *DB, rows int) {
	t.Helper()
	for range rows {
		check(t, db.Write(func(tx *Tx) error {
			return tx.Exec("INSERT INTO t VALUES (0, randomblob(3000)); UPDATE t SET n = n + 1")
		}))
	}
}

func checkpoint(t *testing.T, db *DB) {
	t.Helper()
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	check(t, db.writer.Exec("PRAGMA wal_checkpoint(PASSIVE)"))
}

func TestAnImageIsOneStateWhileWritesAndCheckpointsGoOn(t *testing.T) {
	for _, inWAL := range []int{0, 7, 20} {
		db := mustOpen(t)
		addRows(t, db, 20-inWAL)
		checkpoint(t, db)
		addRows(t, db, inWAL)
		var packed bytes.Buffer
		check(t, db.WithImage(t.Context(), func(image *Image) error {
			for range 3 {
				addRows(t, db, 10)
				checkpoint(t, db)
			}
			written, err := image.WriteTo(&packed)
			if written != image.Size() {
				t.Errorf("%d bytes of %d were written", written, image.Size())
			}
			return err
		}))
		path := filepath.Join(t.TempDir(), "image")
		check(t, os.WriteFile(path, packed.Bytes(), 0o600))
		check(t, CheckFile(path))
		copied, err := Open(path, first)
		check(t, err)
		got, err := Value[string](copied, "SELECT count(*) || ' ' || sum(n) FROM t")
		check(t, errors.Join(err, copied.Close()))
		if got != "20 210" {
			t.Errorf("with %d rows in the WAL, the image has %s", inWAL, got)
		}
	}
}

func TestShreddingHoldsUpNoWriteWhileItWaitsForAnImage(t *testing.T) {
	db := mustOpen(t)
	addRows(t, db, 1)
	shredded := make(chan error)
	check(t, db.WithImage(t.Context(), func(*Image) error {
		go func() { shredded <- db.Shred(t.Context()) }()
		addRows(t, db, 50)
		return nil
	}))
	check(t, <-shredded)
	if info, err := os.Stat(db.path + "-wal"); err != nil || info.Size() != 0 {
		t.Errorf("the WAL was not emptied afterwards (%v)", err)
	}
}

func TestWhateverMeetsDamageReportsItAndKeepsIt(t *testing.T) {
	for name, meet := range map[string]func(*DB) error{
		"a read":   func(db *DB) error { return Each(db, func(*Row) error { return nil }, "SELECT * FROM t") },
		"a write":  func(db *DB) error { return db.Write(func(tx *Tx) error { return tx.Exec("UPDATE t SET n = 0") }) },
		"a check":  func(db *DB) error { return db.CheckPages(t.Context()) },
		"an image": func(db *DB) error { return db.WithImage(t.Context(), func(*Image) error { return nil }) },
		"a copy":   func(db *DB) error { return db.CopyTo(filepath.Join(t.TempDir(), "copy")) },
		"a verification": func(db *DB) error {
			found, err := db.Damage()
			if len(found) == 0 {
				return fmt.Errorf("nothing was found (%w)", err)
			}
			return db.KnownDamage()
		},
	} {
		db := mustOpen(t)
		addRows(t, db, 20)
		check(t, db.Close())
		content, err := os.ReadFile(db.path)
		check(t, err)
		sound := bytes.Clone(content)
		copy(content[len(content)-8192:], bytes.Repeat([]byte{0xa5}, 4096))
		check(t, os.WriteFile(db.path, content, 0o600))
		db, err = Open(db.path, first)
		check(t, err)

		err = meet(db)
		if damage, _ := errors.AsType[*DamageError](err); damage == nil || damage.File != db.Name() || IsDiskFault(err) || db.KnownDamage() == nil {
			t.Errorf("%s gave %v, and kept %v", name, err, db.KnownDamage())
		}
		check(t, os.WriteFile(db.path, sound, 0o600))
		if found, err := db.Damage(); found != nil || err != nil || db.KnownDamage() != nil {
			t.Errorf("after %s, a sound file still has %v (%v)", name, db.KnownDamage(), err)
		}
		check(t, db.Close())
	}
}
