package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// reviewIfDoubtful picks, cheaply, the newly heard loans that the rules should
// look at: most concern nobody here.
func (s *Store) reviewIfDoubtful(tx *sqlite.Tx, loan circ.Loan) (bool, error) {
	late := loan.ID.Department() == s.here && s.Ready() // from the node that this one replaced
	clashes, err := sqlite.Value[bool](tx, `SELECT
		EXISTS (SELECT 1 FROM loans WHERE member = ?1 AND `+isOpen+` AND id >> 56 = ?2 AND id != ?3) OR
		EXISTS (SELECT 1 FROM loans WHERE unit = ?4 AND `+isOpen+` AND id != ?3) OR
		EXISTS (SELECT 1 FROM seizures WHERE unit = ?4)`, loan.Member, s.here, loan.ID, loan.Unit)
	if err != nil || !late && !clashes && !loan.ID.IsSplitOff() {
		return false, err
	}
	return true, tx.Exec("INSERT OR IGNORE INTO reviews VALUES (?)", loan.ID)
}

// ReviewAfterRecovery puts this department's open loans up for review, once
// for each recovery of the ledger, which may have undone their custody.
func (s *Store) ReviewAfterRecovery(recovery uint64) error {
	if done, err := sqlite.Value[uint64](s.q, "SELECT recovery FROM state"); err != nil || done == recovery {
		return err
	}
	return s.history.db.Write(func(tx *sqlite.Tx) error {
		if err := tx.Exec("INSERT OR IGNORE INTO reviews SELECT id FROM loans INDEXED BY loans_open WHERE "+isOpen+" AND id >> 56 = ?", s.here); err != nil {
			return err
		}
		return tx.Exec("UPDATE state SET recovery = ?", recovery)
	})
}

// UnknownAtSeizure reports a loan whose unit this department took by force
// without knowing of it.
func (r Reader) UnknownAtSeizure(l circ.Loan) (bool, error) {
	return sqlite.Value[bool](r.q, `SELECT 1 FROM seizures WHERE unit = ? AND keeper = ? AND known_loan < ?
		AND ? BETWEEN from_epoch AND until_epoch - 1`, l.Unit, l.ID.Department(), l.ID, l.Epoch)
}

// Reviews lists a page of the loans that may clash with this department's.
func (r Reader) Reviews(after circ.ID, most int) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+"WHERE id IN (SELECT loan FROM reviews WHERE loan > ? ORDER BY loan LIMIT ?) ORDER BY id", after, most)
}

// Reviewed takes a loan off that list.
func (tx *Tx) Reviewed(loan circ.ID) error {
	return tx.tx.Exec("DELETE FROM reviews WHERE loan = ?", loan)
}

// AccountReviews lists a page of the members whose account has got another node's payment or waiver.
func (r Reader) AccountReviews(after circ.MemberID, most int) ([]circ.MemberID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.MemberID], "SELECT member FROM account_reviews WHERE member > ? ORDER BY member LIMIT ?", after, most)
}

// AccountReviewed takes a member off that list.
func (tx *Tx) AccountReviewed(member circ.MemberID) error {
	return tx.tx.Exec("DELETE FROM account_reviews WHERE member = ?", member)
}

// EditReviews lists the first entries about members that may clash with another node's.
func (m Members) EditReviews(most int) ([]Written, error) {
	return sqlite.All(m.q, scanWritten, "SELECT entry, id FROM journal WHERE id IN (SELECT entry FROM edit_reviews LIMIT ?)", most)
}

// EditsReviewed takes entries off that list.
func (tx *MembersTx) EditsReviewed(entries []Written) error {
	return applyAll(nil, entries, func(w Written) error { return tx.tx.Exec("DELETE FROM edit_reviews WHERE entry = ?", w.ID) })
}

// OpenLoansBetween lists the open loans of the units whose ids lie between two.
func (r Reader) OpenLoansBetween(after, before circ.UnitID) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+"INDEXED BY loans_of_unit WHERE unit > ? AND unit < ? AND "+isOpen+" ORDER BY unit, id", after, before)
}

// Review puts a loan up for review.
func (tx *Tx) Review(loan circ.ID) error {
	return tx.tx.Exec("INSERT OR IGNORE INTO reviews VALUES (?)", loan)
}
