package circ

import "cmp"

// LostCode is the price that a write-off costs when the clerk names no other.
const LostCode = "LOST"

// WriteOff ends a loan with status L and a charge, here or at the keeper. A unit
// that is free at a host is written off against that department.
func (d Desk) WriteOff(u Unit, given *Amount, reachable bool) Decision {
	r := d.rule(u)
	_, lost, _ := d.policy().price(LostCode)
	charge := *cmp.Or(given, &lost.Amount)
	keeper, _ := d.Library.Department(u.Custody.Keeper())
	switch {
	case u.frozen:
		r.refuse(Finding{Reason: Moving, Department: keeper.Code})
	case keeper.Code == d.Here:
		r.writeOff(charge)
	case keeper.Unattended() && u.Custody.Home != d.Here:
		r.refuse(Finding{Reason: OnlyAtHome, Department: u.Custody.Home})
	case !reachable && keeper.Kind.HasNode() && !keeper.Kind.Travels() && !keeper.Unattended():
		r.refuse(Finding{Reason: KeeperUnreachable, Department: keeper.Code})
	case r.checkLost():
		r.decision.Request = r.request(WriteOff)
		r.decision.Request.Amount = charge
	}
	return r.decide()
}

// checkLost refuses a write-off unless the unit is on loan and not yet written off, or is free at a
// host. It reports whether the operation can go on.
func (r *ruling) checkLost() bool {
	switch loan, open := r.unit.Loan(); {
	case open && loan.Status == WrittenOff:
		r.refuse(Finding{Reason: IsWrittenOff, Member: loan.Member})
	case open:
	case r.unit.Custody.Host == 0 || r.unit.TransitOrHeldBackAt() != 0:
		r.refuse(Finding{Reason: NothingToWriteOff})
	default:
		r.checkHostIsClear()
	}
	return r.decision.Outcome() == Done
}

func (r *ruling) writeOff(charge Amount) {
	if !r.checkLost() {
		return
	}
	u := r.unit
	loan, open := u.Loan()
	if !open {
		loan = u.newLoan(Loan{
			Member: u.Custody.Host.AsMember(), Category: departmentCategory,
			Lent: latest(r.Now, u.previousEvent()), Due: u.Custody.HostDue, Recorded: r.Now,
		})
	}
	loan.Status, loan.WrittenOff, loan.Charge = WrittenOff, latest(r.Now, loan.Lent), charge
	r.decision.Loans = append(r.decision.Loans, loan)
	r.postFor(loan, LossCharge, LostCode, charge)
	if charge > 0 {
		r.warn(Finding{Reason: Charged, Member: loan.Member, Detail: charge.String()})
	}
	if queue := u.waiting(); len(queue) > 0 {
		r.warn(Finding{Reason: StillReserved, Count: len(queue)})
	}
}
