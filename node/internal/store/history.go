package store

import (
	"errors"

	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Tx is a transaction on the history book.
type Tx struct {
	Reader
	store *Store
	tx    *sqlite.Tx
}

// Write runs work in one durable transaction.
func (s *Store) Write(work func(*Tx) error) error {
	return s.history.db.Write(func(tx *sqlite.Tx) error { return work(&Tx{Reader{tx}, s, tx}) })
}

// WriteDecided is Write for work that decides before it stores. See [sqlite.DB.WriteDecided].
func (s *Store) WriteDecided(work func(*Tx) error) error {
	return s.history.db.WriteDecided(func(tx *sqlite.Tx) error { return work(&Tx{Reader{tx}, s, tx}) })
}

// OnCommit runs a function once the transaction is durable, before any other begins.
func (tx *Tx) OnCommit(hook func()) { tx.tx.OnCommit(hook) }

// Receipt finds what a request id did, or nil.
func (tx *Tx) Receipt(requestID string) (*peerv1.Receipt, error) {
	if tx.store.memberIDs.mayHave(requestID) {
		return receiptIn(requestID, tx.tx, tx.store.members.db)
	}
	entry, err := tx.Recorded(requestID)
	return entry.GetReceipt(), err
}

// ErrTooMuch says that one call made more records than an entry can number.
var ErrTooMuch = errors.New("one call cannot record so much: split it")

func scanEntry(rows *sqlite.Row) (*peerv1.Entry, error) {
	return decoding(same[*peerv1.Entry])(rows)
}
