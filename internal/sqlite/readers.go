package sqlite

import (
	"errors"
	"sync"
)

// MaxReaders is how many queries run on one file at once.
const MaxReaders = 4

// ErrClosed says that the file is no longer open.
var ErrClosed = errors.New("the database is closed")

// readers are connections that read what is committed.
type readers struct {
	path  string
	slots chan struct{}
	mu    sync.Mutex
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
	return connect(r.path, "mode=ro&_cache_size=-4096")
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
	return db.use(func(c *Conn) error {
		if err := c.Exec("BEGIN"); err != nil {
			return err
		}
		return errors.Join(work(c), c.Exec("ROLLBACK"))
	})
}
