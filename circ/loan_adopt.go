package circ

import (
	"cmp"
	"fmt"
	"slices"
)

// OldLoan is a loan that was open on the day a library moved to Kolo.
type OldLoan struct {
	Patron
	Lent Date
	// Due is zero if the due date is to be worked out from the policy.
	Due Date
}

// CheckDue refuses a loan that was due before it began.
func (o OldLoan) CheckDue() error {
	if o.Due != 0 && o.Due < o.Lent {
		return fmt.Errorf("%s is before the day of the loan: correct one of the two", o.Due)
	}
	return nil
}

// Adopted reports that an old loan is already recorded, or on its way to the keeper. u must have every
// loan that the unit has ever had, so that an imported loan which has since ended is not recorded
// again.
func (d Desk) Adopted(u Unit, old OldLoan) bool {
	if host := old.Member.Department(); host != 0 && (u.Custody.Host == host || u.Custody.Hosted.Equal(old.Lent.Start(d.policy().Zone))) {
		return true
	}
	return slices.ContainsFunc(u.Requests, func(r Request) bool { return r.Kind == Adopt && r.Member == old.Member }) ||
		slices.ContainsFunc(u.Loans, func(l Loan) bool {
			return l.Member == old.Member && (l.Open() || DateOf(l.Lent, d.policy().Zone) == old.Lent)
		})
}

// Adopt records an old loan, or passes it to the keeper. It skips the checks on the member and the
// policy's limits, since the loan has already been made, but refuses a copy that is out or put aside
// for someone else.
func (d Desk) Adopt(u Unit, old OldLoan) Decision {
	d.At = old.Lent.Start(d.policy().Zone)
	r := d.rule(u)
	r.checkTime(noBound)
	switch keeper := u.Custody.Keeper(); {
	case u.KeptBy(d.Here):
		r.adopt(old)
	case d.Library.unattended(keeper):
		r.refuse(Finding{Reason: NoNodeToRecord, Department: keeper})
	case r.checkIn(old.Member):
		request := r.request(Adopt)
		request.Member, request.Category, request.Until = old.Member, old.Category, old.Due
		r.decision.Request = request
	}
	return r.decide()
}

func (r *ruling) adopt(old OldLoan) {
	u, host := r.unit, old.Member.Department()
	if !r.checkKeeper() || !r.checkIn(old.Member) {
		return
	}
	if reservation, taken := u.SetAside(); taken && reservation.Member != old.Member {
		r.refuse(Finding{Reason: SetAside, Member: reservation.Member})
	}
	r.end(Fulfilled, inHand, reservedBy(old.Member))
	switch {
	case host == 0:
		r.decision.Patron = old.Patron
		r.decision.Loans = []Loan{u.newLoan(Loan{
			Member: old.Member, Category: old.Category,
			Status: Lent, Lent: r.when(), Due: cmp.Or(old.Due, r.due(r.Here, r.policy().loanPeriod(u.Copy))), Recorded: r.Now,
			Waived: []Reason{Imported},
		})}
	case host == r.Here:
		r.refuse(Finding{Reason: OwnDepartment, Department: host})
	case u.Custody.Host != 0:
		r.refuse(Finding{Reason: HostCannotLendOn, Department: u.Custody.Home})
	default:
		r.decision.Move = u.move(MoveLend, host, r.when(), cmp.Or(old.Due, r.due(r.Here, r.policy().DepartmentLoan)))
	}
}
