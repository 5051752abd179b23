package circ

import (
	"slices"
	"time"
)

// Facts are what one node has stored about a unit.
type Facts struct {
	ID    UnitID
	Copy  Copy
	Label Label
	// Parts are a kit's, in order.
	Parts []Part
	// Ledger is the custody in the node's replica.
	Ledger Custody
	// Belongs is the department that the copy's location belongs to. If that is not the unit's home, a
	// [MoveRehome] will make it so. It is zero for a unit that the catalogue no longer has.
	Belongs Code
	// LedgerIndex is the last entry in the replica. It is zero at level 1, where no record may hold it.
	LedgerIndex uint64
	// RecoveredAt is the index at which the ledger was last recovered, or zero.
	RecoveredAt uint64
	// Undone says that a recovery has taken the unit out of the ledger. It is then known from its
	// loan alone, whose lender stands in as its home for as long as the loan is open.
	Undone bool
	// Outbox has the node's own unsettled moves, in order.
	Outbox []Move
	// Loans has every open loan, and at least the last one to end.
	Loans []Loan
	// Requests are those not yet settled, oldest first.
	Requests []Request
	// Seen is when a keeper last had the unit in hand, apart from its loans.
	Seen time.Time
	// Queue has the standing reservations of every department.
	Queue   []Reservation
	Remarks []Remark
}

// Unit is a loan unit as one desk must treat it.
type Unit struct {
	Facts
	// Custody is the ledger's custody, with this node's unsettled moves applied.
	Custody Custody
	// frozen says that one of this node's unsettled moves changes the keeper, so nobody may lend the unit
	// until the move settles.
	frozen bool
	// Open has the open loans, oldest first. Only force makes it more than one.
	Open []Loan
	// Read has the parts that this operation has scanned.
	Read []string
	// handedIn is a return elsewhere that the ledger does not show yet.
	handedIn *Request
}

// View works out a unit's state as a department sees it.
func View(here Code, facts Facts) Unit {
	u := Unit{Facts: facts, Custody: facts.Ledger}
	for _, move := range facts.Outbox {
		if move.Kind == MoveIssue {
			continue
		}
		if move.From != u.Custody.Version {
			continue // already in the replica, or lost to another move
		}
		next := u.Custody.After(move)
		u.frozen = u.frozen || next.Keeper() != u.Custody.Keeper()
		u.Custody = next
	}
	u.Queue = inOrder(withoutLostShelf(facts.Queue, u.Custody, here), u.Custody.Keeper())
	u.Loans = slices.SortedFunc(slices.Values(facts.Loans), compareLoans)
	u.Loans = slices.DeleteFunc(u.Loans, facts.isOfAnotherCopy)
	for _, loan := range u.Loans {
		if loan.Open() && loan.outlivesHandover(u.Custody, here) {
			u.Open = append(u.Open, loan)
		}
	}
	if u.KeptBy(here) {
		return u // a keeper acts on news by answering it
	}
	for _, request := range facts.Requests {
		if request.Kind == HandIn && !u.locateHandIn(request, request.At).superseded {
			u.handedIn, u.Open = &request, nil
		}
	}
	return u
}

// outlivesHandover reports whether a loan that is stored as open really is. A keeper gives a unit up
// only with no loan open, so an older loan has ended, whatever a stale mirror shows. That is not so
// for a keeper that lost the unit by force, or went back in time, nor for a loan that is written off.
func (l Loan) outlivesHandover(c Custody, here Code) bool {
	lender := l.ID.Department()
	return l.Epoch >= c.Handover || lender == here || lender == c.TakenFrom || l.ID.IsSplitOff() || l.Status == WrittenOff
}

// With gives the unit once these loans, or versions of loans, are stored.
func (u Unit) With(here Code, loans []Loan) Unit {
	facts := u.Facts
	facts.Loans = append(slices.DeleteFunc(slices.Clone(u.Loans), func(old Loan) bool {
		return slices.ContainsFunc(loans, func(l Loan) bool { return l.ID == old.ID })
	}), loans...)
	after := View(here, facts)
	after.Read = u.Read
	return after
}

// Name gives the unit's number as a clerk types it.
func (f Facts) Name() string { return f.Label.Name(f.Copy.InventoryNumber) }

// KeptBy reports whether a department may write the unit's loans now.
func (u Unit) KeptBy(department Code) bool {
	return u.Custody.Keeper() == department && !u.frozen
}

// Loan gives the open loan.
func (u Unit) Loan() (Loan, bool) {
	if len(u.Open) == 0 {
		return Loan{}, false
	}
	return u.Open[len(u.Open)-1], true
}

