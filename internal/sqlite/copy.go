package sqlite

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"hash"
	"time"

	"github.com/mattn/go-sqlite3"

	"github.com/kolo-circ/kolo/internal/bigfile"
)

// CopyTo writes a consistent copy to a new file, while writes go on. It fails if a page is
// damaged, since the copy would pass that on.
func (db *DB) CopyTo(path string) error {
	if err := db.KnownDamage(); err != nil {
		return err
	}
	target, err := Scratch(path)
	if err == nil {
		err = bigfile.Trickle(path, func() error { return copyFrom(db.path, db.condition, target) })
	}
	if err == nil {
		err = target.check(context.Background(), quickCheck)
	}
	if damage, damaged := errors.AsType[*DamageError](err); damaged {
		err = db.condition.note(damage.Sign)
	}
	return errors.Join(err, target.Close())
}

// ReplaceWith replaces the whole database with a file's, in one transaction.
// Readers see the old one until then.
func (db *DB) ReplaceWith(path string) error {
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	return copyFrom(path, conditionOf(path), db.writer)
}

// copyFrom reads on a connection of its own, which leaves the pool to the desk.
func copyFrom(path string, condition *condition, to *Conn) error {
	if to == nil {
		return ErrClosed
	}
	source, err := connect(path, "mode=ro", condition)
	if err == nil {
		err = to.condition.judge(copyPages(source.raw, to.raw))
	}
	return errors.Join(err, source.Close())
}

func copyPages(from, to *sqlite3.SQLiteConn) error {
	backup, err := to.Backup("main", from, "main")
	if err != nil {
		return err
	}
	for {
		// A busy file gives neither an end nor an error.
		if done, err := backup.Step(-1); done || err != nil {
			return cmp.Or(err, backup.Finish())
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// Digest adds the rows of each query to a hash.
func Digest(q Querier, sum hash.Hash, queries ...string) error {
	for _, query := range queries {
		var line []byte
		err := Each(q, func(row *Row) error {
			line = line[:0]
			for _, cell := range row.cells {
				switch cell := cell.(type) {
				case int64:
					line = binary.BigEndian.AppendUint64(line, uint64(cell))
				case string:
					line = append(binary.AppendUvarint(line, uint64(len(cell))), cell...)
				case []byte:
					line = append(binary.AppendUvarint(line, uint64(len(cell))), cell...)
				}
				line = append(line, 0)
			}
			sum.Write(line)
			return nil
		}, query)
		if err != nil {
			return err
		}
	}
	return nil
}

// Shred leaves no byte of a deleted row in the file or its WAL: secure_delete
// alone misses some. Writers wait for it, and readers do not. It waits
// for a check or an image of the file before it holds anyone up.
func (db *DB) Shred(ctx context.Context) error {
	release, err := db.awaitWholeFile(ctx)
	if err != nil {
		return err
	}
	defer release()
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	tx := db.writer
	if tx == nil {
		return ErrClosed
	}
	err = tx.Exec("VACUUM")
	// A reader in the way gives no error, only this flag.
	for busy := true; busy && err == nil; {
		var frames, moved int
		err = cmp.Or(Each(tx, func(rows *Row) error { return rows.Scan(&busy, &frames, &moved) }, "PRAGMA wal_checkpoint(TRUNCATE)"), ctx.Err())
	}
	return err
}
