package sqlite

import (
	"context"
	"errors"
	"sync"
)

// MaxReaders is how many queries run on one file at once.
const MaxReaders = 4

// ErrClosed says that the file is no longer open.
var ErrClosed = errors.New("the database is closed")

// readers are connections that read what is committed.
type readers struct {
	path      string
	condition *condition
	slots     chan struct{}
	mu        sync.Mutex
	// idle is a stack, so that the connection with the warmest cache goes first.
	idle   []*Conn
	closed bool
}

func (r *readers) use(work func(*Conn) error) error {
	r.slots <- struct{}{}
	defer func() { <-r.slots }()
	c, err := r.take()
	if err != nil {
		return err
	}
	defer func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.idle = append(r.idle, c)
	}()
	return work(c)
}

func (r *readers) take() (*Conn, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch last := len(r.idle) - 1; {
	case r.closed:
		return nil, ErrClosed
	case last >= 0:
		c := r.idle[last]
		r.idle = r.idle[:last]
		return c, nil
	}
	return connect(r.path, "mode=ro&_cache_size=-4096", r.condition)
}

// close waits for the running reads.
func (r *readers) close() (err error) {
	for range MaxReaders {
		r.slots <- struct{}{}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.idle {
		err = errors.Join(err, c.Close())
	}
	r.idle, r.closed = nil, true
	for range MaxReaders {
		<-r.slots
	}
	return err
}

// Read runs many small queries on one state of the file, which spares each its
// locks. work must not use the DB itself, and must be short.
func (db *DB) Read(work func(Querier) error) error {
	return db.use(func(c *Conn) (err error) {
		if err := c.Exec("BEGIN"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, c.Exec("ROLLBACK")) }()
		return work(c)
	})
}

// readAtLength lends a connection of its own to work that reads the whole file. That leaves
// the pool to the desk, and reads the disk, where a pooled connection would read its cache.
func (db *DB) readAtLength(ctx context.Context, work func(*Conn) error) (err error) {
	release, err := db.awaitWholeFile(ctx)
	if err != nil {
		return err
	}
	defer release()
	c, err := connect(db.path, "mode=ro", db.condition)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.Close()) }()
	return work(c)
}

// awaitWholeFile waits until no other work has the whole file in hand, and gives what ends this one's hold.
func (db *DB) awaitWholeFile(ctx context.Context) (release func(), _ error) {
	select {
	case db.wholeFile <- struct{}{}:
		return func() { <-db.wholeFile }, nil
	case <-db.closing:
		return nil, ErrClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
