package store

import (
	"cmp"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// A record that its journal is not known to have had the right to write is kept aside: it stays in its
// entry, and changes no table. The rules of that are in circ/journal_rights.go. Most such records only
// wait for another journal, or for the ledger, and are applied when that has come.

// Ledger is what the store asks of the node's replica.
type Ledger interface {
	Library() *circ.Library
	RecoveredAt() uint64
	Keeping(unit circ.UnitID, department circ.Code) (circ.Keeping, error)
}

// SetLedger names the replica. Call it before any write. A store without one acts as at level 1.
func (s *Store) SetLedger(ledger Ledger) { s.ledger = ledger }

// noLedger is the replica of a store that has been given none.
type noLedger struct{}

func (noLedger) Library() *circ.Library                               { return &circ.Library{Level: circ.Level1} }
func (noLedger) RecoveredAt() uint64                                  { return 0 }
func (noLedger) Keeping(circ.UnitID, circ.Code) (circ.Keeping, error) { return circ.Keeping{}, nil }

// Aside names a record that is kept aside.
type Aside struct {
	// Record is the id of the loan, the reservation or the request that it is about.
	Record, Entry circ.ID
	// Listed says that an exception tells of it.
	Listed bool
}

// Judgement is whether a record that is kept aside may be applied now, and what it is about.
type Judgement struct {
	circ.Right
	Unit   circ.UnitID
	Member circ.MemberID
}

func (a *applying) keepAside(record circ.ID) error {
	a.news = true
	return a.tx.Exec("INSERT OR IGNORE INTO aside (record, entry) VALUES (?, ?)", record, a.ID)
}

// awaiting judges a change to a record that this node lacks. It cannot be about a real one if the entry that would have made that is here.
func awaiting(q sqlite.Querier, record circ.ID) (Judgement, error) {
	hasEntry, err := sqlite.Value[bool](q, "SELECT 1 FROM journal WHERE id = ?", entryID(writerOf(record), record.Sequence()))
	if hasEntry {
		return Judgement{Right: circ.Denied}, err
	}
	return Judgement{Right: circ.NotYetKnown}, err
}

func (s *Store) judgeLoan(q sqlite.Querier, writer circ.Code, version circ.Loan) (Judgement, error) {
	stored, known, err := Reader{q}.Loan(version.ID)
	switch {
	case err != nil, !known && version.OpensOrRenews():
		return Judgement{circ.Denied, version.Unit, version.Member}, err
	case !known:
		return awaiting(q, version.ID)
	case !version.Supersedes(stored) && !version.OpensOrRenews():
		return Judgement{Right: circ.Granted}, nil // it changes nothing
	}
	keeping, err := s.ledger.Keeping(stored.Unit, writer)
	return Judgement{s.ledger.Library().RightToChange(writer, version, stored, keeping), stored.Unit, stored.Member}, err
}

func (s *Store) judgeReservation(writer circ.Code, version circ.Reservation) Judgement {
	return Judgement{s.ledger.Library().RightToEnd(writer, version, s.ledger.RecoveredAt()), version.Unit, version.Member}
}

func (s *Store) judgeAnswer(q sqlite.Querier, writer circ.Code, answer circ.Answer) (Judgement, error) {
	// This department's own answer always holds here, or its desk would answer again.
	isOwn := writer == s.here || answer.Request.MintedBy(writer)
	asked, known, err := Reader{q}.Exchange(answer.Request)
	switch {
	case err != nil:
		return Judgement{}, err
	case isOwn && (known || answer.AskedAt.IsZero()), known && !answer.IsFor(asked.Request):
		return Judgement{Right: circ.Granted}, nil
	case !known:
		j, err := awaiting(q, answer.Request)
		if j.Right == circ.Denied && !answer.AskedAt.IsZero() {
			j.Right = circ.Granted // it is void, and changes nothing
		}
		return j, err
	}
	var keeping circ.Keeping
	if asked.Kind.Addressing() == circ.ToKeeper && asked.LedgerIndex != 0 {
		keeping, err = s.ledger.Keeping(asked.Unit, writer)
	}
	return Judgement{s.ledger.Library().RightToAnswer(writer, asked.Request, keeping), asked.Unit, asked.Member}, err
}

// KeptAside lists a page of the records that are kept aside, by their entries.
func (r Reader) KeptAside(after circ.ID, most int) ([]Aside, error) {
	return sqlite.All(r.q, scanAside, `SELECT record, entry, listed FROM aside
		WHERE entry IN (SELECT DISTINCT entry FROM aside WHERE entry > ? ORDER BY entry LIMIT ?) ORDER BY entry, record`, after, most)
}

func scanAside(row *sqlite.Row) (a Aside, err error) {
	err = row.Scan(&a.Record, &a.Entry, &a.Listed)
	return a, err
}

// only gives an entry with nothing but its loans, reservations and answers that are about one record.
func only(q sqlite.Querier, aside Aside) (Written, error) {
	whole, _, err := sqlite.First(q, scanEntry, "SELECT entry FROM journal WHERE id = ?", aside.Entry)
	id := int64(aside.Record)
	return Written{&peerv1.Entry{
		At:           whole.GetAt(),
		Loans:        slices.DeleteFunc(whole.GetLoans(), func(l *peerv1.Loan) bool { return l.GetId() != id }),
		Reservations: slices.DeleteFunc(whole.GetReservations(), func(r *peerv1.Reservation) bool { return r.GetId() != id }),
		Answers:      slices.DeleteFunc(whole.GetAnswers(), func(a *peerv1.Answer) bool { return a.GetRequest() != id }),
	}, aside.Entry}, err
}

// Judge says how a record that is kept aside stands now.
func (s *Store) Judge(aside Aside) (Judgement, error) { return s.judge(s.q, aside) }

// Judge is [Store.Judge] within a transaction.
func (tx *Tx) Judge(aside Aside) (Judgement, error) { return tx.store.judge(tx.tx, aside) }

func (s *Store) judge(q sqlite.Querier, aside Aside) (j Judgement, _ error) {
	w, err := only(q, aside)
	var all []Judgement
	for _, version := range wire.Map(w.GetLoans(), wire.Loan) {
		one, loanErr := s.judgeLoan(q, w.writer(), version)
		all, err = append(all, one), cmp.Or(err, loanErr)
	}
	for _, version := range wire.Map(w.GetReservations(), wire.Reservation) {
		all = append(all, s.judgeReservation(w.writer(), version))
	}
	for _, answer := range wire.Map(w.GetAnswers(), wire.Answer) {
		one, answerErr := s.judgeAnswer(q, w.writer(), answer)
		all, err = append(all, one), cmp.Or(err, answerErr)
	}
	if len(all) == 0 {
		return Judgement{Right: circ.Denied}, err // a record of another kind, under another department's id
	}
	return slices.MaxFunc(all, func(a, b Judgement) int { return cmp.Compare(a.Right, b.Right) }), err
}

// ApplyIfGranted applies a record that is kept aside, if its journal is now known to have had the right.
func (tx *Tx) ApplyIfGranted(aside Aside) error {
	tx.OnCommit(tx.store.News.Notify)
	return tx.store.applyIfGranted(tx.tx, aside)
}

func (s *Store) applyIfGranted(tx *sqlite.Tx, aside Aside) error {
	if j, err := s.judge(tx, aside); err != nil || j.Right != circ.Granted {
		return err
	}
	w, err := only(tx, aside)
	if err := cmp.Or(err, tx.Exec("DELETE FROM aside WHERE record = ? AND entry = ?", aside.Record, aside.Entry)); err != nil {
		return err
	}
	_, err = s.history.apply(tx, w)
	return err
}

// applyAwaiting applies what was kept aside only because a loan or a request had not come yet.
func (a *applying) applyAwaiting(record circ.ID) error {
	waiting, err := sqlite.All(a.tx, scanAside, "SELECT record, entry, listed FROM aside WHERE record = ?", record)
	a.news = a.news || len(waiting) > 0
	return applyAll(err, waiting, func(aside Aside) error { return a.store.applyIfGranted(a.tx, aside) })
}

// MarkListed notes that an exception tells of a record that is kept aside.
func (tx *Tx) MarkListed(aside Aside) error {
	return tx.tx.Exec("UPDATE aside SET listed = 1 WHERE record = ? AND entry = ?", aside.Record, aside.Entry)
}

func hasAside(q sqlite.Querier, entry circ.ID) (bool, error) {
	return sqlite.Value[bool](q, "SELECT 1 FROM aside WHERE entry = ?", entry)
}
