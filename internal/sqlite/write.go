package sqlite

import "errors"

const (
	maxGroup = 64
	maxQueue = 4096
)

// ErrBusy says that more writes wait than the queue holds.
var ErrBusy = errors.New("too many writes are waiting for the disk: try again")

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
	done    chan struct{}
}

// Write runs work in a transaction, and returns once that is on the disk. If
// work fails, nothing of it stays. Writes that wait at one time share a commit.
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

	// The caller commits when it can, which spares a lone write two switches
	// of goroutine.
	for {
		select {
		case <-w.done:
			return w.err
		default:
		}
		select {
		case <-w.done:
			return w.err
		case db.turn <- struct{}{}:
			db.commit(db.takeGroup())
			<-db.turn
		}
	}
}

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
		err = runGroup(tx, group)
	}
	switch {
	case err == nil:
		db.commits.Add(1)
		db.wrote(len(group), tx.writes-before)
		db.fault.Store(nil)
	case IsDiskFault(err):
		db.fault.Store(&err)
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
				hook()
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
		if err := group[0].work(&group[0].tx); err != nil {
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
		w.err = w.work(tx)
		if IsDiskFault(w.err) || tx.writes != before {
			return w.err
		}
		return nil
	}
	if err := tx.Exec("SAVEPOINT one"); err != nil {
		return err
	}
	w.err = w.work(tx)
	if IsDiskFault(w.err) {
		return w.err
	} else if w.err != nil {
		tx.stretch++
		if err := tx.Exec("ROLLBACK TO one"); err != nil {
			return err
		}
	}
	return tx.Exec("RELEASE one")
}
