package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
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

// OnCommit runs a function once the transaction is durable, before any other begins.
func (tx *Tx) OnCommit(hook func()) { tx.tx.OnCommit(hook) }

// Receipt finds what a request id did, or nil.
func (tx *Tx) Receipt(requestID string) (*peerv1.Receipt, error) {
	return receiptIn(requestID, tx.tx, tx.store.members.db)
}

// Draft is a journal entry in the making.
type Draft struct {
	*peerv1.Entry
	id, minted circ.ID
}

// Draft begins this department's next entry. Append it before beginning another.
func (tx *Tx) Draft(now time.Time, actor string) (*Draft, error) {
	id, err := tx.store.history.nextID(tx.tx)
	return &Draft{&peerv1.Entry{At: wire.Micros(now), Actor: actor}, id, id}, err
}

// Append journals an entry and applies it.
func (tx *Tx) Append(d *Draft) error { return tx.store.history.append(tx.tx, d.id, d.Entry) }

func (d *Draft) mint() circ.ID {
	if d.minted++; d.minted-d.id > circ.MaxOrdinal {
		panic("store: more records in one entry than ids can number")
	}
	return d.minted
}

// Add puts a decision's effects in the entry, and gives the ids of its move
// and its request.
func (d *Draft) Add(unit circ.UnitID, e circ.Effects) (move, request circ.ID) {
	for _, loan := range e.Loans {
		if loan.ID == 0 {
			loan.ID = d.mint()
		}
		d.Loans = append(d.Loans, wire.FromLoan(loan))
	}
	if e.Move != nil {
		m := *e.Move
		m.ID = d.mint()
		move, d.Moves = m.ID, append(d.Moves, wire.FromMove(m))
	}
	if request = e.Awaits; e.Request != nil {
		r := *e.Request
		r.ID = d.mint()
		request, d.Requests = r.ID, append(d.Requests, wire.FromRequest(r))
	}
	if s := e.Seizure; s != nil {
		d.Seizures = append(d.Seizures, &peerv1.Seizure{
			Unit: int64(unit), Keeper: uint32(s.Keeper), FromEpoch: int64(s.From), UntilEpoch: int64(s.Until), KnownLoan: int64(s.Known),
		})
	}
	if !e.Seen.IsZero() {
		d.Sightings = append(d.Sightings, &peerv1.Sighting{Unit: int64(unit), At: wire.Micros(e.Seen)})
	}
	d.Exceptions = append(d.Exceptions, wire.Map(e.Exceptions, wire.FromException)...)
	return move, request
}

func (s *Store) applyHistory(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) (news bool, err error) {
	writer := id.Department()
	for _, loan := range e.GetLoans() {
		review, err := s.applyLoan(tx, writer, wire.Loan(loan))
		if err != nil {
			return false, err
		}
		news = news || review
	}
	for _, seen := range e.GetSightings() {
		err := tx.Exec("INSERT INTO sightings VALUES (?1, ?2) ON CONFLICT DO UPDATE SET at = max(at, ?2)", seen.GetUnit(), seen.GetAt())
		if err != nil {
			return false, err
		}
	}
	for _, exception := range e.GetExceptions() {
		if err := applyException(tx, writer, e.GetAt(), exception); err != nil {
			return false, err
		}
	}
	if err := applyRequests(tx, writer, e); err != nil {
		return false, err
	}
	news = news || len(e.GetRequests())+len(e.GetAnswers()) > 0
	if writer != s.here {
		return news, nil
	}
	if e.Stop != nil {
		tx.OnCommit(func() { s.stop.Store(e.Stop) })
		if err := tx.Exec("UPDATE state SET stop = ?", e.GetStop()); err != nil {
			return false, err
		}
	}
	return news || len(e.GetMoves())+len(e.GetSettlements()) > 0, applyOutbox(tx, e)
}