// Narrow drops all of the unit's open loans but one, and reports whether that loan is open.
func (u *Unit) Narrow(loan ID) bool {
	u.Open = slices.DeleteFunc(slices.Clone(u.Open), func(l Loan) bool { return l.ID != loan })
	return len(u.Open) > 0
}

// Sound reports that the unit has at most one open loan, and that the loan was made by its keeper. A
// loan from an epoch that this node's replica has not reached cannot be judged yet, and counts as
// sound.
func (u Unit) Sound(here Code) bool {
	if (len(u.Open) == 1 || !u.KeptBy(here)) && slices.ContainsFunc(u.Open, func(l Loan) bool { return l.Epoch > u.Custody.Epoch }) {
		return true
	}
	loan, open := u.Loan()
	// Force, a recovery and a folder that went back each leave a loan with another lender, which is listed.
	explained := loan.Epoch < u.Custody.Taken || loan.LedgerIndex < u.RecoveredAt || loan.ID.IsSplitOff()
	return !open || len(u.Open) == 1 && (loan.ID.Department() == u.Custody.Keeper() || loan.Status == WrittenOff || explained)
}

// LastLoan gives the open loan, or else the latest one.
func (u Unit) LastLoan() (Loan, bool) {
	if loan, open := u.Loan(); open || len(u.Loans) == 0 {
		return loan, open
	}
	last := u.Loans[len(u.Loans)-1]
	if last.Open() && u.handedIn != nil {
		last = last.endedAt(u.handedIn.At, u.handedIn.ID.Department())
	}
	return last, true
}

// HeldAt gives the department where the unit was handed in, while it is in transit to its keeper
// (status B). Otherwise it gives zero.
func (u Unit) HeldAt() Code {
	switch {
	case len(u.Open) > 0:
		return 0 // it arrived and was lent, and the ledger has yet to follow
	case u.handedIn == nil:
		return u.Custody.HeldAt
	case u.handedIn.ID.Department() == u.Custody.Keeper():
		return 0
	}
	return u.handedIn.ID.Department()
}

// HeldUntil gives the day by which a unit in transit should reach its keeper.
func (u Unit) HeldUntil(p *Policy) Date {
	switch {
	case u.HeldAt() == 0:
		return 0
	case u.handedIn != nil:
		return p.transitEnd(u.Custody.Keeper(), u.handedIn.At)
	}
	return u.Custody.HeldUntil
}

func (p *Policy) transitEnd(keeper Code, handedIn time.Time) Date {
	return p.Calendar.Due(keeper, DateOf(handedIn, p.Zone), p.Transit)
}

// Status gives the first that applies of: the open loan's status (C, S or L), in transit or held back
// (B), set aside for a reservation (O or W), at a host (D), and free.
func (u Unit) Status() Status {
	if loan, open := u.Loan(); open {
		return loan.Status
	}
	if u.TransitOrHeldBackAt() != 0 {
		return Held
	}
	if reservation, found := u.SetAside(); found {
		return reservation.Status
	}
	if u.Custody.Host != 0 {
		return Hosted
	}
	return Free
}

// Due gives the due date of the member's loan, or else of the loan to the host.
func (u Unit) Due() Date {
	if loan, open := u.Loan(); open {
		return loan.Due
	}
	return u.Custody.HostDue
}

// Overdue reports that the member's loan, or else the loan to the host, is past its date.
func (u Unit) Overdue(today Date) bool {
	return u.Status() != WrittenOff && u.Due() != 0 && u.Due() < today
}

// heldSince gives when a unit that is in transit was handed in.
func (u Unit) heldSince() time.Time {
	if u.handedIn != nil {
		return u.handedIn.At
	}
	return u.Custody.Since
}

// Pending reports that a move or a request of this unit has not settled.
func (u Unit) Pending() bool {
	return u.Custody.Version != u.Ledger.Version || len(u.Requests) > 0
}

// previousEvent gives the time of the unit's latest loan, renewal, return or move. No operation may be
// back-dated to before it.
func (u Unit) previousEvent() time.Time {
	last := u.Custody.Since
	for _, loan := range u.Loans {
		last = latest(last, loan.Lent, loan.Renewed(), loan.Returned, loan.Revised)
	}
	if u.handedIn != nil {
		last = latest(last, u.handedIn.At)
	}
	return last
}

// ChangedSince reports a loan, renewal, return or move after a time.
func (u Unit) ChangedSince(at time.Time) bool { return u.previousEvent().After(at) }

func (u Unit) move(kind MoveKind, to Code, at time.Time, until Date) *Move {
	return &Move{Unit: u.ID, Kind: kind, From: u.Custody.Version, To: to, At: at, Until: until}
}
