package circ

// Renew decides a renewal, or passes it to the keeper. reachable says whether
// the keeper can be asked now; a bookmobile is asked whenever it next calls in.
func (d Desk) Renew(u Unit, reachable bool) Decision {
	r := d.rule(u)
	keeper, _ := d.Library.Department(u.Custody.Keeper())
	_, open := u.Loan()
	switch {
	case keeper.Code == d.Here, keeper.Unattended(), !open && !reachable && keeper.Kind == Bookmobile:
		r.renew()
	case reachable, keeper.Kind == Bookmobile:
		r.checkTime(u.previousEvent())
		r.decision.Request = r.request(Renewal)
	default:
		r.refuse(Finding{Reason: KeeperUnreachable, Department: keeper.Code})
	}
	return r.decide()
}

func (r *ruling) renew() {
	loan, open := r.unit.Loan()
	if !open || !r.unit.KeptBy(r.Here) {
		r.refuse(Finding{Reason: NotOnLoan})
		return
	}
	r.checkTime(r.unit.previousEvent())
	p := r.policy()
	period, most := p.RenewalPeriod(r.unit.Copy), p.Terms(r.unit.Copy.Material).MaxRenewals
	switch {
	case loan.Status != Lent, period.Forbids():
		r.refuse(Finding{Reason: NotRenewable, Date: loan.Due})
	case !most.Allows(loan.Renewals + 1):
		r.refuse(Finding{Reason: RenewalsUsed, Count: most.Most, Date: loan.Due})
	}
	if len(r.unit.Queue) > 0 {
		r.refuse(Finding{Reason: SomeoneWaits, Department: r.unit.Queue[0].Department, Date: loan.Due})
	}

	due := r.due(r.Here, period)
	if due <= loan.Due {
		r.warn(Finding{Reason: NotExtended, Date: loan.Due})
	}
	loan.Due, loan.Renewed = max(due, loan.Due), r.when()
	loan.Renewals++
	r.decision.Loans = []Loan{loan}
}
