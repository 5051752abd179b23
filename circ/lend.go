package circ

import (
	"slices"
	"strconv"
)

// Borrower is a member with what every department has recorded for them.
type Borrower struct {
	Member
	// Loans are the open loans in all departments.
	Loans []Loan
	Debt  Amount
}

// Lend decides a loan of units to a member, with a decision for each unit.
// The caller stores all of them or none. status is Lent or ReadingRoom.
func (d Desk) Lend(b Borrower, units []Unit, status Status) (Verdict, []Decision) {
	added := 0
	for _, u := range units {
		if !slices.ContainsFunc(b.Loans, func(l Loan) bool { return l.Unit == u.ID }) {
			added++
		}
	}
	verdict, overridden := d.admit(b, added)
	decisions := make([]Decision, len(units))
	for i, u := range units {
		decisions[i] = d.lend(b, u, status, overridden)
		verdict.Add(decisions[i].Verdict)
		b.Loans = append(slices.Clip(b.Loans), Loan{Unit: u.ID, Title: u.Copy.Title.ID})
	}
	return verdict, decisions
}

// admit makes the checks on the member, which a privilege can override.
func (d Desk) admit(b Borrower, added int) (v Verdict, overridden []Reason) {
	check := func(failed bool, f Finding) {
		f.Member = b.ID
		switch {
		case !failed:
		case d.Override && !d.Kiosk:
			overridden = append(overridden, f.Reason)
			v.Warnings = append(v.Warnings, Finding{Reason: Overridden, Member: b.ID, Detail: string(f.Reason)})
		default:
			v.Refusals = append(v.Refusals, f)
		}
	}
	p := d.policy()
	check(b.Blocked, Finding{Reason: CardBlocked})
	check(b.Expires != 0 && b.Expires < d.today(), Finding{Reason: MembershipExpired, Date: b.Expires})
	check(p.MaxDebt != nil && b.Debt > *p.MaxDebt, Finding{Reason: DebtTooHigh, Detail: b.Debt.String()})

	limit, reason, total := p.LoanLimit(b.Member), LimitReached, len(b.Loans)+added
	if d.Alone && limit.Allows(total) {
		limit, reason = p.MaxLoansAlone, LimitAlone
	}
	check(added > 0 && !limit.Allows(total), Finding{Reason: reason, Count: limit.Most, Detail: strconv.Itoa(total)})

	if b.Note != "" {
		v.Warnings = append(v.Warnings, Finding{Reason: MemberNote, Member: b.ID})
	}
	return v, overridden
}

func (d Desk) lend(b Borrower, u Unit, status Status, overridden []Reason) Decision {
	r := d.rule(u)
	if !r.checkKeeper() {
		return r.decide()
	}
	if loan, open := u.Loan(); open && loan.Member == b.ID && loan.Status == ReadingRoom && status == Lent {
		r.ask(Finding{Reason: ReadingRoomLoan, Member: b.ID})
		r.decision.Loans = append(r.decision.Loans, loan.endedAt(d.when(), d.Here))
	} else {
		r.checkFree(b.ID)
	}
	r.checkLendable(status)
	sameTitle := func(l Loan) bool { return l.Title == u.Copy.Title.ID && l.Unit != u.ID }
	if d.policy().DuplicateTitleCheck && slices.ContainsFunc(b.Loans, sameTitle) {
		r.ask(Finding{Reason: DuplicateTitle, Member: b.ID})
	}

	due := d.today()
	if status == Lent {
		due = d.due(d.Here, d.policy().LoanPeriod(u.Copy))
	}
	r.decision.Loans = append(r.decision.Loans, Loan{
		Unit: u.ID, Title: u.Copy.Title.ID, Member: b.ID, Category: b.Category, Epoch: u.Custody.Epoch,
		Status: status, Lent: d.when(), Due: due, Recorded: d.Now, Stop: d.Stop,
		Limit: d.policy().LoanLimit(b.Member), Waived: slices.Concat(overridden, r.waived),
	})
	return r.decide()
}

// LendToDepartment decides a loan of a unit to a host.
func (d Desk) LendToDepartment(host Code, u Unit, status Status) Decision {
	r := d.rule(u)
	switch department, known := d.Library.Department(host); {
	case !known, department.Retired:
		r.refuse(Finding{Reason: UnknownDepartment, Department: host})
	case host == d.Here:
		r.refuse(Finding{Reason: OwnDepartment, Department: host})
	case status != Lent:
		r.refuse(Finding{Reason: NoReadingRoom, Department: host})
	case !r.checkKeeper():
	case u.Custody.Host != 0:
		r.refuse(Finding{Reason: HostCannotLendOn, Department: u.Custody.Home})
	default:
		r.checkFree(0)
		r.checkLendable(Lent)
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
	case r.unit.Frozen:
		r.refuse(Finding{Reason: Moving, Department: c.Keeper()})
	case c.Host != 0:
		r.refuse(Finding{Reason: LentToDepartment, Department: c.Host, Detail: c.Home.String()})
	default:
		r.refuse(Finding{Reason: NotKeeper, Department: c.Home})
	}
	return false
}

// checkFree wants the unit on the shelf, or put by for this member.
func (r *ruling) checkFree(member MemberID) {
	loan, open := r.unit.Loan()
	reservation, setAside := r.unit.setAside()
	switch {
	case open && loan.Member == member:
		r.refuse(Finding{Reason: AlreadyBorrowed, Member: member, Date: loan.Due})
	case open:
		r.refuse(Finding{Reason: OnLoan, Member: loan.Member, Date: loan.Due})
	case r.unit.HeldAt() != 0:
		r.refuse(Finding{Reason: InTransit, Department: r.unit.HeldAt(), Detail: r.unit.Custody.Keeper().String()})
	case setAside && reservation.Member != member:
		r.refuse(Finding{Reason: SetAside, Member: reservation.Member})
	}
}

// checkLendable applies the time's bounds, the p/q table and a zero period.
func (r *ruling) checkLendable(status Status) {
	r.checkTime(r.unit.previousEvent())
	p, c := r.policy(), r.unit.Copy
	cell := p.Table.Cell(c.Marks())
	permission, period := cell.Home, p.LoanPeriod(c)
	if status == ReadingRoom {
		permission, period = cell.ReadingRoom, c.Restriction.Loan
	}
	switch label := p.Table.Label(c.Marks()); {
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
