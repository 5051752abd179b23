package store

import (
	"math"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const (
	selectLoans = "SELECT loan FROM loans "
	// isOpen must be spelt as in the index, or SQLite will not use that.
	isOpen = "returned = 9223372036854775807"
	// notHandedIn leaves out a loan whose return the keeper has yet to hear of.
	notHandedIn = "NOT EXISTS (SELECT 1 FROM requests r WHERE open AND r.unit = loans.unit AND ends = loans.id)"
)

func scanLoan(rows *sqlite.Row) (circ.Loan, error) { return decoding(wire.Loan)(rows) }

// applyLoan merges a version of a loan, and reports whether it needs a review.
func (s *Store) applyLoan(tx *sqlite.Tx, entry circ.ID, encoded *peerv1.Loan) (review bool, err error) {
	loan, writer := wire.Loan(encoded), entry.Department()
	// Another department may end a loan, having taken its unit by force, or write it off, and no more.
	if loan.Open() && loan.ID.Department() != writer && loan.Status != circ.WrittenOff {
		return false, nil
	}
	var holds circ.Loan
	var known bool
	if madeNow := loan.ID > entry && writerOf(entry) == s.self() && writerOf(loan.ID) == s.self(); !madeNow {
		holds, known, err = Reader{tx}.Loan(loan.ID)
	}
	if err == nil && (!known || loan.Supersedes(holds)) {
		err = putLoan(tx, loan, encoded, known)
	}
	if err != nil || known || writerOf(loan.ID) == s.self() {
		return false, err
	}
	return s.reviewIfDoubtful(tx, loan)
}

// putLoan tries a plain insert where it may do: to replace, SQLite first copies every page that it touches.
func putLoan(tx *sqlite.Tx, loan circ.Loan, record *peerv1.Loan, known bool) error {
	const into = " INTO loans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
	returned := wire.Micros(loan.Returned)
	if loan.Open() {
		returned = math.MaxInt64
	}
	encoded, err := encode(record)
	if err != nil {
		return err
	}
	row := []any{loan.ID, loan.Unit, loan.Title, loan.Member, wire.Micros(loan.Lent), loan.Due, returned, loan.Status == circ.WrittenOff, loan.Fine, encoded}
	if !known {
		if added, err := tx.Change("INSERT OR IGNORE"+into, row...); added || err != nil {
			return err
		}
	}
	return tx.Exec("INSERT OR REPLACE"+into, row...)
}

// Loan finds a loan by its id.
func (r Reader) Loan(id circ.ID) (circ.Loan, bool, error) {
	return sqlite.First(r.q, scanLoan, selectLoans+"WHERE id = ?", id)
}

// LoansOf gives a unit's open loans, those that ended after a time, and the
// one before them. With a zero time, that is the last one to end.
func (r Reader) LoansOf(unit circ.UnitID, after time.Time) (loans []circ.Loan, err error) {
	err = sqlite.Each(r.q, func(rows *sqlite.Row) error {
		loan, err := scanLoan(rows)
		loans = append(loans, loan)
		if err == nil && !loan.Open() && (after.IsZero() || !loan.Returned.After(after)) {
			return sqlite.ErrStop
		}
		return err
	}, selectLoans+"WHERE unit = ? ORDER BY returned DESC, id DESC", unit)
	return loans, err
}

// Has says which kinds of record a unit has, in one query: most have none of them.
type Has struct{ Requests, Moves, Queue, Remarks, Loans bool }

// Has looks at a unit, and at its copy.
func (r Reader) Has(unit circ.UnitID, inventoryNumber string) (has Has, _ error) {
	err := sqlite.Each(r.q, func(row *sqlite.Row) error {
		return row.Scan(&has.Requests, &has.Moves, &has.Queue, &has.Remarks, &has.Loans)
	}, `SELECT EXISTS (SELECT 1 FROM requests WHERE open AND unit = ?1), EXISTS (SELECT 1 FROM outbox WHERE unit = ?1),
		EXISTS (SELECT 1 FROM reservations WHERE unit = ?1 AND stands), EXISTS (SELECT 1 FROM remarks WHERE copy = ?2),
		EXISTS (SELECT 1 FROM loans WHERE unit = ?1)`, unit, inventoryNumber)
	return has, err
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

const counting = "WHERE member = ? AND " + isOpen + " AND NOT written_off AND " + notHandedIn + " LIMIT ?"

// Counting lists the open loans that count towards a member's limit.
func (r Reader) Counting(member circ.MemberID) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+counting, member, circ.MaxLimit+1)
}

// Weighing gives what a new loan needs of those, from the index alone.
func (r Reader) Weighing(member circ.MemberID) ([]circ.Borrowed, error) {
	return sqlite.All(r.q, func(row *sqlite.Row) (b circ.Borrowed, err error) {
		err = row.Scan(&b.Unit, &b.Title)
		return b, err
	}, "SELECT unit, title FROM loans "+counting, member, circ.MaxLimit+1)
}

// EverLent lists all the loans that a unit has had.
func (r Reader) EverLent(unit circ.UnitID) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+"WHERE unit = ?", unit)
}

const dueBy = " FROM loans INDEXED BY loans_open WHERE " + isOpen + " AND NOT written_off AND id >> 56 = ? AND due <= ? AND " + notHandedIn

// Debtors lists a page of the members who have a department's loan that is due by a day.
func (r Reader) Debtors(lender circ.Code, day circ.Date, after circ.MemberID, most int) ([]circ.MemberID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.MemberID], "SELECT DISTINCT member"+dueBy+" AND member > ? ORDER BY member LIMIT ?", lender, day, after, most)
}

// DueBy lists a page of the units that a department has lent, due by a day.
func (r Reader) DueBy(lender circ.Code, day circ.Date, after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID], "SELECT unit"+dueBy+" AND unit > ? ORDER BY unit LIMIT ?", lender, day, after, most)
}
