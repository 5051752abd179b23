package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

const (
	selectLoans = "SELECT loan FROM loans "
	// isOpen must be spelt as in the index, or SQLite will not use that.
	isOpen = "returned = 9223372036854775807"
	// openLoanFacts are the columns of a [circ.OpenLoan]. The rules say what follows from them.
	openLoanFacts = "written_off, EXISTS (SELECT 1 FROM requests r WHERE open AND r.unit = loans.unit AND ends = loans.id)"
)

func scanLoan(rows *sqlite.Row) (circ.Loan, error) { return decoding(wire.Loan)(rows) }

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

// EverLent lists all the loans that a unit has had.
func (r Reader) EverLent(unit circ.UnitID) ([]circ.Loan, error) {
	return sqlite.All(r.q, scanLoan, selectLoans+"WHERE unit = ?", unit)
}

// openLoans reads the rows of a query whose last columns are openLoanFacts, and keeps
// the first few that a rule picks.
func openLoans[T any](q sqlite.Querier, scan func(row *sqlite.Row, facts ...any) (T, error), picks func(circ.OpenLoan) bool, most int,
	query string, args ...any,
) (picked []T, err error) {
	err = sqlite.Each(q, func(row *sqlite.Row) error {
		if len(picked) == most {
			return sqlite.ErrStop
		}
		var facts circ.OpenLoan
		one, err := scan(row, &facts.WrittenOff, &facts.HandedIn)
		if picks(facts) {
			picked = append(picked, one)
		}
		return err
	}, query, args...)
	return picked, err
}

const openLoansOfMember = ", " + openLoanFacts + " FROM loans WHERE member = ? AND " + isOpen

// Borrowed lists a page of the loans that a member still has, in all departments.
func (r Reader) Borrowed(member circ.MemberID, after circ.ID, most int) ([]circ.Loan, error) {
	return openLoans(r.q, decoding(wire.Loan), circ.OpenLoan.StillOut, most, "SELECT loan"+openLoansOfMember+" AND id > ? ORDER BY id", member, after)
}

// CountingLoans lists the open loans that count towards a member's limit.
func (r Reader) CountingLoans(member circ.MemberID) ([]circ.Loan, error) {
	return openLoans(r.q, decoding(wire.Loan), circ.OpenLoan.Counts, circ.MaxLimit+1, "SELECT loan"+openLoansOfMember, member)
}

// CountingUnits is [Reader.CountingLoans] for a desk that is lending. It gives only the
// units and their titles, which it can read from an index alone.
func (r Reader) CountingUnits(member circ.MemberID) ([]circ.Borrowed, error) {
	return openLoans(r.q, func(row *sqlite.Row, facts ...any) (b circ.Borrowed, err error) {
		err = row.Scan(append([]any{&b.Unit, &b.Title}, facts...)...)
		return b, err
	}, circ.OpenLoan.Counts, circ.MaxLimit+1, "SELECT unit, title"+openLoansOfMember, member)
}

const dueBy = " FROM loans INDEXED BY loans_open WHERE " + isOpen + " AND id >> 56 = ? AND due <= ?"

// Debtors lists a page of the members who have a department's open loan that is due by a day.
// Whether such a loan calls for a notice is for the rules to say.
func (r Reader) Debtors(lender circ.Code, day circ.Date, after circ.MemberID, most int) ([]circ.MemberID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.MemberID], "SELECT DISTINCT member"+dueBy+" AND member > ? ORDER BY member LIMIT ?", lender, day, after, most)
}

// DueBy lists a page of the units that a department has lent, and that are due by a day.
func (r Reader) DueBy(lender circ.Code, day circ.Date, after circ.UnitID, most int) ([]circ.UnitID, error) {
	return openLoans(r.q, func(row *sqlite.Row, facts ...any) (unit circ.UnitID, err error) {
		err = row.Scan(append([]any{&unit}, facts...)...)
		return unit, err
	}, circ.OpenLoan.Counts, most, "SELECT unit, "+openLoanFacts+dueBy+" AND unit > ? ORDER BY unit", lender, day, after)
}

// LentUnits lists a page of the units that have an open loan in any department.
func (r Reader) LentUnits(after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID],
		"SELECT DISTINCT unit FROM loans INDEXED BY loans_of_unit WHERE unit > ? AND "+isOpen+" ORDER BY unit LIMIT ?", after, most)
}
