package circ

import "time"

// Seize takes custody from a keeper that is gone. That keeper has frozen
// nothing, so this is the one desk operation that can lead to two open loans.
func (d Desk) Seize(u Unit, reachable bool) Decision {
	r, keeper := d.rule(u), u.Custody.Keeper()
	switch here, _ := d.Library.Department(d.Here); {
	case here.Kind != Branch:
		r.refuse(Finding{Reason: NotBranch})
	case keeper == d.Here:
		r.refuse(Finding{Reason: AlreadyKeeper})
	case reachable:
		r.refuse(Finding{Reason: KeeperReachable, Department: keeper})
	default:
		r.ask(Finding{Reason: TakeByForce, Department: keeper})
	}
	r.decision.Move = u.move(MoveSeize, d.Here, time.Time{}, d.due(d.Here, d.policy().DepartmentLoan))
	return r.decide()
}

// Conflicts finds what force has led to: a loan that the old keeper made
// without knowing, or two open loans.
func (u Unit) Conflicts(heard Loan) []Exception {
	finding := Finding{Copy: u.Copy.InventoryNumber, Member: heard.Member, Department: heard.ID.Department()}
	switch {
	case len(u.Open) > 1:
		last := u.Open[len(u.Open)-1]
		finding.Reason, finding.Member, finding.Department = LentTwice, last.Member, last.ID.Department()
		return []Exception{{Subject: int64(last.ID), Finding: finding}}
	case heard.ID.Department() == u.Custody.TakenFrom && heard.Epoch < u.Custody.Taken:
		finding.Reason = LentAfterForce
		return []Exception{{Subject: int64(heard.ID), Finding: finding}}
	}
	return nil
}
