package circ

import (
	"slices"
	"strconv"
)

// Borrower is a member with what every department has recorded for them.
type Borrower struct {
	Member
	// Loans are the open loans in all departments.
	Loans []Borrowed
	Debt  Amount
}

// Borrowed is as much of an open loan as bears on the next one.
type Borrowed struct {
	Unit  UnitID
	Title TitleID
}

// Lend decides a loan of units to a member, with a decision for each unit.
// The caller stores all of them or none. status is Lent or ReadingRoom.
func (d Desk) Lend(b Borrower, units []Unit, status Status) (Verdict, []Decision) {
	added := 0
	for _, u := range units {
		if !slices.ContainsFunc(b.Loans, func(l Borrowed) bool { return l.Unit == u.ID }) {
			added++
		}
	}
	verdict, overridden := d.admit(b, added)
	decisions := make([]Decision, len(units))
	for i, u := range units {
		decisions[i] = d.lend(b, u, status, overridden)
		verdict.Add(decisions[i].Verdict)
		b.Loans = append(slices.Clip(b.Loans), Borrowed{u.ID, u.Copy.Title.ID})
	}
	return verdict, decisions
}

// admit makes the checks on the member, which a privilege can override.
func (d Desk) admit(b Borrower, added int) (v Verdict, overridden []Reason) {
	p, failed := d.policy(), d.standing(b)
	limit, reason, total := p.LoanLimit(b.Member), LimitReached, len(b.Loans)+added
	if d.Alone && limit.allows(total) {
		limit, reason = p.MaxLoansAlone, LimitAlone
	}
	if added > 0 && !limit.allows(total) {
		failed = append(failed, Finding{Reason: reason, Member: b.ID, Count: limit.Most, Detail: strconv.Itoa(total)})
	}
	for _, f := range failed {
		if d.Override && !d.Kiosk {
			overridden = append(overridden, f.Reason)
			v.Warnings = append(v.Warnings, Finding{Reason: Overridden, Member: b.ID, Detail: string(f.Reason)})
		} else {
			v.Refusals = append(v.Refusals, f)
		}
	}
	if b.Note != "" {
		v.Warnings = append(v.Warnings, Finding{Reason: MemberNote, Member: b.ID})
	}
	if b.IsSpecial(d.today()) {
		v.Warnings = append(v.Warnings, Finding{Reason: SpecialMember, Member: b.ID, Date: b.Special.Until})
	}
	return v, overridden
}

func (d Desk) lend(b Borrower, u Unit, status Status, overridden []Reason) Decision {
	r := d.rule(u)
	r.decision.Waived = slices.Clone(overridden)
	if !r.checkKeeper() {
		return r.decide()
	}
	if loan, open := u.Loan(); open && loan.Member == b.ID && loan.Status == ReadingRoom && status == Lent {
		r.ask(Finding{Reason: ReadingRoomLoan, Member: b.ID})
		r.endLoan(loan, d.when(), d.Here)
		r.warnOfFine(loan, r.decision.Loans[0].Fine)
	} else {
		r.checkFree(b.ID)
	}
	r.checkLendable(status)
	if first := u.queueAt(u.Custody.Home); len(first) != 1 || first[0].Member != b.ID {
		r.askOfHome()
	}
	r.end(Fulfilled, inHand, reservedBy(b.ID))
	for _, met := range u.queueAt(u.Custody.Home) {
		if met.Member == b.ID && met.Department != d.Here {
			r.askToCancel(met)
		}
	}
	sameTitle := func(l Borrowed) bool { return l.Title == u.Copy.Title.ID && l.Unit != u.ID }
	if d.policy().checksTitle(u.Copy.Material) && u.Label == "" && slices.ContainsFunc(b.Loans, sameTitle) {
		r.ask(Finding{Reason: DuplicateTitle, Member: b.ID})
	}

	due := d.today()
	if status == Lent {
		due = d.due(d.Here, d.policy().loanPeriod(u.Copy))
	}
	r.openLoan(b.Member, status, due)
	return r.decide()
}

func (r *ruling) openLoan(m Member, status Status, due Date) {
	u := r.unit
	r.decision.Loans = append(r.decision.Loans, u.newLoan(Loan{
		Member: m.ID, Category: m.Category,
		Status: status, ReadingRoom: status == ReadingRoom, Lent: r.when(), Due: due, Recorded: r.Now, Stop: r.Stop,
		Limit: r.policy().LoanLimit(m), Waived: r.decision.Waived,
	}))
	r.decision.Patron = m.patron()
}

// CheckBorrower says why a member cannot borrow one more copy.
func (d Desk) CheckBorrower(b Borrower) Verdict {
	verdict, _ := d.admit(b, 1)
	return verdict
}

