package circ

import "time"

// Seize takes custody by force from a keeper that cannot be reached. That keeper has not agreed to stop
// lending the unit, so this is the one desk operation that can lead to two open loans.
func (d Desk) Seize(u Unit, reachable bool) Decision {
	r, keeper := d.rule(u), u.Custody.Keeper()
	switch here, _ := d.Library.Department(d.Here); {
	case !here.Kind.Trusted():
		r.refuse(Finding{Reason: NotBranch})
	case keeper == d.Here:
		r.refuse(Finding{Reason: AlreadyKeeper})
	case reachable:
		r.refuse(Finding{Reason: KeeperReachable, Department: keeper})
	default:
		r.ask(Finding{Reason: TakeByForce, Department: keeper})
	}
	r.decision.Move = u.move(MoveSeize, d.Here, time.Time{}, d.due(d.Here, d.policy().DepartmentLoan))
	seizure := Seizure{Keeper: keeper, From: u.Custody.Handover, Until: u.Custody.After(*r.decision.Move).Epoch}
	if loan, known := u.LastLoan(); known && loan.ID.Department() == keeper {
		seizure.Known = loan.ID
	}
	r.decision.Seizure = &seizure
	return r.decide()
}

// Seizure records what a department knew when it took a unit by force, so that loans which it did not
// know of can be recognised later. Those are Keeper's loans after Known, made in the epochs between
// From and Until.
type Seizure struct {
	Keeper      Code
	From, Until Epoch
	Known       ID
}

// Conflicts gives the exception, if any, for a loan that clashes with a unit's custody or with another
// loan. Only force, a recovered ledger or a replaced node can cause that. unknown says that the unit
// was seized without knowledge of the loan. Each kind of conflict is reported by the one department
// whose view of it cannot be stale.
func (d Desk) Conflicts(u Unit, loan Loan, unknown bool) []Exception {
	reason := LentAfterForce
	lostItsUnit := loan.Open() && !loan.OnlyWrittenOff() && loan.ID.Department() == d.Here && u.Custody.Keeper() != d.Here
	if len(u.Open) > 1 && u.KeptBy(d.Here) {
		reason, loan = LentTwice, u.Open[len(u.Open)-1]
	} else if !unknown && !lostItsUnit {
		return nil
	}
	return []Exception{{Subject: int64(loan.ID), Finding: Finding{
		Reason: reason, Copy: u.Name(), Member: loan.Member, Department: loan.ID.Department(),
	}}}
}

// Overtaken reports that a move must be dropped because it would change the keeper of a unit that is on
// loan. This happens when a replaced node's move turns up late: its successor did not know that the
// unit was frozen, and has lent it.
func (u Unit) Overtaken(m Move) bool {
	return m.Kind != MoveSeize && m.Kind != MoveIssue && len(u.Open) > 0 && u.Ledger.After(m).Keeper() != u.Ledger.Keeper()
}
