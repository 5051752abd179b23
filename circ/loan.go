package circ

import (
	"cmp"
	"time"
)

// Status is what a desk shows for a unit or a reservation.
type Status string

// The statuses of COBISS.
const (
	Free        Status = "free"
	Lent        Status = "C"
	ReadingRoom Status = "S"
	Hosted      Status = "D"
	Held        Status = "B"
	Ordered     Status = "O"
	Queued      Status = "R"
	Waiting     Status = "W"
	WrittenOff  Status = "L"
)

// Loan is a unit's loan to a member, open or ended.
type Loan struct {
	// ID is zero until the loan is stored.
	ID     ID
	Unit   UnitID
	Title  TitleID
	Member MemberID
	// Category and Material are those of the day, for statistics that outlive the member.
	Category Category
	Material Material
	// Epoch is that of the custody under which the loan was made.
	Epoch Epoch
	// Status is Lent, ReadingRoom or WrittenOff.
	Status Status
	// ReadingRoom says that it began as S, also after a write-off.
	ReadingRoom bool
	Lent        time.Time
	Due         Date
	Renewals    []Extension
	WrittenOff  time.Time
	// Fine is what lateness has cost, up to the return or the latest renewal.
	Fine Amount
	// Charge is what its write-off cost.
	Charge Amount
	// Returned is zero while the loan is open.
	Returned   time.Time
	ReturnedAt Code
	// Recorded is when the desk made the loan; Lent may be back-dated.
	Recorded time.Time
	// Limit is the member's limit as the desk saw it.
	Limit Limit
	// Waived lists the checks that a clerk overrode or answered yes to.
	Waived []Reason
	// Stop and ReturnStop are where a bookmobile stood.
	Stop, ReturnStop string
	// Revised is when a kiosk last cancelled something of it, and Void says that was the loan itself.
	Revised time.Time
	Void    bool
	// Copy is the unit's number, by which the loan finds its copy if a recovery takes the unit out of the
	// ledger. LedgerIndex is the last entry in the lender's replica. A loan made at level 1 has neither.
	Copy        string
	LedgerIndex uint64
}

// newLoan completes a loan that is about to be made with what it takes from the unit.
func (u Unit) newLoan(l Loan) Loan {
	l.Unit, l.Title, l.Material, l.Epoch = u.ID, u.Copy.Title.ID, u.Copy.Material, u.Custody.Epoch
	if u.LedgerIndex != 0 {
		l.Copy, l.LedgerIndex = u.Name(), u.LedgerIndex
	}
	return l
}

// Extension is one renewal of a loan.
type Extension struct {
	At time.Time
	// Due is the date that it replaced.
	Due  Date
	Stop string
}

// Renewed gives the time of the latest renewal, or zero.
func (l Loan) Renewed() time.Time {
	if len(l.Renewals) == 0 {
		return time.Time{}
	}
	return l.Renewals[len(l.Renewals)-1].At
}

// OnlyWrittenOff reports a loan that was made only to write a unit off against its host.
func (l Loan) OnlyWrittenOff() bool { return l.Member.Department() != 0 }

// Open reports that the unit has not come back.
func (l Loan) Open() bool { return l.Returned.IsZero() }

// Supersedes orders two versions of one loan the same way on every node,
// whichever came first: a revision beats what it undid, a return beats none, and
// an earlier return a later.
func (l Loan) Supersedes(other Loan) bool {
	if !l.Revised.Equal(other.Revised) {
		return l.Revised.After(other.Revised)
	}
	if l.Open() != other.Open() {
		return other.Open()
	}
	return cmp.Or(
		other.Returned.Compare(l.Returned),
		l.WrittenOff.Compare(other.WrittenOff),
		cmp.Compare(len(l.Renewals), len(other.Renewals)),
		cmp.Compare(l.Due, other.Due),
		l.Renewed().Compare(other.Renewed()),
		cmp.Compare(l.ReturnedAt, other.ReturnedAt),
		cmp.Compare(other.Fine, l.Fine),
	) > 0
}

func (l Loan) endedAt(at time.Time, where Code) Loan {
	l.Returned, l.ReturnedAt = latest(at, l.Lent), where
	return l
}

// compareLoans gives the order in which a unit's loans were made, without
// trusting any clock.
func compareLoans(a, b Loan) int {
	// A history that was split off has ended, so all that a real node does may come after it.
	isReal := func(l Loan) int {
		if l.ID.IsSplitOff() {
			return 0
		}
		return 1
	}
	return cmp.Or(cmp.Compare(a.Epoch, b.Epoch), isReal(a)-isReal(b), cmp.Compare(a.ID, b.ID))
}
