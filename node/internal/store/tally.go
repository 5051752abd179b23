package store

import (
	"sync"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// Tally counts the loans that this node has made, through whatever interface.
// It reads the new rows when it is asked, so a loan pays nothing for it.
type Tally struct {
	store *Store
	mu    sync.Mutex
	// through is the last entry that has been counted.
	through uint32
	loans   uint64
}

// NewTally starts a tally from the beginning of the node's journal.
func (s *Store) NewTally() *Tally { return &Tally{store: s} }

// Count gives the number so far.
func (t *Tally) Count() (uint64, error) {
	const stretch = 5000 // an open read stops the WAL from being reused
	t.mu.Lock()
	defer t.mu.Unlock()
	self := t.store.self()
	for head := t.store.Head(federation.Journal{Book: federation.History, Node: self}); t.through < head; {
		last := min(head, t.through+stretch)
		more, err := sqlite.Value[uint64](t.store.q, "SELECT count(*) FROM loans WHERE id BETWEEN ? AND ?",
			entryID(self, t.through+1), entryID(self, last)+circ.MaxOrdinal)
		if err != nil {
			return t.loans, err
		}
		t.through, t.loans = last, t.loans+more
	}
	return t.loans, nil
}
