package circ

import "slices"

// maxRenewals is the most renewals of one loan, even where the policy sets no limit.
const maxRenewals = 1000

// Renew decides a renewal, or passes it to the keeper. reachable says whether
// the keeper can be asked now; a bookmobile is asked whenever it next calls in.
func (d Desk) Renew(u Unit, reachable bool) Decision {
	r := d.rule(u)
	keeper, _ := d.Library.Department(u.Custody.Keeper())
	loan, open := u.Loan()
	if open {
		r.decision.Patron = Patron{loan.Member, loan.Category}
	}
	switch {
	case keeper.Code == d.Here, keeper.Unattended(), !open && !reachable && keeper.Kind.Travels():
		r.renew()
	case reachable, keeper.Kind.Travels():
		r.checkTime(u.previousEvent())
		r.decision.Request = r.request(Renewal)
	default:
		r.refuse(Finding{Reason: KeeperUnreachable, Department: keeper.Code})
	}
	return r.decide()
}

// RenewOwn decides a renewal that a member asks for, at a kiosk or from outside. If the loan is someone
// else's, the refusal reveals nothing about it.
func (d Desk) RenewOwn(b Borrower, u Unit, reachable bool) Decision {
	r := d.rule(u)
	loan, open := u.Loan()
	if !open || loan.Member != b.ID {
		r.refuse(Finding{Reason: NotYourLoan})
		return r.decide()
	}
	if !d.Kiosk && u.Overdue(d.today()) {
		r.refuse(Finding{Reason: RenewAtDesk, Date: loan.Due})
	}
	if !d.Kiosk && b.Debt > 0 {
		r.refuse(Finding{Reason: PayFirst, Detail: b.Debt.String()})
	}
	for _, finding := range d.standing(b) {
		r.refuse(finding)
	}
	if r.decision.Outcome() != Done {
		return r.decide()
	}
	return d.Renew(u, reachable)
}

func (r *ruling) renew() {
	loan, open := r.unit.Loan()
	if !open || !r.unit.KeptBy(r.Here) {
		r.refuse(Finding{Reason: NotOnLoan})
		return
	}
	r.checkTime(r.unit.previousEvent())
	p := r.policy()
	period, most := p.renewalPeriod(r.unit.Copy), p.Terms(r.unit.Copy.Material).MaxRenewals
	switch {
	case loan.Status != Lent, period.Forbids():
		r.refuse(Finding{Reason: NotRenewable, Date: loan.Due})
	case !most.allows(len(loan.Renewals) + 1), len(loan.Renewals) >= maxRenewals:
		r.refuse(Finding{Reason: RenewalsUsed, Count: len(loan.Renewals), Date: loan.Due})
	}
	if queue := r.unit.waiting(); len(queue) > 0 {
		r.refuse(Finding{Reason: SomeoneWaits, Department: queue[0].Department, Date: loan.Due})
	}

	r.extend(loan, r.due(r.Here, period))
}

// extend records a renewal of a loan. The due date never moves earlier.
func (r *ruling) extend(loan Loan, due Date) {
	if due <= loan.Due {
		r.warn(Finding{Reason: NotExtended, Date: loan.Due})
	}
	// The fine so far is charged now, so that renewing does not forgive the days that were already late.
	fine := max(r.policy().Fine(loan, r.when()), loan.Fine)
	r.warnOfFine(loan, fine)
	r.postFor(loan, FineCharge, FineCode, fine-loan.Fine)
	loan.Renewals = append(slices.Clip(loan.Renewals), Extension{r.when(), loan.Due, r.Stop})
	loan.Due, loan.Fine = max(due, loan.Due), fine
	r.decision.Patron = Patron{loan.Member, loan.Category}
	r.decision.Loans = []Loan{loan}
}
