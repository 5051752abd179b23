package store

import (
	"database/sql"
	"math"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

const (
	selectLoans = `SELECT id, unit, title, member, category, epoch, status, lent, due, renewals, renewed,
		returned, returned_at, recorded, loan_limit, waived, stop FROM loans `
	// isOpen must be spelt as in the index, or SQLite will not use that.
	isOpen = "returned = 9223372036854775807"
	// notHandedIn leaves out a loan whose return the keeper has yet to hear of.
	notHandedIn = "NOT EXISTS (SELECT 1 FROM requests r WHERE open AND r.unit = loans.unit AND ends = loans.id)"
)

func scanLoan(rows *sql.Rows) (l circ.Loan, err error) {
	var lent, renewed, returned, recorded int64
	var limit int
	var waived string
	err = rows.Scan(&l.ID, &l.Unit, &l.Title, &l.Member, &l.Category, &l.Epoch, &l.Status, &lent, &l.Due,
		&l.Renewals, &renewed, &returned, &l.ReturnedAt, &recorded, &limit, &waived, &l.Stop)
	l.Lent, l.Renewed, l.Recorded = wire.Time(lent), wire.Time(renewed), wire.Time(recorded)
	if returned != math.MaxInt64 {
		l.Returned = wire.Time(returned)
	}
	if limit >= 0 {
		l.Limit = circ.AtMost(limit)
	}
	l.Waived = wire.Map(strings.Fields(waived), func(r string) circ.Reason { return circ.Reason(r) })
	return l, err
}

func putLoan(tx *sqlite.Tx, l circ.Loan) error {
	returned, limit := wire.Micros(l.Returned), -1
	if l.Open() {
		returned = math.MaxInt64
	}
	if l.Limit.Set {
		limit = l.Limit.Most
	}
	waived := strings.Join(wire.Map(l.Waived, func(r circ.Reason) string { return string(r) }), " ")
	return tx.Exec("INSERT OR REPLACE INTO loans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		l.ID, l.Unit, l.Title, l.Member, l.Category, l.Epoch, l.Status, wire.Micros(l.Lent), l.Due,
		l.Renewals, wire.Micros(l.Renewed), returned, l.ReturnedAt, wire.Micros(l.Recorded), limit, waived, l.Stop)
}

// applyLoan merges a version of a loan, and reports whether it needs a review.
func (s *Store) applyLoan(tx *sqlite.Tx, writer circ.Code, loan circ.Loan) (review bool, err error) {
	stored, known, err := Reader{tx}.Loan(loan.ID)
	// Another department may end a loan, having taken its unit by force, and no more.
	if err != nil || known && !loan.Supersedes(stored) || loan.Open() && loan.ID.Department() != writer {
		return false, err
	}
	if err := putLoan(tx, loan); err != nil || known || writerOf(loan.ID) == s.self() {
		return false, err
	}
	return s.reviewIfDoubtful(tx, loan)
}

// Loan finds a loan by its id.
func (r Reader) Loan(id circ.ID) (circ.Loan, bool, error) {
	return sqlite.First(r.q, scanLoan, selectLoans+"WHERE id = ?", id)
}

// LoansOf gives a unit's open loans, those that ended after a time, and the
// one before them. With a zero time, that is the last one to end.
func (r Reader) LoansOf(unit circ.UnitID, after time.Time) (loans []circ.Loan, err error) {
	err = sqlite.Each(r.q, func(rows *sql.Rows) error {
		loan, err := scanLoan(rows)
		loans = append(loans, loan)
		if err == nil && !loan.Open() && (after.IsZero() || !loan.Returned.After(after)) {
			return sqlite.ErrStop
		}
		return err
	}, selectLoans+"WHERE unit = ? ORDER BY returned DESC, id DESC", unit)
	return loans, err
}

// Borrowed lists a page of a member's open loans, in all departments.
func (r Reader) Borrowed(member circ.MemberID, after circ.ID, most int) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+"WHERE member = ? AND "+isOpen+" AND id > ? AND "+notHandedIn+" ORDER BY id LIMIT ?",
		member, after, most)
}

// Seen gives when a keeper last had a unit in hand, apart from its loans.
func (r Reader) Seen(unit circ.UnitID) (time.Time, error) {
	at, err := sqlite.Value[int64](r.q, "SELECT at FROM sightings WHERE unit = ?", unit)
	return wire.Time(at), err
}