// LendToDepartment decides a loan of a unit to a host.
func (d Desk) LendToDepartment(host Code, u Unit, status Status) Decision {
	r := d.rule(u)
	switch {
	case !d.Library.Live(host):
		r.refuse(Finding{Reason: UnknownDepartment, Department: host})
	case host == d.Here:
		r.refuse(Finding{Reason: OwnDepartment, Department: host})
	case status != Lent:
		r.refuse(Finding{Reason: NoReadingRoom, Department: host})
	case !r.checkKeeper():
	case u.Custody.Host != 0:
		r.refuse(Finding{Reason: HostCannotLendOn, Department: u.Custody.Home})
	default:
		r.checkFree(host.AsMember())
		r.checkLendable(Lent)
		r.end(Fulfilled, inHand, reservedBy(host.AsMember()))
		r.count(HostLoan, d.Here)
	}
	r.decision.Move = u.move(MoveLend, host, d.when(), d.due(d.Here, d.policy().DepartmentLoan))
	r.decision.GoesTo = host
	return r.decide()
}

// checkKeeper is the rule that no unit is lent in two places.
func (r *ruling) checkKeeper() bool {
	c := r.unit.Custody
	switch {
	case r.unit.KeptBy(r.Here):
		return true
	case r.unit.HeldAt() != 0:
		r.refuse(Finding{Reason: InTransit, Department: r.unit.HeldAt(), Detail: c.Keeper().String()})
	case c.Home == 0:
		r.refuse(Finding{Reason: Regrouping})
	case r.unit.frozen:
		r.refuse(Finding{Reason: Moving, Department: c.Keeper()})
	case c.Host != 0:
		r.refuse(Finding{Reason: LentToDepartment, Department: c.Host, Detail: c.Home.String()})
	default:
		r.refuse(Finding{Reason: NotKeeper, Department: c.Home})
	}
	return false
}

// checkIn wants the unit to be out with nobody, and not B.
func (r *ruling) checkIn(member MemberID) bool {
	switch loan, open := r.unit.Loan(); {
	case open && loan.Status == WrittenOff:
		r.refuse(Finding{Reason: IsWrittenOff, Member: loan.Member})
	case open && loan.Member == member:
		r.refuse(Finding{Reason: AlreadyBorrowed, Member: member, Date: loan.Due})
	case open:
		r.refuse(Finding{Reason: OnLoan, Member: loan.Member, Date: loan.Due})
	case r.unit.HeldAt() != 0:
		r.refuse(Finding{Reason: InTransit, Department: r.unit.HeldAt(), Detail: r.unit.Custody.Keeper().String()})
	case r.unit.HeldBack():
		r.refuse(Finding{Reason: IsHeldBack, Department: r.unit.Custody.Keeper()})
	default:
		return true
	}
	return false
}

// checkFree wants the unit on the shelf, or put by for this member. At the home
// the first in the queue has it from the moment it is in; a host may pass its queue over.
func (r *ruling) checkFree(member MemberID) {
	queue := r.unit.queueAt(r.Here)
	if r.checkIn(member) && len(queue) > 0 && queue[0].Member != member && (queue[0].Status != Queued || r.unit.Custody.Host == 0) {
		r.refuse(Finding{Reason: SetAside, Member: queue[0].Member})
	}
}

// checkLendable applies the time's bounds, a kit's parts, the p/q table and a zero period.
func (r *ruling) checkLendable(status Status) {
	r.checkWhole()
	r.showNote()
	r.checkTime(r.unit.previousEvent())
	p, c := r.policy(), r.unit.Copy
	cell := p.Table.Cell(c.Marks())
	permission, period := cell.Home, p.loanPeriod(c)
	if status == ReadingRoom {
		permission, period = cell.ReadingRoom, c.Restriction.Loan
	}
	label := p.Table.Label(c.Marks())
	switch {
	case permission == Refuses:
		r.refuse(Finding{Reason: NotLendable, Detail: label})
	case permission == AsksFirst:
		r.ask(Finding{Reason: Restricted, Detail: label})
	case permission == DeskOnly && r.Kiosk:
		r.refuse(Finding{Reason: NotAtKiosk, Detail: label})
	}
	if period.Forbids() {
		r.refuse(Finding{Reason: NoLoanPeriod})
	}
}

// Overridable reports one of the checks on the member, which [Desk.Override] lifts.
func (r Reason) Overridable() bool {
	return slices.Contains([]Reason{CardBlocked, MembershipExpired, DebtTooHigh, LimitReached, LimitAlone}, r)
}
