package store

import (
	"errors"

	"github.com/kolo-circ/kolo/circ"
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

func (s *Store) applyHistory(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) (news bool, err error) {
	writer := id.Department()
	// A department numbers its own records, and no other's.
	own := func(record int64) bool { return circ.ID(record).Department() == writer }
	err = applyAll(err, e.GetLoans(), func(l *peerv1.Loan) error {
		review, err := s.applyLoan(tx, id, l)
		news = news || review
		return err
	})
	err = applyAll(err, e.GetSightings(), func(seen *peerv1.Sighting) error {
		return tx.Exec("INSERT INTO sightings VALUES (?1, ?2) ON CONFLICT DO UPDATE SET at = max(at, ?2)", seen.GetUnit(), seen.GetAt())
	})
	err = applyAll(err, e.GetReservations(), func(r *peerv1.Reservation) error { return s.applyReservation(tx, writer, r) })
	err = applyAll(err, e.GetRemarks(), func(r *peerv1.Remark) error { return applyRemark(tx, r) })
	err = applyAll(err, e.GetExceptions(), func(x *peerv1.Exception) error { return applyException(tx, writer, e.GetAt(), x) })
	err = applyAll(err, e.GetPostings(), func(p *peerv1.Posting) error {
		if !own(p.GetId()) {
			return nil
		}
		return applyPosting(tx, p)
	})
	err = applyAll(err, e.GetUses(), func(u *peerv1.Use) error {
		if !own(u.GetId()) {
			return nil
		}
		return applyUse(tx, u)
	})
	if err == nil {
		err = errors.Join(applyMoves(tx, writer, e), applyRequests(tx, writer, e))
	}
	if vote := e.GetErasureVote(); vote != nil && err == nil {
		news, err = true, tx.Exec("INSERT INTO votes VALUES (?, ?)", vote.GetRun(), id)
	}
	news = news || len(e.GetRequests())+len(e.GetAnswers()) > 0
	if err != nil || writer != s.here {
		return news, err
	}
	return news || len(e.GetMoves())+len(e.GetSettlements()) > 0, s.applyOwn(tx, id, e)
}

// applyOwn applies what concerns only the department that wrote it.
func (s *Store) applyOwn(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) error {
	err := applyAll(applyOutbox(tx, e), e.GetNotices(), func(n *peerv1.Notice) error {
		tx.OnCommit(s.Noticed.Notify)
		return applyNotice(tx, n)
	})
	switch {
	case err != nil:
	case e.Stop != nil:
		tx.OnCommit(func() { s.stop.Store(e.Stop) })
		err = tx.Exec("UPDATE state SET stop = ?", e.GetStop())
	case e.GetPullList() != nil:
		err = applyPullList(tx, id, e.GetPullList())
	case e.GetRouting() != nil:
		err = put(tx, "INSERT INTO routings VALUES (?2, ?3, ?1) ON CONFLICT DO UPDATE SET entry = ?3, routing = ?1 WHERE ?3 > entry",
			e.GetRouting(), e.GetRouting().GetTitle(), id)
	case e.GetFollows() != 0:
		err = tx.Exec("INSERT OR IGNORE INTO followers VALUES (?, ?)", e.GetFollows(), id)
	case e.GetDayDone() != 0:
		err = tx.Exec("INSERT OR IGNORE INTO days_done VALUES (?)", e.GetDayDone())
	}
	return err
}
