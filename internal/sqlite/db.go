// Package sqlite opens Kolo's database files: durable, migrated, with one
// writer that commits in groups and a pool of readers.
package sqlite

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mattn/go-sqlite3"
)

// DB is one database file. As a [Querier] it reads what is committed.
type DB struct {
	readers
	writer *Conn
	// file is for reading images. It stays open, since closing a file drops all of a process's locks on it.
	file *os.File
	// wholeFile is held by a check, an image or shredding. Shredding would otherwise
	// wait for the other two with the turn in hand, and hold up every write.
	wholeFile chan struct{}
	// turn is held by whoever uses the writer.
	turn    chan struct{}
	mu      sync.Mutex
	queue   []*write
	commits atomic.Int64
	fault   atomic.Pointer[error]
	// sinceCheckpoint needs the turn.
	sinceCheckpoint int
	lulled          *time.Timer

	checkpointDue, closing, checkpointed chan struct{}
	closeOnce                            sync.Once
}

const durable = "_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_secure_delete=on&_cache_size=-16384"

// Open opens or creates a file, and applies the migrations at the top of a
// file system.
func Open(path string, migrations fs.FS) (*DB, error) {
	db := &DB{
		readers: readers{path: path, condition: conditionOf(path), slots: make(chan struct{}, MaxReaders)},
		turn:    make(chan struct{}, 1), wholeFile: make(chan struct{}, 1),
		checkpointDue: make(chan struct{}, 1), closing: make(chan struct{}), lulled: time.NewTimer(lull),
	}
	db.lulled.Stop()
	// SQLite gives its other files the mode of this one.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	db.file = file
	if err = migrate(path, migrations); err == nil {
		err = db.prepare()
	}
	if damage, damaged := errors.AsType[*DamageError](db.condition.judge(err)); damaged {
		err = damage
	} else if cause, _ := errors.AsType[sqlite3.Error](err); IsDiskFault(err) {
		err = fmt.Errorf("the disk is full or failing (%w): make room, and start again", cause)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

func (db *DB) prepare() (err error) {
	if db.writer, err = connect(db.path, durable, db.condition); err != nil {
		return err
	}
	// The driver ignores a setting that it does not know.
	settings, err := Value[string](db.writer, "SELECT journal_mode || ', synchronous ' || synchronous FROM pragma_journal_mode, pragma_synchronous")
	if err == nil && settings != "wal, synchronous 2" {
		err = fmt.Errorf("writes would not be durable (journal %s): use a local disk", settings)
	}
	if err = cmp.Or(err, db.writer.Exec("PRAGMA wal_autocheckpoint="+walPages)); err != nil {
		return err
	}
	checkpointer, err := connect(db.path, durable, db.condition)
	if err == nil {
		db.checkpointed = make(chan struct{})
		go db.checkpointAlways(checkpointer)
	}
	return err
}

// Close waits for the running commit, and closes the file.
func (db *DB) Close() error {
	db.closeOnce.Do(func() { close(db.closing) })
	if db.checkpointed != nil {
		<-db.checkpointed
	}
	db.turn <- struct{}{}
	defer func() { <-db.turn }()
	err := errors.Join(db.close(), db.writer.Close())
	db.writer = nil
	_ = db.file.Close() // nothing was written through it
	return err
}

// Name gives the file's name, without its folder.
func (db *DB) Name() string { return db.condition.file }

// Size gives the length of the main file in bytes, or zero if that cannot be read.
func (db *DB) Size() int64 {
	info, err := db.file.Stat()
	if err != nil {
		return 0
	}
	return info.Size()
}

// Commits counts the commits since the file was opened.
func (db *DB) Commits() int64 { return db.commits.Load() }

// Fault gives the error of the disk, or of a damaged file, if it failed the latest write.
func (db *DB) Fault() error {
	if fault := db.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// IsDiskFault reports an error of a full or failing disk. [IsDamage] is for a file that it has spoilt.
func IsDiskFault(err error) bool {
	cause, _ := errors.AsType[sqlite3.Error](err)
	switch cause.Code {
	case sqlite3.ErrFull, sqlite3.ErrIoErr, sqlite3.ErrCantOpen, sqlite3.ErrReadonly:
		return !showsDamage(err)
	}
	return false
}
