package sqlite

import (
	"errors"

	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/wake"
)

const (
	maxGroup = 64
	maxQueue = 4096
)

// ErrBusy says that more writes wait than the queue holds.
var ErrBusy = errors.New("too many writes are waiting for the disk: try again")

var (
	errPanicked = errors.New("the write ended in a panic")
	errShared   = errors.New("another write that shared this one's commit ended in a panic, so nothing was recorded: try again")
)

// Tx is a write transaction.
type Tx struct {
	*Conn
	hooks []func()
}

// OnCommit runs a function once the transaction is durable, before the next
// one begins.
func (tx *Tx) OnCommit(hook func()) { tx.hooks = append(tx.hooks, hook) }

// Stretch changes whenever writes may have been undone. While it stays, what a
// writer remembers of its own writes holds.
func (tx *Tx) Stretch() uint64 { return tx.stretch }

type write struct {
	work func(*Tx) error
	// decided says that work gives up only before it writes.
	decided bool
	tx      Tx
	err     error
	// panicked is a panic of the work or of its hooks, which may have run in another caller's goroutine.
	panicked *panics.Error
	done     chan struct{}
}

// Write runs work in a transaction, and returns once that is on the disk. If
// work fails, nothing of it stays. Writes that wait at one time share a commit.
// If work panics, it is undone in the same way, and the panic goes on in its own caller.
func (db *DB) Write(work func(*Tx) error) error { return db.write(&write{work: work}) }

// WriteDecided is Write for work that can fail after its first write only by a
// fault. That spares it a savepoint; such a fault fails all who share the commit.
func (db *DB) WriteDecided(work func(*Tx) error) error {
	return db.write(&write{work: work, decided: true})
}

func (db *DB) write(w *write) error {
	w.done = make(chan struct{})
	db.mu.Lock()
	if len(db.queue) >= maxQueue {
		db.mu.Unlock()
		return ErrBusy
	}
	db.queue = append(db.queue, w)
	db.mu.Unlock()

	db.await(w)
	if w.panicked != nil {
		w.panicked.Resume()
	}
	return w.err
}

// await returns once a write is done. The caller commits when it can, which spares a
// lone write two switches of goroutine.
func (db *DB) await(w *write) {
	for !wake.Fired(w.done) {
		select {
		case <-w.done:
		case db.turn <- struct{}{}:
			db.commit(db.takeGroup())
			<-db.turn
		}
	}
}

// try runs a write's work or one of its hooks, and keeps a panic for the write's own caller.
func (w *write) try(step func()) {
	if caught := panics.Try(step); caught != nil && w.panicked == nil {
		w.panicked = caught
	}
}

func (w *write) run() error {
	err := errPanicked
	w.try(func() { err = w.work(&w.tx) })
	return err
}

// failsAll reports an error after which SQLite may have ended the transaction.
func failsAll(err error) bool { return err != nil && (IsDiskFault(err) || IsDamage(err)) }

func (db *DB) takeGroup() []*write {
	db.mu.Lock()
	defer db.mu.Unlock()
	size := min(len(db.queue), maxGroup)
	group := db.queue[:size:size]
	db.queue = db.queue[size:]
	if len(db.queue) == 0 {
		db.queue = nil
	}
	return group
}

func (db *DB) commit(group []*write) {
	if len(group) == 0 {
		return
	}
	tx, err := db.writer, ErrClosed
	var before int
	if tx != nil {
		before = tx.writes
		err = panics.Catch(func() error { return runGroup(tx, group) })
	}
	switch {
	case err == nil:
		db.commits.Add(1)
		db.wrote(len(group), tx.writes-before)
		db.fault.Store(nil)
	case failsAll(err):
		db.fault.Store(&err)
	case errors.Is(err, errPanicked):
		err = errShared
	}
	if err != nil && tx != nil {
		_ = tx.Exec("ROLLBACK") // fails only where SQLite has already rolled back
	}
	for _, w := range group {
		if err != nil {
			w.err = err // even a refusal may rest on a write that is now undone
		}
		if w.err == nil {
			for _, hook := range w.tx.hooks {
				w.try(hook)
			}
		}
		close(w.done)
	}
}

func runGroup(tx *Conn, group []*write) error {
	for _, w := range group {
		w.tx.Conn = tx
	}
	tx.stretch++
	if err := tx.Exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	if len(group) == 1 {
		if err := group[0].run(); err != nil {
			return err
		}
		return tx.Exec("COMMIT")
	}
	for _, w := range group {
		if err := w.runInGroup(); err != nil {
			return err
		}
	}
	return tx.Exec("COMMIT")
}

// runInGroup gives an error only if the whole group must fail.
func (w *write) runInGroup() error {
	tx := &w.tx
	before := tx.writes
	if w.decided {
		w.err = w.run()
		if failsAll(w.err) || tx.writes != before {
			return w.err
		}
		return nil
	}
	if err := tx.Exec("SAVEPOINT one"); err != nil {
		return err
	}
	w.err = w.run()
	if failsAll(w.err) {
		return w.err
	} else if w.err != nil {
		tx.stretch++
		if err := tx.Exec("ROLLBACK TO one"); err != nil {
			return err
		}
	}
	return tx.Exec("RELEASE one")
}
