package sqlite

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash"
	"time"

	"github.com/mattn/go-sqlite3"
)

// CopyTo writes a consistent copy to a new file, while writes go on.
func (db *DB) CopyTo(path string) (err error) {
	target := Scratch(path)
	defer func() { err = errors.Join(err, target.Close()) }()
	return withConn(target, func(to *sql.Conn) error { return copyFrom(db.path, to) })
}

// ReplaceWith replaces the whole database with a file's, in one transaction.
// Readers see the old one until then.
func (db *DB) ReplaceWith(path string) error {
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	return copyFrom(path, db.writer)
}

// copyFrom reads on a connection of its own, which leaves the pool to the desk.
func copyFrom(path string, to *sql.Conn) (err error) {
	source := pool(path, "mode=ro")
	defer func() { err = errors.Join(err, source.Close()) }()
	return withConn(source, func(from *sql.Conn) error {
		return raw(to, func(to *sqlite3.SQLiteConn) error {
			return raw(from, func(from *sqlite3.SQLiteConn) error { return copyPages(from, to) })
		})
	})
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

func withConn(db *sql.DB, use func(*sql.Conn) error) error {
	conn, err := db.Conn(context.Background())
	if err != nil {
		return err
	}
	return errors.Join(use(conn), conn.Close())
}

func raw(conn *sql.Conn, use func(*sqlite3.SQLiteConn) error) error {
	return conn.Raw(func(inner any) error {
		native, ok := inner.(*sqlite3.SQLiteConn)
		if !ok {
			return fmt.Errorf("the driver gave a %T", inner)
		}
		return use(native)
	})
}

// Damage lists what SQLite's own check finds wrong with the file.
func (db *DB) Damage() (found []string, err error) {
	// A pooled connection would check the pages in its cache, not the file's.
	fresh := pool(db.path, "mode=ro")
	defer func() { err = errors.Join(err, fresh.Close()) }()
	found, err = All(fresh, Column[string], "PRAGMA integrity_check(100)")
	if IsDiskFault(err) {
		return []string{err.Error()}, nil
	}
	if len(found) == 1 && found[0] == "ok" {
		found = nil
	}
	return found, err
}

// Digest adds the rows of each query to a hash.
func Digest(q Querier, sum hash.Hash, queries ...string) error {
	for _, query := range queries {
		var cells []any
		err := Each(q, func(rows *sql.Rows) error {
			if cells == nil {
				columns, err := rows.Columns()
				if err != nil {
					return err
				}
				for range columns {
					cells = append(cells, new(sql.RawBytes))
				}
			}
			if err := rows.Scan(cells...); err != nil {
				return err
			}
			for _, cell := range cells {
				if bytes, ok := cell.(*sql.RawBytes); ok {
					sum.Write(append(fmt.Appendf(nil, "%d:", len(*bytes)), *bytes...))
				}
			}
			return nil
		}, query)
		if err != nil {
			return err
		}
	}
	return nil
}

// Shred leaves no byte of a deleted row in the file or its WAL: secure_delete
// alone misses some. Writers wait for it, and readers do not.
func (db *DB) Shred(ctx context.Context) error {
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	tx := &Tx{conn: db.writer}
	err := tx.Exec("VACUUM")
	// A reader in the way gives no error, only this flag.
	for busy := true; busy && err == nil; {
		var frames, moved int
		err = cmp.Or(Each(tx, func(rows *sql.Rows) error { return rows.Scan(&busy, &frames, &moved) }, "PRAGMA wal_checkpoint(TRUNCATE)"), ctx.Err())
	}
	return err
}
