// Package sqlite opens Kolo's database files: durable, migrated, with one
// writer that commits in groups and a pool of readers.
package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/mattn/go-sqlite3"
	"github.com/pressly/goose/v3"
)

const readers = 4

// DB is one database file. Its Query reads what is committed.
type DB struct {
	path    string
	readers *sql.DB
	writers *sql.DB
	writer  *sql.Conn
	// turn is held by whoever uses the writer.
	turn    chan struct{}
	mu      sync.Mutex
	queue   []*write
	commits atomic.Int64
	fault   atomic.Pointer[error]
}

// Open opens or creates a file, and applies the migrations at the top of a
// file system.
func Open(path string, migrations fs.FS) (*DB, error) {
	db := &DB{path: path, turn: make(chan struct{}, 1)}
	// SQLite gives its other files the mode of this one.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := file.Close(); err != nil {
		return nil, err
	}
	db.writers = pool(path, "_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_secure_delete=on&_cache_size=-8192")
	db.readers = pool(path, "mode=ro")
	db.readers.SetMaxOpenConns(readers)
	db.readers.SetMaxIdleConns(readers)
	err = db.prepare(migrations)
	if cause, _ := errors.AsType[sqlite3.Error](err); cause.Code == sqlite3.ErrNotADB || cause.Code == sqlite3.ErrCorrupt {
		err = fmt.Errorf("the file is damaged (%w): restore a backup, or join an empty folder with a new token", cause)
	} else if IsDiskFault(err) {
		err = fmt.Errorf("the disk is full or failing (%w): make room, and start again", cause)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

func (db *DB) prepare(migrations fs.FS) error {
	ctx := context.Background()
	provider, err := goose.NewProvider(goose.DialectSQLite3, db.writers, migrations, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("a newer Kolo wrote this file (format %d, and this one knows %d): run the newer version", stored, known)
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	if db.writer, err = db.writers.Conn(ctx); err != nil {
		return err
	}
	// The driver ignores a setting that it does not know.
	var mode string
	var synchronous int
	err = db.writer.QueryRowContext(ctx, "SELECT * FROM pragma_journal_mode, pragma_synchronous").Scan(&mode, &synchronous)
	if err == nil && (mode != "wal" || synchronous != 2) {
		err = fmt.Errorf("writes would not be durable (journal %s, synchronous %d): use a local disk", mode, synchronous)
	}
	return err
}

// Close waits for the running commit, and closes the file.
func (db *DB) Close() error {
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	err := db.readers.Close()
	if db.writer != nil {
		err = errors.Join(err, db.writer.Close())
	}
	return errors.Join(err, db.writers.Close())
}

// Query reads committed rows.
func (db *DB) Query(query string, args ...any) (*sql.Rows, error) {
	return db.readers.QueryContext(context.Background(), query, args...)
}

// Commits counts the commits since the file was opened.
func (db *DB) Commits() int64 { return db.commits.Load() }

// Fault gives the disk's error if it failed the latest write.
func (db *DB) Fault() error {
	if fault := db.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// IsDiskFault reports an error of a full, failing or damaged disk.
func IsDiskFault(err error) bool {
	cause, _ := errors.AsType[sqlite3.Error](err)
	switch cause.Code {
	case sqlite3.ErrFull, sqlite3.ErrIoErr, sqlite3.ErrCantOpen, sqlite3.ErrReadonly, sqlite3.ErrCorrupt:
		return true
	}
	return false
}

// Scratch opens a file for work that need not survive a crash.
func Scratch(path string) *sql.DB {
	db := pool(path, "_journal_mode=OFF&_synchronous=OFF&_cache_size=-16384")
	db.SetMaxOpenConns(1)
	return db
}

func pool(path, settings string) *sql.DB {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: settings + "&_stmt_cache_size=128&_mutex=no"}
	return sql.OpenDB(connector(name.String()))
}

type connector string

var sqliteDriver = &sqlite3.SQLiteDriver{ConnectHook: func(conn *sqlite3.SQLiteConn) error {
	_, err := conn.Exec("PRAGMA journal_size_limit=16777216; PRAGMA fullfsync=on; PRAGMA temp_store=memory", nil)
	return err
}}

func (c connector) Connect(context.Context) (driver.Conn, error) { return sqliteDriver.Open(string(c)) }

func (connector) Driver() driver.Driver { return sqliteDriver }
